from itertools import combinations_with_replacement

import pytest
from hypothesis import assume, given, settings
from oracle import THESIS, fits, letters, possible_rows, releases

import invmine as im
from invmine import Constraint, Database, Origin, Projection, Release, Status
from invmine.core.verify.database import check


def least_total(release):
    """Brute force: the least miss of the figures among databases that keep the rules."""
    totals, rules = [], set(release.rules.values())
    for size in range(max(c.low for c in release.figures()) + 3):
        for rows in combinations_with_replacement(possible_rows(release), size):
            outcome = check(Database(rows), release)
            if not any(violation.fact in rules for violation in outcome.violations):
                totals.append(outcome.residue)
    return min(totals)


@settings(max_examples=60)
@given(releases(max_items=2, max_rows=2))
def test_the_total_change_equals_brute_force(release):
    result = im.repair(release, workers=1)
    assert result.objective == result.bound == least_total(release)
    assert result.status is (Status.REPAIRED if result.objective else Status.FEASIBLE)
    assert fits(list(result.database), result.release)


@settings(max_examples=40)
@given(releases())
def test_growing_from_conflicts_reaches_the_same_total(release):
    """Twenty items that no figure names make the row types too many for one program."""
    assume(release.max_copies is None and release.complete_at is None)
    whole = im.repair(release, workers=1)
    wide = release.replace(items=[*release.items, *(f"x{n}" for n in range(20))])
    grown = im.repair(wide, workers=1)
    assert (grown.objective, grown.bound) == (whole.objective, whole.objective)


@pytest.mark.parametrize("method", ["auto", "sat", "cp", "ilp"])
def test_a_repair_lists_its_changes_and_never_passes_for_exact(method):
    result = im.repair(letters(THESIS | {"AB": 6}), method=method, workers=1)
    assert (result.status, result.objective, result.bound) == (Status.REPAIRED, 2, 2)
    assert "does NOT fit" in str(result) and "{A, B}: 6 becomes 4" in str(result)
    assert result.to_json()["changes"][0]["new"] == 4
    assert not im.verify(result.database, letters(THESIS | {"AB": 6}))


def test_an_unlisted_zero_may_change():
    table = Projection({("a",): 2}, items=["a", "b"])
    wanted = [Constraint(["a", "b"], low=1, high=1)] * 2
    result = im.repair(Release(wanted, tables=[table]), workers=1)
    assert [(c.figure.high, c.new) for c in result.changes] == [(0, 1)]


def test_a_structural_zero_never_changes():
    zero = Constraint("a", high=0, origin=Origin("zeros.csv", 2, kind="structural"))
    result = im.repair(Release([zero, *[Constraint("a", low=1, high=1)] * 2]), workers=1)
    assert result.objective == 2 and result.database.support("a") == 0


def many_items():
    counts = {(): 6} | {(f"x{n}",): 3 for n in range(24)}
    return counts | {("x0", "x1"): 5, ("x7", "x8"): 4}


def test_separate_faults_among_many_items_add_up():
    result = im.repair(many_items(), workers=1)
    assert (result.objective, result.bound, len(result.changes)) == (3, 3, 2)


def test_past_the_exact_size_the_repair_has_a_valid_bound():
    long = tuple(f"x{n}" for n in range(20))
    result = im.repair({(): 6, long: 3, (*long, "y"): 5}, workers=1)
    assert result.status is Status.REPAIRED and 1 <= result.bound <= 2 <= result.objective


def test_figures_too_wide_to_repair_exactly_are_set_aside():
    long = tuple(f"x{n}" for n in range(300))
    counts = {(): 60} | {(item,): 30 for item in long} | {long: 31, ("y",): 7, ("y", "z"): 7}
    result = im.repair(counts | {("x0", "y"): 9}, workers=1)
    assert result.status is Status.REPAIRED and 2 <= result.bound <= 3 == result.objective


def test_out_of_time_is_unknown():
    result = im.repair(letters(THESIS | {"AB": 6}), time_limit=0)
    assert result.status is Status.UNKNOWN and result.closest is not None


def test_any_time_at_all_gives_a_database_and_a_bound():
    result = im.repair(letters(THESIS | {"AB": 6}), time_limit=1e-6)
    assert result.status is Status.REPAIRED and 1 <= result.bound <= 2 <= result.objective


def miscounted_areas(folder, areas, *, total=False):
    """Two cells and their total for each area; every other total is too large by one."""
    lines = [(f"A{n}", 10 + n, 20 + n % 7, 30 + n + n % 7 + n % 2) for n in range(areas)]
    lines += [("Total", *(sum(line[at] for line in lines) for at in (1, 2)))] * total
    lines[-1] += (sum(lines[-1][1:]),) * total
    text = "".join(",".join(map(str, line)) + "\n" for line in lines)
    (folder / "areas.csv").write_text("Area \\ kind,a,b,Total\n" + text)
    return folder / "areas.csv"


@pytest.mark.parametrize("total", [False, True])
def test_many_areas_get_the_least_change(tmp_path, total):
    result = im.repair(miscounted_areas(tmp_path, 600, total=total), workers=1)
    assert (result.objective, result.bound) == (300, 300) and "cut short" not in str(result)


def test_areas_are_repaired_apart_where_the_whole_takes_a_back_end(tmp_path, caplog):
    caplog.set_level("INFO", "invmine.progress")
    result = im.repair(miscounted_areas(tmp_path, 20), method="cp", workers=1)
    assert (result.objective, result.bound) == (10, 10)
    assert "repairing: splitting the areas" in caplog.messages


def test_a_repair_that_was_cut_short_says_so(tmp_path):
    result = im.repair(im.read_release(miscounted_areas(tmp_path, 40)), time_limit=1e-6)
    assert result.objective > 20 >= result.bound and "cut short" in str(result)


@pytest.mark.parametrize("name", ["r.toml", "saved.json"])
def test_a_mean_stays_a_mean_when_its_group_changes_size(tmp_path, name):
    (tmp_path / "t.csv").write_text("sex,count,mean\nF,2,3.0\nM,2,1.0\n")
    (tmp_path / "r.toml").write_text(
        'subject_to = ["{sex=F} >= 3", "{sex=M} <= 1"]\n[attributes]\nage = "0..5"\n'
        '[[table]]\nfile = "t.csv"\nstatistics = { mean = "mean(age)" }\n'
    )
    im.write_instance(im.read_instance(tmp_path / "r.toml"), tmp_path / "saved.json")
    result = im.repair(im.read_release(tmp_path / name), workers=1)
    people = [dict(row) for row in result.database]
    ages = {sex: [int(p["age"]) for p in people if p["sex"] == sex] for sex in "FM"}
    assert (result.objective, sum(ages["F"]), len(ages["F"]), ages["M"]) == (2, 9, 3, [1])
    assert im.repair(tmp_path / name, subject_to="{sex=M} == 0").status is Status.INFEASIBLE
