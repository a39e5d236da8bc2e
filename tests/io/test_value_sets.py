"""Bands, groups, universes and statistics, against a direct evaluation of the printed lines."""

import itertools
import json
import random
import statistics
from collections import Counter
from fractions import Fraction

import pytest

import invmine as im

COLUMNS = ("area", "sex", "age")
OLDEST = 6
PEOPLE = list(itertools.product("abcd", "FM", range(OLDEST + 1)))
GROUPS = {"North": "ab", "South": "cd", "Coast": "bc", "Inner": "abc"}
GROUPS_TEXT = """[groups.area]
North = ["a", "b"]
South = ["c", "d"]
Coast = ["b", "c"]
Inner = ["North", "Coast"]
"""


def database(people):
    return im.Database([list(zip(COLUMNS, person, strict=True)) for person in people])


def labels(column, rng):
    """Some way to print a column, as the values of each label."""
    if column == "sex":
        return {"F": "F", "M": "M"}
    if column == "area":
        names = rng.choice(["a b c d", "North South", "North Coast d", "Inner d", "North a b c d"])
        return {name: GROUPS.get(name, name) for name in names.split()}
    ends = [0, *sorted(rng.sample(range(1, OLDEST + 1), rng.randint(1, 3)))]
    bands = {f"{a}-{b - 1}" if b > a + 1 else a: range(a, b) for a, b in itertools.pairwise(ends)}
    return {str(k): v for k, v in bands.items()} | {f"{ends[-1]}+": range(ends[-1], OLDEST + 1)}


def ages(people, cell):
    return [p[2] for p in people if all(p[COLUMNS.index(c)] in values for c, values in cell)]


def mean(found):
    return Fraction(sum(found), len(found))


class Table:
    """A random table of ``truth``: its file, its entry, and whether other people would fit it."""

    def __init__(self, name, truth, rng, declared, columns=None):
        self.among, self.open, self.lines = [], False, []
        self.entry = f'[[table]]\nfile = "{name}"\n'
        function = rng.choice([None, "mean", "median", "sum"]) if declared else None
        if columns is None and rng.random() < 0.5:
            column = rng.choice(COLUMNS)
            label, values = rng.choice(list(labels(column, rng).items()))
            self.among = [(column, values)]
            self.entry += f'among = {{ {column} = "{label}" }}\n'
        if declared and rng.random() < 0.3:
            self.open = True
            self.entry += 'absent = "unknown"\n'
        if function:
            self.entry += f'statistics = {{ figure = "{function}(age)" }}\n'
        columns = columns or rng.sample(COLUMNS, rng.randint(1, 3))
        axes = [labels(column, rng) for column in columns]
        axes = [axis | {"Total": None} if rng.random() < 0.2 else axis for axis in axes]
        self.text = ",".join([*columns, "count", *["figure"] * bool(function)]) + "\n"
        for at, key in enumerate(itertools.product(*axes)):
            sets = [axis[label] for axis, label in zip(axes, key, strict=True)]
            cell = [(c, v) for c, v in zip(columns, sets, strict=True) if v] + self.among
            found = ages(truth, cell)
            if declared and at and not found and rng.random() < 0.7:
                continue
            count = None if rng.random() < 0.2 else len(found)
            fields, figure = [*key, "x" if count is None else count], None
            if function and found:
                exact = {"mean": mean, "sum": sum, "median": statistics.median}[function](found)
                figure = Fraction(printed := f"{float(exact):.1f}")
            if function:
                fields.append("x" if figure is None else printed)
            self.text += ",".join(map(str, fields)) + "\n"
            self.lines.append((cell, count, function, figure, None in sets))

    def fits(self, people):
        for cell, count, function, figure, _ in self.lines:
            found = ages(people, cell)
            if count not in (None, len(found)):
                return False
            if figure is not None and not self.gives(found, function, figure):
                return False
        cells = [cell for cell, *_, total in self.lines if not total]
        inside = [person for person in people if ages([person], self.among)]
        return self.open or all(any(ages([p], cell) for cell in cells) for p in inside)

    @staticmethod
    def gives(found, function, figure):
        if function == "sum" or not found:
            return function == "sum" and sum(found) == figure
        if function == "median":
            return statistics.median(found) == figure
        return abs(mean(found) - figure) <= Fraction(1, 20)


def neighbour(people, rng):
    people = list(people)
    for _ in range(rng.randint(1, 2)):
        at, column, other = rng.randrange(len(people)), rng.randrange(3), rng.choice(PEOPLE)
        people[at] = (*people[at][:column], other[column], *people[at][column + 1 :])
    return rng.choice([people] * 4 + [people[1:], [*people, rng.choice(PEOPLE)]])


