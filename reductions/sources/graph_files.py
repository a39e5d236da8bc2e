"""Read a graph from a DIMACS ``.col`` file, a Matrix Market file or an edge list."""

import os
import re
from collections.abc import Sequence
from itertools import chain, product
from pathlib import Path

from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.core.problems import require_choice
from invmine.reductions.sources.graph import MAX_EDGES, MAX_VERTICES, Graph
from invmine.reductions.sources.lines import (
    Line,
    bare_names,
    dimacs_lines,
    doubts,
    plain_words,
    read_texts,
    refuse_heading,
    split_words,
)

FORMATS = ("dimacs", "edges")
_ATTRIBUTES = re.compile(r"[\s,;]\{(?:\}|'.*)$")  # as NetworkX writes them after an edge
_DIMACS = re.compile(r"p (?:edges?|col) .+|e(?: \+?[0-9]+(?:\.0*)?){2}", re.I)
_ZERO = re.compile(r"[-+]?[0.]+(?:[eE][-+]?[0-9]+)?")
_WEIGHT = re.compile(r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)", re.I)
_CUT_OFF = "the edge is cut off: it needs two vertices"
_TOP = 5  # lines among which a header is sought
_HEADERS = (
    ("source", "target"), ("from", "to"), ("src", "dst"), ("node1", "node2"),
    ("vertex1", "vertex2"), ("tail", "head"),
)  # fmt: skip


@public
def read_graph(path: PathLike, *, input_format: str | None = None) -> Graph:
    """A graph from a file; ``input_format`` is "dimacs" or "edges", and is found out if left out.

    An edge list has two vertices a line, or one for an isolated vertex.

    Returns:
        The graph.

    >>> from pathlib import Path
    >>> _ = Path("graph.txt").write_text("a b")
    >>> len(read_graph("graph.txt").edges)
    1
    """
    texts = read_texts(path)
    lines = plain_words(path, texts, ",;")
    if input_format is None:
        marked = any(_DIMACS.fullmatch(" ".join(line.words)) for line in lines)
        input_format = "dimacs" if marked or ".col" in Path(path).suffixes else "edges"
    if require_choice(input_format, FORMATS, say("{input_format} of a graph")) == "dimacs":
        return _dimacs(lines, os.fspath(path))
    if lines and lines[0].words[0].lower() == "%%matrixmarket":
        return _matrix_market(*lines)
    return _edge_list(split_words(path, [_ATTRIBUTES.sub("", text) for text in texts]))


def _dimacs(lines: list[Line], file: str) -> Graph:
    head, *rest = dimacs_lines(file, lines, "p edge VERTICES EDGES", r"\S+")
    limits = {"vertices": MAX_VERTICES, "edge lines": 2 * MAX_EDGES}
    vertices, declared = head.sizes(head.words[2:], limits)
    edge_lines = [line for line in rest if line.words[0].lower() != "n"]
    first = 0 if any(_ZERO.fullmatch(end) for x in edge_lines for end in x.words[1:3]) else 1
    numbers = range(first, first + vertices)
    edges = [_dimacs_edge(line, numbers) for line in edge_lines]
    if len(edges) < declared:
        raise lines[-1].error(
            f"the file is cut off after {len(edges):,} of the {declared:,} edges that line "
            f"{head.number} declares"
        )
    notes = []
    if len({frozenset(edge) for edge in edges}) > declared:
        notes.append(f"{file} lists more edges than the {declared:,} that it declares")
    if any(line.words[0].lower() == "n" or len(line.words) > 3 for line in rest):
        notes.append(f"the weights in {file} are ignored")
    return Graph(edges, vertices=numbers, notes=notes)


def _dimacs_edge(line: Line, vertices: range) -> tuple[int, int]:
    if line.words[0].lower() != "e" or len(line.words) > 4:
        raise line.error(f"expected one edge `e U V` a line, not {line.text[:40]!r}")
    return _ends(line, line.words[1:], vertices)


