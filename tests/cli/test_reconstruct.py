"""The commands ``reconstruct`` and ``demo``, from files to files."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import invmine as im

METHODS = ["auto", "sat", "cp", "ilp"]
THESIS = {"": 6, "A": 4, "B": 4, "C": 4, "A B": 3, "B C": 3}
ALWAYS = {"schema", "status", "evidence", "method", "seed", "seconds", "notes", "doubts"}
SUMMARY = {"rows", "rows_source", "distinct_rows", "empty_rows", "mean_row_length"}


def save(supports, times=1, name="s.txt"):
    Path(name).write_text("".join(f"{x} ({n * times})\n" for x, n in supports.items()))
    return name


@pytest.fixture
def reconstruct(cli):
    return lambda *arguments: cli("reconstruct", "--workers", 1, *arguments)


@pytest.mark.parametrize("method", METHODS)
def test_the_saved_database_has_the_supports(reconstruct, method):
    done = reconstruct(save(THESIS), "--method", method, "--seed", 5, "-o", "o.dat", "--json")
    facts = done.json()
    assert done.code == 0 and set(facts) - {"model"} == ALWAYS | SUMMARY
    assert method == "auto" or facts["model"]["variables"] > 0
    assert (facts["status"], facts["evidence"], facts["seed"]) == ("feasible", "witness", 5)
    rows = [frozenset(line.split()) for line in Path("o.dat").read_text().splitlines()]
    assert {x: sum(row >= set(x.split()) for row in rows) for x in THESIS} == THESIS
    assert {key: facts[key] for key in SUMMARY} == {
        "rows": 6,
        "rows_source": "given",
        "distinct_rows": len(set(rows)),
        "empty_rows": rows.count(frozenset()),
        "mean_row_length": 2,
    }


def test_the_summary_and_its_notes(reconstruct):
    done = reconstruct(save({"": 4, "a": 3}))
    assert done.out.splitlines()[1] == "4 rows, 2 distinct, 1 empty, mean row length 0.75"
    assert "--complete-at" in done.err and "note" not in done.out
    assert reconstruct("s.txt", "--quiet").err == ""


def test_an_infeasible_release_leaves_files_alone(reconstruct):
    Path("old.dat").write_text("kept\n")
    save({"": 1, "a": 1, "b": 1, "a b": 0})
    done = reconstruct("s.txt", "-o", "new.dat", "--closest", "old.dat", "--json")
    facts = done.json()
    assert (done.code, facts["status"]) == (3, "infeasible")
    assert sorted(fact["line"] for fact in facts["conflict"]) == [1, 2, 3, 4]
    assert sorted(os.listdir()) == ["old.dat", "s.txt"] and Path("old.dat").read_text() == "kept\n"


@pytest.mark.parametrize(
    ("one", "other", "places"),
    [
        ("(5)\na b (2)\n", "b a (3)\n", {("one", 2), ("other", 1)}),
        ("A,count\nx,1\ny,2\n", "B,count\nx,2\ny,2\n", {"one", "other"}),
    ],
)
def test_figures_at_odds_name_both_places(reconstruct, one, other, places):
    Path("one").write_text(one)
    Path("other").write_text(other)
    done = reconstruct("one", "other", "--json")
    named = {(fact["file"], fact["line"]) for fact in done.json()["conflict"]}
    assert done.code == 3 and places in (named, {file for file, _ in named})


def test_out_of_time_is_unknown(reconstruct):
    pairs = {f"{a} {b}": 1 for a in "abcd" for b in "abcd" if a < b}
    save({"": 4, **dict.fromkeys("abcd", 2), **pairs})
    done = reconstruct("s.txt", "--method", "sat", "--time-limit", 1e-9, "-o", "o.dat", "--json")
    assert (done.code, done.json()["status"], done.json()["evidence"]) == (4, "unknown", None)
    assert os.listdir() == ["s.txt"]


def test_the_closest_database_is_saved_apart_with_its_residue(reconstruct):
    """Three rows would be needed, and the search alone cannot prove that."""
    given = save({"": 2, "a": 1, "b": 1, "c": 1, "a b": 0, "b c": 0, "a c": 0})
    im.reconstruct({(): 2, "a": 1}, method="auto:only=search")  # compiles, if need be
    search = "--method", "auto:only=search", "--time-limit", 1
    done = reconstruct(given, *search, "-o", "o.dat", "--closest", "near.csv", "--json")
    assert (done.code, done.json()["residue"]) == (4, im.verify("near.csv", given).residue)
    assert done.json()["residue"] > 0 and not Path("o.dat").exists()


@pytest.mark.parametrize(
    ("arguments", "source", "rows"), [((), "picked", 21), (("--rows", 42), "given", 42)]
)
def test_full_floats_fix_the_least_row_count(reconstruct, arguments, source, rows):
    shares = {"'a'": 2 / 3, "'b'": 3 / 7, "'a', 'b'": 5 / 21}
    lines = [f'{share},"frozenset({{{items}}})"\n' for items, share in shares.items()]
    Path("s.csv").write_text("support,itemsets\n" + "".join(lines))
    done = reconstruct("s.csv", *arguments, "-o", "o.dat", "--json")
    assert (done.json()["rows"], done.json()["rows_source"]) == (rows, source)
    assert im.read_database("o.dat").support(["a", "b"]) == 5 * rows // 21
    assert ("was picked" in done.err) == (source == "picked")


def test_frequencies_are_not_infeasible_for_the_first_row_count_that_fits(reconstruct):
    """Four rows give every share a whole count, but no database."""
    pairs = "".join(f"{pair} (0.25)\n" for pair in ("a b", "a c", "a d", "b c", "b d", "c d"))
    Path("s.txt").write_text("(1)\na (0.5)\nb (0.5)\nc (0.5)\nd (0.5)\n" + pairs)
    assert reconstruct("s.txt", "--precision", "exact", "--json").json()["rows"] == 8
    assert reconstruct("s.txt", "--precision", "exact", "--rows", 4).code == 3


def test_a_billion_times_the_counts(reconstruct, monkeypatch):
    assert reconstruct(save(THESIS, 10**9), "-o", "o.csv").code == 0
    found = im.read_database("o.csv")
    assert all(found.support(x.split()) == n * 10**9 for x, n in THESIS.items())

    monkeypatch.setattr(im, "reconstruct", lambda *_, **__: pytest.fail("it solved"))
    for option in ("-o", "--closest"):
        done = reconstruct("s.txt", option, "o.dat")
        assert done.code == 2 and "6,000,000,000 rows" in done.err and ".csv" in done.err


def test_a_huge_support_of_few_rows_is_infeasible_and_not_too_large(reconstruct):
    assert reconstruct(save({"": 3, "a": 10**12}), "-o", "o.dat").code == 3


def test_distinct_rows(reconstruct):
    facts = reconstruct(save(THESIS), "--fewest-distinct", "-o", "o.csv", "--json").json()
    assert (facts["status"], facts["objective"], facts["bound"]) == ("optimal", 4, 4)
    assert im.read_database("o.csv").distinct == 4
    assert [reconstruct("s.txt", "--max-distinct", k).code for k in (3, 4)] == [3, 0]


def test_a_repair_never_passes_for_exact(reconstruct):
    done = reconstruct(save({"": 9, "a": 3, "a b": 4}), "--repair", "-o", "o.dat", "--json")
    assert (done.code, done.json()["status"]) == (0, "repaired")
    assert im.verify("o.dat", "s.txt").residue == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.txt"], "missing.txt: cannot read it"),
        (["s.txt", "--method", "magic"], "--method"),
        (["s.txt", "--repair", "--fewest-distinct"], "at most one of"),
        (["s.txt", "--proof", "p", "--method", "cp"], "with a proof, the method"),
        (["s.txt", "-o", "no/o.dat"], "its folder does not exist"),
        (["s.txt", "-o", "s.txt"], "would replace an input"),
        (["s.txt", "-o", "o.csv", "--closest", "o.csv"], "already another output"),
        (["s.txt", "-o", "o" * 300], "cannot write it: File name too long"),
        (["s.txt", "--known", "knwon.csv"], "there is no file or item 'knwon.csv'"),
        (["s.txt", "--time-limit", "-1"], "--time-limit"),
        (["s.txt", "--rows", "-1"], "--rows"),
        (["s.txt", "--rows", 10**7, "--max-copies", 1, "--method", "sat"], "limit"),
    ],
)
def test_bad_input(reconstruct, arguments, message):
    text = "".join(f"{item} (3)\n" for item in range(40))
    Path("s.txt").write_text(text)
    done = reconstruct(*arguments)
    assert done.code == 2 and message in done.err and done.out == ""
    assert os.listdir() == ["s.txt"] and Path("s.txt").read_text() == text


def test_the_output_spares_a_file_of_known_records(reconstruct):
    Path("known.dat").write_text("A B\n")
    done = reconstruct(save(THESIS), "--known", "known.dat", "-o", "known.dat")
    assert done.code == 2 and Path("known.dat").read_text() == "A B\n"


def run_on(text, folder, *options, stdout=subprocess.PIPE, **environment):
    (folder / "s.txt").write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "invmine", "reconstruct", "s.txt", "--workers", "1", *options]
    environment = os.environ | environment
    return subprocess.run(
        command, cwd=folder, env=environment, stdout=stdout, stderr=subprocess.PIPE, text=True
    )


def test_a_label_that_the_locale_lacks_is_escaped(tmp_path):
    done = run_on("(3)\ncafé (5)\n", tmp_path, PYTHONIOENCODING="ascii")
    assert done.returncode == 3 and "caf\\xe9" in done.stdout


def test_standard_output_is_appended_to_and_not_replaced(tmp_path):
    (log := tmp_path / "log").write_text("kept\n")
    with log.open("a") as stream:
        run_on("(1)\na (1)\n", tmp_path, "-o", "/dev/stdout", stdout=stream)
    assert log.read_text().startswith("kept\na\nfeasible")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_under_standard_output_is_no_fault_of_ours(tmp_path):
    with open("/dev/full", "w") as stream:
        done = run_on("(1)\n", tmp_path, stdout=stream)
    assert (done.returncode, done.stderr) == (2, "invmine: cannot write: No space left on device\n")


def test_a_seed_gives_the_same_bytes_in_every_process(tmp_path):
    """Python orders sets of text anew in each process, unless its hash seed is fixed."""
    rows = [
        [f"i{item}" for item in range(9) if (row * row + 3) % (item + 2) < 2] for row in range(60)
    ]
    im.write_supports(im.mine(rows, min_count=4), tmp_path / "s.txt")

    def written(hash_seed):
        command = [sys.executable, "-m", "invmine", "reconstruct", "s.txt", "-o", "o.dat"]
        command += ["--workers", "1", "--seed", "3"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
        return (tmp_path / "o.dat").read_bytes()

    assert written("1") == written("2")


def test_the_demo_shows_rows_that_have_the_mined_supports(cli):
    import networkx as nx

    done = cli("demo", "--workers", 1)
    shown = [line for line in done.out.splitlines() if line.startswith("     ")]
    rows = [set(line.split()) for line in shown]
    graph = nx.davis_southern_women_graph()
    supports = im.mine([graph[woman] for woman in graph.graph["top"]], min_count=4)
    assert done.code == 0 and "Verified" in done.out and len(supports) == 47
    assert all(sum(itemset <= row for row in rows) == n for itemset, n in supports.items())


def test_the_demo_as_json(cli):
    facts = cli("demo", "--workers", 1, "--json").json()
    assert set(facts) - {"model"} == ALWAYS | SUMMARY
    assert (facts["status"], facts["rows"]) == ("feasible", 18)