@pytest.mark.parametrize("declared", [True, False])
def test_a_database_passes_exactly_when_it_gives_the_printed_tables(file, declared):
    outcomes = Counter()
    for seed in range(100):
        rng = random.Random(seed)
        truth = rng.choices(PEOPLE, k=rng.randint(1, 6))
        tables = [Table(f"{n}.csv", truth, rng, declared) for n in range(rng.randint(1, 2))]
        text = f'[attributes]\narea = {json.dumps([*"abcd"])}\nsex = ["F", "M"]\n'
        if declared:
            text += f'age = "0..{OLDEST}"\n'
        else:
            tables.append(Table(f"{len(tables)}.csv", truth, rng, declared, ["age"]))
        for n, table in enumerate(tables):
            file(table.text, f"{n}.csv")
        entries = "".join(table.entry for table in tables)
        release = im.read_release(file(text + GROUPS_TEXT + entries, "r.toml"))
        assert im.verify(database(truth), release).ok, seed
        assert release.rows in (None, len(truth)), seed
        for people in (neighbour(truth, rng) for _ in range(15)):
            expected = all(table.fits(people) for table in tables)
            assert im.verify(database(people), release).ok == expected, (seed, people)
            outcomes[expected] += 1
    assert min(outcomes[True], outcomes[False]) > 100


SIXTEEN = "age,benefit,count\n0-15,yes,10\n0-15,no,20\n16+,yes,31\n16+,no,40\n"
EIGHTEEN = "age,benefit,count\n0-17,yes,11\n0-17,no,20\n18+,yes,30\n18+,no,40\n"


def claimants(*groups):
    return im.Database({(("age", age), ("benefit", has)): n for age, has, n in groups})


def test_one_attribute_cut_two_ways(file):
    release = im.read_release(file(SIXTEEN, "a.csv"), file(EIGHTEEN, "b.csv"))
    assert release.attributes["age"] == ("0-15", "16-17", "18+")
    assert release.rows == 101 and not release.doubts
    assert "were cut into 0-15, 16-17, 18+" in release.notes[0]
    others = [(3, "yes", 10), ("5-9", "no", 20), (70, "yes", 30), ("18+", "no", 40)]
    assert im.verify(claimants(*others, (17, "yes", 1)), release).ok
    wrong = im.verify(claimants(*others, (18, "yes", 1)), release)
    assert "b.csv, line 2: rows with {age=0-17, benefit=yes}: 11; found 10" in str(wrong)
    assert not im.verify(claimants(*others, ("16+", "yes", 1)), release).ok
    assert not im.verify(claimants(*others, (17, "yes", 1)), release, forbid="age=0-17").ok


def test_projections_and_saved_releases_are_cut_like_files(file):
    both = im.read_release(file(SIXTEEN, "a.csv"), file(EIGHTEEN, "b.csv"))
    first = im.read_release("a.csv")
    assert first.attributes["age"] == ("0-15", "16+") and not first.sums
    assert im.read_release(first, "b.csv") == both
    assert im.read_release(*first.tables, *im.read_release("b.csv").tables) == both
    im.write_instance(im.ReconstructProblem(both), "saved.json")
    assert im.read_release("saved.json") == both == im.read_release(both, max_copies=None)


def test_a_published_label_stays_valid_where_a_range_is_declared(file):
    file(SIXTEEN, "a.csv")
    file('attributes.age = "0..99"\n[[table]]\nfile = "a.csv"', "r.toml")
    banded = claimants(("0-15", "yes", 10), ("0-15", "no", 20), ("16+", "yes", 31), (99, "no", 40))
    assert im.verify(banded, "r.toml").ok
    assert not im.verify(banded, "r.toml", forbid="age=0-4").ok


def test_bands_that_share_their_ends_stay_apart_with_a_doubt(file):
    release = im.read_release(file("size,count\n0-10,4\n10-20,7\n20-50,2\n"))
    assert release.rows == 13 and release.attributes["size"] == ("0-10", "10-20", "20-50")
    assert "'0-10' and '10-20'" in release.doubts[0].text
    settled = 'attributes.size = ["0-10", "10-20", "20-50"]\n[[table]]\nfile = "in.csv"'
    assert im.read_release(file(settled, "r.toml")) == release
    assert not im.read_release("r.toml").doubts


