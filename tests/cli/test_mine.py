import csv
from pathlib import Path

import pytest
from mined import EXAMPLE

import invmine as im
from invmine.core.supports import KINDS


@pytest.fixture
def rows(cli):
    im.write_database(EXAMPLE, "rows.dat")
    return "rows.dat"


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_written(cli, rows, kind):
    run = cli("mine", rows, "--min-frequency", 0.5, "--kind", kind, "-o", "out.txt", "--json")
    wanted = im.mine(EXAMPLE, min_count=2, kind=kind)
    assert im.read_supports("out.txt") == wanted
    assert [run.json()[key] for key in ("itemsets", "rows", "min_count")] == [len(wanted), 4, 2]


def test_without_a_file_the_start_is_shown(cli):
    Path("rows.dat").write_text("a b c d e\n")
    lines = cli("mine", "rows.dat", "--min-count", 1).out.splitlines()
    assert lines[1:3] == ["(1)", "a (1)"]
    assert lines[-1].startswith("and 12 more")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--min-count", 0.5], "use --min-frequency"),
        (["--min-frequency", 10], "use --min-count"),
        (["--min-frequency", "nan"], "use --min-count"),
        ([], "one of"),
    ],
)
def test_bad_thresholds_leave_no_file(cli, rows, options, message):
    run = cli("mine", rows, *options, "-o", "out.txt")
    assert (run.code, message in run.err, Path("out.txt").exists()) == (2, True, False)


@pytest.mark.parametrize("least", [2, 3])
def test_an_empty_result_keeps_its_row_count(cli, least):
    Path("rows.dat").write_text("a\nb\n")
    assert cli("mine", "rows.dat", "--min-count", least, "-o", "out.txt").code == 0
    assert im.read_supports("out.txt").rows == 2
    assert cli("rules", "out.txt", "--json").json()["rules"] == 0


def test_rules_keep_labels_as_text(cli):
    im.write_supports(im.mine([["=1+1", "whole milk"], ["whole milk"]], min_count=1), "s.txt")
    assert cli("rules", "s.txt", "--min-confidence", 1, "--no-empty-body", "-o", "r.csv").code == 0
    assert list(csv.reader(Path("r.csv").read_text().splitlines())) == [
        ["body", "head", "support", "body_support", "accuracy"],
        ["'=1+1", '"whole milk"', "1", "1", "1.0"],
    ]
