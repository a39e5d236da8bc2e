"""The table of reductions, and the import of a user's own."""

import hashlib
import importlib
import importlib.util
import inspect
import os
import re
import sys
from abc import ABC
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from importlib.metadata import version
from pathlib import Path
from random import Random
from types import ModuleType
from typing import Any

from invmine.core.errors import InputError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option
from invmine.core.plumbing.user_code import blaming, file_of
from invmine.core.problems import require_choice
from invmine.reductions.base import AsPrinted, Reduction, name_of
from invmine.reductions.chains import VIA, Chain, links_of, same_problem
from invmine.reductions.clustering import ColoringClustering, PrintedClustering
from invmine.reductions.coloring import ColoringPacking, PrintedPacking
from invmine.reductions.count_coloring import (
    PrintedCount,
    SixRowCount,
    ThreeRowColoring,
    ThreeRowCount,
)
from invmine.reductions.coverage import BestKCoverage, PrintedCoverage
from invmine.reductions.matching import MatchingMargins
from invmine.reductions.probabilistic import ProbabilitiesFrequencies
from invmine.reductions.sat_coloring import SatisfiabilityColoring
from invmine.reductions.satisfiability import ModelCountRows, SatisfiabilitySupports
from invmine.reductions.set_cover import PrintedCover, SmallSetCover, UnrestrictedCover
from invmine.reductions.three_coloring import PrintedThreeColoring, ThreeColoring
from invmine.reductions.three_partition import PrintedThreePartition, ThreePartitionRows
from invmine.solvers.runtime.start_methods import INHERITED

_BUILT_IN: tuple[Reduction[Any], ...] = (
    ThreeColoring(), ThreeRowColoring(), PrintedThreeColoring(),
    ThreeRowCount(), SixRowCount(), PrintedCount(),
    ThreePartitionRows(), PrintedThreePartition(),
    SmallSetCover(), UnrestrictedCover(), PrintedCover(),
    ColoringPacking(), PrintedPacking(),
    ColoringClustering(), PrintedClustering(),
    BestKCoverage(), PrintedCoverage(),
    SatisfiabilitySupports(), SatisfiabilityColoring(), ModelCountRows(),
    MatchingMargins(), ProbabilitiesFrequencies(),
)  # fmt: skip
"""Among the variants of one name, the first that takes a source is the default."""
_REGISTERED: dict[tuple[str, str | None], Reduction[Any]] = {}
"""Users' own, by name and variant."""
INHERITED.append((__name__, "_REGISTERED"))


def reduction_names() -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(name_of, [*_BUILT_IN, *_REGISTERED.values()])))


def names_reduction(text: str) -> bool:
    """Whether each step of the text is a known name, or has the form "module:Class"."""
    return all(x in reduction_names() or re.fullmatch(r".+:\w+", x) for x in text.split(VIA))


@public
def register_reduction(reduction: Any) -> Any:
    """Let every command find your own reduction by its ``name``, or else by that of its class.

    A link also becomes a step that ``via`` can take. A second registration replaces the first.

    Args:
        reduction: A class derived from ``Reduction``, or an object of one.

    Returns:
        ``reduction`` itself, so that this can decorate a class.

    >>> register_reduction(get_reduction("coloring"))
    Traceback (most recent call last):
    invmine.core.errors.InputError: coloring is one of invmine's reductions; give yours another name
    """
    name = name_of(made := _own(reduction))
    if name in map(name_of, _BUILT_IN):
        raise InputError(f"{name} is one of invmine's reductions; give yours another name")
    if ":" in name or VIA in name:
        raise InputError(f"the name of a reduction cannot hold ':' or {VIA!r}, as {name!r} does")
    _REGISTERED[name, made.variant] = made
    return reduction


@public
def list_reductions(
    name: str | None = None, *, variant: str | None = None, as_printed: bool = False
) -> tuple[Reduction[Any], ...]:
    """The reductions with this name and variant, or all; ``as_printed`` gives the thesis's claims.

    Args:
        name: A reduction's name; None for all.

    Returns:
        A tuple of the reductions.

    >>> [str(reduction) for reduction in list_reductions("set-cover")]
    ['set-cover (size-3)', 'set-cover (unrestricted)']
    """
    if name is not None:
        require_choice(name, reduction_names(), "the reduction")
    table = (r for r in [*_BUILT_IN, *_REGISTERED.values()] if name in (None, name_of(r)))
    if not (found := [r for r in table if isinstance(r, AsPrinted) == as_printed]):
        raise InputError(f"the thesis prints no claim about {name}")
    if variant is not None:
        if not (variants := tuple(r.variant for r in found if r.variant)):
            raise InputError(f"{name or 'a claim'}{' as printed' * as_printed} has no variants")
        require_choice(variant, variants, option("variant"))
    return tuple(r for r in found if variant in (None, r.variant))


@public
def get_reduction(
    name: str, *, variant: str | None = None, as_printed: bool = False
) -> Reduction[Any]:
    """The first reduction that ``list_reductions`` gives.

    Args:
        name: The reduction's name.

    Returns:
        The reduction.

    >>> print(get_reduction("set-cover", variant="size-3"))
    set-cover (size-3)
    """
    return list_reductions(name, variant=variant, as_printed=as_printed)[0]


def findable_name(given: Any) -> str:
    """A text that ``variants_of`` turns into this reduction. A class or object gets registered."""
    if isinstance(given, str):
        return given
    links = links_of(_own(given))
    return VIA.join(name_of(x if is_built_in(x) else register_reduction(x)) for x in links)


