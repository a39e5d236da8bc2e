import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import invmine as im
from invmine.io.databases import require_room

ROWS = [["milk", "bread"], ["milk"], ["bread", "jam", "milk"], ["jam"], ["milk"]]
BASKETS = "milk,bread\nmilk\nbread,jam,milk\njam\nmilk\n"
ONE_HOT = "milk,bread,jam\n1,1,0\n1,0,0\n1,1,1\n0,0,1\n1,0,0\n"
LONG = "".join(f"{n},{item}\n" for n, row in enumerate(ROWS) for item in row)
PEOPLE = im.Database(
    {(("Sex", "F"), ("Age", "old")): 2, (("Sex", "M"), ("Age", "old")): 1,
     (("Sex", "M"), ("Age", "young")): 1}
)  # fmt: skip
CATEGORICAL = "Sex,Age\nF,old\nM,old\nF,old\nM,young\n"


@pytest.mark.parametrize(
    "text",
    [
        BASKETS,
        BASKETS.replace(",", " "),
        BASKETS.replace(",", "; "),
        BASKETS.replace(",", "\t"),
        "sep=|\n" + BASKETS.replace(",", "|"),
        "milk,bread,\nmilk,,\nbread,jam,milk\njam,,\nmilk,,\n",
        "Item 1,Item 2,Item 3\n" + BASKETS,
        "# exported today\n" + BASKETS,
        "```csv\n" + BASKETS + "```\n",
        ONE_HOT,
        ONE_HOT.replace("1", "True").replace("0", "FALSE"),
        ONE_HOT.replace("0", "0.0").replace(",", ";"),
        "Sales in May\n\n" + ONE_HOT + "\nSource: our tills\n",
        ONE_HOT.replace("jam\n", "jam\n-,-,-\n"),
        ",milk,bread,jam\n0,1,1,0\n1,1,0,0\n2,1,1,1\n3,0,0,1\n4,1,0,0\n",
        "Transaction,Item\n" + LONG,
        "order_id,thing\n" + LONG,
        "Title\nITEM;TID\n" + "".join(f"{i};{n}\n" for n, row in enumerate(ROWS) for i in row),
        "id,items\n" + "".join(f'{n},"{", ".join(row)}"\n' for n, row in enumerate(ROWS)),
        "Transaction\n" + "".join(f'"{row}"\n' for row in ROWS),
        "".join(f"{row}\n" for row in ROWS),
    ],
)
def test_every_layout_gives_the_same_rows(file, text):
    assert im.read_database(file(text, "rows.txt")) == im.Database(ROWS)


@pytest.mark.parametrize(
    "text",
    [
        CATEGORICAL,
        "People, 1990\n\n".replace(",", "") + CATEGORICAL.replace("old\nM,y", "old\n\n,\nM,y"),
        "Sex,Age,Freq\nF,old,2.0\nM,old,1\nM,young,1\nF,young,0\nTotal,,4\n",
        '"","Sex","Age"\n"1","F","old"\n"2","M","old"\n"3","F","old"\n"4","M","young"\n',
        '"Sex" "Age"\n"1" "F" "old"\n"2" "M" "old"\n"3" "F" "old"\n"4" "M" "young"\n',
    ],
)
def test_categorical(file, text):
    assert im.read_database(file(text)) == PEOPLE


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_encodings_line_ends_and_gzip(file, encoding, end):
    data = "café au lait,thé\nthé\n".replace("\n", end).encode(encoding)
    expected = im.Database([["café au lait", "thé"], ["thé"]])
    assert im.read_database(file(data)) == im.read_database(file(gzip.compress(data))) == expected


@pytest.mark.parametrize(
    "label", ["É", "é\u200b×α", "男±Дé", "😀±😀", "\x01\x02", "coding: cp1252 é"]
)
def test_utf_8_is_utf_8_however_odd_its_labels(file, label):
    path = file(f"{label},a\na\n".encode())
    assert im.read_database(path, input_format="baskets").support([label]) == 1


@pytest.mark.parametrize("encoding", ["cp932", "utf-16-le", "utf-16-be", "gb18030"])
def test_another_encoding_is_named_by_option_or_key(file, encoding):
    path = file("性別,count\n男,3\n女,2\n".encode(encoding))
    try:
        told = " ".join(im.read_release(path).notes)
    except im.InputError as error:
        told = str(error)
    assert "encoding" in told
    toml = file(f'[[table]]\nfile = "in.csv"\nencoding = "{encoding}"\n', "r.toml")
    assert im.read_release(toml).attributes == {"性別": ("女", "男")}
    assert im.read_release(path, encoding=encoding).attributes == {"性別": ("女", "男")}
    assert im.read_database(path, encoding=encoding).support([("性別", "男")]) == 3


