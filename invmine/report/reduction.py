"""Draw a reduction: the source, the instance that it becomes, and a witness carried across."""

import textwrap
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.items import Item, Itemset, format_item, sort_itemsets
from invmine.core.limits import refuse_past
from invmine.core.plumbing.files import PathLike
from invmine.core.problems import Problem
from invmine.core.supports import Supports
from invmine.reductions.registry import users_code
from invmine.reductions.saving import Reduced
from invmine.reductions.targets import solve_target, target_size, with_database
from invmine.report.figures import drawing
from invmine.report.sources import PLAIN, draw_source, with_claim
from invmine.solvers.runtime.budget import Budget

_MAX_FIGURES = 2000
_MAX_LINES = 48
_MAX_COLUMNS = 60
_SECONDS = 30
_WIDTH = 48
_BLANK = "0.97"
_HUES = ("rebeccapurple", "plum")  # none of the colours that the source is drawn in

_Line = tuple[str, Mapping[Item, str]]
"""A line of a matrix: its label, and the colour of each item that it speaks of."""


def draw_reduction(reduced: Reduced, path: PathLike) -> None:
    """Three panels. The witness is found in the target and mapped back to the source."""
    reduction, source, problem = reduced.reduction, reduced.source, reduced.instance().problem
    refuse_past(target_size(problem), _MAX_FIGURES, "figures to draw")
    budget = Budget.start(_SECONDS, workers=1)
    solved = with_database(problem, solve_target(problem, budget, "auto"), budget)
    carried = None
    if solved.witness is not None:
        with users_code(reduction):
            carried = reduction.back(source, solved.witness)
            if reduction.problem.score(source, carried) is None:
                carried = None

    items, caption, lines = _instance(problem)
    matrix = max(1.5 + 0.17 * min(len(items), _MAX_COLUMNS), 3.2)
    widths = [3.4, matrix, matrix]
    size = fmean(widths), max(4, 1.8 + 0.15 * min(len(lines), _MAX_LINES))
    with drawing(path, 3, size=size, title=with_claim(reduction), width_ratios=widths) as panels:
        left, middle, right = panels
        draw_source(left, source, carried)
        _caption(left, "Source", str(source) + ", with the witness" * (carried is not None))
        _matrix(middle, items, lines)
        _caption(middle, "Instance", caption)
        if solved.witness is None:
            known = solved.value is not None
            draw_source(right, "There is none." if known else f"None found in {_SECONDS} s.", None)
            _caption(right, "Witness", "")
        else:
            caption, lines = _witness(problem, solved.witness)
            _matrix(right, items, lines)
            _caption(right, "Witness", caption + "; it maps to no witness" * (carried is None))


def _caption(axes: Any, title: str, text: str) -> None:
    axes.set_title(title, fontweight="bold")
    axes.set_xlabel(textwrap.fill(text, _WIDTH, max_lines=4))


def _instance(problem: Problem) -> tuple[Sequence[Item], str, list[_Line]]:
    if isinstance(subject := problem.subject, Supports):
        lines = [_held(f"{n:,}", itemset, "0.25") for itemset, n in subject.items()]
        return subject.universe, "each line is an itemset with its support", lines
    caption = "each line counts the rows that hold its dark items and lack its light ones"
    return subject.items, caption, list(map(_figure, subject.figures()))


def _figure(figure: Constraint) -> _Line:
    high = "" if figure.high is None else figure.high
    count = f"{figure.low:,}" if figure.exact else f"{figure.low:,}..{high}"
    colors = dict.fromkeys(figure.absent, PLAIN) | dict.fromkeys(figure.present, "0.25")
    return count if colors else f"all: {count}", colors


def _witness(problem: Problem, witness: Any) -> tuple[str, list[_Line]]:
    if isinstance(witness, Database):
        rows = sort_itemsets(witness.counts)
        lines = [_held(f"{witness.counts[row]:,} ×", row, _HUES[0]) for row in rows]
        return f"a database of {witness.rows:,} rows that fits the instance", lines
    if problem.witness == "groups":
        return f"the itemsets in {len(witness):,} groups", [
            _held(f"group {number + 1}", itemset, _HUES[number % 2])
            for number, group in enumerate(witness)
            for itemset in group
        ]
    return f"the {len(witness):,} chosen itemsets", [_held("", each, _HUES[0]) for each in witness]


def _held(label: str, itemset: Itemset, color: str) -> _Line:
    return label, dict.fromkeys(itemset, color)


def _matrix(axes: Any, items: Sequence[Item], lines: Sequence[_Line]) -> None:
    """The top left corner of a matrix with a column for each item."""
    from matplotlib.colors import to_rgb

    columns, shown = items[:_MAX_COLUMNS], lines[:_MAX_LINES]
    cells = [[to_rgb(colors.get(item, _BLANK)) for item in columns] for _, colors in shown]
    if columns and shown:
        axes.pcolormesh(cells, edgecolors="white", linewidth=0.6)
    _label(axes.xaxis, [format_item(item)[:16] for item in columns], len(items), rotation=90)
    _label(axes.yaxis, [label for label, _ in shown], len(lines), rotation=0)
    axes.set(aspect="equal", anchor="N", frame_on=False)
    axes.invert_yaxis()


def _label(axis: Any, labels: list[str], total: int, rotation: int) -> None:
    labels += [f"{total - len(labels):,} more"] * (total > len(labels))
    axis.set_ticks([k + 0.5 for k in range(len(labels))], labels)
    axis.set_tick_params(length=0, labelsize=7, labelrotation=rotation)
