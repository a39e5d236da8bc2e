"""The kernel of a colouring problem: what is left without the vertices that are easy to place."""

from invmine.solvers.presolve.conflict_graph import Graph, everyone, members
from invmine.solvers.runtime.budget import Budget


def kernelize(graph: Graph, budget: Budget, colours: int = 0) -> tuple[int, list[int], list[int]]:
    """The core that is left once no vertex is easy to place, the universal vertices, and all that
    were removed, in order.

    A *universal* vertex clashes with all that are left, and needs a colour of its own. A
    *dominated* one can take the colour of a vertex that clashes with all its neighbours. Where
    the question is whether so many ``colours`` are enough, a vertex with fewer neighbours than
    there are colours left always finds a free one.
    """
    core, universal, removed = everyone(graph), list[int](), list[int]()
    before = -1
    while before != core:
        before = core
        for vertex in reversed(members(core)):
            budget.check()
            near, rest = graph[vertex] & core, core ^ 1 << vertex
            if near == rest:
                universal.append(vertex)
            few = near.bit_count() < colours - len(universal)
            if near == rest or few or _dominated(graph, near, rest ^ near):
                removed.append(vertex)
                core = rest
    return core, universal, removed


def _dominated(graph: Graph, near: int, candidates: int) -> bool:
    """Whether some candidate is adjacent to all of ``near``."""
    while candidates:
        missed = near ^ (near & graph[candidates.bit_length() - 1])
        if not missed:
            return True
        candidates &= graph[missed.bit_length() - 1]
    return False
