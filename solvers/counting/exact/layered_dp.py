"""Count, draw and list the paths through layers of states.

While a layer fits in memory this is dynamic programming. A layer that does not fit is finished a
piece at a time, which turns it into a depth-first search: so memory stays bounded, and what has
been counted so far is a lower bound.

The paths into a state are numbered edge by edge, so a path can be traced back from its number, its
*rank*. A draw takes a random rank, and a list takes them all.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple, TypeAlias

import numpy as np

from invmine.core.errors import LimitError
from invmine.solvers.counting.counter import ExactCounter, Rows, Work, draw_by_size
from invmine.solvers.counting.exact import state_layers
from invmine.solvers.counting.exact.state_layers import Edges, Layer, Step, bytes_of, summable
from invmine.solvers.counting.parameters import LayerParameters
from invmine.solvers.runtime.budget import Budget

_WORKSPACE = 6  # merging a layer takes a few times its own size, beside the layer above
_LISTED = 100  # paths traced at once: more share the overhead of NumPy, and delay the first

Path: TypeAlias = Sequence[tuple[int, int]]
"""For each step its value, and which of the parallel edges with that value was taken."""


class _Node(NamedTuple):
    """A layer, or a piece of one, in the search."""

    layer: Layer
    memory: int
    """The bytes that are left for the layers below it."""
    depth: int = 0
    scale: int = 1
    """The paths that each unit of its weights stands for."""
    share: float = 1.0
    """A guess at the part of all the work that lies below it."""
    trail: tuple[tuple[Edges, int], ...] = ()
    """If paths are traced: the edges into it and into each layer above, with their scales."""
    final: bool = True
    """Whether it is the last piece that the layer above gives."""

    def below(self, layer: Layer, share: float, final: bool) -> "_Node":
        """The node of a piece of the next layer. Long weights give up their common factor."""
        divisor = max(math.gcd(*layer.weights), 1) if layer.weights.dtype == object else 1
        if divisor > 1:
            layer.weights[:] //= divisor
        # Until its last piece this layer stays in memory, and so do some of those pieces.
        memory = self.memory - bytes_of(*(layer.edges or ())) - 4 * self.layer.size() * (not final)
        trail = ((layer.edges, self.scale), *self.trail) if layer.edges else ()
        scale, share = self.scale * divisor, self.share * share
        return _Node(layer, memory, self.depth + 1, scale, share, trail, final)

    def paths(self) -> int:
        return self.scale * int(self.layer.weights.sum())


class LayeredCounter(ExactCounter):
    """The paths from the state ``start`` through ``steps``, after which all are in one state."""

    steps: Sequence[Step]
    start: np.ndarray
    budget: Budget
    limits: LayerParameters
    _dropped = False

    @abstractmethod
    def decode(self, path: Path) -> Rows:
        """The database that a path stands for."""

    def run(self) -> Work:
        """First a narrow dive, for an early lower bound; then, if that left any out, everything."""
        for dive in (True, False):
            total, self._dropped = 0, False
            for event in self._sweep(self.limits.memory, dive=dive):
                if isinstance(event, int):
                    yield event
                else:
                    total += event.paths()
                    self.total = max(self.total, total)
            if not self._dropped:
                return

    def draw(self, n: int, random: Random) -> list[Rows]:
        return draw_by_size(self._ends(self.limits.memory), self._traced, self.total, n, random)

    def __iter__(self) -> Iterator[Rows]:
        for paths, end in self._ends(memory=0):
            for first in range(0, paths, _LISTED):
                yield from self._traced(end, range(first, min(first + _LISTED, paths)))

    def _ends(self, memory: int) -> Iterator[tuple[int, _Node]]:
        for event in self._sweep(memory, trace=True):
            self.budget.check()
            if isinstance(event, _Node):
                yield event.paths(), event

    def _traced(self, end: _Node, wanted: Sequence[int]) -> Iterator[Rows]:
        """The databases of the paths into ``end`` that have these ranks."""
        states, ranks, moves = np.zeros(len(wanted), int), np.array(wanted, object), []
        for edges, scale in end.trail:
            self.budget.check()
            own = np.flatnonzero(np.isin(edges.children, states))
            own = own[np.argsort(edges.children[own], kind="stable")]
            starts = np.append(0, edges.weights[own].astype(object).cumsum() * scale)
            ranks += starts[np.searchsorted(edges.children[own], states)]
            at = np.searchsorted(starts, ranks, side="right") - 1
            ranks, factors = ranks - starts[at], edges.factors[own[at]]
            moves.append(zip(edges.values[own[at]].tolist(), ranks % factors, strict=True))
            states, ranks = edges.parents[own[at]], ranks // factors
        for path in zip(*reversed(moves), strict=True):
            self.budget.check()
            yield self.decode(path)

    def _sweep(self, memory: int, dive: bool = False, trace: bool = False) -> Iterator[int | _Node]:
        """Work done, and each layer that ends paths or is empty.

        Without ``memory`` it goes in the smallest pieces; with it, it gives up if it would not end.
        """
        first = Layer(self.start[:, None], np.ones(1, np.int64), None)
        stack, work, done = [self._expand(_Node(first, memory), dive, trace)], 0, 0.0
        while stack:
            if isinstance(event := next(stack[-1]), int):
                work += event
                yield event
                continue
            if event.final:
                stack.pop()
            if event.depth < len(self.steps) and len(event.layer.weights):
                stack.append(self._expand(event, dive, trace))
                continue
            yield event
            done += event.share
            if (
                memory
                and not dive
                and work > max(self.limits.trial_work, self.limits.hopeless_work * done)
            ):
                raise LimitError("the states pass the memory limit, and are too many to search")

    def _expand(self, node: _Node, dive: bool, trace: bool) -> Iterator[int | _Node]:
        """Work, and the next layer, in as many pieces as the memory calls for."""
        layer, step = node.layer, self.steps[node.depth]
        low, high = step.ranges(layer.states)
        widths = np.maximum(high.astype(np.int64) - low + 1, 0)
        yield 30 + step.cost * (1500 + len(widths)) // 1000
        if step is self.steps[-1] and step.plain:
            yield node.below(state_layers.finish(layer, low, widths, trace), 1, final=True)
            return
        room = max(node.memory // _WORKSPACE, self.limits.least_room)
        if not any(later.merges for later in self.steps[node.depth : -1]):
            room = min(room, self.limits.piece)
        each = 24 + bytes_of(layer.states, layer.weights) // len(widths) + step.factor_bytes
        # The edges are numbered state by state. A dive takes only a few, evenly spaced.
        edges = int((ends := summable(widths).cumsum())[-1])
        stride = 1 + edges // self.limits.dive_width * dive
        self._dropped |= stride > 1
        span = stride * max(min(self.limits.piece, room) // each, 16)
        pending, held, made = list[Layer](), 0, 0
        for first in range(stride // 2, max(edges, 1), span):
            if held > room:
                pending = [state_layers.joined(pending, step.merges)]
                if (held := pending[0].size()) > room // 2:
                    yield node.below(pending.pop(), made / edges, final=False)
                    held = made = 0
            parents, left = state_layers.numbered(ends, first, min(first + span, edges), stride)
            pending.append(state_layers.follow(step, layer, parents, high[parents] - left, trace))
            held, made = held + pending[-1].size(), made + len(parents)
            long = pending[-1].weights.dtype == object
            yield 120 + len(parents) * each * (5 if long else 1 + step.merges) // 1000
        share = made / edges if edges else 1
        yield node.below(state_layers.joined(pending, step.merges), share, final=True)
