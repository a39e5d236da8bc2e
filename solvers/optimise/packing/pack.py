"""Pack change profiles: greedy answers first, then an exact method for as long as there is time."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from invmine.condense.profiles.change_profiles import Groups, change_profiles, count_changes
from invmine.condense.profiles.fit import RULES, Coded, as_groups, code_profiles, fit
from invmine.core.items import EMPTY, Itemset
from invmine.core.plumbing.messages import say
from invmine.core.problems import PackingProblem
from invmine.core.result import Evidence, ModelStats
from invmine.mining.expansion import expanded
from invmine.solvers.backends import Encoding, Method, Model, parse_method, solve_model
from invmine.solvers.encoders.colouring import ColouringTask
from invmine.solvers.optimise.packing.result import Packing, require_packing
from invmine.solvers.presolve.conflict_graph import ConflictGraph, conflicts
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.incumbent import Incumbent

_MOST_CERTIFIED = 1_000_000  # changes; the check of a clique runs past the time limit


def solve_packing(problem: PackingProblem, budget: Budget, *, method: str = "auto") -> Packing:
    """``pack_profiles`` within a running budget."""
    from invmine.solvers.encoders.formulations import FORMULATIONS

    parsed = parse_method(method, FORMULATIONS[PackingProblem].names)
    problem = replace(problem, supports=expanded(problem.supports))
    profiles = change_profiles(
        problem.supports, profile=problem.profile, direction=problem.direction
    )
    run, greedy, model = _PackingRun(list(profiles), budget), dict[str, int](), None
    notes = list(problem.supports.notes)
    if profiles and EMPTY not in profiles:
        notes.append(
            say("the row count is not given, so the empty itemset has no profile: see {rows}")
        )
    with suppress(OutOfTime):
        coded = code_profiles(profiles, budget.check)
        for rule in RULES if parsed.presolve else ():
            greedy[rule] = run.offer(as_groups(run.itemsets, fit(coded, rule, budget.check)))
        if parsed == "auto":
            run.search(coded)
            if not run.best.proved:
                notes.append("the gap stays open: the exact model is too large to build")
        else:
            model = run.by_model(problem, coded, parsed)
    best, groups = run.best, run.best.best or ()
    certified = len(run.clique) == best.bound and count_changes(profiles) <= _MOST_CERTIFIED
    require_packing(problem, groups, method, run.clique * certified)
    status, evidence = best.verdict()
    return Packing(
        status=status,
        evidence=Evidence.CERTIFICATE if certified and best.proved else evidence,
        groups=groups,
        bound=best.bound,
        first_fit=greedy.get("first"),
        best_fit=greedy.get("best"),
        method=parsed,
        seed=budget.seed,
        seconds=budget.elapsed,
        model=model,
        notes=(*notes, *best.notes()),
    )


class _PackingRun:
    """The best packing and the largest clique so far. Both outlive a time-out."""

    def __init__(self, itemsets: list[Itemset], budget: Budget) -> None:
        self.itemsets, self.budget, self.clique = itemsets, budget, itemsets[:1]
        self.best = Incumbent[Groups](listener=budget.reporter("groups"))
        self.offer(tuple((itemset,) for itemset in itemsets))
        self.best.prove(len(self.clique))

    def offer(self, groups: Groups) -> int:
        self.best.offer(groups, len(groups))
        return len(groups)

    def offer_colouring(
        self, graph: ConflictGraph | ColouringTask, colours: Sequence[int], clique: Sequence[int]
    ) -> None:
        self.offer(as_groups(self.itemsets, [colours[v] for v in graph.vertex]))
        self.clique = max(self.clique, [self.itemsets[graph.leader[v]] for v in clique], key=len)
        self.best.prove(len(clique))

    def search(self, coded: Coded) -> None:
        from invmine.solvers.optimise.packing.search import search

        found = conflicts(coded, self.budget)
        for colours, bound, clique in search(found.graph, self.budget):
            self.offer_colouring(found, colours, clique)
            self.best.prove(bound)
            if self.best.proved:
                break

    def by_model(self, problem: PackingProblem, coded: Coded, method: Method) -> ModelStats:
        """Where presolve decides the problem, the model is empty and no solver runs."""
        from invmine.solvers.encoders.formulations import FORMULATIONS
        from invmine.solvers.encoders.packing import packing_task

        started = time.monotonic()
        task = packing_task(problem, coded, method, self.budget)
        if task.start:
            self.offer_colouring(task, task.start, task.clique)
        if method.presolve and self.best.proved:
            form = method.form or FORMULATIONS[PackingProblem].names[0]
            seconds = time.monotonic() - started
            return Encoding(Model(), tuple, form, True, encode_seconds=seconds).stats()
        encoding = FORMULATIONS[PackingProblem].build(task, method)
        encoding = replace(encoding, encode_seconds=time.monotonic() - started)
        outcome = solve_model(encoding.model, method, self.budget)
        if outcome.values is not None:
            self.offer(encoding.decode(outcome.values))
        self.best.accept(outcome)
        return encoding.stats(outcome.seconds)
