"""A conflict blames a flag only if the user gave it."""

from pathlib import Path

import pytest

import invmine as im

BOTH = im.read_release({"a": 2, "b": 2})


@pytest.mark.parametrize("command", ["solve", "reconstruct"])
@pytest.mark.parametrize(
    ("options", "blamed"),
    [
        ({"rows": 1}, "i.json: "),
        ({"rows": 3, "forbid": [["a", "b"]]}, "i.json: "),
        ({"rows": 3, "max_row_length": 1}, "i.json, max_row_length: "),
        ({"rows": 3, "complete_at": 1}, "i.json, complete_at: "),
        ({"rows": 5, "max_copies": 1}, "i.json, max_copies: "),
    ],
)
def test_a_saved_instance_is_blamed_itself(cli, command, options, blamed):
    im.write_instance(im.ReconstructProblem(im.read_release(BOTH, **options)), "i.json")
    done = cli(command, "i.json", "--workers", 1)
    assert blamed in done.out
    assert "--" not in done.out


def test_the_limit_on_distinct_rows_is_the_instances_own(cli):
    im.write_instance(im.FewestDistinctProblem(BOTH.replace(rows=3), max_distinct=1), "i.json")
    out = cli("solve", "i.json", "--workers", 1).out
    assert "max_distinct: " in out
    assert "--" not in out


def test_a_rule_is_blamed_where_it_was_stated(cli):
    Path("s.txt").write_text("(3)\na (2)\nb (2)\n")
    Path("r.toml").write_text('max_row_length = 1\n[[supports]]\nfile = "s.txt"\n')
    assert "r.toml, line 1: no row" in cli("reconstruct", "r.toml").out
    assert "--max-row-length: no row" in cli("reconstruct", "s.txt", "--max-row-length", 1).out
