"""The units of work of a validation: a batch of sources, or a ladder of ever larger ones."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import chain, islice, pairwise
from random import Random
from typing import Any

from invmine.core.errors import InvmineError, LimitError
from invmine.reductions.base import HARD, Planted
from invmine.reductions.validation.coverage import Tried
from invmine.reductions.validation.trial import SOLVER, Tester, Trial
from invmine.reductions.validation.watch import Finding, watched
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Send

MAX_EXPONENT = 6
"""Growth up to this exponent passes as polynomial. Higher is kinder, but slower to see a hang."""
_NOTABLE_SIZE = 10_000  # figures below which a jump in size is no evidence of anything
_MAX_FIGURES = 20_000  # of a planted target that is built; each costs about 0.1 ms in all
_HARD_FACTOR = 3  # a hard target may be so much larger, since small ones are not hard enough
_SOLVER_SECONDS = 0.3  # of CPU on a ladder, after which its larger targets are no longer solved
_SLOW_SECONDS = 0.5  # of CPU in one call, at which a ladder ends if the time grows gently
_STEEP_EXPONENT = 3  # time that grows faster is followed in short steps, up to ten times as far
_SHRINKING_WORK = 15_000  # figures of the sources tried; more gets further down from a large one


def run_task(tester: Tester, task: "Batch | Ladder") -> dict[str, Any]:
    """JSON data: what was ``tried``, and the ``finding`` that ended the task, if any."""
    tried: list[dict[str, Any]] = []
    try:
        for each in watched(lambda send: task.run(replace(tester, announce=send)), Budget.start()):
            tried.append(asdict(each))
    except Finding as finding:
        return {"tried": tried, "finding": finding.args}
    return {"tried": tried, "finding": None}


def _solved(tester: Tester, source: Any) -> Planted:
    answer, witness = tester.reduction.problem.solve(source)
    return Planted(source, answer, [] if witness is None else [witness])


@dataclass(frozen=True)
class Batch:
    """Sources of the ``stage`` "small" or "random". The source problem's solver gives the truth."""

    stage: str
    sources: Sequence[Any]
    probes: bool = False
    """Whether to look here for maps that ignore their input, for lack of hard sources."""

    def known(self, tester: Tester, position: int) -> Planted:
        return _solved(tester, self.sources[position])

    def run(self, tester: Tester) -> Iterator[Tried]:
        for position, source in enumerate(self.sources):
            tester.position, tester.slowest = position, 0
            yield Trial(tester, _solved(tester, source), self.stage).run(probe=self.probes)


