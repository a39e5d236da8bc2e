"""``solve`` takes an encoding, edited or not, and claims only what is true of its model."""

import pytest
from oracle import THESIS, all_databases, letters
from profile_oracle import EXAMPLE

import invmine as im
from invmine.io.assemble import as_release

RELEASE = as_release(letters(THESIS))
PLAIN = "form=types:presolve=off:symmetry=off"


def solve(encoding, **options):
    return im.solve(encoding, workers=1, **options)


@pytest.mark.parametrize("method", ["sat", "cp:symmetry=off", "ilp"])
@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (im.ReconstructProblem(RELEASE), True),
        (im.FewestDistinctProblem(RELEASE), 4),
        (im.FewestDistinctProblem(RELEASE, max_distinct=3), False),
        (im.BestKProblem(letters({"": 4, "A": 4, "B": 2, "AB": 2, "C": 1}), k=1), 5),
        (im.PackingProblem(EXAMPLE), 4),
    ],
)
def test_an_untouched_model_answers_the_problem(problem, value, method):
    result = solve(im.encode(problem, method))
    assert result.value == value and not result.notes and result.model.form


@pytest.mark.parametrize("backend", ["sat", "cp", "ilp"])
def test_a_constraint_and_an_objective_of_ones_own(backend):
    encoding = im.encode(im.ReconstructProblem(RELEASE), f"{backend}:{PLAIN}")
    model, everything = encoding.model, frozenset("ABC")
    full = model.names.index("copies of {A, B, C}")
    model.minimize([full])
    result = solve(encoding)
    least = min(db.counts.get(everything, 0) for db in all_databases(RELEASE))
    assert (result.status, result.objective, result.bound) == ("optimal", least, least)
    model.constrain([full], low=least + 1)
    result = solve(encoding, method="cp")
    assert result.database.counts[everything] == least + 1 and im.verify(result.database, RELEASE)
    assert len(result.notes) == 1 and "edited" in result.notes[0]


def test_no_solution_of_an_edited_model_is_no_verdict_on_the_problem():
    encoding = im.encode(im.ReconstructProblem(RELEASE), "cp:form=types")
    encoding.model.constrain(encoding.model.variables, high=0)
    result = solve(encoding)
    assert (result.status, result.value) == ("infeasible", None)
    assert "edited model" in result.reason and "presolve=off" in result.notes[1]


def test_another_objective_proves_nothing_of_the_problems():
    encoding = im.encode(im.FewestDistinctProblem(RELEASE), f"cp:{PLAIN}")
    encoding.model.minimize([1])
    result = solve(encoding)
    assert (result.status, result.value) == ("feasible", None)
    assert result.objective == result.database.distinct


def test_a_model_that_lost_a_figure_gives_no_answer():
    encoding = im.encode(im.ReconstructProblem(RELEASE), f"cp:{PLAIN}")
    encoding.model.linear.clear()
    encoding.model.constrain(encoding.model.variables, high=0)
    with pytest.raises(im.InputError, match="no answer to the problem"):
        solve(encoding)


def test_a_malformed_edit_and_a_timeout():
    encoding = im.encode(im.ReconstructProblem(RELEASE), "sat")
    assert solve(encoding, time_limit=0).status == "unknown"
    encoding.model.clauses.append([10**6])
    with pytest.raises(im.InputError, match="clauses"):
        solve(encoding)
