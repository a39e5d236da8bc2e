"""Public data and listings, as their authors saved them, reconstructed through the command line."""

from itertools import combinations
from pathlib import Path

import pytest

import invmine as im


@pytest.mark.parametrize(
    ("listing", "options", "rows"),
    [
        ("spmf/chess_ms2500.txt", [], None),
        ("mlxtend/bread_basket_freq_itemsets.csv", [], 9465),
        ("mlxtend/npstr_frequent_itemsets.csv", ["--rows", 3000], 3000),
        ("arules/inspect_eclat_groceries.txt", [], 9835),
        ("spark/freqItemsets_show.txt", [], None),
        ("pami/patterns.txt", [], None),
        ("fimi/a.data.3", ["--complete-at", 3], 10),
    ],
)
def test_listings_of_other_miners(cli, data, listing, options, rows):
    path = data / "miner_output" / listing
    done = cli("reconstruct", path, *options, "--workers", 1, "-o", "o.dat", "--json")
    assert done.code == 0 and rows in (None, done.json()["rows"])
    assert cli("verify", "o.dat", path, *options).code == 0


@pytest.mark.parametrize(("name", "width", "tables"), [("Titanic", 2, 6), ("reinis", 4, 15)])
def test_all_margins_of_a_table(cli, data, name, width, tables):
    path = data / "tables" / f"{name}.csv"
    truth = im.read_database(path)
    scopes = list(combinations(truth.attributes, width))
    cli("project", path, *(f"--onto={','.join(scope)}" for scope in scopes), "-o", "margins")
    files = sorted(Path("margins").iterdir())
    assert len(files) == tables
    assert cli("reconstruct", *files, "--workers", 1, "-o", "o.csv").code == 0
    found = im.read_database("o.csv")
    assert all(im.project(found, s).counts == im.project(truth, s).counts for s in scopes)


@pytest.mark.parametrize(("name", "least"), [("chess", 2557), ("retail", 882)])
def test_a_complete_release_mines_back_to_itself(cli, data, name, least):
    cli("mine", data / "fimi" / f"{name}.dat", "--min-count", least, "-o", "s.txt")
    done = cli("reconstruct", "s.txt", "--complete-at", least, "--workers", 1, "-o", "o.dat")
    assert done.code == 0
    cli("mine", "o.dat", "--min-count", least, "-o", "again.txt")
    assert Path("again.txt").read_text() == Path("s.txt").read_text()
