"""Further solvers through CPMpy, which the extra ``cpmpy`` installs."""

import importlib.util
import operator
from collections.abc import Mapping, Sequence
from typing import Any

from invmine.core.errors import InputError, InternalError
from invmine.core.result import Evidence
from invmine.solvers.backends.base import Backend, MethodKey, SolverRun
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.ranges import (
    binding,
    comparisons,
    objective_range,
    refuse_large,
    sum_range,
)

_LARGEST = 2**62 - 1  # CPMpy computes with NumPy's integers
_OPERATORS = {"=": operator.eq, ">=": operator.ge, "<=": operator.le}

# Each is named as its module is, and opened by that name alone. Asking CPMpy which solvers it has
# would import them all, and highspy among them clashes with OR-Tools in one process.
_SOLVERS = {"exact": "Exact, by cutting planes, after RoundingSat", "z3": "Z3, an SMT solver"}


class CpmpyBackend(Backend):
    name, description, evidence = "cpmpy", "an exact solver through CPMpy", Evidence.EXACT_SOLVER
    keys: Mapping[str, MethodKey] = {"solver": MethodKey("the solver", _SOLVERS)}
    max_size = 2_000_000  # CPMpy holds a Python object for each term

    def check(self, options: Mapping[str, str]) -> None:
        for module in ("cpmpy", options["solver"]):
            if importlib.util.find_spec(module) is None:
                raise InputError(
                    f"the method cpmpy:solver={options['solver']} needs the module {module}: "
                    "install the extra invmine[cpmpy]"
                )

    def load(self, options: Mapping[str, str]) -> None:
        importlib.import_module("cpmpy")
        importlib.import_module(options["solver"])

    def search(self, model: Model, run: SolverRun) -> None:
        """An optimum is approached by asking for a lower cost, so that each answer is reported."""
        import cpmpy

        target, variables, cost = _to_cpmpy(model)
        solver = cpmpy.SolverLookup.get(run.options["solver"], target)
        best = None
        while solver.solve():
            best = [0, *(_value(variables[v], model.lower[v]) for v in model.variables)]
            run.found(best)
            if model.cost(best) == objective_range(model)[0]:
                return
            solver += cost < model.cost(best) - model.offset
        if solver.status().exitstatus.name != "UNSATISFIABLE":
            raise InternalError(f"CPMpy's solver ended with the status {solver.status()}")
        if best is None:
            run.refuted()
        else:
            run.found(best, bound=model.cost(best))


def _value(variable: Any, unconstrained: int) -> int:
    return unconstrained if variable.value() is None else int(variable.value())


def _to_cpmpy(model: Model) -> tuple[Any, list[Any], Any]:
    """A model of clauses and sums, its variables by number, and its cost without the offset."""
    import cpmpy

    def total(numbers: Sequence[int], coefficients: Sequence[int]) -> Any:
        for end in sum_range(model, numbers, coefficients):
            refuse_large(end, _LARGEST, "cpmpy", "a sum")
        return cpmpy.sum([c * variables[v] for v, c in zip(numbers, coefficients, strict=True)])

    refuse_large(max(max(model.upper), -min(model.lower)), _LARGEST, "cpmpy", "a variable")
    variables: list[Any] = [None]
    target = cpmpy.Model()
    for v in model.variables:
        least, most = model.lower[v], model.upper[v]
        if least < 0 or most > 1:
            variables.append(cpmpy.intvar(least, most, name=f"x{v}"))
        else:
            variables.append(cpmpy.boolvar(name=f"x{v}"))
            target += [variables[v] == least] * (least == most)
    for clause in model.clauses:
        target += cpmpy.any([variables[x] if x > 0 else ~variables[-x] for x in clause])
    for numbers, coefficients, sign, end in comparisons(binding(model)):
        target += _OPERATORS[sign](total(numbers, coefficients), end)
    objective = model.objective or {}
    return target, variables, total(list(objective), list(objective.values()))
