"""The one table of reading options.

An entry gives an option its Python keyword and type, its flag, its key in a release file and its
help. The table is written as typed dictionaries, so that a type checker knows the keywords too::

    rounded_to: Annotated[int | None, Option("BASE", "Counts were rounded to multiples of this.")]

That line makes ``rounded_to=5``, ``--rounded-to 5`` and ``rounded_to = 5``. A reader finds the
value in ``source.options["rounded_to"]``. The class that holds an entry says who takes it.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, Literal, TypeAlias, TypedDict, get_args

from invmine.core.errors import InputError
from invmine.core.items import suggest
from invmine.core.plumbing.messages import option
from invmine.core.supports import LISTED_KINDS
from invmine.io.text import settings as value


@dataclass(frozen=True)
class Option:
    """All that is declared about one option, beside its name and its Python type."""

    metavar: str
    """What stands for its value in the help of a command; empty for a switch."""
    help: str
    """For the command's help and for the docstring of each function that takes it."""
    repeatable: bool = False
    """Whether the flag may be given several times. Its texts then arrive as a list."""
    parse: Callable[[Any, str], Any] = lambda given, spelt: given
    """Checks a value, wherever it was given, and returns it as the readers take it. Its second
    argument is the option's name as the user spelt it, for the error."""
    from_toml: Callable[[Any], Any] | None = None
    """Turns a release file's value into one that Python could pass, and refuses other shapes.
    By default it takes what ``parsed_as`` says: a whole number, a number, or text."""
    role: Literal["setting", "scalar", "statement"] = "setting"
    """A setting says how to read a file, and each entry of a release file can have its own. The
    others say what else is known of the whole release: a scalar once, and statements add up."""
    key: str = ""
    """Its key in a release file and in ``source.options``; by default, its name."""
    plural: str = ""
    """A further key for a release file."""
    parsed_as: type = str
    """What the command line makes of its text. ``options_of`` fills this in from the type."""

    def parsed_from_toml(self, given: Any) -> Any:
        plain = {bool: value.switch, int: value.whole, float: value.number}.get(
            self.parsed_as, value.text
        )
        return (self.from_toml or plain)(given)


def _format(given: Any) -> str:
    from invmine.io import formats

    formats.chosen(value.text(given), formats.SUPPORTS, formats.TABLE)
    return given


_Names: TypeAlias = str | Iterable[str] | None
_Labels: TypeAlias = _Names | Mapping[str, _Names]
_LABELS: dict[str, Any] = {
    "repeatable": True,
    "parse": value.labels_by_attribute,
    "from_toml": value.labels_or_table,
}


class _FileOptions(TypedDict, total=False):
    """The options of every reader."""

    encoding: Annotated[
        str | None,
        Option(
            "NAME",
            "The text's encoding, such as cp932, if it is not recognised.",
            parse=value.encoding,
        ),
    ]
    count_column: Annotated[
        str | None,
        Option(
            "NAME",
            "The column that holds the counts.",
            parse=value.name,
            from_toml=value.label,
            key="count",
        ),
    ]
    skip_column: Annotated[
        _Names,
        Option(
            "NAME",
            "A column to leave out.",
            repeatable=True,
            parse=value.names,
            from_toml=value.labels,
            key="skip",
        ),
    ]


class DataOptions(_FileOptions, total=False):
    """The options of whatever reads the rows of a database."""

    input_format: Annotated[
        str | None,
        Option(
            "NAME",
            "The format of the rows: dat, baskets, counted-baskets, long, lists, one-hot, "
            "categorical, arff or json; by default, recognised.",
        ),
    ]
    skip_blank_lines: Annotated[bool, Option("", "Do not read blank lines as empty rows.")]
    id_column: Annotated[
        _Names,
        Option(
            "NAME",
            "With one item a line: a column that tells the rows apart.",
            repeatable=True,
            parse=value.names,
        ),
    ]
    item_column: Annotated[
        str | None, Option("NAME", "With one item a line: the items' column.", parse=value.name)
    ]


