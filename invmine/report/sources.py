"""Draw the source of a reduction, in the colours of a witness."""

import textwrap
from itertools import accumulate
from typing import Any

from invmine.core.items import format_itemset
from invmine.reductions import Graph, Reduction, SetSystem, Sizes
from invmine.reductions.sources.selections import Selection
from invmine.report.curves import GUIDE

PLAIN = "0.8"
_WIDTH = 52


def with_claim(reduction: Reduction[Any]) -> str:
    return f"{reduction}: {reduction.claim}" if reduction.claim else str(reduction)


def draw_source(axes: Any, source: Any, witness: Any) -> None:
    """``witness`` may be None. A source of a type without a picture, such as a text, is written."""
    _DRAW.get(type(source), _text)(axes, source, witness)


def _graph(axes: Any, graph: Graph, coloring: Any) -> None:
    import networkx as nx

    drawn: Any = nx.Graph(graph.neighbors)
    colors = [f"C{coloring[vertex] % 10}" if coloring else PLAIN for vertex in graph.vertices]
    nx.draw_networkx(drawn, nx.circular_layout(drawn), ax=axes, node_color=colors, node_size=500)
    axes.set(xlim=(-1.4, 1.4), ylim=(-1.4, 1.4), aspect="equal", anchor="N", frame_on=False)


def _sets(axes: Any, system: SetSystem, cover: Any) -> None:
    for number, members in enumerate(system.sets, 1):
        places = [system.elements.index(element) for element in members]
        color = "C0" if number in (cover or ()) else PLAIN
        axes.plot(places, [number] * len(places), "o-", color=color, markersize=12)
    numbers = range(1, len(system.sets) + 1)
    axes.set_xticks(range(len(system.elements)), system.elements)
    axes.set_yticks(numbers, [f"set {number}" for number in numbers])
    axes.set(xlim=(-0.5, len(system.elements) or 1), ylim=(len(system.sets) + 0.6, 0.4))


def _sizes(axes: Any, sizes: Sizes, partition: Any) -> None:
    """The bins as stacks, or every size on its own if there is no partition."""
    stacks = partition or [[number] for number in range(1, len(sizes.sizes) + 1)]
    for place, stack in enumerate(stacks):
        heights = [sizes.sizes[number - 1] for number in stack]
        bottoms = list(accumulate(heights[:-1], initial=0))
        color = f"C{place % 10}" if partition else PLAIN
        bars = axes.bar(place, heights, bottom=bottoms, color=color, edgecolor="white")
        axes.bar_label(bars, map(str, heights), label_type="center")
    axes.axhline(sizes.capacity, **GUIDE)
    axes.set(xticks=[], yticks=[0, sizes.capacity], yticklabels=["0", f"B = {sizes.capacity}"])


def _selection(axes: Any, source: Selection, chosen: Any) -> None:
    colors = ["C0" if itemset in (chosen or ()) else PLAIN for itemset in source.supports]
    axes.bar(list(map(format_itemset, source.supports)), source.supports.values(), color=colors)
    axes.axhline(source.epsilon, **GUIDE)
    label = f"support (k = {source.k}; dashed: ε = {source.epsilon})"
    axes.set(ylabel=label, xmargin=0.2, ymargin=0.2)


def _text(axes: Any, source: Any, _: Any) -> None:
    axes.text(0.5, 0.5, textwrap.fill(str(source), _WIDTH, max_lines=12), ha="center", va="center")
    axes.set(xticks=[], yticks=[], frame_on=False)


_DRAW: dict[type, Any] = {Graph: _graph, SetSystem: _sets, Sizes: _sizes, Selection: _selection}
