"""Read a DIMACS CNF file, with or without a probability before each clause."""

import re
from typing import Any

from invmine.core.constraint import Origin, at
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.reductions.sources.formulas import MAX_CLAUSES, MAX_VARIABLES, Formula
from invmine.reductions.sources.lines import Line, dimacs_lines, plain_words, read_texts
from invmine.reductions.sources.probabilities import ProbableClauses, as_interval

# Ganak and its like count only over the variables, or with the weights, that such comments give.
_COUNTING_COMMENT = re.compile(r"c (?:p show|p weight|ind) -?[0-9]")


@public
def read_formula(path: PathLike) -> Formula:
    """A formula from a DIMACS CNF file: ``p cnf VARIABLES CLAUSES``, then clauses that end in 0.

    Returns:
        The formula.

    >>> from pathlib import Path
    >>> _ = Path("formula.cnf").write_text("p cnf 2 1\\n1 -2 0")
    >>> read_formula("formula.cnf").clauses
    ((1, -2),)
    """
    lines = plain_words(path, read_texts(path), ",;")
    variables, clauses = _clauses(lines, path, "cnf")
    ignored = [
        f"line {line.number} is a comment: a count is over all variables, without weights"
        for line in lines
        if _COUNTING_COMMENT.match(" ".join(line.words))
    ]
    return Formula(clauses, variables=variables, notes=ignored[:1])


@public
def read_probable_clauses(path: PathLike) -> ProbableClauses:
    """Clauses from a file like DIMACS CNF, with ``p pcnf`` and a probability before each clause.

    Returns:
        The clauses with their probabilities.

    >>> from pathlib import Path
    >>> _ = Path("beliefs.pcnf").write_text("p pcnf 2 1\\n1/3..0.5 1 -2 0")
    >>> print(read_probable_clauses("beliefs.pcnf"))
    the clauses P(1 ∨ ¬2) = 1/3..1/2 over 2 variables
    """
    variables, clauses = _clauses(plain_words(path, read_texts(path), ";"), path, "pcnf")
    return ProbableClauses(((rest, first) for first, *rest in clauses), variables=variables)


def _clauses(lines: list[Line], path: PathLike, kind: str) -> tuple[int, list[list[Any]]]:
    """The number of variables, and the clauses. Those of a pcnf file start with an interval."""
    head, *rest = body = dimacs_lines(path, lines, f"p {kind} VARIABLES CLAUSES", kind)
    limits = {"variables": MAX_VARIABLES, "clauses": MAX_CLAUSES}
    variables, declared = head.sizes(head.words[2:], limits)
    clauses: list[list[Any]] = []
    clause: list[Any] = []
    for line, word in ((each, word) for each in rest for word in each.words):
        if len(clauses) == declared:
            if line is rest[-1] and line.words == ["0"]:  # SATLIB's files end with "%" and "0"
                break
            raise line.error(f"line {head.number} declares only {declared:,} clauses")
        if kind == "pcnf" and not clause:
            with at(Origin(line.file, line.number)):
                clause.append(as_interval(word.split("..") if ".." in word else word))
        elif literal := _literal(line, word, variables):
            clause.append(literal)
        else:
            clauses.append(clause)
            clause = []
    if len(clauses) < declared:
        raise body[-1].error(
            f"the file is cut off, or a clause lacks its closing 0: it holds {len(clauses):,} of "
            f"the {declared:,} clauses that line {head.number} declares"
        )
    return variables, clauses


def _literal(line: Line, word: str, variables: int) -> int:
    variable = line.whole(word.removeprefix("-"), "a literal, after its sign,")
    if variable > variables:
        raise line.error(f"there is no variable {variable}: the header declares {variables:,}")
    return -variable if word[0] == "-" else variable
