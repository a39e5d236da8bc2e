"""Read the constraints of an exported file back, to hold a solution or a proof against them.

Only what our own writers produce is understood: a file's checksum is compared first.
"""

import re
from collections import defaultdict
from collections.abc import Iterable

from invmine.solvers.backends.model import Linear, Model

_MPS_SIGNS = {"E": "=", "G": ">=", "L": "<="}


def read_dimacs(lines: list[str]) -> Model:
    """The hard clauses of a CNF or a WCNF. One without a ``p`` line marks them with ``h``."""
    stated = next((line.split() for line in lines if line[0] == "p"), [])
    rows = (line.split()[:-1] for line in lines if line[0] not in "cp")
    if stated[1:2] == ["cnf"]:
        return _formula(int(stated[2]), [list(map(int, row)) for row in rows])
    weighted = [(weight, list(map(int, clause))) for weight, *clause in rows]
    used = max((abs(x) for _, clause in weighted for x in clause), default=0)
    variables, top = (int(stated[2]), stated[4]) if stated else (used, "h")
    return _formula(variables, [clause for weight, clause in weighted if weight == top])


def read_opb(lines: list[str]) -> Model:
    columns = ((f"x{v + 1}", "0", "1") for v in range(int(lines[0].split()[2])))
    return _program(columns, (line.rsplit(maxsplit=3)[:3] for line in lines if line[0] in "+-"))


def read_lp(lines: list[str]) -> Model:
    """Here and below, the last column is the stamp."""
    text = re.sub(r"([+-]) ", r"\1", " ".join(lines))  # older files have a space after a sign
    columns = (m.group(2, 1, 3) for m in re.finditer(r" (\S+) <= ([xm]\w+) <= (\S+)", text))
    return _program(columns, re.findall(r" r[0-9]+:([^<=>]*)(\S+) (\S+)", text))


def read_mzn(lines: list[str]) -> Model:
    text = " ".join(lines)
    columns = (m.group(3, 1, 2) for m in re.finditer(r"var (\S+)\.\.(\S+): (\w+);", text))
    return _program(columns, re.findall(r"constraint sum\(\[([^]]*)\]\) (\S+) (\S+);", text))


def read_mps(lines: list[str]) -> Model:
    """MPS lists the entries column by column, so each row's terms are collected first."""
    text, terms = "\n".join(lines), defaultdict(list)
    for name, row, coefficient in re.findall(r"\n +([xm]\w+) +(r[0-9]+) +(\S+)", text):
        terms[row].append(f"{coefficient} {name}")
    kinds = {row: kind for kind, row in re.findall(r"\n ([EGL])  (\w+)", text)}
    ends = re.findall(r"\n +rhs +(\w+) +(\S+)", text)
    rows = ((" ".join(terms[row]), _MPS_SIGNS[kinds[row]], end) for row, end in ends)
    return _program(re.findall(r" LO bound +(\w+) +(\S+)\n UP bound +\w+ +(\S+)", text), rows)


def _formula(variables: int, clauses: list[list[int]]) -> Model:
    size = variables + 1
    return Model(names=[""] * size, lower=[0] * size, upper=[1] * size, clauses=clauses)


def _program(columns: Iterable[Iterable[str]], rows: Iterable[Iterable[str]]) -> Model:
    """Each column is a name and its two ends. Each row is a sum, a sign and an end."""
    model = Model()
    number = {name: model.integer(name, int(low), int(high)) for name, low, high in columns}
    for total, sign, end in rows:
        coefficients, names = zip(*re.findall(r"(\S+)[ *]([xm]\w+)", total), strict=True)
        low, high = (None if sign == open_at else int(end) for open_at in ("<=", ">="))
        variables = [number[name] for name in names]
        model.linear.append(Linear(variables, list(map(int, coefficients)), low, high))
    return model
