"""What a user gets from an install, and how little of it a first command loads."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {
    "invmine": "invmine",
    "solvers": "invmine/solvers",
    "reductions": "invmine/reductions",
    "instances": "invmine/instances",
}
HEAVY = {"ortools", "pysat", "pulp", "numba", "numpy", "scipy", "pandas", "matplotlib", "networkx"}


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A copy of the source, since building litters it, and the wheel made from that."""
    pytest.importorskip("build")
    copy = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    python("-m", "build", "--wheel", "--no-isolation", cwd=copy)
    [wheel] = (copy / "dist").iterdir()
    return copy, wheel


def test_the_wheel_holds_every_source_file_and_one_package(built):
    copy, wheel = built
    expected = {
        f"{place}/{path.relative_to(copy / folder)}"
        for folder, place in FOLDERS.items()
        for path in (copy / folder).rglob("*")
        if path.is_file() and not path.name.startswith(".")
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_the_wheel_works_beside_a_users_own_modules(built, tmp_path):
    with zipfile.ZipFile(built[1]) as archive:
        archive.extractall(tmp_path / "installed")
    for name in ("solvers", "reductions", "instances"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    script = (
        "import invmine as im, invmine.solvers as own; print(own.__file__); "
        "print(im.solve(im.instances.generate('thesis-reconstruct').instance, workers=1).status)"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    place, status = python("-c", script, cwd=tmp_path, env=environment).splitlines()
    assert Path(place).is_relative_to(tmp_path / "installed") and status == "feasible"


def test_no_help_page_loads_a_solver():
    script = (
        "import sys; from invmine.cli import app, main\n"
        "for name, _ in app.walk(app.build()):\n"
        "    assert app.run([*name.split()[1:], '--help']) == 0\n"
        "print(*sys.modules)"
    )
    *pages, loaded = python("-c", script).splitlines()
    assert any("Usage: invmine reconstruct" in line for line in pages)
    assert not HEAVY & set(loaded.split())
    assert [line for line in pages if "<bool>" in line] == []


def test_the_entry_point_loads_no_solver_for_help():
    command = [sys.executable, "-X", "importtime", "-m", "invmine", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not HEAVY & loaded
