"""The checks of a reduction on one source whose answer is known.

A check fails only on evidence: a witness that its verifier accepts or rejects, or a value on which
two solvers agree. A solver that is slow only leaves less covered.
"""

import os
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from random import Random
from textwrap import shorten
from typing import Any, NoReturn

from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.problems import BestKProblem, CountProblem
from invmine.reductions.base import AsPrinted, GaveUp, Planted, Reduction, spoken
from invmine.reductions.targets import (
    LinkTarget,
    Solved,
    load_solvers,
    score_target,
    target_size,
    with_database,
)
from invmine.reductions.validation.coverage import Tried
from invmine.reductions.validation.few_rows import solve_quickly
from invmine.reductions.validation.watch import Call, Finding
from invmine.reductions.validation.witnesses import altered, rivals
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import Send

SOLVER = "solver"
"""In place of a check's name: the fault is the solver's or its form's, not the reduction's."""
_NEEDED_SECONDS = 120  # for a small or random target that only the solver can decide
_WELCOME_SECONDS = 3  # for any other solver call: more covers larger sources, and takes longer
_SECOND_OPINION_SECONDS = 0.5  # for cp to contradict auto; each step of shrinking may wait for it
_RIVAL_SECONDS = 1  # for other witnesses of one target; listing few takes a hundredth of that
_MAX_RIVALLED = 300  # figures up to which solvers look for other witnesses
_ALTERING_WORK = 4000  # figures that are verified for altered witnesses; more finds rarer faults
_MAX_ALTERED = 8  # altered witnesses of the source, and as many of the target, for one source
_IN_A_ROW = {"planted": 4, "random": 15}  # sources on which a map may ignore its input by chance
_SHOWN = 200  # characters of a witness in a message


def described(error: BaseException) -> str:
    """An exception in one line, with the place where it was raised."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    inside = f" ({place.name}, line {place.lineno})" * (place.filename[0] != "<")
    return f"{type(error).__name__}: {error}{inside}"


def _shown(witness: Any) -> str:
    listable = isinstance(witness, Database) and witness.rows <= _SHOWN
    return shorten(str(witness.to_lists() if listable else witness), _SHOWN)


@dataclass
class Tester:
    """Calls the reduction's maps under watch. What they raise is a finding."""

    reduction: Reduction[Any]
    method: str
    seed: int
    call_seconds: float
    announce: Send = lambda call: None
    position: int = 0
    """Which source of its task is being tried."""
    slowest: float = 0.0
    """The CPU seconds of the slowest call on that source."""
    ignored: list[str | None] = field(default_factory=list)
    """For each source of the task that was probed: how a map ignored its input, if one did."""

    def fail(self, check: str, reason: str) -> NoReturn:
        raise Finding(check, reason, self.position)

    @contextmanager
    def blaming(self, name: str, excused: bool = False) -> Iterator[None]:
        """A scope whose faults are those of the map ``name``, unless it is ``excused``."""
        self.announce(Call(name, self.position, self.call_seconds, excused))
        try:
            yield
        except (Exception, SystemExit) as error:
            if not excused:
                check = "memory" if isinstance(error, MemoryError) else name
                raise Finding(check, f"{name} raised {described(error)}", self.position) from error
        finally:
            self.announce(None)

    def call(self, name: str, *arguments: Any, excused: bool = False) -> Any:
        """The result of one of the maps; None if it is ``excused`` and raises."""
        with self.blaming(name, excused):
            started = time.process_time()
            result = getattr(self.reduction, name)(*arguments)
            if not excused:
                self.slowest = max(self.slowest, time.process_time() - started)
            return result


