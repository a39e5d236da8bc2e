from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import invmine as im
from invmine.io.text.sheets import label_of, write_rows

CELLS = {("1st", "No"): 122, ("1st", "Yes"): 203, ("Crew", "No"): 1673, ("Crew", "Yes"): 212}
TABLE = im.Projection({(("Class", c), ("Survived", s)): n for (c, s), n in CELLS.items()})
LONG = "Class,Survived,count\n" + "".join(f"{c},{s},{n}\n" for (c, s), n in CELLS.items())
BODY = "1st,122,203,325\nCrew,1673,212,1885\nTotal,1795,415,2210\n"
PEOPLE = im.Database(TABLE.counts)


def cells(release):
    return [(c.low, c.high, c.origin.kind) for c in release.tables[0].cells]


@pytest.mark.parametrize(
    ("text", "totals"),
    [
        (LONG, 0),
        (LONG.replace(",", ";").replace("count", "FREQ").replace("1673", "1 673"), 0),
        (LONG.replace(",", " ").replace("count", "Freq"), 0),
        (LONG.replace("1673", '"1,673"').replace("212", "212.0").replace("count", "n"), 0),
        (LONG.replace("count", "People"), 0),
        ("Table 1, by class\nSource:,a ship\n\n" + LONG + ",,\n\nNote: all ages\n", 0),
        (LONG.replace("Crew,No", "Class,Survived,count\nCrew,No"), 0),
        (LONG.replace("1st,Yes", ",Yes").replace("Crew,Yes", " ,Yes "), 0),
        (
            "count,Survived,Class,%\n" + "".join(f"{n},{s},{c},9\n" for (c, s), n in CELLS.items()),
            0,
        ),
        (LONG + "1st,Total,325\nAll,Yes,415\nGrand Total,,2210\n", 3),
        (LONG + "Crew Total,,1885\n", 1),
        ("Class \\ Survived,No,Yes,Total\n" + BODY, 5),
        ("Titanic\n\nClass/Survived,No,Yes,All\n" + BODY + "\nx means not shown\n", 5),
        ("Table 2: Class by Survived\n,No,Yes,Total\n" + BODY, 5),
        ("Class,Survived=No,Survived=Yes,Total\n" + BODY, 5),
        (",Survived,,\nClass,No,Yes,Total\n" + BODY, 5),
        ("Class,Survived,,Total\n,No,Yes,\n" + BODY, 5),
        ("Survived,No,Yes,All\nClass,,,\n" + BODY, 5),
        ("Sum of Freq,Survived,,\nClass,No,Yes,Grand Total\n" + BODY, 5),
        (",,Survived\n,Class,No,Yes\n,1st,122,203\n,Crew,1673,212\n", 0),
        ("Survived by Class\nClass,No,Yes\n1st,122,203\nCrew,1673,212\n", 0),
    ],
)
def test_every_layout_gives_the_same_table(file, text, totals):
    release = im.read_release(file(text))
    assert release.tables == (TABLE,) and len(release.constraints) == totals
    assert im.verify(PEOPLE, release)


@pytest.mark.parametrize(
    "text",
    [
        "A,B \\ C,p,q\nu,r,1,2\n,s,3,4\nv,r,5,6\n,s,7,8\n",
        ",,C,p,q\nA,B,,,\nu,r,,1,2\n,s,,3,4\nv,r,,5,6\n,s,,7,8\n",
        "B,r,r,s,s\nC,p,q,p,q\nA,,,,\nu,1,2,3,4\nv,5,6,7,8\n",
        "B,r,,s,,Total\nC,p,q,p,q,\nA,,,,,\nu,1,2,3,4,10\nv,5,6,7,8,26\n",
    ],
)  # fmt: skip
def test_three_way_cross_tabs(file, text):
    rows = [(("A", a), ("B", b), ("C", c)) for a in "uv" for b in "rs" for c in "pq"]
    expected = im.Projection(dict(zip(rows, range(1, 9), strict=True)))
    release = im.read_release(file(text))
    assert release.tables == (expected,) and im.verify(expected.counts, release)


@pytest.mark.parametrize("again", ["u,r,1,2,3", ",s,3,4,7"])
def test_a_repeated_line_of_a_cross_tab_is_not_added_up(file, again):
    text = "A,B \\ C,p,q,Total\nv,r,9,6,15\n,s,8,7,15\nu,r,1,2,3\n,s,3,4,7\n"
    release = im.read_release(file(text + again))
    assert release.attributes["C"] == ("p", "q") and release.doubts == ()
    assert im.reconstruct(release, workers=1).database.rows == 40
    assert "listed twice" in " ".join(release.notes)


