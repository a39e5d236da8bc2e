"""Reduce a source to an instance that carries it, and find the source in an instance again."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from inspect import signature
from typing import Any, NamedTuple

from invmine.core.constraint import at
from invmine.core.errors import InputError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.core.plumbing.phases import phase
from invmine.core.problems import Instance, Problem
from invmine.reductions.base import Reduction, Source, name_of
from invmine.reductions.chains import VIA
from invmine.reductions.registry import is_built_in, reduction_names, users_code, variants_of
from invmine.reductions.sources.colorings import GraphProblem
from invmine.reductions.sources.cover_files import read_set_system
from invmine.reductions.sources.covers import MinimumCover, SetSystem
from invmine.reductions.sources.formula_files import read_formula, read_probable_clauses
from invmine.reductions.sources.formulas import Formula, Satisfiability
from invmine.reductions.sources.graph import Graph
from invmine.reductions.sources.graph_files import read_graph
from invmine.reductions.sources.matchings import ThreeDimensionalMatching, Triples, read_triples
from invmine.reductions.sources.partitions import Sizes, ThreePartition, read_sizes
from invmine.reductions.sources.probabilities import ProbabilisticSatisfiability, ProbableClauses

_NOT_SAVED = "the target of {} is no problem that can be saved; it is for validate"


def _as_graph(value: Any) -> Graph:
    """From a list of edges, or from a NetworkX graph."""
    return Graph(value.edges(), vertices=value.nodes) if hasattr(value, "nodes") else Graph(value)


def _as_formula(value: Any) -> Formula:
    """From a list of clauses, or from PySAT's ``CNF``."""
    return Formula(getattr(value, "clauses", value), variables=getattr(value, "nv", None))


class _SourceType(NamedTuple):
    """How the sources of a built-in problem are read from a file, or made from a Python value."""

    value: type[Source]
    read: Callable[..., Any]
    convert: Callable[[Any], Any]


_SOURCE_TYPES: dict[type, _SourceType] = {
    GraphProblem: _SourceType(Graph, read_graph, _as_graph),
    MinimumCover: _SourceType(SetSystem, read_set_system, SetSystem),
    ThreePartition: _SourceType(Sizes, read_sizes, Sizes),
    Satisfiability: _SourceType(Formula, read_formula, _as_formula),
    ThreeDimensionalMatching: _SourceType(Triples, read_triples, Triples),
    ProbabilisticSatisfiability: _SourceType(
        ProbableClauses, read_probable_clauses, ProbableClauses
    ),
}


class Reduced(NamedTuple):
    """A reduction with a source that it takes."""

    reduction: Reduction[Any]
    source: Any

    def instance(self) -> Instance:
        reduction, kind = self.reduction, type(self.reduction)
        with users_code(reduction):
            problem, saved = reduction.target(self.source), reduction.problem.to_json(self.source)
        if reduction.target_problem is not None:
            cause = "{} ends in {}, so go on from there with {via}"
            raise InputError(say(cause, reduction, reduction.target_problem))
        if not isinstance(problem, Problem):
            raise InputError(_NOT_SAVED.format(reduction))
        block = {"reduction": name_of(reduction), "variant": reduction.variant}
        if is_built_in(reduction):
            return Instance(problem, source={**block, "input": saved})
        try:
            saved = json.loads(json.dumps(saved))
        except (TypeError, ValueError):
            saved = None
        own = _OwnBlock(block | {"class": f"{kind.__module__}:{kind.__qualname__}", "input": saved})
        own.reduced = self
        return Instance(problem, source=own)


class _OwnBlock(dict[str, Any]):
    """The source block of a user's own reduction. Until it is saved, it holds the objects too."""

    reduced: Reduced


@public
def reduce(
    name: str | Reduction[Any] | type[Reduction[Any]],
    source: Any,
    *,
    variant: str | None = None,
    input_format: str | None = None,
    via: Any = (),
) -> Instance:
    """The instance that a reduction makes of ``source``, with the source inside it.

    ``name`` may also be your own reduction: an object, a class, or the text "module:Class".
    ``source`` is a file's path; or a NetworkX graph, a ``Graph`` or a list of edges; or a
    ``SetSystem`` or a list of sets; or ``Sizes`` or a list of sizes; or a ``Formula`` or a list of
    clauses; or ``Triples`` or ``ProbableClauses``, or the list that makes them.

    Args:
        name: The reduction's name.
        source: The graph, formula or other source to reduce.
        via: A reduction, or a list of them, to go on with. ``name`` then stands for its source
            problem, unless it is a link itself.

    Returns:
        An instance for ``solve``, ``export`` or ``write_instance``.

    >>> reduce("3-coloring", [(1, 2)]).problem.release
    <Release: 1 constraints and 3 tables over 6 items>
    """
    return prepare(name, source, variant=variant, input_format=input_format, via=via).instance()


