"""The release file, ``inspect``, and the way of a doubt from a reader to a verdict."""

import os
from contextlib import suppress
from pathlib import Path

import pytest
from damage import edited, edits
from hypothesis import given, settings
from hypothesis import strategies as st

import invmine as im

FILES = {
    "ages.csv": "area,age,count\nHill,0-17,15\nHill,18+,(D)\nPort,0-17,5\nPort,18+,20\n",
    "north.csv": "area,sex,count,mean_age\nNorth,F,20,30.5\nNorth,M,25,31.0\n",
    "wed.csv": "Age group,marital,Code,Observation\n25-64,married,E1,10\n65+,single,E2,5\n",
    "persons.csv": "sex \\ pet,cat,dog,Both\nF,5,15,20\nM,x,10,25\n",
    "items.txt": "tea (20)\noats (15)\ntea oats (5)\n",
    "sizes.csv": "size,count\n0-10,25\n10-20,20\n",
    "known.dat": "tea oats\n",
}
EVERY_KEY = """version = 1
rows = 45
max-row-length = 9
items = ["jam"]
subject_to = ["{tea} - {jam} >= 0"]
known = ["known.dat", { sex = "F", age = 30 }]

[attributes]
age = "0..115"

[groups.area]
North = [
    "Hill",  # [not a section]
    "Port",
]

[[forbid]]
marital = "married"
age = "0-14"

[[supports]]
file = "items.txt"

[[table]]
file = "ages.csv"
absent = "unknown"
markers = { "(D)" = "0..7" }
rounded_to = 5

[[table]]
file = "north.csv"
statistics = { mean_age = "mean(age)" }

[[table]]
file = "wed.csv"
among = { age = "25+" }
count = "Observation"
skip = ["Code"]
rename = { "Age group" = "age" }

[[table]]
file = "persons.csv"
totals = { pet = ["Both"] }
categories = { sex = ["M"] }
"""


@pytest.fixture
def folder(file):
    for name, text in FILES.items():
        file(text, name)
    file(EVERY_KEY, "release.toml")
    return file


def test_every_key(folder):
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    release = im.read_release("../release.toml")
    stated = {str(fact).removeprefix("../") for fact in (*release.figures(), *release.sums)}
    assert stated >= {
        "release.toml, line 5: {tea} - {jam} >= 0",
        "release.toml, line 6: rows with {age=30, sex=F}: at least 1",
        "release.toml, line 17: rows with {marital=married, age=0-14}: 0",
        "known.dat: rows with {oats, tea}: at least 1",
        "items.txt, line 1: rows with {tea}: 20",
        "ages.csv, line 2: rows with {area=Hill, age=0-17}: 13..17",
        "ages.csv, line 3: rows with {area=Hill, age=18+}: 0..7",
        "north.csv, line 2: mean age of the 20 rows with {area=North, sex=F}: 30.5",
        "wed.csv, line 3: rows with {age=65+, marital=single}: 5",
        "persons.csv, line 3: rows with {sex=M}: 25",
    }
    assert set(release.attributes) == {"age", "area", "marital", "pet", "sex"}
    assert (release.rows, release.max_row_length) == (45, 9) and not release.doubts


