"""A time limit stops the reading of the input too."""

import json
import os

import pytest

import invmine as im
from invmine.cli.app import run
from invmine.core import deadline


@pytest.fixture
def endless(monkeypatch, tmp_path):
    """A pipe that nobody writes to while the test runs."""
    monkeypatch.setattr(deadline, "GRACE_SECONDS", 0)
    os.mkfifo(path := tmp_path / "long.csv")
    writer = os.open(path, os.O_RDWR)
    yield path
    os.close(writer)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("reconstruct", "repair", "fewest_distinct", "audit", "count")),
        ("sample", {"n": 1}),
        ("audit_areas", {"by": "a"}),
        ("bounds", {"itemset": "a"}),
        ("best_k", {"k": 1}),
        ("best_tiling", {"k": 1}),
        ("pack_profiles", {}),
        ("solve", {}),
    ],
)
def test_functions(endless, name, options):
    result = getattr(im, name)(endless, time_limit=0.02, **options)
    assert result.status == result.to_json()["status"] == "unknown"
    assert "while the input was read" in str(result)


@pytest.mark.parametrize(
    "command",
    [
        *("reconstruct", "audit", "count", "enumerate", "sample", "solve"),
        *("bounds --itemset a", "tile -k 1"),
    ],
)
def test_commands(endless, capsys, command):
    assert run([*command.split(), str(endless), "--time-limit", "0.02", "--json"]) == 4
    assert json.loads(capsys.readouterr().out)["status"] == "unknown"


def test_a_large_table_is_checked_cell_by_cell():
    cells = {frozenset([("r", str(r)), ("c", str(c))]): 1 + r for r in range(40) for c in range(40)}
    first, second, *rest = cells
    table = im.Projection({cell: cells[cell] for cell in (second, *rest)})
    assert im.verify(im.reconstruct(table).database, table)
    assert im.verify(im.Database(cells | {first: 3, second: 6}), table).residue == 3 + 5
