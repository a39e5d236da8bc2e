import re
from dataclasses import replace
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import THESIS, all_databases, fits, letters, possible_rows, releases

import invmine as im
from invmine import Constraint, Database, Origin, Projection, Release, Status
from invmine.core.cell import Cell
from invmine.solvers.audit import findings
from invmine.solvers.audit.auditing import audit_subject
from invmine.solvers.audit.subject import Subject
from invmine.solvers.bounds import bounding
from invmine.solvers.bounds.probing import ProbingBounder
from invmine.solvers.presolve.value_classes import coarsened
from invmine.solvers.runtime.budget import Budget


def distance(one, other):
    rest = list(other)
    for row in one:
        if row in rest:
            rest.remove(row)
    return max(len(one), len(other)) - (len(other) - len(rest))


def every_cell(release, skipped=None):
    """(present, absent) for each cell of each margin."""
    nothing = frozenset()
    columns = [
        [({i}, nothing), (nothing, {i})]
        for i in release.items
        if isinstance(i, str) and i != skipped
    ]
    columns += [
        [({(name, v)}, nothing) for v in values]
        for name, values in release.attributes.items()
        if name != skipped
    ]
    for states in product(*([(nothing, nothing), *column] for column in columns)):
        yield Cell(*(nothing.union(*(state[side] for state in states)) for side in (0, 1)))


def check_spread(result, release, databases):
    assert result.database in databases and result.unique == (len(databases) == 1)
    least = {row: min(db.counts.get(row, 0) for db in databases) for row in possible_rows(release)}
    assert result.certain_rows_exact and result.certain_rows == Database(least)
    farthest = max(distance(result.database, db) for db in databases)
    assert result.distance[0] <= farthest <= result.distance[1]
    if not result.unique:
        assert fits(list(result.second), release)
        assert distance(result.database, result.second) == result.distance[0] > 0
    for interval in result.cells:
        counts = [
            db.support(interval.cell.present, absent=interval.cell.absent) for db in databases
        ]
        assert interval.low <= min(counts) and max(counts) <= interval.high
        assert not interval.exact or (interval.low, interval.high) == (min(counts), max(counts))


@settings(max_examples=100)
@given(releases())
def test_uniqueness_certain_rows_and_distance_equal_brute_force(release):
    databases, result = all_databases(release), im.audit(release, workers=1)
    if not databases:
        assert (result.status, result.verdict) == (Status.INFEASIBLE, None) and result.conflict
        return
    check_spread(result, release, databases)
    assert result.distance_exact and all(interval.exact for interval in result.cells)
    assert result.count == len(databases)


def audit_by(bounder, first, threshold):
    subject = Subject(bounder.release, coarsened(bounder.release))
    return audit_subject(bounder, first, subject, findings.Criteria(threshold, 1, (), None), None)


@settings(max_examples=25)
@given(releases())
def test_the_same_without_a_list_of_row_types(release):
    if databases := all_databases(release):
        bounder = ProbingBounder(release, Budget.start(600, workers=1), "auto")
        result = audit_by(bounder, bounder.start(), threshold=3)
        check_spread(result, release, databases)
        assert result.verdict == im.audit(release, threshold=3, workers=1).verdict


@settings(max_examples=100)
@given(releases(), st.integers(0, 3), st.integers(0, 2), st.data())
def test_findings_equal_brute_force(release, threshold, width, data):
    if not (databases := all_databases(release)):
        return
    secret = data.draw(st.sampled_from([*release.attributes, *release.items[:1]]))
    secret = secret if isinstance(secret, str) else secret[0]
    result = im.audit(release, threshold=threshold, min_width=width, sensitive=[secret], workers=1)
    found = {kind: {f.interval.cell for f in result.findings if f.kind == kind} for kind in KINDS}

    def counts(cell):
        return [db.support(cell[0], absent=cell[1]) for db in databases]

    blurred = [Cell(c.present, c.absent) for t in release.tables for c in t.cells if not c.exact]
    narrow = {cell for cell in blurred if max(counts(cell)) - min(counts(cell)) < width}
    assert found["narrow-interval"] == narrow

    small = {c for c in every_cell(release) if min(counts(c)) > 0 and max(counts(c)) < threshold}
    published = {cell for cell in small if is_published(cell, release, threshold)}
    assert found["small-cell"] == small - published - narrow

    printed = {Cell(c.present, c.absent) for c in release.figures() if c.exact}
    assert found["printed-small-cell"] == {
        cell for cell in printed if 0 < counts(cell)[0] < threshold
    }

    def values(group):
        rows = [r for db in databases for r in db if group[0] <= r and not group[1] & r]
        return {frozenset(i for i in row if secret in (i, i[0])) for row in rows}

    certain = {group for group in every_cell(release, secret) if len(values(group)) == 1}
    widest = {
        g for g in certain if not any(h != g and h[0] <= g[0] and h[1] <= g[1] for h in certain)
    }
    assert found["sensitive-value"] == widest
    assert result.verdict == ("disclosure" if any(found.values()) else "none-found")


