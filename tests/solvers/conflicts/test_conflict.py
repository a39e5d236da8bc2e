import sys
from functools import cache
from itertools import combinations

import pytest
from hypothesis import assume, given, settings
from oracle import all_databases, letters, powerset, releases

import invmine as im
from invmine import Constraint, Origin, Projection, Release, Rule
from invmine.core.items import sort_itemsets
from invmine.io.assemble import as_release
from invmine.solvers.conflicts.minimal import simple_conflict
from invmine.solvers.conflicts.refutation import refute
from invmine.solvers.normal_form import terms_in
from invmine.solvers.reconstruct.solve import explained
from invmine.solvers.runtime.budget import Budget

TRIANGLE = {"": 2, "a": 1, "b": 1, "c": 1, "ab": 0, "ac": 0, "bc": 0}
PARITY = {"": 4} | dict.fromkeys("abcd", 2) | {a + b: 1 for a, b in combinations("abcd", 2)}


def budget(limit=None):
    return Budget.start(limit, workers=1)


def satisfiable(facts, release):
    """From the definitions alone: can the rows be chosen so that just these facts hold?"""
    from oracle import possible_rows
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    copies = {row: model.new_int_var(0, 10**5, "") for row in possible_rows(release)}

    def count(test):
        return sum(x for row, x in copies.items() if test(row))

    def inside(c, row):
        return c.present <= row and not c.absent & row

    for c in (fact for fact in facts if isinstance(fact, Constraint | im.SumConstraint)):
        total = count(lambda row, c=c: inside(terms_in(c)[0].cell, row))
        model.add_linear_constraint(total, c.low, 10**6 if c.high is None else c.high)
    rules = {name for name, rule in release.rules.items() if any(rule is fact for fact in facts)}
    for table in release.tables:
        if table.zero_rule in facts:
            model.add(count(lambda r, t=table: not any(inside(c, r) for c in t.cells)) == 0)
    if "max_row_length" in rules:
        model.add(count(lambda row: len(row) > release.max_row_length) == 0)
    if "max_copies" in rules:
        for x in copies.values():
            model.add(x <= release.max_copies)
    if "complete_at" in rules:
        for itemset in set(powerset(release.items)) - release.listed:
            model.add(count(lambda row, x=itemset: x <= row) < release.complete_at)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver.solve(model) == cp_model.OPTIMAL


def assert_minimal(conflict, release):
    facts = conflict.facts
    own = [*release.figures(), *release.rules.values(), *(t.zero_rule for t in release.tables)]
    assert conflict.minimal and all(fact in (*own, *release.sums) for fact in facts)
    assert not satisfiable(facts, release)
    for position in range(len(facts)):
        assert satisfiable(facts[:position] + facts[position + 1 :], release)


def with_named_tables(release):
    tables = [
        Projection(t.cells, items=t.items, rest_zero=t.rest_zero, origin=Origin(f"{n}.csv"))
        for n, t in enumerate(release.tables)
    ]
    return release.replace(tables=tables)


@settings(max_examples=200)
@given(releases())
def test_a_conflict_is_infeasible_and_feasible_without_any_one_member(release):
    release = with_named_tables(release)
    if all_databases(release):
        assert simple_conflict(release) is None
        assert refute(release, budget()) is None
    else:
        assert_minimal(explained(release, budget()), release)


@settings(max_examples=40)
@given(releases())
def test_a_conflict_of_sums_is_minimal_too(release):
    """No sentence explains figures that are stated as sums, so the general route must."""
    assume(not all_databases(release) and release.complete_at is None)
    counts = [c for c in release.constraints if c.present or c.absent]
    sums = [im.SumConstraint(terms_in(c), c.low, c.high, c.origin) for c in counts]
    others = [c for c in release.constraints if c not in counts]
    restated = with_named_tables(release.replace(constraints=others, sums=sums))
    assert_minimal(explained(restated, budget()), restated)


def line(number, items, count):
    return Constraint(list(items), low=count, high=count, origin=Origin("s.txt", number))


def table(name, columns, cells):
    figures = [
        Constraint(zip(columns, key, strict=True), low=n, high=n, origin=Origin(name, number))
        for number, (key, n) in enumerate(cells.items(), 2)
    ]
    return Projection(figures, origin=Origin(name))


