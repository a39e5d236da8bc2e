from pathlib import Path

import pytest

PEOPLE = "Sex,Age,count\nF,old,2\nM,old,1\nM,young,4\n"


@pytest.fixture(autouse=True)
def files(cli):
    Path("d.dat").write_text("a b\na\n\na b c\n")
    Path("people.csv").write_text(PEOPLE)


def test_projections_verify_against_their_database(cli):
    done = cli("project", "d.dat", "--onto", "a,b", "--onto", "b, c", "-o", "new/out", "--json")
    files = [table["file"] for table in done.json()["tables"]]
    assert done.code == 0 and files == ["new/out/a-b.csv", "new/out/b-c.csv"]
    assert "--skip-blank-lines" in done.err
    checked = cli("verify", "d.dat", *files, "--json")
    assert (checked.code, checked.json()["status"], checked.json()["checked"]) == (0, "feasible", 8)
    assert cli("verify", "d.dat", *files, "--skip-blank-lines").code == 3


def test_attributes(cli):
    assert cli("project", "people.csv", "--onto", "Sex", "-o", ".").code == 0
    assert Path("Sex.csv").read_text() == "Sex,count\nF,2\nM,5\n"


def test_labels_do_not_choose_where_files_go(cli):
    Path("d.dat").write_text('../x ../X "a,b"\n')
    cli("project", "d.dat", "--onto", "../x", "--onto", "../X", "--onto", '"a,b"', "-o", "out")
    assert sorted(path.name for path in Path("out").iterdir()) == ["_X-2.csv", "_x.csv", "a_b.csv"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--onto", "Sex", "--onto", "Aeg", "-o", "out"], "the nearest is Age"),
        (["--onto", ",", "-o", "out"], "at least one"),
        (["--onto", "Sex", "-o", "d.dat"], "cannot make the folder"),
    ],
)
def test_a_bad_projection_writes_nothing(cli, arguments, message):
    done = cli("project", "people.csv", *arguments)
    assert done.code == 2 and message in done.err and not Path("out").exists()


def test_a_table_never_replaces_its_database(cli):
    Path("Sex.csv").write_text(PEOPLE)
    assert cli("project", "Sex.csv", "--onto", "Sex", "-o", ".").code == 2
    assert Path("Sex.csv").read_text() == PEOPLE


def test_a_difference_names_its_line(cli):
    Path("s.txt").write_text("(4)\na (3)\nb (3)\n")
    done = cli("verify", "d.dat", "s.txt", "--json", "--quiet")
    [fact] = done.json()["conflict"]
    assert (done.code, done.json()["status"], done.err) == (3, "infeasible", "")
    assert (fact["file"], fact["line"], fact["found"]) == ("s.txt", 3, "2")


@pytest.mark.parametrize(
    ("holds", "fails"),
    [
        ("--rows=4", "--rows=5"),
        ("--complete-at=3", "--complete-at=2"),
        ("--max-row-length=3", "--max-row-length=2"),
        ("--max-copies=1", "--max-copies=0"),
        ("--forbid=b,a=absent", "--forbid=a,b"),
        ("--known=a,b", "--known=b,a=absent"),
        ("--marker=x=1..2", "--marker=x=3..4"),
    ],
)
def test_each_option_is_checked(cli, holds, fails):
    Path("s.txt").write_text("a (3)\nb (x)\n")
    assert [cli("verify", "d.dat", "s.txt", option).code for option in (holds, fails)] == [0, 3]


def test_swapped_arguments_name_the_right_option(cli):
    Path("s.txt").write_text("a (3)\n")
    done = cli("verify", "s.txt", "d.dat")
    assert done.code == 2 and "holds supports" in done.err and "--data-format" in done.err


@pytest.mark.parametrize(
    "command",
    [
        "mine in.txt --min-count 1 -o in.txt",
        "rules in.txt -o ./in.txt",
        "best-k in.txt -k 1 -o in.txt",
        "condense expand in.txt -o in.txt",
        "export in.txt --format lp -o in.txt",
        "reduce coloring in.txt -o in.txt",
        "audit other.txt --known in.txt --witness in.txt",
    ],
)
def test_no_command_writes_over_its_input(cli, command):
    Path("in.txt").write_text("a b\n")
    done = cli(*command.split())
    assert done.code == 2 and "would replace an input" in done.err
    assert Path("in.txt").read_text() == "a b\n"