KINDS = ("small-cell", "narrow-interval", "sensitive-value", "printed-small-cell")


def is_published(cell, release, threshold):
    """Whether one figure or one table alone already puts the cell among the small counts."""
    sources = [
        Release([c], items=release.items)
        for c in release.constraints
        if Cell(c.present, c.absent) == cell
    ]
    names = {i if isinstance(i, str) else i[0] for i in cell[0] | cell[1]}
    sources += [
        Release(tables=[t], items=release.items) for t in release.tables if names <= set(t.columns)
    ]
    ends = (im.bounds(source, cell[0], without=cell[1], workers=1) for source in sources)
    return any(end.low > 0 and end.high is not None and end.high < threshold for end in ends)


def suppressed_table(low, high, kind="suppressed"):
    """Four hidden cells, whose rows sum to 5 and 8 and whose columns sum to 5 and 8."""
    cells = [
        Constraint([("R", r), ("C", c)], low=low, high=high, origin=Origin("t.csv", 2, kind=kind))
        for r, c in product("12", repeat=2)
    ]
    totals = [Constraint([(a, v)], low=n, high=n) for a in "RC" for v, n in (("1", 5), ("2", 8))]
    return Release(totals, tables=[Projection(cells)])


def test_knowing_what_the_marker_means_changes_the_verdict():
    wide = im.audit(suppressed_table(0, None), workers=1)
    assert wide.verdict == "none-found" and "safe" not in str(wide).lower()
    assert {cell.high - cell.low for cell in wide.suppressed} == {5}
    pinned = im.audit(suppressed_table(1, 4), workers=1)
    assert (pinned.verdict, pinned.unique) == ("disclosure", True)
    assert [(f.kind, f.interval.high) for f in pinned.findings] == [
        ("narrow-interval", count) for count in (1, 4, 4, 4)
    ]


def test_a_rounded_cell_is_not_a_suppressed_one():
    result = im.audit(suppressed_table(1, 4, "rounded"), workers=1)
    assert (result.verdict, result.suppressed) == ("none-found", ())


def test_a_small_cell_of_a_margin_is_found_although_no_full_cell_is_certain():
    result = im.audit(letters({"": 60, "a": 30, "b": 20, "ab": 18, "c": 30}), workers=1)
    assert [str(f.interval) for f in result.findings] == [
        "rows with {b} and without {a}: exactly 2"
    ]


def test_too_many_cells_are_undecided_unless_their_size_is_limited():
    values = [str(n) for n in range(450)]
    occupied = Projection({(("A", value), ("B", "0")): 5 for value in values})
    release = Release(tables=[occupied], items=[("B", value) for value in values])
    result = im.audit(release, workers=1)
    assert (result.verdict, result.status) == ("undecided", Status.UNKNOWN)
    assert "max_cell_size=" in result.reason
    assert im.audit(release, max_cell_size=1, workers=1).verdict == "none-found"


def test_out_of_time_is_undecided():
    assert im.audit(letters(THESIS), time_limit=0).verdict == "undecided"
    release = suppressed_table(0, None)
    bounder, first = bounding.start_bounder(release, Budget.start(workers=1), "auto")
    bounder.budget = Budget.start(0)
    result = audit_by(bounder, first, threshold=5)
    assert (result.verdict, result.certain_rows_exact) == ("undecided", False)


def test_a_cell_that_a_later_witness_rules_out_is_not_listed_as_undecided():
    release = im.read_release(letters({"": 40, "a": 20, "b": 20}))
    bounder, _ = bounding.start_bounder(release, Budget.start(workers=1), "auto")
    cell = Cell(frozenset("ab"))
    tests = findings.Examination(bounder, None, findings.Criteria(5, 1, (), None), 1.0)
    tests.undecided = [(findings.SMALL, cell), (findings.SENSITIVE, cell)]
    bounder.bound(cell, None)
    tests.recheck(10)
    assert tests.undecided == [(findings.SENSITIVE, cell)]


def test_an_unstated_row_count_gives_infinitely_many_databases():
    result = im.audit(letters({"a": 30, "b": 30, "ab": 0}), workers=1)
    assert (result.unique, result.infinite, result.distance[1]) == (False, True, None)
    assert result.certain_rows == Database({"a": 30, "b": 30})


