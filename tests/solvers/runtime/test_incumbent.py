import pytest

from invmine.core.errors import InternalError
from invmine.core.result import Evidence, Status
from invmine.solvers.backends.model import Outcome
from invmine.solvers.runtime.incumbent import Incumbent


def test_a_target_makes_a_decision_problem():
    incumbent = Incumbent(target=2)
    incumbent.offer("long", 5)
    assert (incumbent.cutoff, incumbent.verdict()) == (2, (Status.UNKNOWN, None))
    incumbent.accept(Outcome(Status.INFEASIBLE, Evidence.EXACT_SOLVER), within=2)
    assert (incumbent.bound, incumbent.verdict()[0]) == (3, Status.INFEASIBLE)


def test_an_answer_overrules_floating_point_and_the_exact_bound_stays():
    incumbent = Incumbent()
    incumbent.prove(2)
    incumbent.prove(6, Evidence.FLOATING_POINT)
    assert incumbent.notes()
    incumbent.offer("a", 4)
    incumbent.refute(Evidence.FLOATING_POINT)
    assert (incumbent.bound, incumbent.verdict()[0], incumbent.notes()) == (2, Status.FEASIBLE, ())


def test_an_exact_proof_replaces_a_rounded_one_of_the_same_bound():
    incumbent = Incumbent("a", 4)
    incumbent.prove(4, Evidence.FLOATING_POINT)
    incumbent.prove(4)
    assert incumbent.verdict() == (Status.OPTIMAL, Evidence.EXACT_SOLVER)


@pytest.mark.parametrize("claim", [lambda best: best.prove(5), lambda best: best.refute()])
def test_an_exact_proof_against_an_answer_is_a_fault(claim):
    with pytest.raises(InternalError, match="ruled out"):
        claim(Incumbent("a", 4))
