"""Each doubt and refusal names a remedy, which as an option or as a key gives the right figures."""

import re
from pathlib import Path

import openpyxl
import pytest

import invmine as im
from invmine.io.text.toml import format_value

FOLDER = Path(__file__).parent / "published" / "unconfirmed"
SCHOOLS = "School,Tested,Passed\nAsh,40,40\nElm,31,17\nOak,52,51\n"


def rows_of(release, *items, **where):
    found = im.bounds(release, im.rows_with(*items, where=where), workers=1)
    return found.low if found.low == found.high else (found.low, found.high)


def objections(path, **options):
    try:
        return " ".join(map(str, im.read_release(path, **options).doubts))
    except im.InputError as error:
        return str(error)


def as_keys(file, path, options):
    keys = "".join(f"{key} = {format_value(value)}\n" for key, value in options.items())
    return file(f"[[table]]\nfile = '{path}'\n{keys}", "release.toml")


def check_remedies(file, path, steps, rows):
    """Each step is what the reader says, and the options that follow from it."""
    options = {}
    for said, remedy in steps:
        assert said in objections(path, **options)
        options |= remedy
    release = im.read_release(path, **options)
    assert release.doubts == () and rows_of(release) == rows
    assert im.read_release(as_keys(file, path, options)) == release
    return release


