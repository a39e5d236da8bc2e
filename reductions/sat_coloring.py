"""Satisfiability → 3-colouring: a link, which ends in another source problem.

For three literals this is the textbook gadget of five vertices a clause, as in lecture 23 of Duke
University's CPS 130 (1998). The proof for any length is in docs/reduction-proofs.md.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from invmine.core.plumbing.boundary import public
from invmine.reductions.base import Reduction, explanation
from invmine.reductions.sources.colorings import Colorability, Coloring
from invmine.reductions.sources.formulas import (
    Assignment,
    Clause,
    Formula,
    Satisfiability,
    format_clause,
    holds,
)
from invmine.reductions.sources.graph import Graph

_FALSE, _TRUE, _BASE = range(3)
_PALETTE = {"false": _FALSE, "true": _TRUE, "base": _BASE}
_TRIANGLES = {
    (_TRUE, _TRUE): (_FALSE, _BASE, _TRUE),
    (_TRUE, _FALSE): (_FALSE, _BASE, _TRUE),
    (_FALSE, _TRUE): (_BASE, _FALSE, _TRUE),
    (_FALSE, _FALSE): (_TRUE, _BASE, _FALSE),
}
"""For the colours of a gate's two inputs, those of its left, right and output vertices."""


class _Gate(NamedTuple):
    """An OR gate: the triangle of ``left``, ``right`` and ``output``, and an edge from each input.

    If both inputs have the colour of false, so must the output. Otherwise it can have that of true.
    """

    first_input: str
    second_input: str
    left: str
    right: str
    output: str

    def edges(self) -> list[tuple[str, str]]:
        first, second, left, right, output = self
        return [(first, left), (second, right), (left, right), (left, output), (right, output)]


def _vertex(literal: int) -> str:
    return f"x{literal}" if literal > 0 else f"not_x{-literal}"


def _gates(formula: Formula) -> Iterator[tuple[Clause, _Gate]]:
    """Each clause with each gate in its row. The last output is the vertex "true"."""
    for number, clause in enumerate(formula.clauses, 1):
        carried, *others = [*map(_vertex, clause), *["false"] * (2 - len(clause))]
        for k, other in enumerate(others, 1):
            name = f"c{number}_{k}"
            output = "true" if k == len(others) else f"{name}o"
            yield clause, _Gate(carried, other, f"{name}l", f"{name}r", output)
            carried = output


@public
class SatisfiabilityColoring(Reduction[Formula]):
    """A triangle names the three colours, and each literal takes that of true or of false."""

    name = "3-sat-to-3-coloring"
    problem = Satisfiability()
    target_problem = Colorability(3)
    claim = "a formula is satisfiable exactly when its graph is 3-colourable"

    def target(self, source: Formula) -> Any:
        edges = [("true", "false"), ("true", "base"), ("false", "base")]
        for v in source.numbers:
            edges += [(_vertex(v), _vertex(-v)), (_vertex(v), "base"), (_vertex(-v), "base")]
        return Graph(edges + [edge for _, gate in _gates(source) for edge in gate.edges()])

    def forward(self, source: Formula, witness: Assignment) -> Coloring:
        literals = (x for v in source.numbers for x in (v, -v))
        color = _PALETTE | {_vertex(x): _TRUE if holds(x, witness) else _FALSE for x in literals}
        for _, gate in _gates(source):
            triangle = _TRIANGLES[color[gate.first_input], color[gate.second_input]]
            color[gate.left], color[gate.right], color[gate.output] = triangle
        return color

    def back(self, source: Formula, witness: Coloring) -> Assignment:
        return {v: witness[_vertex(v)] == witness["true"] for v in source.numbers}

    def size(self, source: Formula) -> int:
        gates = sum(max(len(clause) - 1, 1) for clause in source.clauses)
        return 6 + 5 * source.variables + 8 * gates - len(source.clauses)

    def explain(self, source: Formula) -> Iterator[str]:
        return explanation(
            """
            Palette gadget: the triangle true, false, base gives the colours their names.
            Variable gadgets: the triangle xV, not_xV, base for each variable V.
            So one of the two literals has the colour of true, and the other that of false.

            Clause gadgets: OR gates in a row. The output of the last is the vertex true.
            If both inputs of a gate have the colour of false, so must its output.
            {gates}
            """,
            gates=[
                f"clause {format_clause(clause)}: {', '.join(map('-'.join, gate.edges()))}"
                for clause, gate in _gates(source)
            ],
        )
