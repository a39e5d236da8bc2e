from pathlib import Path

import pytest
from pysat.formula import CNF
from pysat.solvers import Glucose4

import invmine as im


@pytest.fixture(autouse=True)
def example(cli):
    Path("s.txt").write_text("(6)\nA (4)\nB (4)\nC (4)\nA B (3)\nB C (3)\n")


def solve(model):
    with Glucose4(bootstrap_with=CNF(from_file=model).clauses, with_proof=True) as solver:
        if solver.solve():
            Path("out").write_text(f"s SATISFIABLE\nv {' '.join(map(str, solver.get_model()))} 0\n")
        else:
            Path("out").write_text("s UNSATISFIABLE\n")
            Path("proof").write_text("\n".join(solver.get_proof()))


def test_export_solve_decode_verify(cli):
    assert cli("export", "s.txt", "--format", "cnf", "-o", "model").code == 0
    solve("model")
    assert cli("decode", "model", "out", "-o", "db.dat", "--json").json()["evidence"] == "witness"
    assert cli("verify", "db.dat", "s.txt").code == 0


@pytest.mark.parametrize(
    ("options", "key"),
    [("--fewest-distinct", "distinct_rows"), ("-k 2", "itemsets"), ("--problem pack", "groups")],
)
def test_the_options_choose_the_problem_and_an_instance_keeps_it(cli, options, key):
    assert "--at-most" in cli("export", "s.txt", *options.split(), "--plain", "-o", "a.cnf").err
    assert cli("export", "a.cnf.instance.json", "--plain", "-o", "b.cnf").code == 0
    assert Path("a.cnf").read_text() == Path("b.cnf").read_text()
    solve("b.cnf")
    assert key in cli("decode", "b.cnf", "out", "--json", "-o", "answer.txt").json()
    assert Path("answer.txt").exists()


def test_an_instance_keeps_the_parameters_that_are_not_given(cli):
    cli("export", "s.txt", "-k", 2, "--loss", "max", "-o", "a.lp")
    cli("export", "a.lp.instance.json", "-k", 1, "-o", "b.lp")
    assert "max loss, at most 1 " in Path("b.lp").read_text()
    assert cli("export", "a.lp.instance.json", "--rows", 7, "-o", "b.lp").code == 2


@pytest.mark.parametrize("options", [(), ("--input-format", "json")])
def test_an_instance_keeps_its_problem_under_any_file_name(cli, options):
    cli("export", "s.txt", "-k", 2, "-o", "a.lp")
    Path("a.lp.instance.json").rename("saved")
    assert cli("export", "saved", *options, "-o", "b.lp").code == 0
    assert Path("a.lp").read_text() == Path("b.lp").read_text()


def test_max_loss_is_any_number_as_in_best_k(cli):
    assert cli("export", "s.txt", "--max-loss", 8.5, "--at-most", 2, "-o", "a.cnf").code == 0
    solve("a.cnf")
    assert cli("decode", "a.cnf", "out", "--json").json()["objective"] == 2


def test_the_chosen_itemsets_keep_the_row_count(cli):
    cli("export", "s.txt", "-k", 1, "--at-most", 12, "--method", "sat:pb=adder", "-o", "a.cnf")
    solve("a.cnf")
    assert cli("decode", "a.cnf", "out", "-o", "best.txt").code == 0
    assert im.read_supports("best.txt").rows == 6


def test_an_objective_is_exported_saved_and_solved(cli):
    options = ["--maximize", "{A,C}", "--subject-to", "{A,B,C} <= 2"]
    assert cli("export", "s.txt", *options, "--at-least", 3, "-o", "a.cnf").code == 0
    solve("a.cnf")
    assert cli("decode", "a.cnf", "out", "--json").json()["objective"] == 3
    facts = cli("solve", "a.cnf.instance.json", "--method", "cp:form=rows", "--json").json()
    assert (facts["status"], facts["objective"]) == ("optimal", 3)
    cli("export", "a.cnf.instance.json", "--at-least", 4, "--plain", "-o", "b.cnf")
    solve("b.cnf")
    assert "at least 4" in cli("decode", "b.cnf", "out", "--proof", "proof").out


def test_a_claim_exits_4_and_a_proof_exits_3(cli):
    cli("export", "s.txt", "--max-distinct", 3, "-o", "model.cnf")
    solve("model.cnf")
    assert cli("decode", "model.cnf", "out", "-o", "db.dat").code == 4
    assert cli("decode", "model.cnf", "out", "-o", "db.dat", "--proof", "proof").code == 3
    assert not Path("db.dat").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("export s.txt -k 1 --profile full -o m.lp", "best-k and pack; choose one"),
        ("export s.txt --problem sudoku -o m.lp", "--problem"),
        ("export s.txt -k -1 -o m.lp", "k must be at least 0"),
        ("export s.txt -k 1 --loss l9 -o m.lp", "--loss"),
        ("export s.txt -k 1 --max-copies 2 -o m.lp", "--max-copies does not apply"),
        ("export s.txt s.txt -k 1 -o m.lp", "one file"),
        ("decode m.lp s.txt", "m.lp: cannot read it"),
        ("decode s.txt s.txt", "must lie beside it"),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli(*arguments.split())
    assert run.code == 2 and message in run.err
