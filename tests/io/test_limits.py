"""Each stated limit, at its real size."""

import gzip
import zipfile

import pytest

import invmine as im
from invmine.core.limits import (
    MAX_COUNT,
    MAX_ITEMS,
    MAX_ITEMSETS,
    MAX_LINE_BYTES,
    MAX_UNPACKED_BYTES,
)
from invmine.io.text.files import MAX_LINES


def test_counts(file):
    assert im.read_supports(file(f"({MAX_COUNT})\n")).rows == MAX_COUNT
    for figure in (MAX_COUNT + 1, "9" * 5000, "1e999"):
        with pytest.raises(im.LimitError, match=r"line 1: .*limit on counts"):
            im.read_supports(file(f"a ({figure})\n"))
    with pytest.raises(im.LimitError, match="limit on counts"):
        im.read_database(file(f"A,count\na,{MAX_COUNT}\nb,1\n"))


def test_line_length(file):
    assert im.read_database(file("a\n" + "b" * MAX_LINE_BYTES + "\n", "d.dat")).rows == 2
    with pytest.raises(im.LimitError, match="line 2: the line is past the limit"):
        im.read_database(file("a\n" + "b" * (MAX_LINE_BYTES + 1), "d.dat"))


def test_lines(file):
    with pytest.raises(im.LimitError, match="lines"):
        im.read_database(file(gzip.compress(b"\n" * (MAX_LINES // 50 + 1)) * 50))


def test_items(file):
    with pytest.raises(im.LimitError, match=r"d\.dat, line 1: 1,000,001 items"):
        im.read_database(file(" ".join(map(str, range(MAX_ITEMS + 1))), "d.dat"))


def test_itemsets(file):
    with pytest.raises(im.LimitError, match="5,000,001 itemsets"):
        im.read_supports(file("a (1)\n" * (MAX_ITEMSETS + 1), "s.txt"))


def test_unpacked_size(file):
    with open(file(""), "wb") as sparse:
        sparse.truncate(MAX_UNPACKED_BYTES + 1)
    packed = file(gzip.compress(bytes(MAX_UNPACKED_BYTES // 256)) * 257, "d.gz")
    with zipfile.ZipFile("b.xlsx", "w") as book:
        book.writestr("xl/workbook.xml", "")
        book.infolist()[0].file_size = MAX_UNPACKED_BYTES + 1
    for path in ("in.csv", packed, "b.xlsx"):
        with pytest.raises(im.LimitError, match="bytes unpacked"):
            im.read_database(path)


def test_deep_json(file):
    with pytest.raises(im.InputError, match="nested too deeply"):
        im.read_instance(file('{"a":' + "[" * 200_000))


def test_lines_of_a_table_are_counted_before_they_are_parsed(file):
    with pytest.raises(im.LimitError, match="5,000,001 itemsets or cells"):
        im.read_release(file('A,count\n"unclosed,1\n' + "a,1\n" * MAX_ITEMSETS))


@pytest.mark.parametrize("last", ["count", "other"])
def test_a_wide_line_over_short_rows_is_not_filled_out(file, last):
    header = ",".join([*(f"c{n}" for n in range(4000)), last])
    with pytest.raises(im.InputError, match="most rows fill few of its 4,001 columns"):
        im.read_release(file(header + "\n" + "a,1\n" * 4000))


def test_values_of_a_table_are_counted_before_its_cells_are_read(file):
    lines = "".join(f"v{n},1\n" for n in range(MAX_ITEMS + 1))
    with pytest.raises(im.LimitError, match=r"in\.csv: [0-9,]+ items"):
        im.read_release(file(f"A,count\n{lines}c,many\n"))
