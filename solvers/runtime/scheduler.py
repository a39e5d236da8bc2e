"""Strategies, and the one scheduler that shares the work between them.

No single algorithm is best on every release, so ``auto`` runs a portfolio of them by turns. Each is
a generator that pauses often and says how much work it has done. The turns are shared out by stride
scheduling (Waldspurger and Weihl, 1995): a strategy's clock advances by work / share, and the
strategy whose clock is earliest goes next.

**The unit of work** is what one core does in about a microsecond. Work is counted from the steps
that an algorithm takes and is never timed, so a run with the same seed takes the same turns.
"""

import logging
import math
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeAlias, TypeVar

from invmine.core.errors import InputError, LimitError
from invmine.solvers.runtime.budget import Budget

Task = TypeVar("Task")
Answer = TypeVar("Answer")
Steps: TypeAlias = Generator[float, None, Answer | None]
"""A computation that can be paused. It yields work, and returns its answer or None to give up.

A step that cannot be interrupted should yield its work beforehand, so that the others get as much
before it starts. Raising ``LimitError`` also gives up, and says why.
"""

SECOND = 1_000_000
"""The work of about a second, which is how the back ends count it."""
AT_ONCE = math.inf
"""The share of a quick strategy: it runs to its end before any that is listed after it starts."""
WAITING = 0.0
"""The share of a strategy whose time has not come: it gets a turn only if all others wait too."""

TRACE = logging.getLogger("invmine.strategies")
"""Logs, at the level DEBUG, each strategy that starts and each that answers."""


@dataclass(frozen=True)
class Strategy(Generic[Task, Answer]):
    """One algorithm of a portfolio. ``Task`` is the question, with what the strategies share."""

    name: str
    """One word, as in ``auto:without=name``."""
    summary: str
    source: str
    """Where the algorithm was published."""
    steps: Callable[[Task], Steps[Answer]]
    applies: Callable[[Task], object] = lambda task: True
    """Asked once, at the strategy's first turn."""
    share: Callable[[Task], float] = lambda task: 1.0
    """Its part of the work, relative to the others. Asked before every turn, so it may change."""
    parts: Sequence["Strategy[Any, Any]"] = ()
    """The strategies that this one runs in a scheduler of its own."""


def in_one_step(solve: Callable[[Task], Answer | None]) -> Callable[[Task], Steps[Answer]]:
    """The steps of a strategy that is a plain function, too quick to need a pause."""

    def steps(task: Task) -> Steps[Answer]:
        yield 0  # lets the scheduler's caller look at the clock first
        return solve(task)

    return steps


def _if_it_applies(strategy: Strategy[Task, Answer], task: Task) -> Steps[Answer]:
    """As a generator, this asks nothing until the strategy's first turn."""
    if not strategy.applies(task):
        return None
    TRACE.debug("%s starts", strategy.name)
    return (yield from strategy.steps(task))


@dataclass(eq=False)
class _Run(Generic[Task, Answer]):
    strategy: Strategy[Task, Answer]
    steps: Steps[Answer]
    work: float = 0.0
    clock: float = 0.0