class Trial:
    """One source, its target, and the witnesses of the target that have mapped back so far."""

    def __init__(self, tester: Tester, known: Planted, stage: str) -> None:
        self.tester, self.problem = tester, tester.reduction.problem
        self.stage, self.planted = stage, stage == "planted"
        self.source, self.expected, self.given = known
        self.rng = Random(f"{tester.seed}/{tester.position}")
        self.best = [w for w in self.given if not self.planted or self._is_best(w)]
        if self.planted and not self.best and (self.problem.minimizes or self.expected is True):
            raise InputError(f"{self.problem} planted a source, but no best witness of it")
        made, end = tester.call("target", self.source), tester.reduction.target_problem
        self.target = made if end is None else LinkTarget(end, made)
        with tester.blaming("target"):
            self.figures = target_size(self.target)
        self.images: list[Any] = []
        """What ``forward`` makes of the best witnesses."""
        self.value: Any = None
        """The score of a best witness of the target."""
        self.mapped_back: list[Any] = []
        self.solver_seconds = 0.0
        self.solver_fault: str | None = None
        """It is told last, since the checks that need no solver may yet refute the reduction."""

    def run(self, *, solve: bool = True, vary: bool = True, probe: bool = False) -> Tried:
        """Make every check.

        ``solve`` allows a solver, ``vary`` a search for witnesses, and ``probe`` a look at whether
        the maps ignore their input.
        """
        tester, complete = self.tester, False
        solved = self._solve() if solve and self.expected is not None else None
        if not isinstance(tester.reduction, AsPrinted):
            bound = tester.call("size", self.source)
            with tester.blaming("size"):
                within = self.figures <= bound
            if not within:
                tester.fail(
                    "size",
                    f"the target has {self.figures} figures, over the stated bound of {bound}",
                )
            self._forward()
            found = None if solved is None else solved.witness
            self._judge(found, *self.images)
            if vary and found is not None and self.best and self.figures <= _MAX_RIVALLED:
                budget = Budget.start(_RIVAL_SECONDS, tester.seed, 1)
                others, complete = rivals(self.target, found, budget, self.rng)
                self._judge(*others)
            if vary:
                self._near_misses()
        if self.solver_fault:
            tester.fail(SOLVER, self.solver_fault)
        return Tried(
            stage=self.stage,
            answer=None if self.planted else self.expected,
            measures=self.problem.measures(self.source),
            figures=self.figures,
            seconds=tester.slowest,
            solved=solved is not None,
            witnesses=len(self.mapped_back),
            all_witnesses=complete,
            probed=probe and self._probe(),
        )

    # The answer

    def _solve(self) -> Solved | None:
        """The target's value, checked against the source's answer; None if it was not found."""
        tester = self.tester
        proved = self.expected is True and self.best  # by the forward check, without any solver
        needed = not (self.planted or proved) or isinstance(tester.reduction, AsPrinted)
        started = sum(os.times()[:4])  # with the CPU time of the workers that a solver starts
        solved = self._ask(tester.method, _NEEDED_SECONDS if needed else _WELCOME_SECONDS)
        self.solver_seconds = sum(os.times()[:4]) - started
        # A form may refuse a valid problem. What auto refuses, short of a limit, is not one.
        if type(solved) is InputError and type(self._ask("auto")) is InputError:
            tester.fail("target", f"the target is no valid problem: {solved}")
        if isinstance(solved, Exception):
            harmless = self.planted or (isinstance(solved, OutOfTime | GaveUp) and not needed)
            self.solver_fault = None if harmless else f"it raised {described(solved)}"
            return None
        if getattr(solved.result, "infinite", False):
            tester.fail("answer", "the target has no finite value")
        if solved.value is None:
            self.solver_fault = f"it left the target undecided: {solved.result}" if needed else None
            return None
        if self._claim(solved.value) != self.expected:
            self._doubt_the_solver(solved.value)
            self._wrong_answer(f"the target's value is {spoken(solved.value)}", solved.value)
        return solved

    def _ask(self, method: str, seconds: float = _WELCOME_SECONDS) -> Solved | Exception:
        budget = Budget.start(seconds, self.tester.seed, 1)
        try:
            solved = solve_quickly(self.target, budget, method)
            brief = budget.within(_WELCOME_SECONDS)
            return with_database(self.target, solved, brief, solve_quickly)
        except Exception as error:  # a user's own form or back end may raise anything
            return error

    def _doubt_the_solver(self, value: Any) -> None:
        """Before a value counts against the reduction, look for a witness or solver against it."""
        tester = self.tester
        said = f"it gives the target the value {spoken(value)}"
        for witness in self.best[:1]:
            image = tester.call("forward", self.source, witness, excused=True)
            score = self._score(image, excused=True)
            if score is not None and (not value if score is True else self._beats(score, value)):
                tester.fail(SOLVER, f"{said}, which a verified witness refutes")
        other = "cp" if tester.method == "auto" else "auto"
        load_solvers()  # not on the second method's short clock
        second = self._ask(other, _NEEDED_SECONDS if other == "auto" else _SECOND_OPINION_SECONDS)
        if isinstance(second, Solved) and second.value not in (None, value):
            tester.fail(SOLVER, f"{said}, but the method {other} gives {spoken(second.value)}")

    def _beats(self, score: Any, value: Any) -> bool:
        maximized = getattr(getattr(self.target, "objective", None), "maximize", False)
        return value is False or (score > value if maximized else score < value)

    def _claim(self, value: Any) -> Any:
        return self.tester.call("answer", self.source, value)

    def _wrong_answer(self, evidence: str, value: Any) -> NoReturn:
        self.tester.fail(
            "answer",
            f"the true answer ({self.problem.question}) is {spoken(self.expected)}, but "
            f"{evidence}, so the claim gives {spoken(self._claim(value))}",
        )

    # The witness maps

    def _is_best(self, witness: Any) -> bool:
        score = self.problem.score(self.source, witness)
        return score is not None and (score == self.expected or not self.problem.minimizes)

    def _score(self, witness: Any, excused: bool = False) -> Any:
        with self.tester.blaming("forward", excused):
            return None if witness is None else score_target(self.target, witness)

    def _counts(self, score: Any) -> bool:
        """Whether the target's value is a count, of which one witness says little."""
        numeric = score is True and not isinstance(self.expected, bool)
        return numeric or isinstance(self.target, CountProblem)

    def _forward(self) -> None:
        for witness in self.best:
            self.images.append(self.tester.call("forward", self.source, witness))
            self.value = score = self._score(self.images[-1])
            if score is None or not (self._counts(score) or self._claim(score) == self.expected):
                image = "none of the target" if score is None else f"one of cost {score}"
                self.tester.fail("forward", f"the best witness {_shown(witness)} maps to {image}")

    def _judge(self, *candidates: Any) -> None:
        """A witness of the target must agree with the answer, and a best one must map back."""
        for witness in (each for each in candidates if each not in self.mapped_back):
            if (score := self._score(witness, excused=True)) is None:
                continue
            if self._refutes(score):
                costing = "" if score is True else f" of cost {score}"
                value = 1 if self._counts(score) else score
                self._wrong_answer(f"the target has a verified witness{costing}", value)
            if self.value is not None and (score == self.value or self._beats(score, self.value)):
                self._back(witness)

    def _refutes(self, score: Any) -> bool:
        """Whether a witness of the target with this score contradicts the source's answer."""
        if self._counts(score):
            return self.expected == 0 and self._claim(1) > 0
        decisive = score is True or (self.problem.minimizes and self._beats(score, self.value))
        return decisive and self.expected not in (None, self._claim(score))

    def _back(self, witness: Any) -> None:
        mapped = self.tester.call("back", self.source, witness)
        with self.tester.blaming("back"):
            cost, best = self.problem.score(self.source, mapped), self._is_best(mapped)
        if not best:
            fault = "which is none" if cost is None else f"of cost {cost}"
            self.tester.fail(
                "back",
                f"the target's witness {_shown(witness)} maps to {_shown(mapped)}, {fault}",
            )
        self.mapped_back.append(witness)

    def _near_misses(self) -> None:
        """Whatever the target accepts must map back, however it was made. This needs no solver.

        So carry over what is almost a witness of the source, and alter witnesses of the target.
        """
        tries = range(min(_ALTERING_WORK // max(self.figures, 1) + 1, _MAX_ALTERED))
        changed = [altered(self.rng.choice(self.best), self.rng) for _ in tries if self.best]
        for miss in [*(w for w in self.given if w not in self.best), *filter(None, changed)]:
            self._judge(self.tester.call("forward", self.source, miss, excused=True))
        spare = list(self.target.supports) if isinstance(self.target, BestKProblem) else []
        for _ in tries if self.mapped_back else ():
            self._judge(altered(self.mapped_back[-1], self.rng, spare))

    # Maps that solve the source themselves

    def _probe(self) -> bool:
        """Add to the evidence that a map ignores its input. Is there enough to judge by?"""
        evidence, in_a_row = self.tester.ignored, _IN_A_ROW[self.stage]
        if self.best:
            evidence.append(self._ignored_input())
        if len(evidence) >= in_a_row and all(evidence[-in_a_row:]):
            self.tester.fail(
                "dependence", f"{evidence[-1]}, so the source is solved outside the target"
            )
        return len(evidence) >= in_a_row

    def _ignored_input(self) -> str | None:
        """How one of the maps does without what it is given, if it does. It needs a best witness.

        On an easy source that may be chance, or an honest short cut. On source after source, or on
        hard ones, the map solves the source itself.
        """
        call, source, value = self.tester.call, self.source, self.value
        values = (False, True) if value is True else (0, value, 2 * value + self.figures)
        if len({repr(call("answer", source, each, excused=True)) for each in values}) == 1:
            return "answer gives the same whatever the target's value is"
        with self.tester.blaming("back", excused=True):
            if self._is_best(self.tester.reduction.back(source, type(self.images[0])())):
                return "back gives a best witness even when it is given an empty one"
        if len(self.best) < 2 or self.best[0] == self.best[1]:
            return None
        if self.images[0] == self.images[1]:
            return "forward gives the same for two different witnesses"
        same = call("back", source, self.images[0]) == call("back", source, self.images[1])
        return "back gives the same for two different witnesses" if same else None
