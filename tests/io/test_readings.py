"""Only what a file says adds is added, and an audit clears only a reading that is confirmed."""

import json
import random
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from random_sheets import KINDS, first_table, is_right, perturbed, time_series

import invmine as im

FOLDER = Path(__file__).parent / "published" / "unconfirmed"
PLAIN = "sex,age,Freq\nM,old,30\nM,young,24\nF,old,41\nF,young,27\n"


def audit(source, **options):
    return im.audit(source, workers=1, **options)


def span(release, **where):
    found = im.bounds(release, im.rows_with(where=where), workers=1)
    return found.low, found.high


def objection(paths):
    """The release, or None if it is refused, and all that the reader says against it."""
    try:
        release = im.read_release(paths)
    except im.InputError as error:
        return None, str(error)
    return release, " ".join(map(str, release.doubts))


@pytest.mark.parametrize("kind", KINDS)
def test_a_random_sheet_is_right_or_names_the_options_that_make_it_so(tmp_path, kind):
    outcomes = Counter()
    for seed in range(80):
        sheets = kind(random.Random(seed))
        paths = sheets.save(tmp_path)
        release, said = objection(paths)
        if release is not None and is_right(release, sheets.people):
            outcomes["right"] += 1
        elif kind is perturbed and not said:  # the noise cancelled, and nothing can show it
            assert im.reconstruct(release, workers=1).status == "feasible", seed
        else:
            assert all(option in said for option in sheets.stated), seed
            outcomes["remedied"] += 1
        told = im.read_release(paths, **sheets.stated)
        low, high = told.row_range
        assert is_right(told, sheets.people), seed
        assert kind is perturbed or low == high == len(sheets.people), seed
    assert outcomes.total() > 60


@pytest.mark.parametrize("kind", KINDS)
def test_none_found_holds_under_the_true_reading(tmp_path, kind):
    """A disclosure under the true reading is never cleared under the default one."""
    disclosed = 0
    for seed in range(3 if kind is first_table else 10):
        sheets = kind(random.Random(seed))
        paths = sheets.save(tmp_path)
        tests = {"threshold": 30, "allow_printed": kind is not time_series, "max_cell_size": 2}
        if audit(paths, **tests, **sheets.stated).verdict == "disclosure":
            disclosed += 1
            assert objection(paths)[0] is None or audit(paths, **tests).verdict != "none-found"
    assert disclosed or kind is perturbed


@pytest.mark.parametrize(
    ("texts", "options", "evidence"),
    [
        ([PLAIN], {}, None),
        ([PLAIN + "M,Total,54\nF,Total,68\n"], {}, None),
        ([PLAIN, PLAIN], {}, None),
        ([PLAIN], {"header_rows": 1}, None),
        ([PLAIN + "Total,Total,122\n"], {}, "a printed total"),
        ([PLAIN + "M,Total,54\nF,Total,68\nTotal,old,71\n"], {}, "a printed total"),
        ([PLAIN, "sex,n\nM,54\nF,68\n"], {}, "a second table"),
        ([PLAIN], {"rows": 122}, "the stated row count"),
        ([PLAIN], {"lines": "categories"}, "the stated layout"),
        ([PLAIN], {"header_rows": 1, "label_columns": 2}, "the stated layout"),
    ],
)
def test_none_found_needs_a_confirmed_row_count(file, texts, options, evidence):
    release = im.read_release([file(text, f"t{n}.csv") for n, text in enumerate(texts)], **options)
    assert release.doubts == ()
    im.write_instance(im.ReconstructProblem(release), "saved.json")
    for result in (audit(release), audit("saved.json")):
        assert result.verdict == ("none-found" if evidence else "undecided")
        assert "Each row was taken to have one sex (M, F) and one age (old, young)." in str(result)
        assert (f"confirmed by {evidence}" if evidence else "not confirmed") in str(result)
        assert result.to_json()["readings"][0]["confirmed"] == bool(evidence)
    assert audit("saved.json", rows=122).verdict == "none-found"


