"""What every command does when it cannot finish its output."""

import os
import pty
import resource
import select
import signal
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

import pytest

import invmine as im
from invmine.io.text.sheets import write_rows

COMMAND = [sys.executable, "-m", "invmine"]


@pytest.mark.parametrize("name", ["out.xlsx", "out.csv", "out.txt.gz", "out.json"])
@pytest.mark.parametrize("room", [100, 9000])
def test_a_write_that_runs_out_of_room_gives_one_line_and_leaves_nothing(tmp_path, name, room):
    (tmp_path / "temporary").mkdir()
    (tmp_path / "rows.dat").write_text(" ".join(f"item{k}" for k in range(13)) + "\n")
    done = subprocess.run(
        [*COMMAND, "mine", "rows.dat", "--min-count", "1", "-q", "-o", name],
        cwd=tmp_path,
        # The limit would cut Python's cached bytecode short too, and so break every later run.
        env=os.environ | {"TMPDIR": str(tmp_path / "temporary"), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert done.stderr == f"invmine: {name}: cannot write it: File too large\n"
    assert done.returncode == 2
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["rows.dat", "temporary"]


@pytest.mark.parametrize("label", ["a\x01", "a\ud800", "a\uffff", "a" * 40_000])
def test_text_that_a_workbook_cannot_hold_is_refused(tmp_path, label):
    with pytest.raises(im.InvmineError, match="write CSV"):
        write_rows(tmp_path / "out.xlsx", [[label]])
    assert not list(tmp_path.iterdir())


def test_a_workbook_refuses_endless_rows(tmp_path):
    with pytest.raises(im.LimitError, match="does not fit"):
        write_rows(tmp_path / "out.xlsx", iter(tuple, None))


def test_a_workbook_keeps_numbers_that_excel_has_not(tmp_path):
    import openpyxl

    write_rows(path := tmp_path / "out.xlsx", [[10**17 + 1, float("inf"), Fraction(1, 3), 7, 0.5]])
    (cells,) = openpyxl.load_workbook(path).active.values
    assert cells == ("100000000000000001", "inf", "1/3", 7, 0.5)
    im.write_database(rows := im.Database({("a",): 10**15}), path)
    assert im.read_database(path).counts == rows.counts


@pytest.mark.parametrize(
    "arguments", ["enumerate supports.txt", "generate random-supports --seeds 0..9000"]
)
def test_ctrl_c_names_the_folder_that_it_leaves_incomplete(tmp_path, arguments):
    (tmp_path / "supports.txt").write_text("(900)\na (400)\nb (400)\nc (400)\n")
    command = [*COMMAND, *arguments.split(), "-q", "-o", "out"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=-3, stderr=-1, text=True) as process:
        while len(list(tmp_path.glob("out/[!.]*"))) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        told = process.stderr.read()
    files = len(list((tmp_path / "out").iterdir()))
    assert process.returncode == 130
    assert told == (
        f"invmine: out is incomplete: the command stopped early, with {files:,} file(s) there\n"
    )


def test_a_refused_command_does_not_call_an_older_folder_incomplete(cli):
    Path("supports.txt").write_text("(2)\na (1)\n")
    assert "incomplete" not in cli("enumerate", "supports.txt", "-o", "out").err
    again = cli("enumerate", "supports.txt", "-o", "out")
    assert again.code == 2 and "incomplete" not in again.err


def test_a_time_out_does_not_say_solved():
    stats = im.ModelStats("rows", 5, 7, encode_seconds=0.5, solve_seconds=6.71)
    summary = str(im.Reconstruction(status=im.Status.UNKNOWN, model=stats))
    assert "the solver ran for 6.71 s" in summary and "solved" not in summary


def test_a_summary_credits_presolve_or_the_solver_and_not_both():
    stats = im.ModelStats("types", 5, 7, encode_seconds=0.5, solve_seconds=0.04, decided=True)
    assert "decided by presolve" in str(stats) and "solver" not in str(stats)


SLOW_MINING = """
from invmine import mining

mine = mining.mine
mining.mine = lambda *arguments, **options: open("go").read() or mine(*arguments, **options)
"""


def test_progress_names_each_phase_of_a_command(tmp_path):
    """Each phase waits at a named pipe until the terminal has shown its name."""
    (tmp_path / "plugin.py").write_text(SLOW_MINING)
    for name in ("rows.dat", "go", "out.csv"):
        os.mkfifo(tmp_path / name)
    screen, terminal = pty.openpty()

    def wait_for(phase):
        shown, deadline = b"", time.monotonic() + 30
        while f" s] {phase}".encode() not in shown:
            assert time.monotonic() < deadline, f"progress never said {phase}: {shown[-200:]}"
            if select.select([screen], [], [], 1)[0]:
                shown += os.read(screen, 1000)

    arguments = ["mine", "rows.dat", "--min-count", "1", "-o", "out.csv", "--plugin", "plugin.py"]
    with subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, stderr=terminal) as process:
        try:
            wait_for("reading")
            (tmp_path / "rows.dat").write_text("1 2\n1 2\n")
            wait_for("mining")
            (tmp_path / "go").write_text("")
            wait_for("writing out.csv")
            assert "frozenset" in (tmp_path / "out.csv").read_text()
            assert process.wait(30) == 0
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def test_ctrl_c_within_a_finaliser_still_ends_the_command(tmp_path):
    (tmp_path / "plugin.py").write_text(
        "import signal, time\n"
        "class Dropped:\n"
        "    def __del__(self):\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "Dropped()\n"
        "time.sleep(5)\n"
    )
    command = [*COMMAND, "methods", "--plugin", "plugin.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")


def test_a_program_may_end_in_the_middle_of_a_listing(tmp_path):
    program = (
        "import invmine as im\n"
        "listing = im.enumerate_databases({(): 60, 'a': 30, 'b': 25, 'c': 20}, method='cp')\n"
        "print(next(listing).rows)"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr, list(tmp_path.iterdir())) == ("60\n", "", [])
