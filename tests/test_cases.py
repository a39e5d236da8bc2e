"""Small inputs that have tripped similar tools, through the command line."""

from itertools import combinations
from pathlib import Path

import pytest

import invmine as im

each_method = pytest.mark.parametrize("method", ["auto", "sat", "cp", "ilp"])


def by_size(items, *supports):
    """A listing in which all itemsets of one size have the same support."""
    sized = ((x, n) for size, n in enumerate(supports) for x in combinations(items, size))
    return "".join(f"{' '.join(itemset)} ({n})\n" for itemset, n in sized)


@pytest.fixture
def ask(cli):
    def call(command, text, *options):
        Path("s.txt").write_text(text)
        return cli(command, "s.txt", "--workers", 1, "--json", *options)

    return call


def test_an_empty_result_is_passed_on_with_its_row_count(cli, ask):
    Path("d.dat").write_text("a\nb\n")
    assert cli("mine", "d.dat", "--min-count", 2, "-o", "m.txt").code == 0
    mined = Path("m.txt").read_text()
    assert ask("reconstruct", mined).json()["rows"] == 2
    assert ask("best-k", mined, "-k", 3).json()["objective"] == 0
    assert ask("pack", mined).json()["status"] == "optimal"


def test_subsets_are_needed_by_profiles_and_not_by_reconstruction(ask):
    assert ask("reconstruct", "(3)\na b (2)\n", "-o", "o.dat").code == 0
    assert im.read_database("o.dat").support(["a", "b"]) == 2
    refused = ask("pack", "(3)\na b (2)\n")
    assert refused.code == 2 and "{a}" in refused.err


def test_a_structural_zero_is_named_with_the_support(ask):
    done = ask("reconstruct", "(3)\na (1)\n", "--forbid", "a")
    places = {(fact["file"], fact["line"]) for fact in done.json()["conflict"]}
    assert done.code == 3 and places == {("s.txt", 2), ("--forbid", None)}


@each_method
def test_an_unstated_row_count_is_large_enough(ask, method):
    facts = ask("reconstruct", "a (3)\nb (3)\na b (0)\n", "--method", method).json()
    assert facts["rows"] >= 6 and facts["rows_source"] == "picked"


@each_method
def test_tables_that_agree_in_pairs_and_have_no_whole(cli, method):
    for name in ("ab", "bc", "ac"):
        Path(name).write_text(f"{name[0]},{name[1]},count\n0,1,1\n1,0,1\n")
    done = cli("reconstruct", "ab", "bc", "ac", "--method", method, "--workers", 1, "--json")
    assert done.code == 3
    assert {fact["file"] for fact in done.json()["conflict"]} == {"ab", "bc", "ac"}


@each_method
@pytest.mark.parametrize(
    "text",
    ["(3)\na (10)\n", by_size("ab", 1, 1, 0), by_size("abc", 2, 1, 0), by_size("abcd", 4, 2, 1)],
    ids=["out of range", "quiet failure", "pairwise consistent", "rationally feasible"],
)
def test_no_database_fits(ask, method, text):
    done = ask("reconstruct", text, "--method", method, "-o", "o.dat")
    assert (done.code, done.json()["status"]) == (3, "infeasible") and done.json()["conflict"]
    assert not Path("o.dat").exists()
    assert method == "ilp" or done.json()["evidence"] in ("certificate", "exact-solver")


def test_items_have_one_order(cli):
    Path("d.dat").write_text("a 10 2 B\n")
    cli("mine", "d.dat", "--min-count", 1, "--kind", "maximal", "-o", "m.txt")
    assert Path("m.txt").read_text().splitlines()[-1] == "2 10 B a (1)"


def test_two_databases_with_no_row_in_common(ask):
    text = by_size("abc", 4, 2, 1)
    facts = ask("bounds", text, "--itemset", "a,b,c").json()
    assert (facts["status"], facts["low"], facts["high"]) == ("exact", 0, 1)
    facts = ask("audit", text).json()
    assert facts["unique"] is False and not facts["certain_rows"]
