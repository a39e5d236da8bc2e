"""Tabu search over partial colourings, for a colouring with one colour fewer."""

from collections.abc import Iterator

import numpy as np

from invmine.solvers.presolve.conflict_graph import Graph

_TENURE = 10  # the most steps for which a colour is tabu: longer cycles less, and wanders more
_BARRED = 1e18


def partial_col(
    graph: Graph, colours: list[int], weights: np.ndarray, seed: int
) -> Iterator[list[int] | None]:
    """After each step, the colour of each vertex if all have one, with a colour fewer each time.

    The search keeps a proper colouring of all but a few vertices (after Blöchliger and Zufferey,
    2008). A step gives a waiting vertex the colour whose holders among its neighbours weigh least,
    and makes those wait. A vertex's entry in ``weights`` grows whenever it evicts others, so hard
    ones come to stay.
    """
    packed = b"".join(near.to_bytes((len(graph) + 7) // 8, "little") for near in graph)
    rows = np.frombuffer(packed, np.uint8).reshape(len(graph), -1)
    random, colour = np.random.default_rng(seed), np.array(colours, np.intp)
    step, tabu_until = 0, np.zeros(max(colours), np.int64)
    for allowed in range(max(colours), 0, -1):  # a waiting vertex has the colour ``allowed``
        dropped = np.bincount(colour, weights).argmin()
        waiting = np.flatnonzero(colour == dropped).tolist()
        colour[colour == allowed] = dropped
        colour[waiting] = allowed
        while waiting:
            step += 1
            vertex = waiting.pop(random.integers(len(waiting)))
            near = np.unpackbits(rows[vertex], count=len(graph), bitorder="little").view(bool)
            cost = np.bincount(colour, weights * near, allowed + 1)[:allowed]
            cost[(tabu_until[:allowed] > step) & (cost > 0)] = _BARRED
            cheapest = np.flatnonzero(cost == cost.min())
            taken = cheapest[random.integers(len(cheapest))]
            evicted = np.flatnonzero(near & (colour == taken)).tolist()
            colour[evicted], colour[vertex] = allowed, taken
            waiting += evicted
            if evicted:
                weights[vertex] += 1
                tabu_until[taken] = step + 1 + random.integers(min(_TENURE, allowed))
            yield None if waiting else colour.tolist()