@pytest.mark.parametrize(
    ("source", "said", "remedy", "rows"),
    [
        (SCHOOLS, "part_of='Passed=Tested'", {"part_of": {"Passed": "Tested"}}, 123),
        (SCHOOLS, "count_column='Tested'", {"count_column": "Tested"}, 123),
        (SCHOOLS, "lines='categories'", {"lines": "categories"}, 231),
        ("Area,Ward,n1\nN,7,30\nS,9,11\n", "label_columns=2", {"label_columns": 2}, 41),
        ("A,n,Passed\nu,30,7\nv,12,9\n", "part_of='Passed=n'", {"part_of": {"Passed": "n"}}, 42),
        ("A,n,Passed\nu,30,29\n", "part_of='Passed=n'", {"part_of": {"Passed": "n"}}, 30),
        ("measures_side_by_side.csv", "count_column='Deaths'", {"count_column": "Deaths"}, 124),
        ("wonder_export.txt", "count_column='Deaths'", {"count_column": "Deaths"}, 56),
        ("margins_after_numeric_id.csv", "label_columns=2", {"label_columns": 2}, 1403),
        ("table1_missing_left_out.csv", "lines='margins'", {"lines": "margins"}, 70),
        ("table1_n_row.csv", "'items'", {"lines": "items"}, 70),
        ("percent_of_row_count.csv", "shares_of='Valid Scores'", {"shares_of": "Valid Scores"}, 62),
        ("dot_thousands.csv", "thousands='.'", {"thousands": "."}, 2107),
        ("scaled_thousands.csv", "scale=1000", {"scale": 1000}, (130_500, 133_500)),
        ("scaled_thousands.px", "scale=1000", {"scale": 1000}, (129_000, 133_000)),
        ("Income in thousands\nA,n\nlow,5\nhigh,8\n", "scale=1 ", {"scale": 1}, 13),
        ("A,n\nu,5\nNote: figures in thousands.\n", "scale=1000", {"scale": 1000}, (4500, 5500)),
        (
            "A;n\nu;1.203\nv;2,5\n",
            "thousands='.'",
            {"thousands": ".", "scale": 1000},
            (1_205_400, 1_205_600),
        ),
        (
            "Sign,Yes,No,Total\nCough,10,40,50\nRash,22,28,50\n",
            "lines='margins'",
            {"lines": "margins"},
            50,
        ),
        ("Sign,n,%\nCough,10,20\nRash,45,90\n", "lines='items'", {"lines": "items"}, 50),
        ("A,n\nu,5.5\nv,8.25\n", "scale=1000", {"scale": 1000}, (13_740, 13_760)),
        (
            "A,OBS_VALUE,UNIT_MULT\nu,2,6\n",
            "scale=1000000",
            {"scale": 10**6},
            (1_500_000, 2_500_000),
        ),
        ("A,year,n\nu,2020,5\nu,2021,7\n", "select='year=2021'", {"select": {"year": "2021"}}, 7),
        ("A,year,n\nu,2020,5\nu,2021,7\n", "category='year=2020'", {"category": "year=2020"}, 12),
        ("A,2020,2021\nu,5,7\nv,1,2\n", "select='2021'", {"select": {"year": 2021}}, 9),
        (
            "geo,n\nDE,90\nDE1,31\nDE2,x\nFR,70\nIT,66\n",
            "select='geo=??'",
            {"select": "geo=??"},
            226,
        ),
        (
            "g,n\nResidents,101\n  M,60\n  F,41\n  young,50\n  old,51\n",
            "lines='margins'",
            {"lines": "margins"},
            101,
        ),
        (
            "Zone,Homes,Small,Large,No car,Car\nA,100,20,80,15,85\nB,61,11,50,5,56\n",
            "lines='margins'",
            {"lines": "margins"},
            161,
        ),
        ("unit,n\nhomes,50\npeople,120\n", "select='unit=people'", {"select": "unit=people"}, 120),
        (
            "code,name,n\n101,Ash,50\n10111,Ash town,20\n102,Elm,9\n",
            "select='code=???'",
            {"select": {"code": "???"}},
            59,
        ),
        (
            "g,n\nM,60\nF,41\nyoung,50\nmid,28\nold,23\n",
            "lines='margins'",
            {"lines": "margins"},
            101,
        ),
        (
            "Topic,Answer,n\nSex,M,60\nSex,F,41\nAge,young,50\nAge,old,48\n",
            "lines='margins'",
            {"lines": "margins"},
            101,
        ),
        ("A,n\nu,40\nv,9\nw,30\nTotal,50\n", "'items'", {"lines": "items"}, 50),
        ("A,n\nu,40\nv,9\nw,30\nTotal,70\n", "skip_line=", {"skip_line": "v"}, 70),
        (
            "A,n\nu,4\n  of which w,1\nv,9\n",
            "skip_line='A=of which w'",
            {"skip_line": "A=of which w"},
            13,
        ),
        (
            "A \\ B,p,q\na,1,2\nb,3,4\nPercent,40,60\n",
            "skip_line='Percent'",
            {"skip_line": "Percent"},
            10,
        ),
        (
            "A \\ B,p,q\nn,40,30\nSmoker,9,8\nAge,61,58\n",
            "skip_line='Age'",
            {"skip_line": "Age", "lines": "items"},
            70,
        ),
        ("A \\ B,p,q\nn,40,30\nSmoker,9,x\nIll,x,8\n", "'items'", {"lines": "items"}, 70),
        (
            "A \\ B,p,q,Remarks\nu,1,2,late\nv,3,7,fine\n",
            "skip_column='Remarks'",
            {"skip_column": "Remarks"},
            13,
        ),
        (
            "A,n\nu,401\nv,300\nAll homes,700\n",
            "total='A=All homes'",
            {"total": "A=All homes", "noise": 1},
            (699, 701),
        ),
        (
            "F,M,Area,Total\n1,2,Hill,3\n3,7,Port,10\n",
            "label_columns=",
            {"label_columns": ["Area"]},
            13,
        ),
        (
            "F,M,Area\n1,2,Hill\n3,7,Port\n",
            "label_columns=",
            {"label_columns": "Area", "lines": "categories"},
            13,
        ),
        (
            "A \\ B,p,q,Rate\nu,1,2,0.5\nv,3,7,1.25\n",
            "skip_column='Rate'",
            {"skip_column": "Rate"},
            13,
        ),
        (
            "young,old\n8,4\n2,9\n7,4\n",
            "label_columns=0",
            {"label_columns": 0, "lines": "categories"},
            34,
        ),
        ("a,4\nb,7\nc,1\n", "header_rows=0", {"header_rows": 0}, 12),
        ("A,n\nu,4\nv,9\nsee the annex,\n", "cells=", {"cells": "A1:B3"}, 13),
        ("A,n\nu,88\nv,73\nTotal,165\n", "noise=3", {"noise": 3}, (162, 167)),
        (
            "A,n\nu,45\nv,50\nTotal,100\n",
            "rounded_to=5 rounding='random'",
            {"rounded_to": 5, "rounding": "random"},
            (96, 103),
        ),
    ],
)
def test_a_remedy_gives_the_right_figures(file, source, said, remedy, rows):
    path = file(source) if "\n" in source else FOLDER / source
    check_remedies(file, path, [(said, remedy)], rows)


@pytest.mark.parametrize("name", ["scaled_thousands.csv", "eurostat_thousands.tsv"])
def test_thousands_are_no_people(name):
    assert "repair" not in objections(FOLDER / name)
    result = im.audit(FOLDER / name, scale=1000, workers=1)
    assert result.findings == () and result.verdict == "undecided"