@pytest.mark.parametrize(("name", "values"), [("sex", ["F", "M"]), ("year", ["2019", "2020"])])
def test_a_projection_is_confirmed_until_it_is_written_as_a_bare_table(file, name, values):
    people = im.Database({((name, values[0]), "a"): 12, ((name, values[1]), "b"): 30})
    table = im.project(people, [name, "a"])
    im.write_projection(table, "t.json")
    im.write_projection(table, "t.csv")
    assert audit(table).verdict == audit("t.json").verdict == "none-found"
    assert im.read_release("t.csv").doubts == () and audit("t.csv").verdict == "undecided"
    assert audit("t.csv", rows=42).verdict == "none-found"


@pytest.mark.parametrize("first_line", ["", "# labels: literal\n"])
def test_the_form_of_a_table_confirms_nothing(file, first_line):
    text = "School,Stage,count\nAsh,Passed,40\nAsh,Tested,40\nOak,Passed,51\nOak,Tested,52\n"
    path = file(first_line + text)
    result = audit(path)
    assert result.verdict == "undecided" and "give rows=" in str(result)
    assert audit(file(text), part_of="Passed=Tested").verdict == "disclosure"


def test_an_instance_that_was_saved_without_readings_is_confirmed_by_its_figures(file):
    for text, verdict in ((PLAIN, "undecided"), (PLAIN + "Total,Total,122\n", "none-found")):
        im.write_instance(im.ReconstructProblem(im.read_release(file(text))), "saved.json")
        saved = json.loads(Path("saved.json").read_text()) | {"version": 1}
        del saved["release"]["readings"]
        assert audit(file(json.dumps(saved), "old.json")).verdict == verdict


def test_a_table_stays_unconfirmed_outside_its_release(file):
    for source in (file(PLAIN), pd.read_csv(file(PLAIN))):
        [table] = im.read_release(source).tables
        assert audit(table).verdict == audit(im.Release(tables=[table])).verdict == "undecided"
        assert im.audit_areas(table, "sex", workers=1).verdict == "undecided"
        assert audit(table, rows=122).verdict == "none-found"


def test_a_second_table_clears_a_doubt_only_if_it_has_none_itself(file):
    wide = file("School,Girls,Boys\nAsh,40,38\nElm,31,17\n")
    assert im.read_release(wide).doubts and not im.read_release(wide, rows=126).doubts
    assert im.read_release(wide, rows=71).doubts
    assert not im.read_release(wide, file("column,n\nGirls,71\nBoys,55\n", "b.csv")).doubts
    years = [file(f"{a} \\ Year,2020,2021\np,9,11\nq,6,8\n", f"{a}.csv") for a in "AB"]
    assert len(im.read_release(years).doubts) == 2


