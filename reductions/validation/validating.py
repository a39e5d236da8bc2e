"""Test a reduction on all small sources, on random ones and on planted large ones."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice, pairwise, takewhile
from random import Random
from textwrap import shorten
from typing import Any

from invmine.core.errors import InputError, InternalError, InvmineError
from invmine.core.limits import as_count, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import option, say
from invmine.core.result import Evidence, Result, Status
from invmine.reductions.base import HARD, AsPrinted, Reduction, SourceProblem, plants, spoken
from invmine.reductions.registry import fingerprint, is_built_in, users_code, variants_of
from invmine.reductions.targets import load_solvers
from invmine.reductions.validation.coverage import Coverage, Tried
from invmine.reductions.validation.few_rows import asks_for_few_rows
from invmine.reductions.validation.tasks import Batch, Ladder, run_task, shrunk
from invmine.reductions.validation.trial import SOLVER, Tester
from invmine.reductions.validation.watch import watched
from invmine.solvers.backends import parse_method
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Send

MAX_SAMPLES = 1_000_000
MAX_PLANTED_SIZE = 10_000
NO_PROOF = "This is testing, not proof: a claim can pass here and fail on a larger source."
_DRAWS = 20  # random sources drawn for each one wanted, since a reduction may exclude some
_FIRST_BATCH = 20  # small sources before the planted ones: most faults show on the very smallest
_BATCH = 50  # sources in a task: more need fewer workers, fewer lose less at the time limit
_SHRINKING_SECONDS = 20  # beside its limit on work, since one slow solver call can take longer
_PROBING_SECONDS = 2  # for the first target; a longer wait would cost more than the imports
_SHOWN = 400  # characters of a counter-example in the summary
_VERDICTS = {Status.FEASIBLE: "passed", Status.INFEASIBLE: "REFUTED"}
_OF_MANY_SOURCES = ("growth", "dependence", "time", "memory")  # no smaller source shows these


@dataclass(frozen=True)
class Counterexample:
    """A source on which a check fails.

    The checks are "target", "answer", "size", "forward" and "back", after the maps, and "growth",
    "dependence", "time" and "memory".
    """

    source: Any
    check: str
    reason: str
    witness: Any
    """A best witness of the source, if it has one."""
    smallest: bool
    """True if every smaller source passed. Otherwise it was shrunk, if its check allows that."""

    def to_json(self) -> dict[str, Any]:
        written = self.source.to_json() if hasattr(self.source, "to_json") else str(self.source)
        return {"source": written, "check": self.check, "reason": self.reason,
                "smallest": self.smallest}  # fmt: skip


@dataclass(frozen=True, kw_only=True, repr=False)
class Validation(Result):
    """Feasible if every source passed, infeasible with a counter-example, and otherwise unknown.

    It is unknown if time ran out, or if the solver failed, which ``reason`` then says.
    """

    reduction: Reduction[Any]
    planned: int
    """The number of small and random sources. How many are planted shows only as work grows."""
    scope: str
    answers: Mapping[str, int] = field(default_factory=dict)
    """How many of the small and random sources that passed have each answer."""
    counterexample: Counterexample | None = None
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def passed(self) -> bool:
        return self.status is Status.FEASIBLE

    @property
    def checked(self) -> int:
        """The number of small and random sources that passed."""
        return sum(self.answers.values())

    def _facts(self) -> dict[str, Any]:
        return {
            "reduction": self.reduction.name or str(self.reduction),
            "variant": self.reduction.variant,
            "as_printed": isinstance(self.reduction, AsPrinted),
            "claim": self.reduction.claim,
            "passed": self.passed,
            "checked": self.checked,
            "planned": self.planned,
            "answers": dict(self.answers),
            "counterexample": self.counterexample and self.counterexample.to_json(),
            "coverage": self.coverage.to_json(),
        }

    def summary(self) -> str:
        """The text without its closing warning."""
        printed = " as printed" if isinstance(self.reduction, AsPrinted) else ""
        verdict = _VERDICTS.get(self.status, "undecided" if self.reason else "out of time")
        lines = [f"{self.reduction}{printed}: {verdict} ({self.seconds:.1f} s)"]
        if self.reduction.claim:
            lines.append(f"Claim: {self.reduction.claim}.")
        if (found := self.counterexample) is not None:
            how = "Smallest" if found.smallest else "Shrunk"
            title = "Source" if found.check in _OF_MANY_SOURCES else f"{how} counter-example"
            lines.append(f"{title}: {shorten(str(found.source), _SHOWN)}.")
            lines.append(f"The {found.check} check fails: {found.reason}.")
        elif self.reason:
            lines.append(self.reason)
        else:
            lines.append(f"{self.checked:,} of {self.planned:,} sources: {self.scope}.")
            if 0 < len(self.answers) <= 8:
                tally = ", ".join(f"{answer} ({n:,})" for answer, n in self.answers.items())
                lines.append(f"Their answers: {tally}.")
            lines += self.coverage.lines()
        return "\n  ".join(lines)

    def __str__(self) -> str:
        return self.summary() if self.counterexample else f"{self.summary()}\n{NO_PROOF}"


@public
def validate(
    reduction: str | Reduction[Any] | type[Reduction[Any]],
    *,
    variant: str | None = None,
    as_printed: bool = False,
    max_size: int | None = None,
    samples: int = 50,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: PathLike | None = None,
    via: Any = (),
    sample_size: int | None = None,
    planted_size: int = 2000,
    call_limit: int = 15,
) -> Validation:
    """Test a reduction on sources whose answers are known. This is testing, not proof.

    It tries every source up to ``max_size``, ``samples`` random larger ones, and planted ones of
    doubling sizes. On each it checks the answer, the size bound and both witness maps. Across them
    it checks that size and time grow like a polynomial, and that no map solves the source itself.

    Args:
        reduction: A name; or your own, as an object, a class or the text "module:Class".
        max_size: The size up to which every source is tried.
        samples: How many random larger sources to try.
        journal: The file that results are saved to as they come; a rerun resumes.
        via: The further steps of a chain, as in ``reduce``.
        sample_size: The size of the random sources; by default the source problem's own range.
        planted_size: The size of the largest planted sources; 0 for none.
        call_limit: The CPU seconds after which one call of a map counts as a hang.

    Returns:
        Whether it ``passed``, with its ``coverage``, and otherwise a ``counterexample``.

    >>> print(validate("coloring", as_printed=True, workers=1).counterexample.source)
    the graph with vertices {1, 2} and edges {1-2}
    """
    method = parse_method(method)
    budget = Budget.start(time_limit, seed, workers)
    tested = variants_of(reduction, variant, as_printed, via)[0]
    problem = tested.problem
    _require(problem, "question", "size_is", *["exhaustive_size"] * (max_size is None))
    size = problem.exhaustive_size if max_size is None else as_count(max_size, option("max_size"))
    largest = 0 if isinstance(tested, AsPrinted) else as_count(planted_size, option("planted_size"))
    refuse_past(largest, MAX_PLANTED_SIZE, "as the planted size")
    refuse_past(samples := as_count(samples, option("samples")), MAX_SAMPLES, "samples")
    sampled = _drawing_size(problem, sample_size)
    with users_code(tested):
        small = [source for source in problem.small(size) if tested.excludes(source) is None]
        drawn = _random_sources(tested, sampled, samples, seed)
        scope = f"all {len(small):,} with {problem.size_is.format(size)}"
    if not small and not drawn:
        raise InputError(
            say("there is no source to try {} on; raise {max_size} or {samples}", tested)
        )
    tester = Tester(
        tested, method, budget.seed, as_count(call_limit, option("call_limit"), least=1)
    )
    tasks = _plan(tested, small, drawn, largest)
    options = [size, sample_size, largest, call_limit, method, budget.seed]
    inputs = [fingerprint(tested), *options] if journal else None
    light = _is_light(tester, (small or drawn)[0], budget.within(_PROBING_SECONDS))
    prepare = _load_light if light else load_solvers
    outcomes = _run(
        tester, tasks, budget, prepare=prepare, scheduler=scheduler, journal=journal, inputs=inputs
    )

    tried = tuple(
        Tried(**each) for key in tasks if key in outcomes for each in outcomes[key]["tried"]
    )
    status = Status.FEASIBLE if len(outcomes) == len(tasks) else Status.UNKNOWN
    found = reason = None
    if failed := _first_failed(tasks, outcomes):
        smallest = failed.startswith("small") and _is_settled(failed, tasks, outcomes)
        found = _counterexample(
            tester, tasks[failed], outcomes[failed]["finding"], smallest, budget
        )
        status = Status.INFEASIBLE
        if found.check == SOLVER:
            reason = (
                f"The method {method} failed on the target of {shorten(str(found.source), _SHOWN)}"
                f": {found.reason}. That says nothing against the reduction; try another method."
            )
            status, found = Status.UNKNOWN, None
    answers = Counter(each.answer for each in tried if each.stage != "planted")
    gaps = _not_run(tested, tried, largest) if status is Status.FEASIBLE else ()
    return Validation(
        status=status,
        evidence=None if found is None else Evidence.WITNESS,
        reduction=tested,
        planned=len(small) + len(drawn),
        scope=f"{scope}, and {len(drawn):,} random ones",
        answers={spoken(answer): n for answer, n in sorted(answers.items())},
        counterexample=found,
        coverage=Coverage(tried, tuple(gaps)),
        reason=reason,
        method=method,
        seed=budget.seed,
        seconds=budget.elapsed,
        notes=() if found else (NO_PROOF,),
    )


_MEANINGS = {
    "question": 'what its answer is called, such as "chromatic number"',
    "size_is": 'what a size means for small, such as "up to {} vertices"',
    "exhaustive_size": "the size up to which every source is tried",
    "random_sizes": "the least and greatest size that its method random draws",
}


def _require(problem: SourceProblem[Any], *attributes: str) -> None:
    if not isinstance(problem, SourceProblem):
        raise InputError(
            f"a reduction's problem must be an object of a SourceProblem, not {problem}"
        )
    if lacking := [
        f"{name}: {_MEANINGS[name]}" for name in attributes if not hasattr(problem, name)
    ]:
        raise InputError(f"{type(problem).__name__} needs the attribute " + "; and ".join(lacking))


def _drawing_size(problem: SourceProblem[Any], size: int | None) -> SourceProblem[Any]:
    """The problem, or a copy whose random sources have this size."""
    if size is not None:
        _require(problem := copy(problem), "random_sizes")
        problem.random_sizes = (as_count(size, option("sample_size"), least=2), int(size))
    return problem


def _random_sources(
    reduction: Reduction[Any], problem: SourceProblem[Any], samples: int, seed: int
) -> list[Any]:
    drawn = (problem.random(Random(f"{seed}/{k}")) for k in range(_DRAWS * samples))
    return list(islice((x for x in drawn if reduction.excludes(x) is None), samples))


def _plan(
    reduction: Reduction[Any], small: list[Any], drawn: list[Any], largest: int
) -> dict[str, Batch | Ladder]:
    """The tasks by name, in the order in which they are likely to find a fault for their cost."""

    def batches(stage: str, sources: list[Any], first: int, probes: bool) -> list[tuple[str, Any]]:
        ends = [0, *range(first, len(sources), _BATCH), len(sources)] if sources else []
        return [(f"{stage} {a}-{b}", Batch(stage, sources[a:b], probes)) for a, b in pairwise(ends)]

    shapes = reduction.problem.shapes if largest and plants(reduction.problem) else ()
    # The ladders start from different sizes, so that between them they meet many.
    ladders = {
        f"planted {shape}": Ladder(shape, 4 + k % 4, largest) for k, shape in enumerate(shapes)
    }
    probes = HARD not in reduction.problem.shapes and not isinstance(reduction, AsPrinted)
    smalls = batches("small", small, _FIRST_BATCH, False)
    return dict(
        [*smalls[:1], *ladders.items(), *smalls[1:], *batches("random", drawn, _BATCH, probes)]
    )


def _run(
    tester: Tester, tasks: dict[str, Batch | Ladder], budget: Budget, **where: Any
) -> dict[str, dict[str, Any]]:
    """The outcome of each task, or of those that end before a finding is settled."""
    from invmine.solvers.runtime.tasks import stream_tasks

    what = f"parts of the validation of {tester.reduction}"
    budget.report(f"validating {tester.reduction}")
    results = stream_tasks(partial(run_task, tester), tasks, budget, what=what, **where)
    outcomes: dict[str, dict[str, Any]] = {}
    with closing(results):
        for done in results:
            if done.error is not None:
                fault = InternalError if is_built_in(tester.reduction) else InputError
                raise fault(f"{tester.reduction} could not be tried ({done.key}): {done.error}")
            outcomes[done.key] = done.value
            if (failed := _first_failed(tasks, outcomes)) and _is_settled(failed, tasks, outcomes):
                break
    return outcomes


def _is_light(tester: Tester, source: Any, budget: Budget) -> bool:
    """Whether the first target needs none of the general solvers, which take a second to import.

    A wrong guess about the other targets costs only time: a worker imports what it lacks.
    """

    def look(send: Send) -> Iterator[bool]:
        target = replace(tester, announce=send).call("target", source)
        yield tester.method == "auto" and asks_for_few_rows(target)

    with suppress(InvmineError):  # if ``target`` fails, the tasks will tell how
        return tester.reduction.target_problem is not None or any(list(watched(look, budget)))
    return False


def _load_light() -> None:
    import pysat.solvers  # noqa: F401

    import invmine.solvers.optimise.objective  # noqa: F401


def _first_failed(tasks: Iterable[str], outcomes: Mapping[str, Any]) -> str | None:
    return next((key for key in tasks if key in outcomes and outcomes[key]["finding"]), None)


def _is_settled(failed: str, tasks: Iterable[str], outcomes: Mapping[str, Any]) -> bool:
    """Whether all small sources that come before the failed task have passed."""
    earlier = takewhile(lambda key: key != failed, tasks)
    return all(key in outcomes for key in earlier if key.startswith("small"))


def _counterexample(
    tester: Tester, task: Batch | Ladder, finding: list[Any], smallest: bool, budget: Budget
) -> Counterexample:
    """Unless it is known to be smallest, step down for as long as a simpler source fails too."""
    check, reason, position = finding
    problem, (source, _, witnesses) = tester.reduction.problem, task.known(tester, position)
    if not smallest and check not in (SOLVER, *_OF_MANY_SOURCES):
        budget.report(f"shrinking a counter-example to {tester.reduction}")
        if simpler := shrunk(tester, source, check, budget.within(_SHRINKING_SECONDS)):
            source, (check, reason) = simpler
            witnesses = [problem.solve(source)[1]]
    scored = [w for w in witnesses if w is not None and problem.score(source, w) is not None]
    best = min(scored, key=partial(problem.score, source), default=None)  # type: ignore[arg-type]
    return Counterexample(source, check, reason, best, smallest)


def _not_run(reduction: Reduction[Any], tried: tuple[Tried, ...], largest: int) -> Iterator[str]:
    problem, shapes = reduction.problem, {each.shape for each in tried}
    if isinstance(reduction, AsPrinted):
        yield "all but the answer check, since a claim as printed has no maps of its own"
        return
    if not any(shapes):
        cause = "the reduction takes none of them" if largest else "they are switched off"
        if not plants(problem):
            cause = f"{type(problem).__name__} has no method plant"
        yield f"the checks on large sources, and of the growth of size and time: {cause}"
    elif missing := [shape for shape in problem.shapes if shape not in shapes]:
        yield f"the shapes {', '.join(missing)}: the reduction takes no such source"
    elif HARD not in shapes:
        yield f'the time on hard sources: {type(problem).__name__} has no shape "{HARD}"'
    if not any(each.probed for each in tried):
        yield "the check of dependence: there were too few hard or random sources with a witness"
