"""A model as formulas, in plain text or LaTeX. A variable is shown by its name, in brackets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from invmine.core.limits import as_count
from invmine.solvers.backends.constraints import AllowedTuples, Enforced, Linear, Product

Model: TypeAlias = Any
"""A ``model.Model``, which prints itself through this module."""

LINES = 12
"""How many constraints of each kind, and terms of each constraint, are shown by default."""

_COMMANDS = {
    "¬": r"\lnot ",
    "∨": r"\lor",
    "∧": r"\land",
    "→": r"\Rightarrow",
    "≤": r"\le",
    "≥": r"\ge",
    "∈": r"\in",
    "·": r"\cdot",
    "…": r"\dots",
    "{": r"\{",
    "}": r"\}",
}
# Outside \text, by commands that LaTeX, MathJax and KaTeX all know.
_SPECIAL = {c: f"\\{c}" for c in "{}$&#%_"} | {
    "\\": r"\backslash{}",
    "^": r"\hat{\ }",
    "~": r"{\sim}",
    "<": "{<}",
    ">": "{>}",
    "|": "{|}",
}


@dataclass(frozen=True)
class _Writer:
    model: Model
    limit: int | None
    words: Callable[[str], str]
    """Writes prose, or a user's label, so that it stays text."""
    signs: Callable[[str], str]

    def sections(self) -> Iterator[tuple[str, list[str]]]:
        model = self.model
        if model.objective is not None:
            terms = list(model.objective), list(model.objective.values())
            yield "minimise", [self.sum(*terms, model.offset)]
        kinds: list[tuple[str, Sequence[Any], Callable[[Any], str]]] = [
            ("clauses", model.clauses, self.clause),
            ("exactly-one constraints", model.exactly_ones, self.exactly_one),
            ("linear constraints", model.linear, self.linear),
            ("enforced constraints", model.enforced, self.enforced),
            ("tables", model.tables, self.table),
            ("products", model.products, self.product),
        ]
        yield "subject to", [line for kind in kinds for line in self.lines(*kind)]
        yield "where", self.lines("variables", model.variables, self.domain)

    def lines(self, what: str, entries: Sequence[Any], write: Callable[[Any], str]) -> list[str]:
        lines = [write(entry) for entry in entries[: self.limit]]
        if left := len(entries) - len(lines):
            lines.append(self.signs("… ") + self.words(f"{what}: {left:,} more"))
        return lines

    def join(self, sign: str, entries: Sequence[Any], write: Callable[[Any], str]) -> str:
        parts = [write(entry) for entry in entries[: self.limit]]
        return self.signs(sign).join(parts + self.rest(len(entries) - len(parts)))

    def rest(self, left: int) -> list[str]:
        return [self.signs("… ") + self.words(f"({left:,} more)")] if left else []

    def literal(self, x: int) -> str:
        name = self.model.names[abs(x)] or f"x{abs(x)}"
        return self.signs("¬" * (x < 0)) + self.words(f"[{name}]")

    def sum(self, variables: Sequence[int], coefficients: Sequence[int], constant: int = 0) -> str:
        parts = [
            f"{'-' if c < 0 else '+'} {f'{abs(c)} ' * (abs(c) != 1)}{self.literal(v)}"
            for v, c in zip(variables[: self.limit], coefficients, strict=False)
        ]
        parts += [f"+ {rest}" for rest in self.rest(len(variables) - len(parts))]
        if constant or not parts:
            parts.append(f"{'-' if constant < 0 else '+'} {abs(constant)}")
        return " ".join(parts).removeprefix("+ ")

    def clause(self, literals: Sequence[int]) -> str:
        return self.join(" ∨ ", literals, self.literal) or self.words("false")

    def exactly_one(self, literals: Sequence[int]) -> str:
        return self.words("exactly one of ") + self.join(", ", literals, self.literal)

    def linear(self, linear: Linear) -> str:
        variables, coefficients, low, high = linear
        total = self.sum(variables, coefficients)
        if high is None:
            return total + (self.words(" is free") if low is None else self.signs(f" ≥ {low}"))
        if low == high:
            return f"{total} = {low}"
        return self.signs("" if low is None else f"{low} ≤ ") + total + self.signs(f" ≤ {high}")

    def enforced(self, enforced: Enforced) -> str:
        conditions = self.join(" ∧ ", enforced.only_if, self.literal)
        return conditions + self.signs(" → ") + self.linear(enforced.linear)

    def table(self, table: AllowedTuples) -> str:
        tuples = self.join(", ", table.tuples, lambda values: f"({self.join(', ', values, str)})")
        variables = self.join(", ", table.variables, self.literal)
        return f"({variables})" + self.signs(" ∈ {") + tuples + self.signs("}")

    def product(self, product: Product) -> str:
        factors = self.join(" · ", product.factors, self.literal)
        return f"{self.literal(product.target)} = {factors or 1}"

    def domain(self, v: int) -> str:
        low, high = self.model.lower[v], self.model.upper[v]
        values = f"{low}, …, {high}" if high > low + 1 else f"{low}, {high}" * (high > low)
        return self.literal(v) + self.signs(f" = {low}" if low == high else f" ∈ {{{values}}}")


def as_text(model: Model, limit: int | None) -> str:
    lines = [_printable(model.description)] if model.description else []
    for heading, formulas in _Writer(model, _checked(limit), _printable, str).sections():
        if heading == "minimise":
            lines.append(f"{heading} {formulas[0]}")
        elif formulas:
            lines += [heading, *(f"  {formula}" for formula in formulas)]
    return "\n".join(lines)


def as_latex(model: Model, limit: int | None) -> str:
    def signs(text: str) -> str:
        return "".join(_COMMANDS.get(c, c) for c in text)

    lines = [
        (rf"\text{{{heading}}}\quad " if position == 0 else "") + f"& {formula}"
        for heading, formulas in _Writer(model, _checked(limit), _latex_text, signs).sections()
        for position, formula in enumerate(formulas)
    ]
    return "\n".join([r"\begin{aligned}", " \\\\\n".join(lines), r"\end{aligned}"])


def _checked(limit: int | None) -> int | None:
    return None if limit is None else as_count(limit, "limit", least=1)


def _printable(text: str) -> str:
    """A line break or a terminal's control code in a label is shown as its escape."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _latex_text(text: str) -> str:
    inside = (rf"}}{_SPECIAL[c]}\text{{" if c in _SPECIAL else c for c in _printable(text))
    return rf"\text{{{''.join(inside)}}}".replace(r"\text{}", "")
