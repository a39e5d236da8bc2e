"""A fourth back end, added by the manual's recipe, serves every question."""

import re
from pathlib import Path

import pytest

import invmine as im
from invmine.solvers.backends import BACKENDS

MANUAL = Path(__file__).resolve().parents[3] / "docs" / "methods.md"
SUPPORTS = im.Supports({(): 4, "a": 3, "b": 2, "c": 2, ("a", "b"): 2, ("b", "c"): 1})
NONE = {(): 2, "a": 1, "b": 1, "c": 1, ("a", "b"): 0, ("a", "c"): 0, ("b", "c"): 0}


@pytest.fixture
def added():
    """The manual's class, registered until the test ends."""
    recipe, names = MANUAL.read_text().partition("## Add a back end")[2], {}
    exec(re.search(r"```python\n(.*?)```", recipe, re.S)[1], names)
    im.register_backend(backend := names["PlainCp"]())
    yield backend
    del BACKENDS["plain"]


def test_it_reconstructs(added):
    result = im.reconstruct(SUPPORTS, method="plain:lp=off", workers=1)
    assert im.verify(result.database, SUPPORTS).ok
    assert result.method == "plain:lp=off"
    assert im.reconstruct(NONE, method="plain:presolve=off", workers=1).status == "infeasible"


@pytest.mark.parametrize(
    ("question", "options"),
    [(im.fewest_distinct, {}), (im.best_k, {"k": 2}), (im.pack_profiles, {})],
)
def test_it_optimises(added, question, options):
    result = question(SUPPORTS, method="plain:presolve=off", workers=1, **options)
    assert result.status == "optimal" and result.model.variables
    assert result.objective == question(SUPPORTS, workers=1, **options).objective


@pytest.mark.parametrize("evidence", [im.Evidence.EXACT_SOLVER, im.Evidence.FLOATING_POINT])
def test_it_counts_on_its_own_evidence(added, evidence):
    added.evidence = evidence
    result = im.count(SUPPORTS, method="plain", workers=1)
    assert (result.count, result.evidence) == (im.count(SUPPORTS).count, evidence)


def test_it_bounds(added):
    found, expected = (im.bounds(SUPPORTS, ["a", "c"], method=m) for m in ("plain", "auto"))
    assert (found.low, found.high) == (expected.low, expected.high) == (1, 2)


def test_its_size_limit_holds(added):
    added.max_size = 3
    with pytest.raises(im.LimitError, match="the limit is 3"):
        im.reconstruct(SUPPORTS, method="plain")


def test_its_wrong_answer_is_caught(added):
    added.search = lambda model, run: run.found(model.upper)
    with pytest.raises(im.InternalError, match="plain gave values that break its model"):
        im.reconstruct(SUPPORTS, method="plain:form=rows:presolve=off")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "cp"}, "taken"),
        ({"name": "a:b"}, "one word"),
        ({"evidence": "exact"}, "evidence"),
        ({"native": {"clause"}}, "must hold linear"),
    ],
)
def test_a_faulty_one_is_refused(added, change, cause):
    vars(added).update(change)
    with pytest.raises(im.InputError, match=cause):
        im.register_backend(added)
