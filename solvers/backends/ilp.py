"""The PuLP back end: its bundled CBC, which computes in floating point."""

import importlib
import importlib.util
import math
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from invmine.core.errors import InternalError, LimitError
from invmine.core.result import Evidence, Status
from invmine.solvers.backends.base import Backend
from invmine.solvers.backends.model import Linear, Model, Outcome
from invmine.solvers.backends.ranges import binding, objective_range, refuse_large
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Job, Send, fork

_LARGEST_VALUE = 10**8 - 1  # CBC prints solutions with 8 digits
_LARGEST_NUMBER = 10**13 - 1  # PuLP writes MPS files with 13
_NODES_A_SECOND = 200
_SHARE_OF_TIME = 0.85  # CBC tells nothing until it stops, and it stops late
_CAREFUL = ["-preprocess", "off", "-presolve", "off", "-integerTolerance", "1e-10"]


class IlpBackend(Backend):
    name, description, evidence = "ilp", "ILP, floating point", Evidence.FLOATING_POINT
    max_size, relaxation = 4_000_000, True

    @contextmanager
    def job(self, model: Model, budget: Budget, work: float | None) -> Iterator[Job]:
        # PuLP imports highspy if it can, and that library clashes with OR-Tools in one process.
        if "highspy" not in sys.modules and importlib.util.find_spec("highspy") is None:
            importlib.import_module("pulp")
        with tempfile.TemporaryDirectory(prefix="invmine-", ignore_cleanup_errors=True) as folder:
            yield partial(self.search, model, budget, work, folder=Path(folder))

    def search(
        self, model: Model, budget: Budget, work: float | None, send: Send, folder: Path = Path()
    ) -> None:
        sys.modules.setdefault("highspy", None)  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # PuLP 3 announces what version 4 drops
        lines = [*map(_clause_line, model.clauses), *binding(model)]
        if any(not line.variables and (line.low or 0) > 0 for line in lines):
            send(Outcome(Status.INFEASIBLE))
            return
        cbc = _Cbc(model, lines, folder)
        options = ["-randomCbcSeed", str(budget.seed % 10**9 + 1), "-timeMode", "elapsed"]
        if budget.workers > 1:
            options += ["-threads", str(budget.workers)]
        if work is not None:
            options += ["-maxNodes", str(min(math.ceil(work * _NODES_A_SECOND), 2**31 - 1))]
        outcome = cbc.solve(options, budget) or cbc.solve(options + _CAREFUL, budget)
        if outcome is None:
            raise LimitError(
                "the floating-point arithmetic of --method ilp gives no answer to this model that "
                "holds in integers; use --method cp or sat"
            )
        send(outcome)


def _clause_line(clause: list[int]) -> Linear:
    weights: dict[int, int] = {}
    for x in clause:
        weights[abs(x)] = weights.get(abs(x), 0) + (1 if x > 0 else -1)
    return Linear(list(weights), list(weights.values()), 1 - sum(x < 0 for x in clause), None)


class _Cbc:
    """One model written out by PuLP, and runs of CBC on it."""

    def __init__(self, model: Model, lines: list[Linear], folder: Path) -> None:
        import pulp

        _refuse_large(model, lines)
        self.model, self.folder = model, folder
        self.solver = pulp.COIN_CMD(path=pulp.PULP_CBC_CMD.pulp_cbc_path)
        self.problem = problem = pulp.LpProblem("model")
        ranges = enumerate(zip(model.lower, model.upper, strict=True))
        self.columns = [pulp.LpVariable(f"v{v:09}", *ends, pulp.LpInteger) for v, ends in ranges]

        def total(variables: Any, coefficients: Any) -> Any:
            pairs = zip(variables, coefficients, strict=True)
            return pulp.LpAffineExpression((self.columns[v], c) for v, c in pairs)

        # Every column is in the objective, or PuLP would leave the unconstrained ones out.
        everything = range(len(self.columns))
        problem += total(everything, [(model.objective or {}).get(v, 0) for v in everything])
        problem += self.columns[0] == 0  # CBC needs at least one line
        for variables, coefficients, low, high in lines:
            if low == high:
                problem += total(variables, coefficients) == low
                continue
            if low is not None:
                problem += total(variables, coefficients) >= low
            if high is not None:
                problem += total(variables, coefficients) <= high
        self.names = problem.writeMPS(str(folder / "model.mps"), rename=True)[:3]
        given = [(self.names[1][self.columns[v].name], x) for v, x in sorted(model.hint.items())]
        start = [f"{position} {name} {x} 0\n" for position, (name, x) in enumerate(given)]
        (folder / "start").write_text("".join(["Stopped on time - objective value 0\n", *start]))

    def solve(self, options: list[str], budget: Budget) -> Outcome | None:
        """What one run shows; None if it crashed or its "optimal" values break the model."""
        import pulp

        allowed = budget.within(budget.remaining * _SHARE_OF_TIME)
        if math.isfinite(allowed.remaining):
            options = [*options, "-sec", f"{allowed.remaining + 0.01:.2f}"]
        if self.model.hint and "-preprocess" not in options:
            options = [*options, "-mips", "./start"]
        solution = self.folder / "solution"
        solution.unlink(missing_ok=True)
        if not self._run(["model.mps", *options, "-solve", "-solution", "solution"]):
            return None
        if not solution.exists():
            raise InternalError(f"CBC wrote no solution: {(self.folder / 'log').read_text()}")
        status, found, *_, verdict = self.solver.readsol_MPS(solution, self.problem, *self.names)
        values = [round(found[column.name]) for column in self.columns]
        valid = self.model.satisfied_by(values)
        # Cut short in its presolve, CBC can report either verdict without having proved it.
        if not allowed.expired:
            if status == pulp.LpStatusInfeasible:
                return None if valid else Outcome(Status.INFEASIBLE)
            if verdict == pulp.LpSolutionOptimal:
                cost = self.model.cost(values)
                return Outcome(Status.OPTIMAL, values=values, bound=cost) if valid else None
        return Outcome(Status.UNKNOWN, values=values if valid else None, bound=self._bound())

    def _run(self, arguments: list[str]) -> bool:
        """Start CBC here and not through PuLP, so that it dies with its worker."""
        if (pid := fork()) == 0:
            try:
                os.chdir(self.folder)
                log = os.open("log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
                os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
                os.dup2(log, 1)
                os.dup2(log, 2)
                os.execv(self.solver.path, [self.solver.path, *arguments])
            finally:
                os._exit(127)
        code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        if code == 127:
            raise InternalError(f"PuLP's CBC does not start: {self.solver.path}")
        return code == 0

    def _bound(self) -> int | None:
        stated = re.search(r"^Lower bound:\s+(-?[\d.]+)$", (self.folder / "log").read_text(), re.M)
        if stated is None:
            return None
        bound = float(stated[1])
        bound = self.model.offset + math.ceil(bound - 0.01 - 1e-9 * abs(bound))
        return bound if bound <= objective_range(self.model)[1] else None


def _refuse_large(model: Model, lines: list[Linear]) -> None:
    refuse_large(max(max(model.upper), -min(model.lower)), _LARGEST_VALUE, "ilp", "a variable")
    for _, coefficients, low, high in lines:
        largest = max(map(abs, [*coefficients, low or 0, high or 0]))
        refuse_large(largest, _LARGEST_NUMBER, "ilp", "a number in a constraint")
    for weight in (model.objective or {}).values():
        refuse_large(weight, _LARGEST_NUMBER, "ilp", "a weight in the objective")
    for end in objective_range(model):
        refuse_large(end - model.offset, 2**53, "ilp", "the objective")