def _ends(line: Line, words: Sequence[str], vertices: range) -> tuple[int, int]:
    if len(words) < 2:
        raise line.error(_CUT_OFF)
    return line.numbered(words[0], "vertex", vertices), line.numbered(words[1], "vertex", vertices)


def _matrix_market(banner: Line, *lines: Line) -> Graph:
    """The graph of a square sparse matrix: an edge for each non-zero entry off the diagonal."""
    form = " ".join(banner.words[1:3]).lower()
    if form != "matrix coordinate" or not lines or len(lines[0].words) != 3:
        raise banner.error(
            "expected Matrix Market's coordinate form, with `ROWS COLUMNS ENTRIES` first"
        )
    head, *entries = lines
    limits = {
        "rows": MAX_VERTICES,
        "columns": MAX_VERTICES,
        "entries": 2 * MAX_EDGES + MAX_VERTICES,
    }
    vertices, columns, declared = head.sizes(head.words, limits)
    if vertices != columns:
        raise head.error("this Matrix Market file holds no graph: the matrix is not square")
    if len(entries) != declared:
        raise head.error(f"it declares {declared:,} entries, and {len(entries):,} follow")
    numbers = range(1, vertices + 1)
    values = ((_ends(line, line.words, numbers), line.words[2:]) for line in entries)
    edges = [(u, v) for (u, v), x in values if u != v and not (x and all(map(_ZERO.fullmatch, x)))]
    note = f"{head.file} is a Matrix Market file: each non-zero entry off the diagonal is an edge"
    return Graph(edges, vertices=numbers, notes=[note])


def _edge_list(lines: list[Line]) -> Graph:
    lines = [line for line in _without_notation(lines) if line.words]
    refuse_heading(lines)
    edge_lines = [line for line in lines if len(line.words) > 1]
    edges = [(line.words[0], line.words[1]) for line in edge_lines]
    alone = [line.words[0] for line in lines if len(line.words) == 1]
    notes = doubts([line._replace(words=line.words[:2]) for line in lines])
    if _has_weights(edge_lines):
        notes.append("the third column is taken as weights, and ignored")
    if loop := next((x for x in edge_lines if x.words[0] == x.words[1]), None):
        notes.append(f"line {loop.number} is taken as a loop, which no colouring allows")
    if alone:
        notes.append(f"{len(alone):,} line(s) with one word are taken as vertices")
        if len(lines[-1].words) == 1 and any(alone[-1] in edge for edge in edges):
            raise lines[-1].error(_CUT_OFF)
    vertices = {*alone, *chain(*edges)}
    if len(lines) > 3 and lines[0].words == [str(len(vertices)), str(len(lines) - 1)]:
        notes.append(f"line {lines[0].number} is taken as an edge; if it holds sizes, remove it")
    return Graph(edges, vertices=vertices, notes=notes)


def _without_notation(lines: list[Line]) -> list[Line]:
    """The two columns below a header such as ``source,target``, or else the ``bare_names``."""
    for (position, head), ends in product(enumerate(lines[:_TOP]), _HEADERS):
        names = [cell.lower() for cell in head.cells]
        if set(ends) <= set(names):
            columns = sorted(map(names.index, ends))
            return [_columns(line, columns, len(names)) for line in lines[position + 1 :]]
    return bare_names(lines, "two vertices a line")


def _columns(line: Line, ends: list[int], width: int) -> Line:
    if any(line.cells[width:]):
        raise line.error(f"it has more cells than the {width} that the header names")
    words = [cell for k, cell in enumerate(line.cells) if k in ends and cell]
    if len(words) < (1 if ends == [0, 1] else 2):
        raise line.error("the edge is cut off, or one of its cells is blank")
    return line._replace(words=words)


def _has_weights(lines: list[Line]) -> bool:
    """Whether every edge has one number after its ends; anything else there is refused."""
    longer = [line for line in lines if len(line.words) > 2]
    for line in longer:
        if len(line.words) > 3 or len(longer) < len(lines) or not _WEIGHT.fullmatch(line.words[2]):
            raise line.error(
                "expected two vertices a line, with a weight on all lines or none; "
                "put a name that holds a space in double quotes"
            )
    return bool(longer)