class SupportsOptions(_FileOptions, total=False):
    """The options of whatever reads supports."""

    rows: Annotated[
        int | None, Option("N", "The number of rows.", parse=value.count_from(0), role="scalar")
    ]
    input_format: Annotated[
        str | None,
        Option(
            "NAME",
            "The format of the figures: fimi, spmf, borgelt, frequencies, pami, itemsets, arules, "
            "spark, weka, efficient-apriori, rules, table, crosstab, px or json; by default, "
            "recognised.",
            from_toml=_format,
        ),
    ]
    input_kind: Annotated[
        str | None,
        Option(
            "KIND",
            "Which itemsets are listed: frequent, closed, maximal, free, non-derivable, border or "
            "top-k.",
            parse=value.one_of(*LISTED_KINDS),
        ),
    ]
    precision: Annotated[
        int | str | None,
        Option(
            "PLACES",
            "How frequencies were rounded: decimal places, digits (6g), or exact.",
            parse=value.precision,
            from_toml=value.label,
        ),
    ]
    total: Annotated[
        _Labels,
        Option(
            "[COLUMN=]LABEL",
            "A label that stands for a total, alone or as column=label.",
            key="totals",
            **_LABELS,
        ),
    ]
    category: Annotated[
        _Labels,
        Option(
            "[COLUMN=]LABEL",
            "A label that is no total, whatever it looks like; alone or as column=label.",
            key="categories",
            **_LABELS,
        ),
    ]
    select: Annotated[
        _Labels,
        Option(
            "[COLUMN=]LABEL",
            "Read only the figures with this label, such as year=2021. It may hold ? and *.",
            **_LABELS,
        ),
    ]
    skip_line: Annotated[
        _Labels,
        Option(
            "[COLUMN=]LABEL",
            "Leave out the figures with this label.",
            key="skip_lines",
            **_LABELS,
        ),
    ]
    sheet: Annotated[
        str | None,
        Option(
            "NAME", "The one sheet of a workbook to read.", parse=value.name, from_toml=value.label
        ),
    ]
    cells: Annotated[
        str | None,
        Option("A5:F40", "The cells that hold the table. All else is ignored.", parse=value.cells),
    ]
    header_rows: Annotated[
        int | None,
        Option("N", "How many rows head the table.", parse=value.count_from(0)),
    ]
    label_columns: Annotated[
        int | _Names,
        Option(
            "N|NAME",
            "How many columns at the left hold labels, or the name of one that does.",
            repeatable=True,
            parse=value.number_or_names,
            from_toml=value.labels,
        ),
    ]
    thousands: Annotated[
        str | None,
        Option(
            "MARK", "The mark between thousands: . or ,", parse=value.one_of(".", ",", " ", "'")
        ),
    ]


