"""Exported files go to solvers that did not write them, and the answers come back."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import THESIS, all_databases, letters, releases
from profile_oracle import EXAMPLE, graph_supports
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import invmine as im
from invmine.io.assemble import as_release

RELEASE = as_release(letters(THESIS))
IMPOSSIBLE = as_release(letters({"": 2, "a": 1, "b": 1, "c": 1, "ab": 0, "ac": 0, "bc": 0}))
PENTAGON = im.PackingProblem(graph_supports(5, nx.cycle_graph(5).edges))
OPTIMA = [
    (im.ReconstructProblem(RELEASE), None),
    (im.FewestDistinctProblem(RELEASE), 4),
    (im.BestKProblem(letters({"": 4, "A": 4, "B": 2, "AB": 2, "C": 1}), k=1), 5),
    (im.PackingProblem(EXAMPLE), 4),
]


def run(program, *arguments):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *arguments], capture_output=True, text=True, timeout=60).stdout


def cadical(model, out, *proof):
    out.write_text(run("cadical", model, *proof))


def maxsat(model, out):
    formula = WCNF(from_file=str(model))
    with RC2(formula) as solver:
        found = solver.compute()
    bits = "".join(str(int(v in (found or ()))) for v in range(1, formula.nv + 1))
    out.write_text("s UNSATISFIABLE" if found is None else f"s OPTIMUM FOUND\nv {bits}\n")


def pseudo_boolean(model, out):
    """A reader of the OPB grammar, on top of CP-SAT."""
    from ortools.sat.python import cp_model

    head, *lines = model.read_text().splitlines()
    variables, rows = map(
        int, re.fullmatch(r"\* #variable= (\d+) #constraint= (\d+).*", head).groups()
    )
    program, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = {f"x{v}": program.new_bool_var("") for v in range(1, variables + 1)}
    for line in (line for line in lines if line[0] != "*"):
        terms, sign, end = re.fullmatch(
            r"(?:min: )?((?:[+-]\d+ x\d+ )+)(?:(>?=) (-?\d+) )?;", line
        ).groups()
        total = sum(int(c) * x[name] for c, name in re.findall(r"(\S+) (\S+) ", terms))
        rows -= bool(sign)
        if sign:
            program.add(total == int(end) if sign == "=" else total >= int(end))
        else:
            program.minimize(total)
    assert rows == 0
    solver.parameters.num_workers = 1
    if solver.solve(program) == cp_model.INFEASIBLE:
        return out.write_text("s UNSATISFIABLE")
    words = [name if solver.value(variable) else f"-{name}" for name, variable in x.items()]
    out.write_text(f"s OPTIMUM FOUND\nv {' '.join(words)}\n")


def cbc(model, out):
    from pulp import PULP_CBC_CMD

    run(PULP_CBC_CMD.pulp_cbc_path, model, "solve", "solution", out)


def scip(model, out):
    run("scip", "-c", f"read {model} optimize write solution {out} quit")


SOLVERS = {
    "cadical": ("cnf", cadical),
    "rc2": ("wcnf", maxsat),
    "rc2-2022": ("wcnf2022", maxsat),
    "scip-opb": ("opb", lambda model, out: out.write_text(run("scip", "-f", model))),
    "scip-lp": ("lp", scip),
    "cp-sat": ("opb", pseudo_boolean),
    "glpsol-lp": ("lp", lambda model, out: run("glpsol", "--lp", model, "-o", out)),
    "glpsol-fixed": ("mps", lambda model, out: run("glpsol", "--mps", model, "-w", out)),
    "glpsol-free": ("mps", lambda model, out: run("glpsol", "--freemps", model, "-o", out)),
    "glpsol-lp-raw": ("lp", lambda model, out: run("glpsol", "--lp", model, "-w", out)),
    "cbc-lp": ("lp", cbc),
    "cbc-mps": ("mps", cbc),
}


def solved(problem, solver, folder, **options):
    suffix, solve = SOLVERS[solver]
    model, out = folder / f"model.{suffix}", folder / "out"
    im.export(problem, model, **options)
    solve(model, out)
    return model, out


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("problem", "optimum"), OPTIMA)
def test_each_problem_comes_back_from_each_solver(tmp_path, solver, problem, optimum):
    at_most = optimum if solver == "cadical" else None
    for plain in (False, True):
        result = im.decode(*solved(problem, solver, tmp_path, plain=plain, at_most=at_most))
        assert result.to_json().get("objective") == optimum
        assert result.status == "feasible" or result.bound == optimum
        if hasattr(problem, "release"):
            assert im.verify(result.database, RELEASE)


@pytest.mark.parametrize("solver", SOLVERS)
def test_unsatisfiable_without_a_proof_is_a_claim(tmp_path, solver):
    for problem, at_most in [
        (im.ReconstructProblem(IMPOSSIBLE), None),
        (PENTAGON, 3),
        (PENTAGON, 0),
    ]:
        result = im.decode(*solved(problem, solver, tmp_path, at_most=at_most))
        assert (result.status, result.evidence) == ("unknown", None)
        assert "claims" in result.reason


@settings(max_examples=40)
@given(
    releases(), st.sampled_from(["cadical", "cp-sat", "glpsol-lp", "glpsol-fixed"]), st.booleans()
)
def test_exports_equal_brute_force(tmp_path_factory, release, solver, plain):
    fitting, folder = all_databases(release), tmp_path_factory.mktemp("export")
    result = im.decode(*solved(im.FewestDistinctProblem(release), solver, folder, plain=plain))
    assert result.database in fitting if fitting else result.status == "unknown"
    if fitting and solver != "cadical":
        assert result.objective == min(database.distinct for database in fitting)


def test_the_solvers_optimal_is_a_claim(tmp_path):
    result = im.decode(*solved(PENTAGON, "rc2", tmp_path))
    assert (result.status, result.objective, result.bound) == ("feasible", 4, 3)
    assert "claims" in result.notes[0]


@pytest.mark.parametrize("form", [[], ["--no-binary"]])
def test_an_outside_proof_is_checked(tmp_path, form):
    model, out, proof = (tmp_path / name for name in ("model.cnf", "out", "proof"))
    im.export(PENTAGON, model, plain=True, at_most=3)
    cadical(model, out, proof, *form)
    result = im.decode(model, out, proof=proof)
    assert (result.status, result.evidence) == ("infeasible", "certificate")
    im.export(PENTAGON, model, plain=True, at_most=4)
    with pytest.raises(im.InputError, match="proof fails its check"):
        im.decode(model, out, proof=proof)


@pytest.mark.parametrize("solver", SOLVERS)
def test_output_that_is_cut_short_or_foreign_is_rejected(tmp_path, solver):
    model, out = solved(OPTIMA[0][0], solver, tmp_path)
    whole = out.read_text()
    last_value = max(map(whole.rfind, ["\nv ", "\nj ", " x", "\nx"]))
    out.write_text(whole[:last_value])
    with pytest.raises(im.InputError, match="cut short"):
        im.decode(model, out)
    out.write_text(whole)
    im.export(im.ReconstructProblem(as_release(letters(THESIS | {"AB": 2}))), model)
    with pytest.raises(im.InputError, match="another model"):
        im.decode(model, out)


@pytest.mark.parametrize("suffix", ["cnf", "wcnf", "opb", "lp", "mps"])
def test_no_label_reaches_the_model_file(tmp_path, suffix):
    labels = ["a\np cnf 1 1\r", "b\\ End * ENDATA", 'c "é" ; 0']
    names = dict(zip("ABC", labels, strict=True))
    awkward = im.Supports({tuple(map(names.get, x)): count for x, count in EXAMPLE.items()})
    files = [
        im.export(im.PackingProblem(supports), tmp_path / f"{n}.{suffix}", plain=True)
        for n, supports in enumerate([EXAMPLE, awkward])
    ]
    assert files[0].model.read_bytes() == files[1].model.read_bytes()
    assert f"--problem pack --format {suffix} --plain" in files[0].model.read_text()
    meanings = [
        variable["meaning"] for variable in json.loads(files[1].map.read_text())["variables"]
    ]
    assert any("ENDATA" in meaning for meaning in meanings)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("model.wcnf", lambda path: path.write_text(path.read_text() + "1 1 0\n"), "was changed"),
        ("model.wcnf.map.json", Path.unlink, "must lie beside it"),
        ("model.wcnf.map.json", lambda path: path.write_text("[1]"), "no variable map"),
        ("model.wcnf.instance.json", lambda path: im.write_instance(PENTAGON, path), "was changed"),
    ],
)
def test_files_that_do_not_belong_together(tmp_path, name, damage, message):
    model, out = solved(OPTIMA[0][0], "rc2", tmp_path)
    damage(tmp_path / name)
    with pytest.raises(im.InputError, match=message):
        im.decode(model, out)


@pytest.mark.parametrize(
    ("problem", "name", "options", "message"),
    [
        (PENTAGON, "model.txt", {}, "--format"),
        (PENTAGON, "model", {"format": "smt"}, "--format"),
        (PENTAGON, "model.cnf", {"at_most": -1}, "--at-most"),
        (OPTIMA[0][0], "model.cnf", {"at_most": 3}, "has none"),
        (RELEASE, "model.cnf", {}, "has no model; only these problems have one: reconstruct"),
        (im.CountProblem(RELEASE), "model.lp", {}, "a count is exported as cnf"),
        (im.CountProblem(im.Release([im.Constraint("a", low=1)])), "m.cnf", {}, "infinitely many"),
        (PENTAGON, "model.cnf", {"at_least": 3}, "objective to maximise"),
        (PENTAGON, "model.cnf", {"method": "sat:form=rows"}, "form must be one of"),
        (PENTAGON, "model.cnf", {"method": "sat:presolve=on", "plain": True}, "plain means"),
        (im.BestKProblem(letters({"": 10**15, "a": 1}), k=1, loss="squared"), "m.wcnf", {}, "WCNF"),
        (
            im.BestKProblem(letters({"": 10**15, "a": 1}), k=1, loss="squared"),
            "m.lp",
            {},
            "too large for LP and MPS",
        ),
    ],
)
def test_a_refused_export_leaves_no_file(tmp_path, problem, name, options, message):
    with pytest.raises(im.InputError, match=message):
        im.export(problem, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_opb_takes_the_losses_that_the_other_formats_refuse(tmp_path):
    problem = im.BestKProblem(letters({"": 10**15, "a": 1}), k=1, loss="squared")
    made = im.export(problem, tmp_path / "m.opb")
    assert f"+{(10**15 - 1) ** 2} x" in made.model.read_text()