def test_categories_that_look_like_counts_or_roles(file):
    years = im.read_release(file(",Year,\nAge,2019,2020\n0-14,1,2\n65+,3,4\n"))
    assert years.attributes == {"Age": ("0-14", "65+"), "Year": ("2019", "2020")}
    answers = im.read_release(file("smoke,y,n\ny,1,2\nn,3,4\n"))
    assert answers.attributes == {"smoke": ("n", "y"), "column": ("n", "y")} and answers.rows == 10


def test_pandas_tables_as_frames_and_saved(file):
    frame = PEOPLE.to_frame()
    wide = pd.crosstab(frame["Class"], frame["Survived"], margins=True)
    for source in (wide, frame.value_counts(), TABLE.to_frame()):
        assert im.read_release(source).tables == (TABLE,)
    wide.to_csv("wide.csv")  # loses the name Survived, which the other table supplies
    release = im.read_release("wide.csv", file("Survived,count\nNo,1795\nYes,415\n"))
    assert release.tables[0] == TABLE and "taken as Survived" in " ".join(release.notes)
    with pytest.raises(im.InputError, match="corner cell"):
        im.read_release("wide.csv", file("Sex,count\nF,2210\n"))


def test_a_workbook_with_a_title_merged_cells_and_notes(file):
    book = openpyxl.Workbook()
    book.active.append(["About these tables"])
    wide, long = book.create_sheet("wide"), book.create_sheet("long")
    for row in (["Titanic"], [], [None, "Survived"], ["Class", "No", "Yes", "Total"]):
        wide.append([None, *row])
    wide.append([None, "1st", 122, 203.0, 325])
    wide.append([None, "Crew", "1673", 212, 1885])
    wide.merge_cells("C3:E3")
    for line in LONG.splitlines():
        long.append(line.split(","))
    book.save("b.xlsx")
    release = im.read_release("b.xlsx")
    assert release.tables == (TABLE, TABLE) and "was skipped" in " ".join(release.notes)
    assert str(release.constraints[1].origin) == "b.xlsx, sheet wide, line 6"


def test_a_worksheet_of_suppressed_cells_is_a_table(file):
    book = openpyxl.Workbook()
    for sheet, text in ((book.active, "A,count\na,3"), (book.create_sheet(), "B,n\np,x\nq,<5")):
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("b.xlsx")
    assert im.read_release("b.xlsx").attributes == {"A": ("a",), "B": ("p", "q")}


def test_markers_and_ranges(file):
    path = file("A,count\na,x\nb,<5\nc,1-4\nd,10+\ne,[c]\nf,3\ng,-\nh,\n")
    assert cells(im.read_release(path, marker=["-=0", "blank"])) == [
        (0, None, "suppressed"), (0, 4, "suppressed"), (1, 4, "range"), (10, None, "range"),
        (0, None, "suppressed"), (3, 3, None), (0, 0, None), (0, None, "suppressed"),
    ]  # fmt: skip
    told = im.read_release(path, marker={"X": (1, 4), "<5": "1..4", "-": 0, "": "<=2"})
    assert [cell[:2] for cell in cells(told)[:2]] == [(1, 4), (1, 4)]
    assert cells(told)[-1][:2] == (0, 2)


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [(None, [(0, 2), (8, 12)]), ("random", [(0, 4), (6, 14)]), ("down", [(0, 4), (10, 14)]),
     ("up", [(0, 0), (6, 10)])],
)  # fmt: skip
def test_rounding(file, rounding, expected):
    path = file("A,count\na,0\nb,10\nTotal,11\n")
    release = im.read_release(path, rounded_to=5, rounding=rounding)
    assert cells(release) == [(*span, "rounded") for span in expected]
    assert release.constraints[0].high == 11 and "taken as exact" in release.notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("A,count\na,1.5\nb,1.5\n", {}, "line 2: column 'count': a count must be a whole number"),
        ("A,count\na,1\nb,\n", {}, "line 3: column 'count': the count is missing"),
        ("A,count\na,1\nb,NA\n", {}, "line 3: column 'count': the count is missing"),
        ("A,count\na,1O\n", {}, "'1O' is not a count"),
        ("A,count\na,-\n", {}, "marker='-=0'"),
        ("A,count\na,1.200\n", {}, "decimals or thousands"),
        ("A;count\na;1,200\n", {}, "decimals or thousands"),
        ("A,count\na,1,200\nb,7\n", {}, "line 2: the row has 3 cells"),
        ("A,count\na,4-1\n", {}, "no count lies in"),
        ("A,B,count\na,,1\nb,c,2\n", {}, "line 2: column 'B': the category is missing"),
        ("A,B,count\na,b,1\n,b,1\n", {}, "line 3: column 'A': the category is missing"),
        ("A,count\n", {}, "no cells"),
        ("\nA,p,q\nu,1,2\n", {"cells": "A1:C3", "header_rows": 1}, "expected a header"),
        ("A \\ B,p,q\nu,1,\nv,3,4\n", {}, "line 2: column 'q': the count is missing"),
        ("A \\ B,p,q,%\nu,1,2,30\nv,3,4,70\n", {}, "percentages"),
        ("A,count\na,7\n", {"rounded_to": 5}, "line 2: .* not a multiple of 5"),
        ("A,count\na,x\n", {"marker": "x=few"}, "marker='x=few'"),
        ("A,count\na,1\n", {"rounding": "up"}, "rounded_to"),
        ("A,count\na,1\n", {"absent": "none"}, "absent must be one of"),
    ],
)
def test_bad_tables_name_the_cause(file, text, options, message):
    with pytest.raises(im.InputError, match=message):
        im.read_release(file(text), **options)