def test_the_conflict_of_perturbed_tables_names_the_noise_that_fits(cli):
    paths = FOLDER / "perturbed_a.csv", FOLDER / "perturbed_b.csv"
    done = cli("reconstruct", *paths, "--workers", 1)
    assert done.code == 3 and "which may cause this" in done.out and "--noise 1" in done.out
    assert cli("reconstruct", *paths, "--noise", 1, "--workers", 1).code == 0


def test_a_repair_starts_from_the_noisy_figures_of_a_table(file):
    changes = im.repair(file("A,n\nu,2.4\nv,-1.5\n"), workers=1).changes
    assert sorted(str(change).partition("}: ")[2] for change in changes) == [
        "-1.5 becomes 0",
        "2.4 becomes 2",
    ]


def test_noise_widens_supports_too():
    release = im.read_release({(): 10, "a": 11}, noise=1)
    assert rows_of(release) == (10, 11)


@pytest.mark.parametrize(
    ("symbol", "options", "count"),
    [
        *((symbol, {}, (0, None)) for symbol in ("F", ".", "[u]", ":c", ": m")),
        ("[z]", {}, 0),
        ("[w]", {}, 0),
        ("(12)", {}, 12),
        ("[low]", {}, (1, None)),
        ("0s", {"rounded_to": 5}, (1, 4)),
        ("F", {"marker": "F=1..9"}, (1, 9)),
        ("<5", {"scale": 1000}, (0, 4999)),
    ],
)
def test_official_symbols(file, symbol, options, count):
    release = im.read_release(file(f"A \\ B,p,q\nu,{symbol},10\nv,20,35\n"), **options)
    assert rows_of(release, A="u", B="p") == count


def test_parts_lie_within_their_wholes(file):
    path = file("Area,Male,Female,Pregnant,Twins\nHill,50,40,6,1\nPort,20,30,4,0\n")
    told = {"part_of": ["Pregnant=Female", "Twins=Pregnant"], "lines": "categories"}
    release = im.read_release(path, **told)
    assert rows_of(release) == 140 and rows_of(release, "Pregnant", column="Male") == 0
    assert rows_of(release, "Twins", "Pregnant", column="Female") == 1


def test_shares_are_ranges_and_items_unless_they_add_up(file):
    path = file("School,Pupils,% passed,% absent\nAsh,200,>95%,10-14\nElm,*,50,*\n")
    release = im.read_release(path, shares_of="Pupils")
    assert rows_of(release, "% passed", School="Ash") == (189, 200)
    assert rows_of(release, "% absent", School="Ash") == (19, 29)
    assert rows_of(release, "% passed", "% absent", School="Ash") == (8, 29)


def test_a_whole_is_stated_only_of_the_table_that_has_it(file):
    paths = file(SCHOOLS), file("Meal,Freq\nhot,900\ncold,800\n", "meals.csv")
    readings = im.read_release(paths, part_of="Passed=Tested").readings
    assert [reading.confirmed_by for reading in readings] == ["the stated layout", None]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",", "\t"),
        ("Sex,Male", "SEX,Male"),
        ("Variable", "Baseline\nVariable"),
        ("Sex,", "Sex\xa0(%),"),
    ],
)
def test_margins_as_people_save_them(file, old, new):
    path = FOLDER / "table1_missing_left_out.csv"
    saved = file(path.read_text().replace(old, new))
    assert im.read_release(saved) == im.read_release(path)


@pytest.mark.parametrize("first", ["", "about 12", "#DIV/0!"])
def test_an_unreadable_first_count_is_no_second_row_of_header(file, first):
    with pytest.raises(im.InputError, match="line 2: column 'People'"):
        im.read_release(file(f"Region,People\nNorth,{first}\nSouth,3\nWest,71\n"))


def test_labels_are_selected_in_several_columns(file):
    path = file("year,sex,area,n\n2020,F,u,1\n2021,F,u,2\n2021,F,v,4\n2021,F,w,8\n2021,M,u,16\n")
    release = im.read_release(path, select=["2021", "F"], skip_line="w")
    assert (release.attributes, release.rows) == ({"area": ("u", "v")}, 6)