def test_two_names_for_one_banded_quantity_are_a_doubt(file):
    paths = file(SIXTEEN, "a.csv"), file(EIGHTEEN.replace("age", "Age group"), "b.csv")
    [doubt] = im.read_release(*paths).doubts
    assert 'rename = { "Age group" = "age" }' in doubt.remedy
    assert not im.read_release(paths[0], file(EIGHTEEN.replace("age", "hours"), "c.csv")).doubts


def test_values_are_free_outside_the_universe(file):
    file("age,count\n0-17,1\n18+,3\n", "a.csv")
    file("job,count\nyes,2\nno,1\n", "b.csv")
    entries = '[[table]]\nfile = "a.csv"\n[[table]]\nfile = "b.csv"\namong = { age = "25+" }'
    release = im.read_release(file(entries, "r.toml"))
    assert release.attributes["age"] == ("0-17", "18-24", "25+") and release.rows == 4

    def fits(*people):
        return im.verify([[("age", age), ("job", job)] for age, job in people], release).ok

    adults = [(30, "yes"), (40, "yes"), (50, "no")]
    assert fits(*adults, (9, "yes")) and fits(*adults, (9, "at school"))
    assert not fits(*adults[:2], (50, "retired"), (9, "no"))


def statistic(file, line, keys, function="mean"):
    file(f"sex,count,figure\n{line}\n")
    text = 'attributes.age = "0..99"\n[[table]]\nfile = "in.csv"\n'
    return im.read_release(
        file(text + f'statistics = {{ figure = "{function}(age)" }}\n{keys}', "r.toml")
    )


@pytest.mark.parametrize(
    ("function", "line", "keys", "fitting", "other"),
    [
        ("mean", "F,3,36.7", "", [30, 40, 40], [30, 40, 41]),
        ("mean", "F,3,37", "", [30, 40, 42], [30, 40, 43]),
        ("mean", "F,3,33.333333333333336", "", [30, 30, 40], [30, 30, 41]),
        ("mean", "F,x,33.333333333333336", "", [30, 30, 40], []),
        ("mean", "F,4,33.2", "", [33, 33, 33, 34], [33, 33, 33, 33]),
        ("mean", "F,5,30.0", "rounded_to = 5", [30] * 3, [30] * 2),
        ("mean", "F,0,0.0", "", [], [0]),
        ("median", "F,2,30", "", [20, 40], [20, 41]),
        ("median", "F,2,30", 'rounded = ["figure"]', [20, 41], [20, 42]),
        ("sum", "F,2,100", "rounded = { figure = 10 }", [50, 55], [50, 56]),
    ],
)
def test_the_rounding_of_statistics(file, function, line, keys, fitting, other):
    release = statistic(file, line, keys, function)
    assert im.verify(database([("a", "F", age) for age in fitting]), release).ok
    assert not im.verify(database([("a", "F", age) for age in other]), release).ok


def test_a_mean_that_no_ages_give_is_a_conflict_that_names_its_line(file):
    result = im.reconstruct(statistic(file, "F,2,30.2", ""), workers=1)
    assert result.status == "infeasible"
    assert "in.csv, line 2: mean age of the rows with {sex=F}: 30.2" in str(result)


def test_unlisted_cells_take_few_facts(file):
    file("area,age,count\nHill,0-4,1\nHill,90+,1\nPort,5-89,1\n")
    release = im.read_release(
        file('attributes.age = "0..99"\n[[table]]\nfile = "in.csv"', "r.toml")
    )
    assert [fact.statement for fact in release.sums if fact.origin.kind == "unlisted"] == [
        "rows with {area=Hill, age=5-89}: 0, since no line lists them",
        "rows with {area=Port, age=0-4|90-99}: 0, since no line lists them",
    ]
    assert not any(f.high == 0 for f in im.read_release(release, absent="unknown").sums)


def test_many_small_areas_are_checked_area_by_area(file):
    people = [(f"b{n % 500}", "FM"[n % 3 > 0], n * n % 97) for n in range(6000)]
    counts = Counter((area, "0-49" if age < 50 else "50+") for area, _, age in people)
    file("area,age,count\n" + "".join(f"{a},{b},{n}\n" for (a, b), n in counts.items()))
    release = im.read_release(
        file('attributes.age = "0..99"\n[[table]]\nfile = "in.csv"', "r.toml")
    )
    assert database(people).distinct > 5000 and im.verify(database(people), release).ok
    assert im.verify(database([("b0", "F", 50), *people[1:]]), release).residue == 2
