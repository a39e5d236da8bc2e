"""The one table of formulations: for each problem, the forms that its model can take."""

import time
from dataclasses import replace
from typing import Any

from invmine.core.problems import (
    PROBLEMS,
    Problem,
)
from invmine.solvers.backends import Encoding, parse_method
from invmine.solvers.encoders import (
    colouring,
    fewest,
    k_median,
    packing,
    reconstruction,
    subcollection,
)
from invmine.solvers.encoders.form import Form, FormFamily
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.start_methods import INHERITED

BEST_K = FormFamily(
    "best-k",
    subcollection.prepare_best_k,
    (
        Form(
            "radius",
            "a Boolean for each itemset and each estimate that it can fall below",
            "Cornuéjols, Nemhauser and Wolsey, 1980; Elloumi, 2010",
            k_median.Radius.encode,
        ),
        Form(
            "assignment",
            "a Boolean for each itemset and each superset that can stand for it",
            "ReVelle and Swain, 1970",
            k_median.Assignment.encode,
        ),
    ),
)
PACKING = FormFamily(
    "pack",
    packing.prepare_packing,
    (
        Form(
            "assignment",
            "a Boolean for each profile and numbered group",
            "Méndez-Díaz and Zabala, 2008",
            colouring.Assignment.encode,
            colouring.assignment_size,
        ),
        Form(
            "representatives",
            "a Boolean for each two profiles that agree: one stands for the other's group",
            "Campêlo, Campos and Corrêa, 2008",
            colouring.Representatives.encode,
            colouring.agreeing_pairs,
            needs=lambda task: colouring.needs_naming(task) if task.method.presolve else None,
        ),
        Form(
            "partial-order",
            "assignment, with a Boolean for each profile and group that it lies after",
            "Jabrayilov and Mutzel, 2018",
            colouring.PartialOrder.encode,
            needs=colouring.needs_naming,
        ),
    ),
)

FORMULATIONS: dict[type, FormFamily[Any]] = {
    PROBLEMS[family.name]: family
    for family in (reconstruction.RECONSTRUCTION, fewest.FEWEST_DISTINCT, BEST_K, PACKING)
}


OWN_FORMS: dict[tuple[str, str], Form[Any]] = {}
"""The forms that users have registered, by the problem's name and their own.

Each is built from the problem itself, with nothing prepared, and only when a method names it.
"""
INHERITED.append((__name__, "OWN_FORMS"))


def forms_of(problem: str) -> dict[str, Form[Any]]:
    """Every form of the problem of this name: the built-in ones, then those registered."""
    own = (form for (name, _), form in OWN_FORMS.items() if name == problem)
    return {form.name: form for form in (*FORMULATIONS[PROBLEMS[problem]].forms, *own)}


def all_forms() -> list[str]:
    """The names of the forms of all problems, each once."""
    return list(dict.fromkeys(n for family in FORMULATIONS.values() for n in forms_of(family.name)))


def encode(problem: Problem, method: str, budget: Budget) -> Encoding[Any]:
    """The model of ``problem`` in the form that ``method`` names, or else in the smallest.

    Raises ``LimitError`` with the estimated sizes if no form fits the back end.
    """
    family, started = FORMULATIONS[type(problem)], time.monotonic()
    method = parse_method(method, forms_of(problem.name), others=())
    if own := OWN_FORMS.get((problem.name, method.form or "")):
        family = FormFamily(family.name, lambda problem, *_: problem, (own,))
    encoding = family.build(family.prepare(problem, method, budget), method)
    return replace(encoding, problem=problem, encode_seconds=time.monotonic() - started)