@pytest.mark.parametrize("name", ["zeros_are_published.csv", "gauss_suppression.csv"])
def test_hidden_cells_may_be_no_zeros_where_zeros_are_printed(name, tmp_path):
    im.write_instance(im.ReconstructProblem(im.read_release(FOLDER / name)), tmp_path / "s.json")
    for result in (audit(FOLDER / name), audit(tmp_path / "s.json")):
        assert (result.verdict, result.findings) == ("undecided", ())
        assert sorted(found.interval.high for found in result.conditional) == [1, 1, 12, 15]
        assert "if no hidden cell is zero" in result.reason and "exactly 1" in str(result)
    assert audit(FOLDER / name, marker="(hidden)=1..").verdict == "disclosure"
    assert audit(FOLDER / name, marker="(hidden)=0..").verdict == "none-found"
    areas = im.audit_areas(FOLDER / name, "region", workers=1)
    assert areas.outcomes == {"undecided": 2} and "If no hidden cell is zero" in str(areas)
    im.write_audit(result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "Disclosed if no hidden cell is zero" in page and "confirmed by a printed total" in page


def test_a_column_marks_hidden_cells_wherever_it_stands(file):
    path = FOLDER / "gauss_suppression.csv"
    lines = (",".join(line.split(",")[::-1]) for line in path.read_text().splitlines())
    assert im.read_release(file("\n".join(lines))).tables == im.read_release(path).tables


def test_printed_zeros_leave_none_found_if_it_holds_either_way(file):
    text = "A \\ B,p,q,r,Total\nu,x,x,0,20\nv,x,x,10,40\nTotal,25,25,10,60\n"
    assert audit(file(text)).verdict == "none-found"


def test_a_publisher_of_noise_raises_a_doubt_in_an_audit_alone():
    path = FOLDER / "perturbed_a.csv"
    assert im.read_release(path, rows=178).doubts == ()
    [doubt] = (result := audit(path, rows=178)).doubts
    assert result.verdict == "undecided" and "noise=" in doubt.remedy
    assert audit(path, rows=178, noise=0).verdict == "none-found"


def test_a_column_beside_the_named_count_keeps_an_audit_open():
    path, told = FOLDER / "part_beside_whole.csv", {"count_column": "Tested", "rows": 123}
    assert im.read_release(path, **told).doubts == ()
    assert audit(path, **told).verdict == "undecided"
    assert audit(path, **told, skip_column="Passed").verdict == "none-found"


@pytest.mark.parametrize(
    ("name", "options", "found"),
    [
        ("part_beside_whole.csv", {"part_of": "Passed=Tested"}, ["Oak} and without {Passed}"]),
        (
            "percent_of_row_count.csv",
            {"shares_of": "Valid Scores"},
            ['Ash, column="L3 Percent"}', 'Elm, column="L1 Percent"}'],
        ),
    ],
)
def test_the_one_pupil_is_found(name, options, found):
    assert audit(FOLDER / name).verdict == "undecided"
    findings = audit(FOLDER / name, threshold=2, **options).findings
    assert len(findings) == len(found)
    assert all(f"{cell}: exactly 1" in " ".join(map(str, findings)) for cell in found)


@pytest.mark.parametrize(
    ("name", "rows", "where", "count"),
    [
        ("table1_suppressed_missing.csv", 70, {"Smoker": "Yes", "column": "Drug"}, 3),
        ("table1_missing_left_out.csv", 70, {"Stage": "(missing)"}, 4),
        ("table1_n_row.csv", 70, {"column": "Drug"}, 40),
        ("table1_yes_only.csv", 70, {"column": "Placebo"}, 30),
        ("table1_gtsummary.csv", 70, {"Stage": "Unknown"}, 4),
        ("table1_mean_sd_row.csv", 70, {"Sex": "Female"}, 36),
        ("tableone_plain.csv", 50, {"stage": "None"}, 3),
        ("margins_after_numeric_id.csv", 1403, {"veh": "veh1"}, 798),
        ("code_before_total.csv", 125, {"Sex": "Male"}, 61),
        ("age_read_as_count.csv", 173, {"Age": "1"}, 86),
        ("rounds_to_zero.csv", 51, {"Age": "Young", "Ward": "East"}, 2),
        ("footer_with_legend.csv", 1390, {"Sex": "Male"}, 980),
        ("empty_column.csv", 119, {"AREA": "N"}, 58),
        ("percent_in_label.csv", 137, {"Race": "Black"}, 40),
    ],
)
def test_the_default_reading_has_the_right_figures(name, rows, where, count):
    release = im.read_release(FOLDER / name)
    assert (span(release), span(release, **where)) == ((rows, rows), (count, count))


def test_one_line_is_too_little_evidence_to_drop_a_category():
    release = im.read_release(FOLDER / "total_by_chance.csv")
    assert release.attributes["ward"] == ("East", "North", "West") and len(release.doubts) == 1


def test_a_line_that_rounding_left_out_is_like_a_printed_zero():
    path = FOLDER / "rounded_line_left_out.csv"
    assert span(im.read_release(path, rounded_to=5), ward="South", cause="heart") == (0, 2)
    assert span(im.read_release(path, noise=3), ward="South", cause="heart") == (0, 3)
    table = im.read_release(path).tables[0]
    assert span(im.read_release(table, rounded_to=5), ward="South", cause="heart") == (0, 2)


def test_a_cell_that_no_band_lists_is_rounded_too(file):
    file("age,sex,n\n0-17,F,10\n0-17,M,15\n18+,F,20\n")
    keys = 'rounded_to = 5\n[attributes]\nage = "0..20"\n[[table]]\nfile = "in.csv"\n'
    low, high = span(im.read_release(file(keys, "r.toml")), sex="M", age="18+")
    assert low == 0 and high >= 2
