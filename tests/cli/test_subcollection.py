from pathlib import Path

import pytest

import invmine as im


@pytest.fixture(autouse=True)
def files(cli):
    Path("s.txt").write_text("A (4)\nB (2)\nC (1)\nA B (2)\nA C (1)\nB C (1)\nA B C (1)\n")
    Path("d.dat").write_text("a b\na b $c$\nb $c$\n$c$\n")


def test_best_k_prints_greedy_beside_the_optimum(cli):
    run = cli("best-k", "s.txt", "-k", 2, "--loss", "squared", "-o", "o.txt", "--plot", "p.svg")
    assert run.code == 0 and "loss 2\ngreedy: loss 4 (100.00% worse)" in run.out
    assert im.read_supports("o.txt") == im.Supports({"A": 4, ("A", "B", "C"): 1})
    assert "best found" in Path("p.svg").read_text()


def test_the_smallest_k_as_json(cli):
    facts = cli("best-k", "s.txt", "--max-loss", "1.5", "--loss", "max", "--json").json()
    assert (facts["status"], facts["objective"], facts["bound"]) == ("optimal", 2, 2)


def test_a_loss_that_no_choice_reaches(cli):
    Path("odd.txt").write_text("a (1)\na b (3)\n")
    run = cli("best-k", "odd.txt", "--max-loss", 1, "-o", "o.txt")
    assert run.code == 3 and "superset of greater support" in run.out
    assert not Path("o.txt").exists()


def test_tile(cli):
    facts = cli("tile", "d.dat", "-k", 2, "--json", "--plot", "t.svg").json()
    assert (facts["status"], facts["objective"], facts["ones"]) == ("optimal", 7, 8)
    assert "$c$" in Path("t.svg").read_text()


def test_condense_order(cli):
    run = cli("condense", "order", "s.txt", "-k", 2, "--loss", "squared", "--plot", "p.png")
    assert "from 28 to 4" in run.out and "1. {A, B} (2), loss 8" in run.out
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    cli("condense", "order", "s.txt", "--backward", "--max-loss", 0, "-o", "o.csv")
    assert Path("o.csv").read_text().split()[0] == "k,itemset,support,loss"
    facts = cli("condense", "order", "s.txt", "--loss", "lp", "-p", 2, "--json").json()
    assert facts["evidence"] == "floating-point"
    assert facts["losses"][0] == pytest.approx(28**0.5) and len(facts["itemsets"]) == 7


def test_condense_tiling(cli):
    facts = cli("condense", "tiling", "d.dat", "--json", "-o", "o.txt").json()
    assert (facts["areas"], facts["bound_bits"]) == ([0, 4, 7, 8], 0)
    assert im.read_supports("o.txt")[facts["itemsets"][0]] == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("best-k s.txt -k -1", "k must be at least 0"),
        ("best-k s.txt", "exactly one of -k and --max-loss"),
        ("best-k s.txt -k 1 --loss l3", "--loss must be one of"),
        ("best-k s.txt -k 1 --loss over", "--epsilon"),
        ("best-k s.txt --max-loss much", "--max-loss must be a number"),
        ("best-k s.txt --max-loss nan", "--max-loss must be at least 0"),
        ("best-k s.txt -k 1 --method magic", "--method"),
        ("best-k s.txt -k 1 --plot p.bmp", ".png"),
        ("tile d.dat -k -2", "k must be at least 0"),
        ("condense order s.txt --loss lp", "-p"),
        ("condense order s.txt --estimator max-entropy", "--rows"),
        ("condense tiling d.dat --min-count 0", "--min-count"),
    ],
)
def test_bad_input(cli, line, message):
    run = cli(*line.split())
    assert run.code == 2 and message in run.err
