"""Decide a problem by SAT, and back "infeasible" with a DRUP proof that we have checked."""

import os
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from invmine.core.constraint import Constraint, Origin, Rule
from invmine.core.errors import InputError, InternalError, LimitError
from invmine.core.files import PathLike, replacing, require_writable
from invmine.core.problems import FewestDistinctProblem, Instance, Problem, ReconstructProblem
from invmine.core.result import Evidence, Result, Status
from invmine.solvers.backends.model import Encoding
from invmine.solvers.exchange.drup import BadProof, check_proof
from invmine.solvers.exchange.kinds import has_objective, kind_of, problem_of
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import isolated

if TYPE_CHECKING:
    from invmine.solvers.backends.cnf import Cnf
    from invmine.solvers.exchange.formats import Recipe

_PLAIN_CONFLICTS = 50_000


class _Attempt(NamedTuple):
    plain: bool
    encoding: Encoding
    cnf: "Cnf"
    literals: list[int] | None
    proof: bytes | None


def prove(problem: Problem | Instance, path: PathLike, budget: Budget) -> Result:
    """A verified answer, or "infeasible" with the proof in ``path`` and its CNF in ``path``.cnf.

    The files are written only once the proof has passed our checker.
    """
    from invmine.solvers.exchange.boolean import cnf_lines
    from invmine.solvers.exchange.formats import Recipe, header

    problem, cnf_path = problem_of(problem), f"{os.fspath(path)}.cnf"
    kind = kind_of(problem)
    if has_objective(problem):
        raise InputError(
            "--proof goes with reconstruction and with --max-distinct; to prove a bound on an "
            "objective, use export --format cnf --at-most N, then decode --proof"
        )
    require_writable(path)
    require_writable(cnf_path)
    fields = {"method": "sat", "seed": budget.seed}
    try:
        plain, encoding, cnf, literals, proof = _decide(problem, budget)
        if proof is None:
            answer = encoding.decode(cnf.decode(literals or ()))
            fields |= {"status": Status.FEASIBLE, "evidence": Evidence.WITNESS}
            notes = ("there is an answer, so no proof was written",)
            return replace(
                kind.answer(problem, answer, **fields), notes=notes, seconds=budget.elapsed
            )
        lemmas = checked(cnf, proof, budget)
    except OutOfTime:
        reason = "Time ran out before there was an answer or a checked proof."
        return kind.blank(
            status=Status.UNKNOWN,
            reason=reason,
            method="sat",
            seed=budget.seed,
            seconds=budget.elapsed,
        )
    except BadProof as fault:
        raise InternalError(f"the SAT solver's proof failed its check: {fault}") from None
    recipe = Recipe("cnf", plain, None)
    with replacing(cnf_path) as formula, replacing(path, binary=True) as stream:
        lines = chain(header(problem, recipe, encoding.model, []), cnf_lines(cnf))
        formula.writelines(f"{line}\n" for line in lines)
        stream.write(proof)
    result = refuted(problem, recipe, lemmas, "sat", budget)
    return replace(
        result, notes=(f"wrote {cnf_path} and its proof {os.fspath(path)}", *result.notes)
    )


def _decide(problem: Problem, budget: Budget) -> _Attempt:
    """Where presolve leaves nothing to prove, a proof for the plain model says more."""
    attempt = _attempt(problem, budget, plain=False)
    if attempt.proof is not None and len(attempt.encoding.model.variables) <= 1:
        try:
            plain = _attempt(problem, budget, plain=True)
        except LimitError:
            return attempt
        if plain.literals is not None:
            raise InternalError("presolve ruled out a problem that has an answer")
        return attempt if plain.proof is None else plain
    return attempt


def _attempt(problem: Problem, budget: Budget, *, plain: bool) -> _Attempt:
    from pysat.solvers import Cadical195

    from invmine.solvers.backends.cnf import to_cnf

    def solve() -> tuple["Cnf", list[int] | None, bytes | None]:
        cnf = to_cnf(encoding.model)
        with Cadical195(with_proof=True) as solver:
            solver.configure({"seed": budget.seed % 10**9})
            solver.append_formula(cnf.clauses)
            solver.conf_budget(_PLAIN_CONFLICTS if plain else -1)
            if (found := solver.solve_limited()) is not False:
                return cnf, solver.get_model() if found else None, None
            lemmas = [line.strip() for line in solver.get_proof()]
        lemmas += ["0"] * ("0" not in lemmas)
        return cnf, None, "".join(f"{line}\n" for line in lemmas).encode()

    budget.report("solving the CNF, with a proof")
    encoding = kind_of(problem).encode(problem, "sat", plain=plain, budget=budget)
    return _Attempt(plain, encoding, *isolated(solve, budget))


def checked(cnf: "Cnf", proof: bytes, budget: Budget) -> int:
    """``check_proof`` in a worker."""

    def check() -> int | BadProof:
        try:
            return check_proof(cnf.clauses, cnf.variables, proof)
        except BadProof as fault:
            return fault

    budget.report("checking the proof")
    if isinstance(outcome := isolated(check, budget), BadProof):
        raise outcome
    return outcome


def refuted(problem: Problem, recipe: "Recipe", lemmas: int, method: str, budget: Budget) -> Result:
    """The result of a checked proof."""
    trusted = "the proof is for the model after presolve and symmetry breaking"
    return kind_of(problem).blank(
        status=Status.INFEASIBLE,
        evidence=Evidence.CERTIFICATE,
        reason=f"A DRUP proof of {lemmas:,} lemma(s) passed its check.",
        conflict=_conflict(problem, recipe.at_most, budget),
        method=method,
        seed=budget.seed,
        notes=() if recipe.plain else (trusted,),
        seconds=budget.elapsed,
    )


def _conflict(
    problem: Problem, at_most: int | None, budget: Budget
) -> tuple[Constraint | Rule, ...]:
    from invmine.solvers.engine.reconstruct import explained

    together = Rule("the published figures, taken together")
    if at_most is not None:
        return Rule(f"the objective is at most {at_most}", Origin("--at-most")), together
    if isinstance(problem, FewestDistinctProblem) and problem.max_distinct is not None:
        text = f"at most {problem.max_distinct} rows are distinct"
        return Rule(text, Origin("--max-distinct")), together
    if isinstance(problem, ReconstructProblem | FewestDistinctProblem):
        return tuple(explained(problem.release, budget).facts)
    return (together,)
