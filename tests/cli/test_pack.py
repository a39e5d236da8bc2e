"""The command pack, and the commands on change profiles under condense."""

import csv
from pathlib import Path

import pytest

EXAMPLE = "(4)\nA (3)\nB (2)\nC (3)\nA B (1)\nA C (2)\nB C (2)\nA B C (1)\n"


@pytest.fixture(autouse=True)
def example(cli):
    Path("s.txt").write_text(EXAMPLE)


def table(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def test_pack_prints_the_greedy_answers_beside_the_optimum(cli):
    run = cli("pack", "s.txt", "-o", "groups.csv")
    assert run.code == 0
    assert "8 profiles in 4 groups" in run.out and "first-fit needs 4, best-fit 4" in run.out
    assert len(table("groups.csv")) == 8
    facts = cli(
        "pack", "s.txt", "--profile", "full", "--direction", "generalizing", "--json"
    ).json()
    assert (facts["status"], facts["objective"], facts["bound"]) == ("optimal", 8, 8)


def test_without_a_proof_the_evidence_is_the_packing_alone(cli):
    facts = cli("pack", "s.txt", "--time-limit", 0, "--json").json()
    assert (facts["status"], facts["evidence"], facts["bound"]) == ("feasible", "witness", 1)


def test_profiles_are_written_as_exact_fractions(cli):
    assert "{A}: {B} 1/3, {C} 2/3" in cli("condense", "profiles", "s.txt").out
    assert cli("condense", "profiles", "s.txt", "-o", "p.csv", "--json").json()["changes"] == 12
    assert {"itemset": "A", "for": "C", "numerator": "2", "denominator": "3"} in table("p.csv")


def test_fit(cli):
    assert cli("condense", "fit", "s.txt", "--rule", "best", "--json").json()["objective"] == 4


@pytest.mark.parametrize("linkage", ["average", "divisive", "none"])
def test_cluster(cli, linkage):
    run = cli("condense", "cluster", "s.txt", "--size", 1, "--linkage", linkage, "--json")
    assert run.json()["groups"] == [[["A"]], [["B"], ["C"]]]


def test_cluster_items_without_profiles(cli):
    facts = cli("condense", "cluster", "s.txt", "--distance", "hamming", "--json").json()
    assert facts["groups"] == [[["A"]], [["B"], ["C"]]]
    assert [height for _, _, height, _ in facts["merges"]] == [1, 2.5]
    facts = cli("condense", "cluster", "s.txt", "--distance", "frequency", "--top", 2, "--json")
    assert facts.json()["itemsets"] == [["A"], ["C"]]


@pytest.mark.parametrize("top", [1, 5])
def test_labels_stay_text_in_the_dendrogram(cli, top):
    Path("s.txt").write_text(EXAMPLE.replace("A", "$<x>$"))
    assert (
        cli("condense", "cluster", "s.txt", "--size", 1, "--top", top, "--plot", "d.svg").code == 0
    )
    assert ">$&lt;x&gt;$<" in Path("d.svg").read_text()


def test_estimate(cli):
    facts = cli("condense", "estimate", "s.txt", "--epsilon", 0.05, "-o", "e.csv", "--json").json()
    assert 0 < facts["mean_error"] < facts["max_error"] < 0.15
    assert all(float(r["low"]) <= float(r["frequency"]) <= float(r["high"]) for r in table("e.csv"))


@pytest.mark.parametrize(
    "command",
    ["pack", "condense profiles", "condense fit", "condense cluster", "condense estimate"],
)
def test_nothing_frequent_is_an_answer_and_missing_subsets_are_named(cli, command):
    Path("none.txt").write_text("(2)\n")
    assert cli(*command.split(), "none.txt").code == 0
    Path("gap.txt").write_text("(3)\na b (2)\n")
    run = cli(*command.split(), "gap.txt")
    assert run.code == 2 and "{a}, {b}" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pack s.txt --profile long", "--profile"),
        ("pack s.txt --method guess", "--method"),
        ("pack s.txt -o nowhere/g.csv", "folder does not exist"),
        ("condense cluster s.txt -k 0", "k must be at least 1"),
        ("condense cluster s.txt --top -1", "--top"),
        ("condense cluster s.txt --linkage none --plot d.svg", "--plot"),
        ("condense cluster s.txt --distance cosine --size 2", "single items"),
        ("condense estimate s.txt --epsilon 3", "--epsilon"),
    ],
)
def test_bad_options(cli, arguments, message):
    run = cli(*arguments.split())
    assert run.code == 2 and message in run.err
