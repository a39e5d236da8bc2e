from pathlib import Path

import pytest

import invmine as im


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text("sex,count\nF,6\nM,4\n")
    Path("sample.csv").write_text("sex,job\nF,pilot\nM,cook\nM,cook\n")
    Path("other.csv").write_text("town,job\nHill,pilot\nHill,pilot\nPort,cook\nHill,cook\n")


def test_a_sample_lends_its_columns_and_is_never_overwritten(cli):
    done = cli("reconstruct", "t.csv", "--like", "sample.csv", "-o", "out.csv")
    assert done.code == 0 and "can repeat rows of the sample" in done.err
    assert im.read_database("out.csv").support([("sex", "F"), ("job", "pilot")]) == 6
    done = cli("reconstruct", "t.csv", "--like", "sample.csv", "-o", "sample.csv")
    assert done.code == 2 and "would replace an input" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--like", "other.csv"], "other.csv: the sample has none of the release's columns"),
        (["--like", "sample.csv", "--repair"], "--like is for a plain reconstruction"),
        (["--prefer", "typical", "--fewest-distinct"], "--prefer typical is for a plain"),
    ],
)
def test_refusals(cli, arguments, message):
    done = cli("reconstruct", "t.csv", *arguments)
    assert done.code == 2 and message in done.err


def test_compare_reports_and_plots_likeness(cli):
    likeness = cli("compare", "sample.csv", "other.csv", "--plot", "p.svg", "--json").json()[
        "likeness"
    ]
    assert likeness["tables"][0]["mean_error"] == pytest.approx(1 / 6)
    assert "Row lengths: distance 0.000" in Path("p.svg").read_text()
