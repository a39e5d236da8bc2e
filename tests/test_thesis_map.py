"""The page that maps the thesis to functions names real ones, and leaves nothing out."""

import re
from functools import reduce
from pathlib import Path

import pytest

import invmine as im

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "thesis-map.md").read_text(encoding="utf-8")
TABLE = r"^\| (Definition|Problem|Algorithm|Text) \| Function \|\n.*\n((?:\|.*\n)+)"
ROWS = [
    (kind, title, cell)
    for kind, lines in re.findall(TABLE, PAGE, re.M)
    for titles, cell in re.findall(r"^\| (.+?) \| (.+?) \|$", lines, re.M)
    for title in titles.split("; ")
]
NAMED = {name for _, _, cell in ROWS for name in re.findall(r"`(.+?)`", cell)}


def test_each_row_names_functions_that_exist():
    assert all("`" in cell for _, _, cell in ROWS)
    assert NAMED and all(callable(reduce(getattr, name.split("."), im)) for name in NAMED)


def test_each_function_of_mining_and_condense_has_a_row():
    public = {f"{part}.{n}" for part in ("mining", "condense") for n in getattr(im, part).__all__}
    assert public - NAMED == {"mining.mine"}  # which the page calls by its shorter name


def test_each_definition_problem_and_algorithm_has_a_row(data):
    if not (source := data.parent / "thesis.tex").exists():
        pytest.skip("the source of the thesis is absent")
    text = re.sub(r"[~ ]?\\cite\{.*?\}|\$", "", source.read_text(encoding="latin-1"))
    wanted = re.findall(r"\\begin\{(definition|problem)\}\[(.*?)\]", text)
    wanted += [("algorithm", name) for name in re.findall(r"\\Function\{(.*?)\}", text)]
    listed = [(kind.lower(), title.lower()) for kind, title, _ in ROWS if kind != "Text"]
    assert sorted(listed) == sorted((kind, title.lower()) for kind, title in wanted)