def test_a_mean_that_could_be_a_count_is_doubted(file):
    text = "Variable,All (N=400)\nAge,61 (12)\nSmoker,40 (10)\nDiabetes,80 (20%)\n"
    [doubt] = im.read_release(file(text), lines="items").doubts
    settled = im.read_release(file(text), lines="items", skip_line="Age")
    assert "skip_line='Age'" in doubt.remedy
    assert (settled.items, settled.doubts) == (("Diabetes", "Smoker"), ())


def test_levels_that_are_numbers(file):
    text = ",level,Overall\nn,,312\nsex (%),m,36 (11.5)\n,f,276 (88.5)\n"
    release = im.read_release(file(text + "stage (%),1,16 ( 5.1)\n,2,67 (21.5)\n,3,229 (73.4)\n"))
    assert (release.rows, rows_of(release, stage="1"), release.doubts) == (312, 16, ())


def test_shares_under_a_row_of_units(file):
    path = file("School,Pupils,Low,High\n,n,%,%\nAsh,20,25,75\nElm,10,50,50\n")
    assert rows_of(im.read_release(path, shares_of="Pupils"), column="Low") == 10


def test_a_block_with_its_own_total_leaves_the_missing_out(file):
    text = "Variable,Level,n\nSex,F,22\nSex,M,18\nSex,Total,40\n"
    text += "Stage,I,x\nStage,II,17\nStage,Total,37\n"
    release = im.read_release(file(text))
    assert (rows_of(release, Stage="I"), rows_of(release, Stage="(missing)")) == (20, 3)


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["A", "count"])
    book.active.append(["u", "?!"])
    book.active.append(["v", 3])
    sheet = book.create_sheet("Data")
    for row in (
        ["Report", None, 2021],
        [],
        [None, None, None, "F", None, "M", None, "checked by", 7],
        [None, "Region", "Town", "young", "old", "young", "old"],
        [None, "North", 11, "1.001", 2, 3, 4, "by hand"],
        [None, "North", 12, 5, 6, 7, 8],
        [None, "Sum of all", 99, 99, 99, 99, 99],
    ):
        sheet.append(row)
    book.save("export.xlsx")
    return "export.xlsx"


def test_a_whole_layout_is_stated(file, cli):
    layout = {"cells": "B3:G6", "header_rows": 2, "label_columns": 2, "thousands": "."}
    steps = [("sheet=", {"sheet": "Data"}), ("", layout | {"lines": "categories"})]
    release = check_remedies(file, workbook(), steps, 1036)
    assert sorted(release.attributes.values()) == [
        ("11", "12"), ("F", "M"), ("North",), ("old", "young")
    ]  # fmt: skip
    flags = [x for key, value in layout.items() for x in ("--" + key.replace("_", "-"), value)]
    facts = cli("inspect", "export.xlsx", "--sheet", "Data", *flags, "--json").json()
    assert facts["rows"] == 1036 and facts["readings"][0]["confirmed_by"] == "the stated layout"


DRAFTED = [*FOLDER.parent.glob("*.*"), *FOLDER.parent.glob("kinds/*"), *FOLDER.glob("table*")]


@pytest.mark.parametrize("path", sorted(DRAFTED), ids=lambda path: path.name)
def test_the_drafted_layout_reads_the_same_and_confirms_it(cli, path):
    assert cli("inspect", path, "-o", "draft.toml").code == 0
    guessed, text = im.read_release(path), Path("draft.toml").read_text()
    drafted = im.read_release("draft.toml")
    assert [not r.confirmed_by for r in drafted.readings] == [
        not r.confirmed_by for r in guessed.readings
    ]
    Path("draft.toml").write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    stated = im.read_release("draft.toml")
    assert (stated.row_range, len(stated.items)) == (guessed.row_range, len(guessed.items))
    assert {reading.confirmed_by for reading in stated.readings} == {"the stated layout"}