PLAIN = {
    "twice": (Release([line(1, "a", 2), line(7, "a", 3)]), ["line 1", "line 7", "both"]),
    "rows": (Release([line(2, "a", 10)], rows=3), ["argument rows", "line 2", "among"]),
    "subset": (Release([line(1, "a", 2), line(2, "ab", 3)]), ["line 1", "line 2", "{a, b}"]),
    "far subset": (Release([line(1, "a", 2), line(2, "abc", 3)]), ["line 1", "line 2"]),
    "negative cell": (
        as_release(letters({"": 1, "a": 1, "b": 1, "ab": 0})),
        ["-1 rows without {a, b}", "n - s(a) - s(b) + s(a b) = 1 - 1 - 1 + 0"],
    ),
    "totals": (
        Release(tables=[table("x.csv", "X", {"1": 2, "2": 2}), table("y.csv", "Y", {"1": 3})]),
        ["x.csv", "y.csv", "4 rows in all", "but 3"],
    ),
    "margin": (
        Release(
            tables=[
                table("xy.csv", "XY", {"11": 2, "12": 1, "21": 1}),
                table("xz.csv", "XZ", {"11": 2, "22": 2}),
            ]
        ),
        ["xy.csv", "xz.csv", "{X=1}"],
    ),
    "stated total": (
        Release(tables=[table("x.csv", "X", {"1": 2, "2": 2})], rows=5),
        ["argument rows", "x.csv"],
    ),
    "two values": (Release([Constraint([("X", 1), ("X", 2)], low=1)]), ["only one value"]),
    "long row": (Release([line(4, "abc", 1)], max_row_length=2), ["line 4", "3 items"]),
}


@pytest.mark.parametrize("case", PLAIN)
def test_plain_cases_get_a_sentence_without_a_solver_or_any_time(case, monkeypatch):
    release, words = PLAIN[case]
    for name in ("conflicts.refutation", "linear.program", "linear.row_program"):
        monkeypatch.setitem(sys.modules, f"invmine.solvers.{name}", None)
    conflict = explained(release, budget(0))
    assert all(word in conflict.reason for word in words), conflict.reason
    assert_minimal(conflict, release)


def test_a_structural_zero_is_named_with_the_support_alone():
    zero = Constraint("a", high=0, origin=Origin("zeros.csv", 2))
    assert set(explained(Release([line(1, "a", 1), zero], rows=3), budget()).facts) == {
        zero,
        line(1, "a", 1),
    }


def test_a_negative_cell_whose_top_is_innocent_is_cut_down():
    release = as_release(letters(TRIANGLE | {"abc": 0}))
    conflict = explained(release, budget())
    assert len(conflict.facts) == 7
    assert_minimal(conflict, release)


def test_a_conflict_of_whole_numbers_says_so():
    release = as_release(letters(PARITY))
    conflict = explained(release, budget())
    assert "whole rows" in conflict.reason
    assert_minimal(conflict, release)
    assert refute(release, budget(), near=[frozenset("ab")]) is not None


def test_at_the_deadline_the_conflict_is_still_one_but_not_called_minimal():
    release = as_release(letters(TRIANGLE | {"d": 1}))
    conflict = explained(release, budget(0))
    assert not conflict.minimal and not satisfiable(conflict.facts, release)


def test_suspects_choose_between_two_conflicts_and_innocent_ones_do_no_harm():
    figures = [line(1, "a", 1), line(2, "ab", 2), line(3, "c", 1), line(4, "cd", 2)]
    release = Release(figures)
    assert explained(release, budget(), suspects=figures[2:]).facts == tuple(figures[2:])
    release = as_release(letters(TRIANGLE | {"d": 1}))
    suspects = [release.constraints[-1], Rule("not in the release")]
    assert_minimal(explained(release, budget(), suspects=suspects), release)


def test_refute_finds_a_triangle_among_many_items():
    chain = {(f"x{n}",): 1 for n in range(80)} | {(f"x{n}", f"x{n + 1}"): 1 for n in range(79)}
    release = as_release([im.Supports(chain), letters(TRIANGLE)])
    assert set(refute(release, budget(), near=[frozenset("ab")], work=1)) == set(
        letters(TRIANGLE).constraints
    )
    assert len(refute(release, budget())) == 7
    assert refute(release, budget(), work=1) is None


def test_refute_skips_a_program_that_its_work_does_not_pay_for():
    """These pairs conflict only on all eleven items together."""
    sizes = enumerate((1000, 500, 224))
    release = as_release({x: n for size, n in sizes for x in combinations(range(11), size)})
    assert refute(release, budget(), work=2) is None
    assert refute(release, budget(), work=10**6) is not None


@pytest.mark.parametrize(("name", "threshold"), [("chess", 2800), ("retail", 900)])
@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_raised_support_of_real_data_is_named(data, name, threshold, size):
    counts = dict(mined(data, name, threshold))
    raised = next(itemset for itemset in sort_itemsets(counts) if len(itemset) == size)
    subsets = {itemset: count for itemset, count in counts.items() if itemset < raised}
    past_one = min(subsets.values()) + 1
    past_all = im.bounds(subsets, raised, workers=1).high + 1
    for count in {past_one, past_all}:
        figures = {x: line(n, x, c) for n, (x, c) in enumerate((counts | {raised: count}).items())}
        conflict = explained(Release(figures.values()), budget())
        assert figures[raised] in conflict.facts and conflict.reason
        assert_minimal(conflict, Release(conflict.facts))


@cache
def mined(data, name, threshold):
    return im.mine(im.read_database(data / "fimi" / f"{name}.dat"), min_count=threshold).counts
