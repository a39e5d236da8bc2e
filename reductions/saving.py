"""Reduce a source to an instance that carries it, and find the source in an instance again."""

import os
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from invmine.core.errors import InputError
from invmine.core.problems import Instance
from invmine.reductions.base import Reduction
from invmine.reductions.colorings import GraphProblem
from invmine.reductions.cover_files import read_set_system
from invmine.reductions.covers import MinimumCover, SetSystem
from invmine.reductions.graph import Graph
from invmine.reductions.graph_files import read_graph
from invmine.reductions.partitions import Sizes, ThreePartition, read_sizes
from invmine.reductions.registry import list_reductions
from invmine.reductions.targets import ModelledTarget


def _as_graph(value: Any) -> Graph:
    if hasattr(value, "nodes") and hasattr(value, "edges"):
        return Graph(value.edges(), vertices=value.nodes)
    return Graph(value)


def _lists(data: Mapping[str, Any], key: str, depth: int, kind: type) -> Any:
    """``data[key]``, if it is lists nested ``depth`` deep with values of one type."""

    def fits(value: Any, depth: int) -> bool:
        if depth == 0:
            return type(value) is kind
        return isinstance(value, list) and all(fits(part, depth - 1) for part in value)

    if not fits(data.get(key), depth):
        raise InputError(f"its {key} are missing or malformed")
    return data[key]


class _Kind(NamedTuple):
    problem: type
    value: type
    read: Callable[..., Any]
    convert: Callable[[Any], Any]
    load: Callable[[Mapping[str, Any]], Any]


_KINDS = (
    _Kind(GraphProblem, Graph, read_graph, _as_graph,
          lambda d: Graph(_lists(d, "edges", 2, str), vertices=_lists(d, "vertices", 1, str))),
    _Kind(MinimumCover, SetSystem, read_set_system, SetSystem,
          lambda d: SetSystem(_lists(d, "sets", 2, str))),
    _Kind(ThreePartition, Sizes, read_sizes, Sizes, lambda d: Sizes(_lists(d, "sizes", 1, int))),
)  # fmt: skip


class Reduced(NamedTuple):
    """A reduction with a source that it takes."""

    reduction: Reduction[Any]
    source: Any

    def instance(self) -> Instance:
        problem = self.reduction.target(self.source)
        if isinstance(problem, ModelledTarget):
            raise _unsaved(self.reduction.name)
        block = {"reduction": self.reduction.name, "variant": self.reduction.variant}
        return Instance(problem, source={**block, "input": self.source.to_json()})


def reduce(
    name: str, source: Any, *, variant: str | None = None, input_format: str | None = None
) -> Instance:
    """The instance that a reduction makes of ``source``, with the source inside it.

    ``source`` is a file's path; or a NetworkX graph, a ``Graph`` or a list of edges; or a
    ``SetSystem`` or a list of sets; or ``Sizes`` or a list of sizes.

    >>> reduce("3-coloring", [(1, 2)]).problem.release
    <Release: 1 constraints and 3 tables over 6 items>
    """
    return prepare(name, source, variant=variant, input_format=input_format).instance()


def prepare(
    name: str, source: Any, *, variant: str | None = None, input_format: str | None = None
) -> Reduced:
    """Read or convert the source, and pick the first variant that takes it."""
    variants = list_reductions(name, variant=variant)
    kind = _kind(variants[0])
    if isinstance(source, str | os.PathLike):
        return _choose(variants, kind.read(source, input_format=input_format), os.fspath(source))
    return _choose(variants, source if isinstance(source, kind.value) else kind.convert(source))


def recover(instance: Instance) -> Reduced | None:
    """The reduction and source inside an instance, which must be the ones that made its problem."""
    block = instance.source
    if not block or "reduction" not in block:
        return None
    try:
        if not isinstance(block["reduction"], str) or not isinstance(block.get("input"), Mapping):
            raise InputError("it must name a reduction and hold its input")
        variants = list_reductions(block["reduction"], variant=block.get("variant"))
        reduced = _choose(variants, _kind(variants[0]).load(block["input"]))
        if reduced.reduction.target(reduced.source) != instance.problem:
            raise InputError("it does not reduce to the problem beside it; run reduce again")
    except InputError as error:
        raise type(error)(f"the source of the instance cannot be used: {error}") from None
    return reduced


def _kind(reduction: Reduction[Any]) -> _Kind:
    for kind in _KINDS:
        if isinstance(reduction.problem, kind.problem):
            return kind
    raise _unsaved(reduction.name)


def _choose(variants: tuple[Reduction[Any], ...], source: Any, file: str | None = None) -> Reduced:
    for reduction in variants:
        if (reason := reduction.excludes(source)) is None:
            return Reduced(reduction, source)
    raise InputError(str(reason), file=file)


def _unsaved(name: str) -> InputError:
    return InputError(f"the target of {name} is no problem that can be saved; it is for validate")
