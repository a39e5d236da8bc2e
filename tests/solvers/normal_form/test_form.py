"""The normal form says what the facts say, and the solvers read nothing else."""

import ast
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_databases, fits, lies_in, possible_rows, releases, value_of, within

import invmine as im
from invmine.core.constraint import Rule
from invmine.core.release import CustomFact
from invmine.solvers import normal_form as package
from invmine.solvers.counting.counts import METHODS
from invmine.solvers.encoders.reconstruction import RECONSTRUCTION
from invmine.solvers.normal_form import form as lowering
from invmine.solvers.normal_form import normal_form, terms_in

SOLVERS = Path(package.__file__).parents[1]


def meets(rows, constraint):
    value = value_of(rows, im.Sum(terms_in(constraint)))
    return within(value, constraint.low, constraint.high)


def counts_of(rows, cells):
    return [sum(lies_in(row, cell) for row in rows) for cell in cells]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(releases(sums=True, medians=True), st.data())
def test_rows_fit_a_release_exactly_if_they_meet_its_normal_form(release, data):
    form, possible = normal_form(release), possible_rows(release)
    fitting = [list(Counter(db.counts).elements()) for db in all_databases(release, 4)] or [[]]
    rows = data.draw(st.sampled_from(fitting))
    if rows and data.draw(st.booleans()):  # a near miss, or another database that fits
        rows = [*rows[1:], data.draw(st.sampled_from(possible))]
    longest, copies = release.max_row_length, release.max_copies
    assert fits(rows, release) == (
        all(meets(rows, constraint) for constraint in form.linear)
        and all(row & rule.scope in rule.cells for rule in form.allowed for row in rows)
        and all(median.holds(counts_of(rows, median.cells)) for median in form.medians)
        and all(within(len(row), 0, longest) for row in rows)
        and all(within(n, 0, copies) for n in Counter(rows).values())
    )
    for rule in form.allowed:
        excluded = list(rule.excluded())
        for row in possible:
            broken = row & rule.scope not in rule.cells
            assert sum(counts_of([row], excluded)) == broken == value_of([row], rule.as_sum())
    for median in form.medians:
        holds = median.holds(counts_of(rows, median.cells))
        cases = (median.case(middle, None) for middle in (None, *median.straddling_pairs()))
        assert sum(all(meets(rows, c) for c in case) for case in cases) == holds
        assert not holds or all(meets(rows, c) for c in median.relaxation())


def test_lowering_a_table_makes_no_constraint_for_its_cells():
    table = im.Projection({("a", "b"): 2, (): 1})
    release = im.Release(tables=[table])
    assert normal_form(release) is normal_form(release)
    assert normal_form(release).allowed[0].margin == {frozenset("ab"): 2, frozenset(): 1}
    assert "cells" not in vars(table)


class Commonest(CustomFact):
    """A new kind of fact: one item is in more rows than each of some others."""

    def __init__(self, item, others):
        self.item, self.others = item, others

    def lower(self):
        return [im.rows_with(self.item) > im.rows_with(other) for other in self.others]

    def violation(self, database):
        rival = max(self.others, key=lambda other: database.support([other]))
        beaten = database.support([rival]) >= database.support([self.item])
        return f"{rival} as often" if beaten else None

    def __str__(self):
        return f"{self.item} is the commonest item"


THREE_ROWS = im.Release([im.Constraint("b", low=1)], items=list("abc"), rows=3)


@pytest.mark.parametrize("method", ["auto", "sat", "cp:form=rows", "ilp"])
def test_a_new_kind_of_fact_is_solved_counted_and_verified(method):
    fact = Commonest("a", "bc")
    release = THREE_ROWS.subject_to(fact)
    wanted = [db for db in im.enumerate_databases(THREE_ROWS) if not fact.violation(db)]
    assert im.reconstruct(release, method=method).database in wanted
    assert im.count(release, method=method.partition(":")[0]).count == len(wanted) > 1
    (violation,) = im.verify(im.Database([["b"], ["c"], []], items=list("abc")), release).violations
    assert str(violation) == "a is the commonest item; found b as often"