def test_a_second_sensitive_item_hides_no_finding_on_the_first():
    supports = {(): 60, "drug": 20, "ill": 30, ("drug", "ill"): 20}

    def found(*names):
        return {str(f) for f in im.audit(supports, sensitive=names, workers=1).findings}

    assert found("ill") == {"rows with {drug} (exactly 20): all have ill"}
    assert found("ill", "drug") == found("ill") | found("drug")


def test_two_certain_values_of_one_group_outlast_an_unfinished_pass():
    bounder, _ = bounding.start_bounder(im.read_release(letters(THESIS)), Budget.start(), "auto")
    everyone = im.audit(letters(THESIS), workers=1).cells[0]
    leads = [
        findings.Finding(findings.SENSITIVE, everyone, im.Evidence.CERTIFICATE, v) for v in "AB"
    ]
    tests = findings.Examination(bounder, None, findings.Criteria(5, 1, ("A", "B"), None), 0, leads)
    assert tests.with_findings_of(tests).proved == leads


def test_a_verdict_with_every_test_off_says_so():
    result = im.audit(letters(THESIS), threshold=0, min_width=0, workers=1)
    assert result.verdict == "none-found" and "every test is turned off" in result.notes[0]
    assert not im.audit(letters(THESIS), threshold=0, workers=1).notes


def test_an_audit_with_no_finding_does_not_say_that_everyone_is_known(tmp_path):
    (table := tmp_path / "schools.csv").write_text("School,Tested,Passed\nAsh,40,40\nOak,52,51\n")
    told = str(im.audit(table, workers=1))
    assert "people are known" not in told and "Only one database fits" in told


def test_the_worst_comes_first_and_the_tests_that_did_not_run_are_listed():
    result = im.audit(letters({"": 40, "a": 20, "b": 3, "ab": 1}), min_width=0, workers=1)
    assert [(f.kind, f.interval.high) for f in result.findings] == [
        ("small-cell", 2),
        ("printed-small-cell", 1),
        ("printed-small-cell", 3),
    ]
    lines = str(result).splitlines()
    assert lines[1:3] == ["One database fits: all 40 people are known.", "DISCLOSURE: 3 findings"]
    assert result.criteria["not_tested"] == ["narrow-interval", "sensitive-value"]
    assert "min_width=0" in lines[-2] and "sensitive=" in lines[-1]


def test_an_attribute_that_no_figure_names_changes_no_finding():
    young = im.rows_with(where={"age": ["1", "2"]}) == 2
    printed = replace(young, origin=Origin("t.csv", 2))
    items = [*product(["age"], "123"), *product(["work"], ["job", "idle"])]
    release = Release(sums=[printed], items=items, rows=22)
    result = im.audit(release, sensitive=["work"], workers=1)
    assert [finding.kind for finding in result.findings] == ["printed-small-cell"]


def test_a_small_count_that_only_a_percentage_gives_is_unpublished():
    share = Constraint("a", low=1, high=1, origin=Origin("t.csv", 2, kind="statistic"))
    (finding,) = im.audit(Release([share], rows=30), workers=1).findings
    assert finding.kind == "small-cell"


def test_bad_options_are_refused():
    with pytest.raises(im.InputError, match="nearest is R"):
        im.audit(suppressed_table(0, None), sensitive=["r"])
    with pytest.raises(im.InputError, match="threshold"):
        im.audit(letters(THESIS), threshold=-1)


COLUMNS = dict(
    zip("ABCDEF", ["smoke", "mental", "phys", "systol", "protein", "family"], strict=True)
)


def autoworkers(data, margins):
    database = im.read_database(data / "tables" / "reinis.csv")
    return database, [im.project(database, [COLUMNS[c] for c in margin]) for margin in margins]


def test_the_autoworkers_have_the_64_published_intervals(data):
    text = (data / "published_counts.md").read_text().split("Sharp cell bounds")[1]
    published = [tuple(map(int, pair)) for pair in re.findall(r"\[(\d+),(\d+)\]", text)]
    result = im.audit(autoworkers(data, ["BF", "ABCE", "ADE"])[1], workers=1)
    found = {i.cell.present: (i.low, i.high) for i in result.cells if i.exact}
    order = [zip(COLUMNS.values(), levels[::-1], strict=True) for levels in product("yn", repeat=6)]
    assert [found[frozenset(cell)] for cell in order] == published


def test_the_autoworkers_five_way_tables_leave_two_databases(data):
    database, tables = autoworkers(data, combinations("ABCDEF", 5))
    result = im.audit(tables, workers=1)
    assert (result.unique, result.count, result.distance) == (False, 2, (32, 32))
    assert database in (result.database, result.second)
    assert result.certain_rows.rows == 1841 - 32
