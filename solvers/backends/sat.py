"""The SAT back end, on PySAT (Ignatiev, Morgado and Marques-Silva, 2018)."""

import importlib
from collections.abc import Mapping
from typing import Any

from invmine.core.errors import InputError
from invmine.core.result import Evidence
from invmine.solvers.backends.base import Backend, MethodKey, SolverRun
from invmine.solvers.backends.cnf import NATIVE, digit_count, to_cnf
from invmine.solvers.backends.maxsat import by_cores, descend
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.pseudo_boolean import MAX_CLAUSES
from invmine.solvers.backends.sat_oracle import SAT_SOLVERS, SatOracle
from invmine.solvers.backends.sum_encodings import CARDINALITY, PSEUDO_BOOLEAN

_CLAUSES_PER_DIGIT = 12  # about what a full adder takes


class SatBackend(Backend):
    name, description, evidence = "sat", "SAT solver", Evidence.EXACT_SOLVER
    native = NATIVE
    keys: Mapping[str, MethodKey] = {
        "cardinality": MethodKey(
            "the encoding of a sum with equal weights",
            {"auto": "by the size of each sum"}
            | {
                name: e.source + "; at most one, else as auto" * e.at_most_one
                for name, e in CARDINALITY.items()
            },
        ),
        "pb": MethodKey(
            "the encoding of any other sum",
            {"auto": "adders for weights of any size (Eén and Sörensson, 2006)"}
            | {name: e.source for name, e in PSEUDO_BOOLEAN.items()},
        ),
        "solver": MethodKey("the solver", {name: s.source for name, s in SAT_SOLVERS.items()}),
        "maxsat": MethodKey(
            "how an objective is minimised",
            {
                "auto": "rc2 and bounds in turns",
                "rc2": "core-guided search by RC2 (Ignatiev, Morgado and Marques-Silva, 2019)",
                "bounds": "ever tighter bounds on the sum (Eén and Sörensson, 2006)",
            },
        ),
    }
    max_size, unit = MAX_CLAUSES, "clauses"

    def sum_size(self, terms: int, values: int) -> int:
        return terms * digit_count(values) * _CLAUSES_PER_DIGIT

    def check(self, options: Mapping[str, str]) -> None:
        if options["maxsat"] == "rc2" and not SAT_SOLVERS[solver := options["solver"]].limited:
            able = ", ".join(name for name, traits in SAT_SOLVERS.items() if traits.limited)
            raise InputError(f"with maxsat=rc2, solver must be one of {able}, not {solver!r}")

    def load(self, options: Mapping[str, str]) -> None:
        importlib.import_module("pysat.examples.rc2")
        if options["pb"] != "auto":
            importlib.import_module("pysat.pb")

    def counts_work(self, options: Mapping[str, str]) -> bool:
        return SAT_SOLVERS[options["solver"]].limited

    def to_native(self, model: Model, options: Mapping[str, str]) -> tuple[Any, list[Any]]:
        cnf = to_cnf(model, options)
        variables = [
            v if (cnf.base[v], cnf.digits[v]) == (0, [(1, v)]) else (cnf.base[v], cnf.digits[v])
            for v in model.variables
        ]
        return cnf.to_pysat(weighted=model.objective is not None), [None, *variables]

    def search(self, model: Model, run: SolverRun) -> None:
        oracle, strategy = SatOracle(model, run), run.options["maxsat"]
        found = oracle.cost < float("inf") or oracle.ask([])
        if found is False:
            run.refuted()
        elif found and oracle.bound < oracle.cost:
            if strategy == "bounds" or not oracle.traits.limited:
                descend(oracle)
            else:
                by_cores(oracle, in_turns=strategy == "auto")
