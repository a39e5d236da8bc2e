"""Layers of weighted states, and the array operations that lead from one to the next."""

from typing import NamedTuple, Protocol

import numpy as np

from invmine.core.limits import UNBOUNDED

_HASH_BASE = 0x2545F4914F6CDD1D  # any large odd number


class Step(Protocol):
    """Gives one variable each value in a range. States are the columns of an integer matrix."""

    merges: bool
    """Whether different paths may reach one state."""
    plain: bool
    """Whether each value in the range stands for exactly one path."""
    cost: int
    """Array operations to find the ranges."""
    factor_bytes: int

    def ranges(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest value for each state."""

    def follow(self, states: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The next states, and how many paths each value stands for: Booleans if at most one."""


class Edges(NamedTuple):
    """Each edge stands for ``factors`` parallel ones. Its weight is that times its parent's."""

    parents: np.ndarray
    values: np.ndarray
    factors: np.ndarray
    weights: np.ndarray
    children: np.ndarray


class Layer(NamedTuple):
    """``weights`` paths reach each state. They turn to Python integers as needed."""

    states: np.ndarray
    weights: np.ndarray
    edges: Edges | None
    """Those into this layer, if paths are traced."""

    def size(self) -> int:
        """In bytes."""
        return self.states.nbytes + bytes_of(self.weights, *(self.edges or ()))


def numbered(ends: np.ndarray, first: int, stop: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """For the edges with a range of numbers: each one's state, and the later edges of that state.

    The edges of state i have the numbers from ``ends[i - 1]`` to below ``ends[i]``.
    """
    numbers = np.arange(first, stop, stride, dtype=ends.dtype)
    low, high = np.searchsorted(ends, [first, stop], side="right")
    passed = -((first - ends[low:high]) // stride).astype(int)
    parents = np.repeat(np.arange(low, high + 1), np.diff(passed, prepend=0, append=len(numbers)))
    return parents, ends[parents] - 1 - numbers


def follow(step: Step, layer: Layer, parents: np.ndarray, values: np.ndarray, trace: bool) -> Layer:
    """The states that these values lead to, not yet merged."""
    values = values.astype(layer.states.dtype)
    states, factors = step.follow(layer.states.take(parents, axis=1), values)
    if not factors.all():
        states, parents, values, factors = (
            part.compress(factors > 0, axis=-1) for part in (states, parents, values, factors)
        )
    weights = _times(layer.weights[parents], factors)
    edges = Edges(parents, values, factors, weights, np.arange(len(values))) if trace else None
    return Layer(states, weights, edges)


def finish(layer: Layer, low: np.ndarray, widths: np.ndarray, trace: bool) -> Layer:
    """The end of all paths through a plain last step. Each range is one edge, from its low end."""
    weights = summable(_times(layer.weights, widths))
    edges = Edges(np.arange(len(low)), low, widths, weights, 0 * widths) if trace else None
    return Layer(layer.states[:0, :1], weights.sum(keepdims=True), edges)


def joined(parts: list[Layer], merge: bool) -> Layer:
    """One layer from pieces of it; with ``merge``, equal states become one.

    It empties ``parts``, so that they are freed before the merge, which needs the most memory.
    Hashes only bring states together. They are compared in full, so a collision costs only time.
    """
    states = np.concatenate([part.states for part in parts], axis=1)
    weights = np.concatenate([part.weights for part in parts])
    starts = np.cumsum([0, *(len(part.weights) for part in parts)])
    traced = [
        part.edges._replace(children=part.edges.children + start)
        for part, start in zip(parts, starts, strict=False)
        if part.edges is not None
    ]
    edges = Edges(*map(np.concatenate, zip(*traced, strict=True))) if traced else None
    parts.clear()
    if not merge or len(weights) < 2:
        return Layer(states, weights, edges)
    order = np.argsort(np.einsum("i,ij", _HASH_BASE ** np.arange(1, len(states) + 1), states))
    states = states.take(order, axis=1)
    new = np.append(True, (states[:, 1:] != states[:, :-1]).any(axis=0))
    sums = np.add.reduceat(summable(weights)[order], np.flatnonzero(new))
    edges = edges and edges._replace(children=(new.cumsum() - 1)[order.argsort()[edges.children]])
    return Layer(states.compress(new, axis=1), sums, edges)


def _times(weights: np.ndarray, factors: np.ndarray) -> np.ndarray:
    if factors.dtype == bool:
        return weights
    short = object not in (weights.dtype, factors.dtype)
    if short and int(weights.max(initial=0)) * int(factors.max(initial=0)) < UNBOUNDED:
        return weights * factors
    return weights.astype(object) * factors.astype(object)


def summable(weights: np.ndarray) -> np.ndarray:
    """The same numbers, as Python integers if their sum might overflow."""
    long = weights.dtype != object and weights.sum(dtype=float) > UNBOUNDED
    return weights.astype(object) if long else weights


def bytes_of(*arrays: np.ndarray) -> int:
    """The memory that they take. That of Python integers is guessed from a few."""
    long = (values for values in arrays if values.dtype == object and len(values))
    digits = sum(len(x) * (32 + max(x[:: 1 + len(x) // 8]).bit_length() // 7) for x in long)
    return digits + sum(values.nbytes for values in arrays)