def test_a_key_of_a_table_overrules_an_option_which_overrules_the_top(folder):
    folder(FILES["ages.csv"], "copy.csv")
    text = 'rows = 9\nmarkers = { "(D)" = 1 }\n[[table]]\nfile = "ages.csv"\n'
    folder(text + '[[table]]\nfile = "copy.csv"\nmarkers = { "(D)" = 3 }', "r.toml")

    def hidden(**options):
        return [table.cells[1].low for table in im.read_release("r.toml", **options).tables]

    assert hidden() == [1, 3] and hidden(marker="(D)=2") == [2, 3]
    assert im.read_release("r.toml", "items.txt", rows=41).constraints[-1].low == 41


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("version = 1", "version = 2", 1, "reads version 1, not 2"),
        ("rows = 45", "row = 45", 2, "no key 'row'; the nearest is rows"),
        ("rows = 45", 'rows = "many"', 2, "expected a whole number, not 'many'"),
        ("rows = 45", "rows = -1", 2, "at least 0"),
        ("rows = 45", "rows = ", 2, "not valid TOML"),
        ("rows = 45", "rows = " + "[" * 999, 2, "nested too deeply"),
        ("rows = 45", "a." * 99_999 + "a = 1", 2, "nested too deeply"),
        ("rows = 45", "rows = " + "9" * 9999, 44, "too long"),
        ("{jam}", "{ham}", 5, "no item ham"),
        ("known.dat", "lost.dat", 6, "there is no file 'lost.dat'"),
        ('"0..115"', '"115..0"', 9, "the range 115..0 is empty"),
        ('"0..115"', '"0..1000000000000"', 9, "past the limit"),
        ('"0..115"', '"old"', 9, "expected a range"),
        ("[groups.area]", "[groups.aera]", 12, "no table has the attribute aera"),
        ('"Port",', '"Prot",', 12, "has no value Prot; the nearest is area=Port"),
        ('"Port",', '"North",', 12, "the group North holds itself"),
        ('"Port",\n]', '"South"]\nSouth = ["North"]', 12, "North holds itself, through South"),
        ('"married"', '"maried"', 17, "has no value maried"),
        ('file = "items.txt"', "", 21, "lacks file"),
        ('"items.txt"', '"item.txt"', 22, "there is no file 'item.txt'"),
        ('"items.txt"', '"release.toml"', 22, "cannot list another"),
        ('"items.txt"', '"items.txt"\namong = { sex = "F" }', 23, "applies to tables"),
        ('"unknown"', '"open"', 26, "absent must be one of zero, unknown"),
        ('"0..7"', '"few"', 27, "is not a count"),
        ("rounded_to = 5", "rounded_to = 0", 28, "at least 1"),
        ("rounded_to = 5", "rows = 5", 28, "belongs at the top"),
        ("rounded_to = 5", 'status = { column = "s", hidden = ["u"] }', 28, "a column 's'"),
        ("mean(age)", "mode(age)", 32, "expected mean"),
        ("mean(age)", "mean(sex)", 32, "sex is not numeric"),
        ("mean(age)", "mean(height)", 32, "no attribute height"),
        ("{ mean_age =", "{ mean_agee =", 32, "no table has a column 'mean_agee'"),
        ('"25+"', '"200+"', 36, "no value 200+"),
        ("among = { age", "among = { agee", 36, "no attribute agee"),
        ('"Observation"', '"Observed"', 37, "no table has a column 'Observed'"),
        ('["Code"]', '["Kode"]', 38, "no table has a column 'Kode'"),
        ('"Age group" =', '"Age band" =', 39, "no table has a column 'Age band'"),
        ('["Both"]', '["Bot"]', 43, "with the label 'Bot'"),
        ("{ pet =", "{ pets =", 43, "no table has a column 'pets'"),
        ('["M"]', "[1.5]", 44, "expected text in quotes, not 1.5"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_names_its_line(folder, old, new, line, cause):
    assert old in EVERY_KEY
    with pytest.raises(im.InputError) as caught:
        im.read_release(folder(EVERY_KEY.replace(old, new), "release.toml"))
    assert (caught.value.file, caught.value.line) == ("release.toml", line)
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0..115", "5..115", "ages.csv, line 2: the band '0-17' lies outside the range of age"),
        ("25+", "65+", "wed.csv, line 2: the line counts rows outside its universe"),
    ],
)
def test_a_line_at_odds_with_the_release_file(folder, old, new, message):
    with pytest.raises(im.InputError, match=message):
        im.read_release(folder(EVERY_KEY.replace(old, new), "release.toml"))


def test_an_empty_release_file_is_refused(file):
    with pytest.raises(im.InputError, match="the release file is empty"):
        im.read_release(file("# nothing\n", "r.toml"))


def test_an_option_that_names_nothing_is_refused(folder):
    with pytest.raises(im.InputError, match="no table has a label 'Bot'; the nearest is Both"):
        im.read_release("persons.csv", "sizes.csv", total="Bot")
    assert im.read_release("persons.csv", "sizes.csv", total={"pet": "Both"}).rows == 45


def test_questions_on_supports_take_a_release_file(folder):
    folder('rows = 45\n[[supports]]\nfile = "items.txt"', "r.toml")
    assert im.read_supports("r.toml") == im.read_supports("items.txt", rows=45)
    assert im.read_supports("r.toml").rows == im.read_instance("r.toml").problem.release.rows == 45
    with pytest.raises(im.InputError, match="does not apply"):
        im.read_supports("release.toml")
    with pytest.raises(im.InputError, match="this is a release file"):
        im.read_database("r.toml")


@pytest.mark.parametrize(
    "command", ["reconstruct -o", "audit --witness", "export --format cnf -o", "audit -o"]
)
def test_no_command_writes_over_a_listed_file(folder, cli, command):
    folder('[[table]]\nfile = "sizes.csv"', "r.toml")
    name, *options = command.split()
    done = cli(name, "r.toml", *options, "sizes.csv")
    assert done.code == 2 and "would replace an input" in done.err
    assert Path("sizes.csv").read_text() == FILES["sizes.csv"]