def prepare(
    name: Any,
    source: Any,
    *,
    variant: str | None = None,
    input_format: str | None = None,
    via: Any = (),
) -> Reduced:
    """Read or convert the source, and pick the first variant that takes it."""
    variants = variants_of(name or "", variant, via=via)
    if isinstance(source, str | os.PathLike):
        return _choose(variants, _read(variants[0], source, input_format), os.fspath(source))
    if (known := _source_type(variants[0])) is not None and not isinstance(source, known.value):
        source = known.convert(source)
    return _choose(variants, source)


@phase("reading")
def _read(reduction: Reduction[Any], path: PathLike, input_format: str | None) -> Any:
    if (known := _source_type(reduction)) is None:
        with users_code(reduction):
            return reduction.problem.read(path)
    if input_format is None:
        return known.read(path)
    if "input_format" not in signature(known.read).parameters:
        raise InputError(say("this source has one format, so leave out {input_format}"))
    return known.read(path, input_format=input_format)


def unloaded(instance: Instance) -> str | None:
    """The name of the user's own reduction, if a saved instance names one that is not known."""
    block = instance.source or {}
    if isinstance(block, _OwnBlock) or not {"reduction", "class"} <= block.keys():
        return None
    # A user's class may have inherited the name of one of ours.
    found = _is_known(name := block["reduction"]) and not is_built_in(variants_of(name)[0])
    return None if found else ascii(name)


def _is_known(name: Any) -> bool:
    """Whether each step is built in or registered, so that finding it imports nothing."""
    return isinstance(name, str) and set(name.split(VIA)) <= set(reduction_names())


@phase("comparing the instance with its source")
def recover(instance: Instance, reduction: Any = None) -> Reduced | None:
    """The reduction and source inside an instance, which must be the ones that made its problem.

    A file never causes an import: a user's own reduction counts only if it is registered, or if
    ``reduction`` gives it.
    """
    block, given = instance.source or {}, () if reduction is None else variants_of(reduction)
    if not given and ("reduction" not in block or unloaded(instance)):
        return None
    with at(None, "the source of the instance cannot be used"):
        reduced = (
            block.reduced if isinstance(block, _OwnBlock) and not given else _loaded(block, given)
        )
        with users_code(reduced.reduction):
            target = reduced.reduction.target(reduced.source)
        if target != instance.problem:
            raise InputError("it does not reduce to the problem beside it; run reduce again")
    return reduced


def _loaded(block: Mapping[str, Any], given: Sequence[Reduction[Any]]) -> Reduced:
    """The source in a saved block, with the reduction that is ``given`` or else named there."""
    name, variant, data = map(block.get, ("reduction", "variant", "input"))
    if not isinstance(name, str) or data is None:
        raise InputError("it must name a reduction and hold its input as JSON data")
    if not given and not _is_known(name):
        raise InputError(f"there is no reduction {name[:80]!r}")
    variants = sorted(given or variants_of(name, variant), key=lambda r: r.variant != variant)
    if (known := _source_type(variants[0])) is not None:
        return _choose(variants, known.value.from_json(data))
    with users_code(variants[0]):
        source = variants[0].problem.from_json(data)
    return _choose(variants, source)


def _source_type(reduction: Reduction[Any]) -> _SourceType | None:
    """None for a source problem of the user's own, which reads and loads its sources itself."""
    known = next(filter(None, map(_SOURCE_TYPES.get, type(reduction.problem).__mro__)), None)
    if known is None and is_built_in(reduction):
        raise InputError(_NOT_SAVED.format(reduction))
    return known


def _choose(variants: Sequence[Reduction[Any]], source: Any, file: str | None = None) -> Reduced:
    for reduction in variants:
        with users_code(reduction):
            if (reason := reduction.excludes(source)) is None:
                return Reduced(reduction, source)
    raise InputError(str(reason), file=file)
