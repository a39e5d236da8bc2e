"""Pack change profiles: greedy answers first, then an exact method for as long as there is time."""

from contextlib import suppress
from dataclasses import replace

from invmine.condense.profile_fit import RULES, as_groups, code_profiles, fit
from invmine.condense.profiles import Groups, change_profiles, count_changes
from invmine.core.items import EMPTY, Itemset
from invmine.core.problems import PackingProblem, require_choice
from invmine.core.result import Evidence
from invmine.mining.expansion import expanded
from invmine.solvers.backends.model import METHODS
from invmine.solvers.packing.result import Packing, require_packing
from invmine.solvers.presolve.conflict_graph import conflicts
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.incumbent import Incumbent

_MOST_CERTIFIED = 1_000_000  # changes; the check of a clique runs past the time limit


def solve_packing(problem: PackingProblem, budget: Budget, *, method: str = "auto") -> Packing:
    """``pack_profiles`` within a running budget."""
    from invmine.solvers.packing.search import search, with_backend

    require_choice(method, METHODS, "--method")
    supports = expanded(problem.supports)
    profiles = change_profiles(supports, profile=problem.profile, direction=problem.direction)
    itemsets = list(profiles)
    alone: Groups = tuple((itemset,) for itemset in itemsets)
    best = Incumbent(alone, len(alone), listener=budget.reporter("groups"))
    greedy: dict[str, int] = {}
    clique: list[Itemset] = itemsets[:1]
    notes = list(supports.notes)
    best.prove(len(clique))
    if itemsets and EMPTY not in profiles:
        notes.append("the row count is not given, so the empty itemset has no profile: see --rows")
    with suppress(OutOfTime):
        coded = code_profiles(profiles, budget.check)
        for rule in RULES:
            packed = as_groups(itemsets, fit(coded, rule, budget.check))
            best.offer(packed, greedy.setdefault(rule, len(packed)))
        graph, leader, vertex = conflicts(coded, budget)
        steps = search(graph, budget) if method == "auto" else with_backend(graph, method, budget)
        for news in steps:
            if news.colours is not None:
                packed = as_groups(itemsets, [news.colours[v] for v in vertex])
                best.offer(packed, len(packed))
            if len(news.clique) > len(clique):
                clique = [itemsets[leader[v]] for v in news.clique]
            best.prove(news.bound, news.evidence)
            notes += news.notes
            if best.proved:
                break
    groups, bound, (status, evidence) = best.best or (), best.bound, best.verdict()
    certified = len(clique) == bound and count_changes(profiles) <= _MOST_CERTIFIED
    require_packing(replace(problem, supports=supports), groups, method, clique * certified)
    return Packing(
        status=status,
        evidence=Evidence.CERTIFICATE if certified and best.proved else evidence,
        groups=groups,
        bound=bound,
        first_fit=greedy.get("first"),
        best_fit=greedy.get("best"),
        method=method,
        seed=budget.seed,
        seconds=budget.elapsed,
        notes=(*notes, *best.notes()),
    )