def test_inspect_says_what_was_read(folder, cli):
    text, facts = (
        cli("inspect", "release.toml").out,
        cli("inspect", "release.toml", "--json").json(),
    )
    assert "pet: cat, dog; total: Both" in text and "age: 0-115" in text and "rows: 45" in text
    assert facts["rows"] == 45 and facts["attributes"]["sex"] == ["F", "M"]
    assert facts["groups"]["area"]["North"] == ["Hill", "Port"] and facts["doubts"] == []
    wed = facts["inputs"][3]
    assert wed["count"] == "Observation" and "Code" in str(wed["skipped"])


OPTIONS = {
    "rows": 45, "total": "Both", "category": "sex=M", "marker": "x=1..20", "absent": "unknown",
    "rounded_to": 5, "forbid": "sex=F,pet=cat", "known": "sex=M", "max_copies": 40,
    "items": 'jam,"a \\"b\\", \\u007f"', "subject_to": "{sex=F} >= 2",
}  # fmt: skip


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(["release.toml", "sizes.csv", "ages.csv", "items.txt"]), unique=True),
    st.lists(st.sampled_from(list(OPTIONS)), unique=True),
    st.sampled_from(["out.toml", "below/out.toml"]),
)
def test_what_inspect_writes_reads_back_the_same(folder, cli, paths, names, output):
    os.makedirs("below", exist_ok=True)
    flags = [f"--{name.replace('_', '-')}={OPTIONS[name]}" for name in names]
    assert cli("inspect", "persons.csv", *paths, *flags, "-o", output).code == 0
    first = im.read_release("persons.csv", *paths, **{name: OPTIONS[name] for name in names})
    again = im.read_release(output)
    assert again == first and again.groups == first.groups
    assert [doubt.text for doubt in again.doubts] == [doubt.text for doubt in first.doubts]
    assert Path(output).read_text().count("# open doubt") == len(first.doubts)


@settings(max_examples=200)
@given(edits)
def test_a_damaged_release_file_is_read_or_refused(folder, changes):
    folder(edited(EVERY_KEY, changes).encode(errors="replace"), "r.toml")
    with suppress(im.InputError):
        assert im.read_release("r.toml").items


@pytest.mark.parametrize(
    "command",
    ["reconstruct", "count", "audit", "inspect", "bounds --itemset size=0-10", "sample -n 1"],
)
def test_a_doubt_stands_beside_every_verdict(folder, cli, command):
    name, *options = command.split()
    done = cli(name, "sizes.csv", *options, "--quiet")
    assert "doubt: sizes.csv: '0-10' and '10-20'" in done.out
    [doubt] = cli(name, "sizes.csv", *options, "--json").json()["doubts"]
    assert doubt["file"] == "sizes.csv" and "[attributes]" in doubt["remedy"]


def test_every_result_in_python_has_the_doubts(folder):
    release = im.read_release("sizes.csv")
    database = im.reconstruct(release).database
    im.write_instance(im.ReconstructProblem(release), "saved.json")
    for source in ("sizes.csv", release, "saved.json"):
        results = [
            *(ask(source) for ask in (im.reconstruct, im.count, im.audit, im.repair)),
            im.fewest_distinct(source),
            im.bounds(source, ["size=0-10"]),
            im.sample(source, 1),
            im.verify(database, source),
            im.read_supports(source),
            next(im.enumerate_databases(source)),
        ]
        assert [result.doubts for result in results] == [release.doubts] * len(results)
    assert im.solve(im.ReconstructProblem(release)).doubts == release.doubts != ()


def test_a_doubt_about_known_records_reaches_the_result(folder):
    Path("seen.csv").write_text("a,b\nnan,a\nb\na,b\nb,nan\n")
    (doubt,) = im.read_database("seen.csv").doubts
    assert doubt in im.reconstruct({(): 9, "a": 5, "b": 5, "nan": 2}, known="seen.csv").doubts


def test_infeasible_names_the_doubt_that_touches_its_conflict(folder):
    touched = im.reconstruct("sizes.csv", rows=44)
    assert "doubt, which may cause this: sizes.csv" in str(touched)
    apart = im.reconstruct(["sizes.csv", {"a": 1, ("a", "b"): 2}])
    assert apart.status == "infeasible" and "\ndoubt: sizes.csv" in str(apart)
    assert [r.to_json()["doubts"][0]["touches_conflict"] for r in (touched, apart)] == [True, False]


def test_a_misspelt_skip_is_told_the_column_that_it_missed(file):
    file("Area,Persons,Notes\nA,3,new\nB,4,old\n", "p.csv")
    with pytest.raises(im.InputError, match="the column 'Notes' holds text"):
        im.read_release(file('[[table]]\nfile = "p.csv"\nskip = ["Nots"]\n', "r.toml"))