def test_a_refused_sheet_gets_a_draft_too_but_none_is_overwritten(file, cli):
    done = cli("inspect", file("A,n\nu,4\nv,9\nsee the annex,\n"), "-o", "draft.toml")
    assert done.code == 2 and "draft.toml is a draft" in done.err
    edited = Path("draft.toml").read_text().replace('# cells = "A1:D9"', 'cells = "A1:B3"')
    assert im.read_release(file(edited, "draft.toml")).rows == 13
    assert cli("inspect", "in.csv", "-o", "draft.toml").code == 2
    assert Path("draft.toml").read_text() == edited


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cells": "A5"}, "a range such as A5:F40"),
        ({"cells": "K20:M30"}, "expected a header"),
        ({"header_rows": 9}, "expected a header"),
        ({"label_columns": 9}, "expected a header"),
        ({"label_columns": "Schol"}, "must name 1 column"),
        ({"select": "School=Ahs"}, "no label 'Ahs'"),
        ({"select": "Fir"}, "no table has a label 'Fir'"),
        ({"skip_line": "School=*"}, "leaves no figure"),
        ({"part_of": "Passed"}, "a part and its whole"),
        ({"part_of": ["Passed=Tested", "Tested=Passed"]}, "a part and its whole"),
        ({"part_of": "Passed=Testd"}, "no table has a label 'Testd'; the nearest is Tested"),
        ({"shares_of": "Pupils"}, "no table has a label 'Pupils'"),
        ({"lines": "blocks"}, "must be one of"),
        ({"lines": "margins"}, "where each margin ends"),
        ({"scale": 0}, "at least 1"),
        ({"noise": -1}, "at least 0"),
    ],
)
def test_a_wrong_statement_is_refused(file, options, message):
    with pytest.raises(im.InputError, match=message):
        im.read_release(file(SCHOOLS), **options)


def test_an_unknown_sheet_and_a_scale_on_supports_are_refused(file):
    with pytest.raises(im.InputError, match=r"no sheet 'data' .* only 'Sheet', 'Data'"):
        im.read_release(workbook(), sheet="data")
    with pytest.raises(im.InputError, match="only to tables"):
        im.read_release({"a": 3}, scale=1000)


EXPORTS = {
    "12411-01-01-4.csv": (
        [("code=?????", {"select": "Kreise und kreisfreie Städte code=?????"})],
        83_577_140,
    ),
    "13111-0005.csv": ([("time=2025-06-30", {"select": "time=2025-06-30"})], 34_883_328),
    "2000S-2003.csv": (
        [
            (
                "select='2_variable_code=WDGAT2'",
                {"select": ["2_variable_code=WDGAT2", "3_variable_code=ERWST3"]},
            )
        ],
        80_777_360,
    ),
    "3000G-1008.csv": ([("noise=2", {"noise": 2})], (19_957_266, 19_957_270)),
    "cbs_donor.csv": (
        [
            ("scale=1000", {"scale": 1000}),
            ("select='Perioden=2022*'", {"select": "Perioden=2022*"}),
            ("total=", {"total": "Geregistreerd in donorregister"}),
        ],
        (14_019_250, 14_019_350),
    ),
    "estat_c01.csv": (
        [
            ("encoding=", {"encoding": "cp932"}),
            ("marker='-=0'", {"marker": "-=0"}),
            ("select='西暦（年）=2015'", {"select": "西暦（年）=2015"}),
            ("skip_line=", {"skip_line": "人口集中地区*"}),
        ],
        127_094_745,
    ),
    "ine_epa.px": (
        [
            ("scale=1000", {"scale": 1000}),
            ("select='Periodo=2011TII'", {"select": "Periodo=2011TII"}),
            ("skip_line=", {"skip_line": "Parados que buscan primer empleo"}),
        ],
        (38_481_150, 38_481_250),
    ),
    "istat_sdmx.csv": ([("TIME_PERIOD=2018", {"select": "TIME_PERIOD=2001"})], 3047 + 3764),
    "nj_njsla.xlsx": ([("shares_of=", {"shares_of": "Valid Scores"})], 82),
    "nj_sped_race.xlsx": (
        [("category=", {"category": "Inside Regular Class For Less Than 40% of Day"})],
        (3378, None),
    ),
    "statsnz_purpose.xlsx": (
        [("sheet=", {"sheet": "NZ.Stat export"}), ("lines='categories'", {"lines": "categories"})],
        (3_358_000, None),
    ),
    "synthpop_hh_marg.csv": ([("label_columns=4", {"label_columns": 4})], 4504),
    "tableone_py.csv": ([], 300),
    "tableone_r.csv": ([("lines='margins'", {"lines": "margins"})], 554),
    "wonder_guns.txt": ([("count_column='Deaths'", {"count_column": "Deaths"})], 161_202),
    "../earlier_exports/1710000501-eng.csv": ([("select='2025'", {"select": "2025"})], 41_651_653),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_real_exports_read_right_with_the_remedies_that_they_name(file, data, name):
    check_remedies(file, data / "exports" / name, *EXPORTS[name])