class ReleaseOptions(SupportsOptions, total=False):
    """The options of whatever takes a release."""

    items: Annotated[
        Iterable[Any] | None,
        Option("A,B", "Further items that rows may hold.", repeatable=True, role="statement"),
    ]
    complete_at: Annotated[
        int | None, Option("N", "No unlisted itemset has this support or more.", role="scalar")
    ]
    max_row_length: Annotated[int | None, Option("N", "No row holds more items.", role="scalar")]
    max_copies: Annotated[int | None, Option("N", "No row occurs more often.", role="scalar")]
    forbid: Annotated[
        Any,
        Option(
            "A,B|FILE",
            "A structural zero, such as Class=Crew,Age=Child: no row holds all of these. Or a "
            "file of them.",
            repeatable=True,
            role="statement",
        ),
    ]
    known: Annotated[
        Any,
        Option(
            "A,B|FILE",
            "A known record: one row holds all of these. Or a database of such records.",
            repeatable=True,
            role="statement",
        ),
    ]
    subject_to: Annotated[
        Any,
        Option(
            "FACT",
            "A bound on a sum of cell counts, such as '2*{A,C} - {B} >= 0'.",
            repeatable=True,
            role="statement",
        ),
    ]
    plain_items: Annotated[
        bool,
        Option(
            "",
            "A row may hold several listed items of the form name=value with one name.",
        ),
    ]
    absent: Annotated[
        str | None,
        Option(
            "zero|unknown",
            "What a cell that a table does not list is: zero (the default) or unknown.",
            parse=value.one_of("zero", "unknown"),
        ),
    ]
    marker: Annotated[
        str | Iterable[str] | Mapping[str, Any] | None,
        Option(
            "x=1..4",
            "What the symbol of a suppressed cell gives away, such as x=1..4.",
            repeatable=True,
            from_toml=value.markers,
            plural="markers",
        ),
    ]
    rounded_to: Annotated[
        int | None,
        Option("BASE", "Counts were rounded to multiples of this.", parse=value.count_from(1)),
    ]
    rounding: Annotated[
        str | None,
        Option(
            "HOW",
            "How counts were rounded: nearest (the default), random, down or up.",
            parse=value.one_of("nearest", "random", "down", "up"),
        ),
    ]
    noise: Annotated[
        int | None,
        Option("K", "Each count is within K of its figure.", parse=value.count_from(0)),
    ]
    scale: Annotated[
        int | None,
        Option(
            "N",
            "A table's figures are in units of N, such as 1000, and stand for rounded counts.",
            parse=value.count_from(1),
        ),
    ]
    lines: Annotated[
        str | None,
        Option(
            "KIND",
            "What a table's lines are: categories, which add up; margins, blocks that each count "
            "all rows; or items, of which a row may have several.",
            parse=value.one_of("categories", "margins", "items"),
        ),
    ]
    part_of: Annotated[
        _Names | Mapping[str, str],
        Option(
            "PART=WHOLE",
            "A column that counts some of the rows of another, such as Passed=Tested.",
            repeatable=True,
            parse=value.wholes,
            from_toml=value.each(value.label),
        ),
    ]
    shares_of: Annotated[
        str | None,
        Option(
            "NAME",
            "The column of counts that a table's percentages are shares of.",
            parse=value.name,
            from_toml=value.label,
        ),
    ]


class ReleaseFileKeys(ReleaseOptions, total=False):
    """The keys of a release file: the options above, and these, which have no flag or keyword."""

    status: Annotated[
        Any, Option("", "The column whose codes mark hidden cells.", from_toml=value.status)
    ]
    rename: Annotated[Any, Option("", "New names for columns.", from_toml=value.each(value.label))]
    among: Annotated[Any, Option("", "The cell whose rows a table counts.", from_toml=value.cell)]
    statistics: Annotated[
        Any, Option("", "Columns of sums, means or medians.", from_toml=value.each(value.text))
    ]
    rounded: Annotated[Any, Option("", "How statistics were rounded.", from_toml=value.units)]


@cache
def options_of(table: type) -> dict[str, Option]:
    """The entries of one of the classes above, by name."""
    found = {}
    for name, entry in table.__annotations__.items():
        hint, declared = get_args(entry)
        simple = next((kind for kind in (bool, int, float) if hint in (kind, kind | None)), str)
        found[name] = replace(declared, key=declared.key or name, parsed_as=simple)
    return found


def checked(given: Mapping[str, Any], table: type) -> dict[str, Any]:
    """The keywords that are set, parsed and under their keys, as ``source.options`` holds them.

    A misspelt name or choice is refused, never ignored.

    >>> checked({"skip_column": "id", "count_column": None}, DataOptions)
    {'skip': ('id',)}
    """
    known = options_of(table)
    for name in given:
        if name not in known:
            raise InputError(f"there is no option {name!r}{suggest(name, known)}")
    return {
        known[name].key: known[name].parse(each, option(name))
        for name, each in given.items()
        if each is not None
    }