class Scheduler(Generic[Task, Answer]):
    """Runs the strategies that ``budget`` leaves switched on, by turns, until one answers.

    >>> def guess(numbers):
    ...     for number in numbers:
    ...         yield 1
    ...         if number * number == 49:
    ...             return number
    >>> up = Strategy("up", "from below", "folklore", lambda n: guess(range(n)))
    >>> down = Strategy("down", "from above", "folklore", lambda n: guess(range(n, 0, -1)))
    >>> scheduler = Scheduler([up, down], 10, Budget.start())
    >>> scheduler.run(), scheduler.last.name
    (7, 'down')
    """

    def __init__(
        self, strategies: Iterable[Strategy[Task, Answer]], task: Task, budget: Budget
    ) -> None:
        self.task, self.budget = task, budget
        self._runs = [
            _Run(s, _if_it_applies(s, task))
            for s in strategies
            if s.name not in budget.switched_off
        ]
        self.work = 0.0
        """That of all the strategies so far."""
        self.last: Strategy[Task, Answer] | None = None
        """The strategy that had the latest turn."""
        self._refused: list[tuple[float, str]] = []

    @property
    def refusals(self) -> list[str]:
        """Why the strategies that did any work gave up; if there are none, why the last one did."""
        after_work = dict.fromkeys(reason for work, reason in self._refused if work)
        return list(after_work) or [reason for _, reason in self._refused[-1:]]

    def steps(self) -> Steps[Answer]:
        """The work of each turn, then the first answer; None once all have given up.

        Calling it again goes on with the strategies that are left, for a second answer.
        """
        while self._runs:
            run, share = self._next()
            strategy = self.last = run.strategy
            try:
                work = next(run.steps)
            except StopIteration as end:
                self._runs.remove(run)
                if end.value is not None:
                    TRACE.debug("%s answers", strategy.name)
                    return end.value
            except LimitError as error:
                self._runs.remove(run)
                self._refused.append((run.work, str(error)))
            else:
                self.work += work
                run.work += work
                run.clock += work / share
                yield work
        return None

    def run(self, work: float = math.inf) -> Answer | None:
        """The first answer; None if all give up, or after ``work``. Raises ``OutOfTime``."""
        steps = self.steps()
        try:
            while work > 0:
                self.budget.check()
                work -= next(steps)
        except StopIteration as end:
            return end.value
        return None

    def progress(self, name: str) -> float:
        """The work that the strategy of this name has done; infinite if it is over or off."""
        return next((run.work for run in self._runs if run.strategy.name == name), math.inf)

    def reward(self, own: float, others: float) -> None:
        """Favour the last strategy: scale its clock by ``own``, and the others' by ``others``."""
        for run in self._runs:
            run.clock *= own if run.strategy is self.last else others

    def _next(self) -> tuple[_Run[Task, Answer], float]:
        """Whose turn it is, and its share. A strategy saves up no turns while it waits."""
        shares = {run: run.strategy.share(self.task) for run in self._runs}
        chosen = min(shares, key=lambda run: (shares[run] == WAITING, run.clock))
        for run, share in shares.items():
            if share == WAITING:
                run.clock = max(run.clock, chosen.clock)
        return chosen, shares[chosen] or 1.0


def by_name(strategies: Iterable[Strategy[Any, Any]]) -> dict[str, Strategy[Any, Any]]:
    """The strategies, each followed by its parts."""
    return {s.name: s for top in strategies for s in (top, *by_name(top.parts).values())}


def switched(
    method: str, strategies: Sequence[Strategy[Any, Any]], budget: Budget
) -> tuple[str, Budget]:
    """Turn ``auto:without=a+b`` or ``auto:only=a+b`` into ``auto``, and a budget that says so.

    Any other method is returned as it is, with every strategy on. ``only`` keeps the parts of a
    strategy that it names, and the strategy around a part that it names.
    """
    name, *keys = [word.strip() for word in str(method).split(":")]
    if name != "auto" or not keys:
        return method, replace(budget, switched_off=frozenset())
    key, _, value = (word.strip() for word in keys[0].partition("="))
    if keys[1:] or key not in ("only", "without"):
        raise InputError(f"in the method {method!r}, auto takes one key: only= or without=")
    known, named = by_name(strategies), {word.strip() for word in value.split("+")}
    if unknown := sorted(named - known.keys()):
        raise InputError(
            f"in the method {method!r}, a strategy must be one of {', '.join(known)}, "
            f"not {unknown[0]!r}"
        )
    off = named if key == "without" else known.keys() - set(_kept(strategies, named))
    return name, replace(budget, switched_off=frozenset(off))


def _kept(strategies: Iterable[Strategy[Any, Any]], named: set[str]) -> Iterator[str]:
    for strategy in strategies:
        if strategy.name in named:
            yield from by_name([strategy])
        elif parts := list(_kept(strategy.parts, named)):
            yield from (strategy.name, *parts)