@pytest.mark.parametrize(
    ("encoding", "message"),
    [("ascii", "line 2: this is not text in ascii"), ("klingon", "a name"), ("rot13", "a name")],
)
def test_a_wrong_encoding_is_refused(file, encoding, message):
    with pytest.raises(im.InputError, match=message):
        im.read_database(file("a b\né\n"), encoding=encoding)


def test_blank_lines_are_empty_rows_unless_skipped(file):
    path = file("a b\n\n\nb\n", "d.dat")
    database = im.read_database(path)
    assert (database.rows, database.empty_rows) == (4, 2)
    assert "2 blank" in database.notes[0] and "skip_blank_lines=" in database.notes[0]
    assert im.read_database(path, skip_blank_lines=True).rows == 2


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Retail data\n1 2\n2 3\n3\n", "looks like a title"),
        ("#tag a\nb\n", "1 comment line"),
        ("Milk,tea\nmilk\n", "Milk and milk differ only by case"),
        ("a a\n", "repeat an item"),
        ("Age,count\n12,1\n12.0,2\n", "Age=12 and Age=12.0 differ only by"),
        ("who,a,b\nAl,1,0\nBo,1,1\nCy,0,1\n", "without the column 'who', they would be items"),
    ],
)
def test_doubts_are_noted(file, text, note):
    assert note in " ".join(im.read_database(file(text, "d.txt")).notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ONE_HOT.replace("1,1,1", "1,,1"), "line 4: column 'bread': the value is missing"),
        (ONE_HOT.replace("1,1,1", "1,NaN,1"), "line 4: column 'bread': the value is missing"),
        (ONE_HOT.replace("1,1,1", "1,#REF!,1"), "line 4: column 'bread': '#REF!' is not 0 or 1"),
        (CATEGORICAL + "F\n", "line 6: column 'Age': the value is missing"),
        (CATEGORICAL + "F,old,er\n", "line 6: the row has 3 cells"),
        ("Sex,count\nF,1.5\nM,1.5\n", "line 2: column 'count': a count must be a whole number"),
        ("a,a,count\nx,y,1\n", "two columns are named 'a'"),
        ("a,b\nc,d\n", "input_format='categorical' or 'baskets'"),
        (LONG, "input_format='long' or 'baskets'"),
        ("0 1 1\n1 0 1\n", "input_format='one-hot' or 'dat'"),
        ("a b (3)\n", "holds supports"),
        ('a,"b\nc,d\n', "line 1: a quoted cell is not closed"),
        (b"\x00\x01\x02\x00\x00\x00binary", "not a text file"),
        (gzip.compress(b"a b\n", mtime=0)[:-6], "damaged"),
        (b"\xd0\xcf\x11\xe0", "old Excel"),
        (b"PK\x03\x04", "damaged"),
    ],
)
def test_bad_files_name_the_cause(file, content, message):
    with pytest.raises(im.InputError, match=message) as caught:
        im.read_database(file(content))
    assert caught.value.file == "in.csv"


def test_a_named_format_settles_the_doubt(file):
    assert im.read_database(file(LONG), input_format="long") == im.Database(ROWS)
    assert im.read_database(file("a,b\nc,d\n"), input_format="baskets").rows == 2
    assert im.read_database(file("a,b\nc,d\n"), input_format="categorical").rows == 1
    matrix = im.read_database(file("0 1 1\n1 0 1\n", "m.txt"), input_format="one-hot")
    assert matrix == im.Database([[1, 2], [0, 2]])
    with pytest.raises(im.InputError, match="must be one of"):
        im.read_database("in.csv", input_format="spmf")


def test_missing_file_and_folder(tmp_path):
    for path in (tmp_path, tmp_path / "none"):
        with pytest.raises(im.InputError, match="cannot read it"):
            im.read_database(path)


def test_frames_and_arrays_both_ways():
    mixed = im.Database([[("Sex", "F"), "a"], [("Sex", "M")], [("Sex", "M"), "a"]])
    for database in (im.Database([*ROWS, []]), PEOPLE, mixed):
        assert im.read_database(database.to_frame()) == database
        assert im.read_database(database.to_lists()) == database
    numbered = im.Database([[0, 2], [], [1]])
    assert im.read_database(numbered.to_numpy()) == numbered
    assert im.read_database(csr_array(numbered.to_numpy())) == numbered
    sparse = im.Database(ROWS).to_frame().astype(pd.SparseDtype(bool, False))
    long = pd.DataFrame([(n, i) for n, row in enumerate(ROWS) for i in row], columns=["id", "item"])
    ragged = pd.DataFrame([dict(enumerate(row)) for row in ROWS])
    for frame in (sparse, long, ragged, pd.Series(ROWS), pd.DataFrame({"items": ROWS})):
        assert im.read_database(frame) == im.Database(ROWS)


