import csv
from pathlib import Path

import pytest
from mined import EXAMPLE

import invmine as im
from invmine import condense


@pytest.fixture
def closed(cli):
    im.write_supports(im.mine(EXAMPLE, min_count=1, kind="closed"), "closed.txt")
    return "closed.txt"


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_every_public_name_exists():
    assert [getattr(condense, name).__name__ for name in condense.__all__] == condense.__all__


def test_expand(cli, closed):
    assert cli("condense", "expand", closed, "-o", "all.txt").code == 0
    assert im.read_supports("all.txt") == im.mine(EXAMPLE, min_count=1)


def test_discretize_writes_what_is_kept_and_plots(cli, closed):
    options = ["--epsilon", 0.125, "-o", "kept.csv", "--plot", "size.svg", "--json"]
    facts = cli("condense", "discretize", closed, *options).json()
    assert [facts[key] for key in ("status", "size", "max_error")] == ["approximate", 3, 0.125]
    kept = {line["itemset"]: float(line["estimated_count"]) for line in table("kept.csv")}
    assert kept == {"A B": 3.5, "B C": 3.5, "A B C D": 1.5}
    assert "Size against error" in Path("size.svg").read_text()


@pytest.mark.parametrize(
    ("options", "size"),
    [
        (["discretize", "-k", 1, "--method", "divisive", "--loss", "max"], 1),
        (["discretize", "-k", 4], 5),
        (["approximate", "--epsilon", 0.5], 3),
        (["approximate", "--epsilon", 0, "--method", "epsilon-closed"], 5),
    ],
)
def test_the_other_approximations(cli, closed, options, size):
    assert cli("condense", *options, closed, "--json").json()["size"] == size


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["discretize"], "one of"),
        (["discretize", "--epsilon", 5], "divide a count"),
        (["discretize", "-k", 0], "at least 1"),
        (["discretize", "-k", 1, "--plot", "size.gif"], ".png"),
        (["approximate", "--epsilon", 0.1, "--method", "best"], "epsilon-closed"),
        (["chains", "--method", "greedy", "--close-supports"], "minimum"),
        (["unchain"], "not a file of chains"),
    ],
)
def test_bad_input_leaves_no_file(cli, closed, options, message):
    run = cli("condense", *options, closed, "-o", "out.csv")
    assert (run.code, message in run.err, Path("out.csv").exists()) == (2, True, False)


@pytest.mark.parametrize("options", [[], ["--close-supports"], ["--method", "minimal"]])
def test_chains_decode_to_the_same_file(cli, options):
    rows = [['say "hi"', "(3)", ("Sex", "M")], ["(3)", ("Sex", "M")], ["é", ("Sex", "F")]]
    im.write_supports(im.mine(rows, min_count=2), "s.txt")
    facts = cli("condense", "chains", "s.txt", *options, "-o", "chains.json", "--json").json()
    assert (facts["objective"], facts["patterns"]) == (2, 4)
    assert cli("condense", "unchain", "chains.json", "-o", "again.txt").code == 0
    assert Path("again.txt").read_bytes() == Path("s.txt").read_bytes()


def test_antichains(cli, closed):
    assert cli("condense", "antichains", closed, "-o", "a.csv", "--json").json()["bound"] == 4
    layers = {line["itemset"]: line["antichain"] for line in table("a.csv")}
    assert layers == {"A B C D": "1", "A B C": "2", "A B": "3", "B C": "3", "B": "4"}


def test_the_experiments_draw_and_list_what_they_measure(cli):
    im.write_database(EXAMPLE, "rows.dat")
    options = ["--min-count", 1, "-o", "out", "--figure-format", "svg"]
    assert cli("condense", "experiment", "rows.dat", *options).code == 0
    assert len(list(Path("out").glob("[2-6]-*.svg"))) == 5
    lowest = [line for line in table("out/5-chains.csv") if line["x"] == "0.25"]
    assert [line["y"] for line in lowest if line["panel"] == "Chains"] == ["5", "2", "2", "1"]
    assert cli("condense", "experiment", "rows.dat", *options, "--chapter", 7).code == 2


def test_close_supports_is_refused_by_name_under_another_method(cli):
    Path("s.txt").write_text("a (2)\na b (1)\n")
    run = cli("condense", "chains", "s.txt", "--method", "greedy", "--close-supports")
    assert run.code == 2 and "--close-supports goes with --method minimum" in run.err