def variants_of(
    given: Any, variant: str | None = None, as_printed: bool = False, via: Any = ()
) -> tuple[Reduction[Any], ...]:
    """The reductions that a name, "module:Class", "file.py:Class", a class or an object means.

    ``via`` holds further steps, and so may the text: "3-sat via 3-coloring". ``variant`` and
    ``as_printed`` then choose among the last step's.
    """
    later = via if isinstance(via, list | tuple) else [via]
    steps = [part for step in (given, *later) for part in _parts(step)]
    found = _step(steps.pop(), variant, as_printed)
    if steps:  # a link's graphs are large, and three rows are solved much sooner than six
        found = tuple(sorted(found, key=lambda end: not isinstance(end, ThreeRowColoring)))
    for step in reversed(steps):
        found = tuple(_joined(_step(step)[0], rest) for rest in found)
    return found


def _parts(step: Any) -> list[Any]:
    return step.split(VIA) if isinstance(step, str) else [step]


def _step(
    given: Any, variant: str | None = None, as_printed: bool = False
) -> tuple[Reduction[Any], ...]:
    if given is None or (isinstance(given, str) and ":" not in given):
        return list_reductions(given, variant=variant, as_printed=as_printed)
    if variant is not None or as_printed:
        raise InputError("variant and as_printed go with a reduction's name")
    return (_own(given),)


def _own(given: Any) -> Reduction[Any]:
    found = given
    if isinstance(given, str):
        module, _, name = given.rpartition(":")
        if (found := getattr(_imported(module), name, None)) is None:
            raise InputError(f"{module} has no class {name!r}")
    if isinstance(found, type) and issubclass(found, Reduction):
        with blaming(f"the reduction {found.__name__}", file_of(found)):
            found = found()
    if not isinstance(found, Reduction) or not hasattr(found, "problem"):
        raise InputError("give a reduction's name, or an instance of a Reduction with a problem")
    return found


def _joined(first: Reduction[Any], rest: Reduction[Any]) -> Chain:
    """If ``first`` is no link, it stands for its source problem: a known link takes its place."""
    if first.target_problem is not None:
        return Chain(first, rest)
    for link in list_reductions():
        if same_problem(link.problem, first.problem) and same_problem(
            link.target_problem, rest.problem
        ):
            chain = Chain(link, rest)
            chain.name = name_of(first) + VIA + name_of(rest)
            return chain
    raise InputError(
        f"the links do not meet: no reduction leads from {first.problem} to {rest.problem}, "
        f"where {rest} starts"
    )


def every_reduction(
    variant: str | None = None, as_printed: bool = False
) -> tuple[Reduction[Any], ...]:
    """Those of ``list_reductions``, and each chain of a link with one of them."""
    listed = list_reductions(variant=variant, as_printed=as_printed)
    meeting = ((a, b) for a in listed for b in listed if same_problem(a.target_problem, b.problem))
    return *listed, *(Chain(*pair) for pair in meeting)


def is_built_in(reduction: Reduction[Any]) -> bool:
    """Whether every link is one of invmine's own, which its name and variant find again."""
    return all(
        any(type(r) is type(link) and vars(r) == vars(link) for r in _BUILT_IN)
        and not isinstance(link, AsPrinted)
        for link in links_of(reduction)
    )


def fingerprint(reduction: Reduction[Any]) -> str:
    """What saved results depend on: an edited reduction must not resume from its old ones."""
    links = links_of(reduction)
    kinds = [kind for link in links for part in (link, link.problem) for kind in type(part).__mro__]
    modules = [inspect.getmodule(kind) for kind in kinds if issubclass(kind, ABC)]
    try:
        code = [inspect.getsource(module) for module in modules if module is not None]
    except (OSError, TypeError):
        code = [os.urandom(8).hex()]
    state = [version("invmine"), *((type(link).__qualname__, vars(link)) for link in links), *code]
    return hashlib.sha256(repr(state).encode()).hexdigest()[:16]


def problem_graph() -> Iterator[dict[str, str]]:
    """An edge for each reduction, from its source problem to the problem where it ends."""
    for reduction in list_reductions():
        with users_code(reduction):
            drawn = (reduction.problem.random(Random(seed)) for seed in range(100))
            targets = (reduction.target(x) for x in drawn if reduction.excludes(x) is None)
            end = reduction.target_problem or type(next(targets)).__name__
        yield {"source": str(reduction.problem), "reduction": str(reduction), "target": str(end)}


def users_code(reduction: Reduction[Any]) -> AbstractContextManager[None]:
    """The context for calls of a reduction's code. What a user's own raises is bad input."""
    if is_built_in(reduction):
        return nullcontext()
    return blaming(f"the reduction {reduction}", file_of(type(links_of(reduction)[0])))


def _imported(name: str) -> ModuleType:
    """A Python file, or a module on the path or in the working directory."""
    import cloudpickle

    if name.endswith(".py"):
        spec = importlib.util.spec_from_file_location(f"_reduction_{Path(name).stem}", name)
        if not os.path.isfile(name) or spec is None or spec.loader is None:
            raise InputError("there is no such file", file=name)
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        with blaming("the import", os.path.abspath(name)):
            spec.loader.exec_module(module)
    else:
        sys.path.append(here := os.getcwd())
        try:
            importlib.invalidate_caches()
            with blaming(f"the import of {name}", None):
                module = importlib.import_module(name)
        finally:
            del sys.path[-1 - sys.path[::-1].index(here)]
    cloudpickle.register_pickle_by_value(module)  # a spawned or remote worker cannot import it
    return module