def test_absent_cells_are_counted_over_the_values_of_all_tables(file):
    paths = file(LONG), file("Class,count\n1st,325\nStaff,1885\n", "b.csv")
    notes = " ".join(im.read_release(*paths).notes)
    assert "in.csv: 2 absent" in notes and "b.csv: 1 absent" in notes
    assert not any(t.rest_zero for t in im.read_release(*paths, absent="unknown").tables)


def test_plain_items_are_written_as_present_and_absent(file):
    table = im.project(im.Database([["a", "b"], ["a"], ["a"]]), ["a", "b"])
    im.write_projection(table, "t.csv")
    assert Path("t.csv").read_text().splitlines()[:3] == [
        "a,b,count", "present,present,1", "present,absent,2"
    ]  # fmt: skip


def test_text_stays_text_in_a_spreadsheet(file):
    labels = ["=SUM(A1)", "+1", "-x", "@a", "\t=1", "'=1", "'tis", "<script>"]
    write_rows("r.csv", [[label, -1] for label in labels])
    written = pd.read_csv("r.csv", header=None)
    assert not any(cell.lstrip()[0] in "=+-@" for cell in written[0]) and set(written[1]) == {-1}
    assert list(map(label_of, written[0])) == labels


def test_public_tables(data):
    for name, rows, columns in [
        ("Titanic", 2201, 4),
        ("HairEyeColor", 592, 3),
        ("reinis", 1841, 6),
    ]:
        release = im.read_release(data / "tables" / f"{name}.csv")
        assert (release.rows, len(release.attributes), release.notes) == (rows, columns, ())


@pytest.mark.parametrize(
    "text",
    [
        "A,n,freq\na,3,0.75\nb,1,0.25\n",
        "A,count,Frequency\na,3,0.75\nb,1,0.25\n",
        "A,Frequency,Percent,Valid Percent,Cumulative Percent\na,3,75,75,75\nb,1,25,25,100\n",
        "A,Frequency,Cumulative Frequency\na,3,3\nb,1,4\n",
    ],
)
def test_a_count_wins_over_the_figures_derived_from_it(file, text):
    counts = {frozenset([("A", "a")]): 3, frozenset([("A", "b")]): 1}
    assert im.read_release(file(text)).tables[0].counts == counts
    assert im.read_database(file(text)).counts == counts


def test_an_attribute_may_be_called_frequency(file):
    assert im.read_release(file("Frequency,n\ndaily,3\nweekly,1\n")).rows == 4
    table = im.Projection({(("freq", "0.5"),): 3, (("freq", "1.5"),): 1})
    im.write_projection(table, "t.csv")
    assert im.read_release("t.csv").tables == (table,)


def test_the_corner_cell_shows_where_the_counts_start(file):
    release = im.read_release(file("Area,Year \\ Rate,0-9%,10%+\nN,2020,3,4\nS,2021,2,1\n"))
    assert release.rows == 10 and release.attributes["Year"] == ("2020", "2021")
    assert release.attributes["Rate"] == ("0-9%", "10%+")


def test_a_row_of_percentages_is_refused(file):
    with pytest.raises(im.InputError, match="line 4: the row holds percentages"):
        im.read_release(file("A \\ B,p,q\na,1,2\nb,3,4\nPercent,40,60\n"))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("item,count\na,3\nb,2\n", "call the column itemset"),
        ("A,count,Remarks\na,3,checked\nb,2,checked\n", "'Remarks', after the count"),
        ("Area,Ward,M,F\nN,2,3,4\nS,5,2,1\n", "a cross-tab of Area by (unnamed)"),
    ],
)
def test_a_choice_is_noted(file, text, note):
    assert note in " ".join(im.read_release(file(text)).notes)


def test_a_first_column_of_markers_and_ranges_holds_counts(file):
    path = file("R / C,c0,c1,Total\nr0,x,x,4\nr1,x,x,3\nTotal,3..5,2,x\n")
    assert im.read_release(path).attributes == {"C": ("c0", "c1"), "R": ("r0", "r1")}