def test_a_conflict_tells_a_new_kind_of_fact_in_its_own_words():
    release = THREE_ROWS.subject_to(Commonest("a", "bc"), im.rows_with("a") <= 1)
    assert "subject_to: a is the commonest item" in map(str, im.reconstruct(release).conflict)


def test_the_verifier_catches_a_wrong_lowering():
    class Careless(Commonest):
        def lower(self):
            return []

    release = im.Release([im.Constraint("b", low=3)], items=list("ab"), rows=3)
    with pytest.raises(im.InternalError, match="a is the commonest item"):
        im.reconstruct(release.subject_to(Careless("a", "b")), method="cp")


@pytest.fixture
def unnamed_feature(monkeypatch):
    """Every release gains a feature that no method names."""
    features = {"parity": Rule("every count is even")}
    monkeypatch.setattr(im.Release, "features", property(lambda _: features))


@pytest.mark.usefixtures("unnamed_feature")
@pytest.mark.parametrize("ask", [im.reconstruct, im.fewest_distinct, im.audit, im.repair])
def test_a_feature_that_is_not_lowered_is_refused(ask):
    with pytest.raises(im.InputError, match="no method honours every count is even"):
        ask(im.Release(items=list("ab"), rows=2))


@pytest.mark.usefixtures("unnamed_feature")
def test_each_method_refuses_a_feature_that_it_does_not_name(monkeypatch):
    monkeypatch.setattr(lowering, "LOWERED_FEATURES", ("parity",))
    release = im.Release(items=list("ab"), rows=2)
    for form in RECONSTRUCTION.names:
        with pytest.raises(im.InputError, match=f"{form} does not honour every count is even"):
            im.reconstruct(release, method=f"cp:form={form}")
    for method in (*METHODS, "sat"):
        with pytest.raises(im.InputError, match="does not honour every count is even"):
            im.count(release, method=method, labelled=method == "formula")


READERS_OF_FACTS = {
    "presolve/strata.py": "deals the user's facts out to strata",
    "conflicts/fact_index.py": "numbers the user's facts, to name those that conflict",
    "repair/changes.py": "rewrites the user's figures",
    "repair/least_change.py": "lets the unlisted cells of a table change",
    "audit/areas.py": "restates options and files for each area",
    "audit/subject.py": "finds the figures that were suppressed",
}
TABLE_FIELDS = {"rest_zero", "zero_rule", "figures()"}
RELEASE_FIELDS = {"constraints", "tables", "sums", "medians", "custom_facts"}


def facts_read(source):
    """The places that read a container of a release, or the zero rule of a table.

    A release is known by an annotation, or by the names that the solvers give to releases.
    """
    nodes = list(ast.walk(ast.parse(source)))
    annotated = (n for n in nodes if isinstance(n, ast.arg) and n.annotation)
    names = {n.arg for n in annotated if ast.unparse(n.annotation) == "Release"}
    names |= {"release", "part", "published", "firm", "frame"}
    calls = {id(n.func) for n in nodes if isinstance(n, ast.Call)}
    for node in (n for n in nodes if isinstance(n, ast.Attribute)):
        owner = ast.unparse(node.value).rpartition(".")[2]
        used = node.attr + "()" * (id(node) in calls)
        if used in TABLE_FIELDS or (used in RELEASE_FIELDS and owner in names):
            yield ast.unparse(node)


def test_only_the_normal_form_and_the_listed_modules_read_facts():
    sources = {path.relative_to(SOLVERS).as_posix(): path for path in SOLVERS.rglob("*.py")}
    read = {name: list(facts_read(path.read_text("utf-8"))) for name, path in sources.items()}
    outside = {name: at for name, at in read.items() if at and not name.startswith("normal_form/")}
    assert {name: at for name, at in outside.items() if name not in READERS_OF_FACTS} == {}
    assert outside.keys() == READERS_OF_FACTS.keys()