def test_missing_values_in_frames_name_row_and_column():
    frame = pd.DataFrame({"a": [1, 0], "b": [0, np.nan]}, index=["first", "second"])
    for each in (frame, frame.astype("boolean"), frame.astype(object), frame.assign(a=["x", "y"])):
        with pytest.raises(im.InputError, match="row second: column 'b': the value is missing"):
            im.read_database(each)
    with pytest.raises(im.InputError, match="row 0: column '1': 2 is not 0 or 1"):
        im.read_database(np.array([[1, 2]]))


def test_what_is_written(file):
    database = im.Database([["10", "2", "a"], [], ["whole milk", "(3)", "#1", 'say "hi"'], []])
    im.write_database(database, "o.dat")
    assert Path("o.dat").read_text() == '\n\n2 10 a\n"#1" "(3)" "say \\"hi\\"" "whole milk"\n'
    im.write_database({("a",): 10**12, ("=SUM(A1)",): 1}, "o.csv")
    assert Path("o.csv").read_text().splitlines() == [
        "'=SUM(A1),a,count", "present,absent,1", "absent,present,1000000000000"
    ]  # fmt: skip
    im.write_database(database, "a.dat.gz")
    im.write_database(database, "b.dat.gz")
    assert Path("a.dat.gz").read_bytes() == Path("b.dat.gz").read_bytes()


def test_a_huge_dat_is_refused_and_the_old_file_stays(file):
    path = file("old", "o.dat")
    with pytest.raises(im.LimitError, match=r"\.csv"):
        im.write_database({("a",): 10**9}, path)
    assert Path(path).read_text() == "old"
    require_room("o.csv", im.Release(rows=10**9))
    with pytest.raises(im.LimitError):
        require_room("o.dat.gz", im.Release(rows=10**9))


@pytest.mark.parametrize(
    ("name", "rows", "items"),
    [
        ("fimi/chess.dat", 3196, 75),
        ("fimi/retail.dat", 88162, 16470),
        ("fimi/T10I4D100K.dat", 100000, 870),
        ("cp4im/german-credit.dat", 1000, 110),
        ("tables/groceries.csv", 9835, 169),
        ("tables/bread_basket.csv", 9465, 94),
        ("tables/adult.csv", 48842, 422),
        ("tables/Titanic.csv", 2201, 10),
        ("tables/reinis.csv", 1841, 12),
    ],
)
def test_public_data(data, name, rows, items):
    database = im.read_database(data / name)
    assert (database.rows, len(database.items)) == (rows, items)


def test_lists_of_zeros_and_ones_are_not_taken_for_items():
    matrix = [[1, 0, 1], [0, 1, 1]]
    for rows in (matrix, np.array(matrix, dtype=bool).tolist(), np.array(matrix, dtype=object)):
        with pytest.raises(im.InputError, match="matrix of 0 and 1"):
            im.read_database(rows)
    assert im.read_database(matrix, input_format="one-hot") == im.Database([[0, 2], [1, 2]])
    assert im.read_database([[0, 1], [1]]).support([1]) == 2


def test_records_and_open_files_are_not_taken_for_rows(file):
    with pytest.raises(im.InputError, match="DataFrame"):
        im.read_database([{"milk": 1, "jam": 0}])
    with open(file(BASKETS)) as stream, pytest.raises(im.InputError, match="path"):
        im.read_database(stream)


@pytest.mark.parametrize(("header", "prefix"), [("", "T"), ("", ""), ("id,items\n", "")])
def test_a_column_of_serial_ids_before_baskets_is_skipped(file, header, prefix):
    rows = [["milk", "tea"], ["milk", "bread", "jam"], ["tea"], ["milk", "tea"]]
    path = file(header + "".join(f"{prefix}{n},{','.join(r)}\n" for n, r in enumerate(rows, 1)))
    found = im.read_database(path)
    assert found == im.Database(rows) and any("skipped as ids" in note for note in found.notes)
    assert f"{prefix}1" in im.read_database(path, input_format="baskets").items


def test_first_items_that_count_up_but_recur_are_no_ids(file):
    assert im.read_database(file("1,2\n2,3,5\n3\n4,1\n")).support(["1"]) == 2


def test_a_sparse_matrix_reads_like_a_dense_one_in_any_format():
    codes = [[1, 2], [0, 2], [1, 0]]
    dense, sparse = (
        im.read_database(kind(codes), input_format="categorical") for kind in (np.array, csr_array)
    )
    assert dense == sparse and dense.support([("1", "2")]) == 2