@dataclass(frozen=True)
class Ladder:
    """Planted sources of one shape, whose size doubles from ``smallest`` up to ``largest``.

    The stated bound on the size is checked all the way up. The target is built for as long as it is
    expected to stay small, and solved for as long as that is quick. The size is the position.
    """

    shape: str
    smallest: int
    largest: int

    def known(self, tester: Tester, position: int) -> Any:
        rng = Random(f"{tester.seed}/{self.shape}/{position}")
        return tester.reduction.problem.plant(self.shape, position, rng)

    def run(self, tester: Tester) -> Iterator[Tried]:
        try:
            yield from self._climb(tester)
        except Finding as finding:
            if not isinstance(finding.__cause__, LimitError):  # a limit of invmine's is no fault
                raise

    def _climb(self, tester: Tester) -> Iterator[Tried]:
        most = _MAX_FIGURES * (_HARD_FACTOR if self.shape == HARD else 1)
        size, least_seconds, solver_seconds = self.smallest, tester.call_seconds, 0.0
        figures, stated = 0, 1  # of the latest target that was built, and its stated bound
        bounds: dict[int, Any] = {}
        lengths: dict[int, int] = {}
        times: dict[int, float] = {}
        while size <= self.largest and (known := self.known(tester, size)) is not None:
            tester.position, tester.slowest = size, 0
            if tester.call("excludes", known.source) is None:
                bounds[size] = tester.call("size", known.source)
                _require_polynomial(tester, bounds, "the stated bound on the size")
                if bounds[size] * figures <= most * stated:
                    trial = Trial(tester, known, "planted")
                    figures, stated = trial.figures, bounds[size]
                    lengths[size] = figures + len(
                        getattr(getattr(trial.target, "release", None), "items", ())
                    )
                    _require_polynomial(tester, lengths, "the number of figures and items")
                    tried = trial.run(
                        solve=solver_seconds < _SOLVER_SECONDS, probe=self.shape == HARD
                    )
                    solver_seconds += trial.solver_seconds if tried.solved else _SOLVER_SECONDS
                    yield replace(tried, shape=self.shape, size=size)
            times[size] = slowest = tester.slowest
            slow = slowest > _SLOW_SECONDS
            if slow and (
                slowest > 10 * _SLOW_SECONDS
                or max(_exponents(times, 1e-3)[-1:], default=0) < _STEEP_EXPONENT
            ):
                return
            # Every other step is one more than double, so that sizes are odd and even.
            following = math.ceil(size * math.sqrt(2)) if slow else 2 * size + len(times) % 2
            tester.call_seconds = max(least_seconds, slowest * (following / size) ** MAX_EXPONENT)
            size = (
                min(following, self.largest)
                if 3 * size < 2 * self.largest
                else following + self.largest
            )


def _exponents(values: dict[int, Any], least: float = 1) -> list[float]:
    """For each step from one size to the next, the d for which the value grew like size^d."""
    logs = [(math.log(size), math.log(max(value, least))) for size, value in values.items()]
    return [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(logs)]


def _require_polynomial(tester: Tester, values: dict[int, Any], what: str) -> None:
    """The exponent of a polynomial settles as the size grows. That of 2^n doubles with n."""
    with tester.blaming("size"):
        exponents = _exponents(values)
    notable = len(exponents) > 1 and values[tester.position] > _NOTABLE_SIZE
    if notable and exponents[-1] > max(MAX_EXPONENT, exponents[-2] + 1):
        *_, a, b, c = values
        tester.fail(
            "growth",
            f"{what} is not polynomial: it grows with exponent {exponents[-2]:.1f} from the size "
            f"{a} to {b}, and with exponent {exponents[-1]:.1f} from there to {c}",
        )


def shrunk(tester: Tester, source: Any, check: str, budget: Budget) -> tuple[Any, Any] | None:
    """The simplest source found that still fails, with the check that it fails and the reason."""
    smaller, found = tester.reduction.problem.smaller, None
    steps = watched(partial(_steps_down, tester, source, check == "back"), budget)
    with suppress(InvmineError), closing(steps):  # a hang or a fault ends the shrinking
        for position, failure in steps:
            source = next(islice(smaller(source), position, None))
            found = source, failure
    return found


def _steps_down(tester: Tester, source: Any, vary: bool, send: Send) -> Iterator[tuple[int, Any]]:
    """Each step to a simpler source that fails too, as its position among those of ``smaller``.

    After a step the search goes on from the same position, since those before it have just passed.
    It ends when a whole round from the start has passed, or when its work is used up.
    """
    tester, problem = replace(tester, announce=send), tester.reduction.problem
    start, work = 0, _SHRINKING_WORK
    while True:
        later = islice(enumerate(problem.smaller(source)), start, None)
        earlier = islice(enumerate(problem.smaller(source)), start)
        for position, simpler in chain(later, earlier):
            if (work := work - problem.figures(simpler)) <= 0:
                return
            try:
                if tester.call("excludes", simpler) is None:
                    Trial(tester, _solved(tester, simpler), "planted").run(vary=vary)
            except Finding as finding:
                if finding.args[0] != SOLVER:
                    yield position, finding.args[:2]
                    source, start = simpler, position
                    break
        else:
            return
