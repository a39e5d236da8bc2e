"""The header of a cross-tab: which columns hold counts, and the labels over each."""

import re
from collections.abc import Sequence
from itertools import takewhile

from invmine.core.plumbing.messages import say
from invmine.io.tables.draft import Draft, DraftAxis, filled_columns, option_for
from invmine.io.tables.fields import is_figure, is_numeric, split_field
from invmine.io.tables.percentages import is_measure
from invmine.io.tables.wide_sheet import NO_NAME, WideSheet
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_fraction
from invmine.io.text.roles import is_percent

_NAMED_VALUE = re.compile(r"([^=:<>]+?) ?(?:=|: ) ?(.+)")
_PATH = "!!"  # data.census.gov joins the levels of a label so
_SAMPLE = 200
_SKIPPED = {
    "error": ("each margin of error", "estimates are taken as counts"),
    "percent": ("each column of percentages", "the count wins"),
}


class ColumnHeads:
    """``counts`` are the columns of counts; each of the ``others`` has its kind."""

    def __init__(self, draft: Draft, sheet: WideSheet) -> None:
        self.draft, self.sheet = draft, sheet
        self.rows = [cells for _, cells in sheet.header if any(cells[c] for c in sheet.columns)]
        self.rows = [r for r in self.rows if any(_PATH in cell for cell in r)][-1:] or self.rows
        kinds = {column: self._kind(column) for column in sheet.columns}
        if "count" not in kinds.values():  # then the error on a figure names its cause
            kinds |= {column: "count" for column in kinds if kinds[column] in ("rate", "text")}
        self.counts = [column for column in kinds if kinds[column] == "count"]
        if not self.counts:
            cause = say("no column holds counts; for percentages of a column, give {shares_of}")
            raise sheet.source.error(cause, sheet.header[-1].line)
        self.others = {column: kind for column, kind in kinds.items() if kind != "count"}
        outlined = sum(any(cells[: sheet.stubs]) for cells in self.rows) > 1
        told = draft.declared.shares_of or draft.declared.part_of or "text" in kinds.values()
        self.is_wide = bool(self.counts[1:] or sheet.cornered or outlined or told)
        """Whether the columns are categories, and not those of a table in long form."""

    def _kind(self, column: int) -> str:
        texts = [part for row in self.rows for part in re.split("!!|; measures: ", row[column])]
        sample = (cells[column] for _, cells in self.sheet.body[:_SAMPLE])
        fields = list(filter(None, dict.fromkeys(sample)))
        name = self.sheet.name(column)
        declared = self.draft.declared
        stated = name in (*declared.categories(None), *declared.part_of, declared.shares_of)
        if stated or any(split_field(field).percent for field in fields):
            return "count"
        errors = any(roles.plays(roles.SAMPLING_ERROR, text) and len(text) > 3 for text in texts)
        if errors or any(field[0] == "±" for field in fields) or name == "MOE":
            return "error"
        if any(map(is_percent, filter(None, texts))) or {
            field[-1] for field in fields if field[0].isdigit()
        } == {"%"}:
            return "count" if declared.shares_of else "percent"
        if self.sheet.counted and not (self.sheet.body[0].cells[column] or roles.is_total(name)):
            counts = "".join(fields).isdecimal() and name.casefold() != "missing"
            return "statistic" if counts else "remark"  # it has no N, as a p-value has none
        if name in self.draft.declared.statistics or (
            roles.plays(roles.STATISTIC, name)
            and (any(map(is_fraction, fields)) or re.match(r"(?i)(mean|median|avg)[ _.]", name))
        ):
            return "statistic"
        numbers = list(filter(is_numeric, fields))
        exact = not (
            self.draft.source.counts.noisy or declared.shares_of or self.draft.parser.scale > 1
        )
        if exact and 2 * sum(map(is_fraction, numbers)) > len(numbers):
            return "rate"
        flags = roles.plays(roles.FLAG, name) or roles.plays(roles.STATUS, name) or not name
        short = name or not fields or len(fields[0]) < 3
        if flags and not numbers and column > self.sheet.stubs and short:
            return "flag"
        texts = [field for field in fields if not is_figure(self.sheet.source, field)]
        return "text" if not numbers and any(len(text) > 1 for text in texts) else "count"

    def skip_others(self) -> None:
        """Say why each other column is skipped, but for percentages."""
        sheet = self.sheet
        for column, kind in self.others.items():
            name = sheet.name(column)
            if kind == "text":
                cause = say(
                    "the column {} holds text, not counts: give {}, or {} if it holds the labels",
                    shown(name),
                    option_for("skip_column", None, name),
                    option_for("label_columns", None, name),
                )
                raise sheet.source.error(cause, sheet.header[-1].line)
            self.draft.skip(
                *_SKIPPED.get(kind, (f"the column {shown(name)}", "it holds no counts"))
            )
            flags = (cells[column].casefold() for _, cells in sheet.body if kind == "flag")
            if kind in ("statistic", "rate") or not {"x", "c", "u"}.isdisjoint(flags):
                self.draft.unused_column(name)

    def percentages(self) -> dict[str, list[str]]:
        """The percentage beside each count, line by line, under the name of their columns."""
        sheet = self.sheet
        columns = [column for column, kind in self.others.items() if kind == "percent"]
        if not columns:
            return {}
        after = [column + 1 if column + 1 in columns else None for column in self.counts]
        paired = columns if len(columns) == len(self.counts) else after
        if not set(columns) <= set(paired) or (None in paired and not columns[1:]):
            cause = say(
                "the column {} holds percentages: give {shares_of} with the column that they "
                "are shares of, or {}",
                shown(sheet.name(columns[0])),
                option_for("skip_column", None, *map(sheet.name, columns)),
            )
            raise sheet.source.error(cause, sheet.header[-1].line)
        names = set(map(sheet.name, columns))
        fields = [cells[c] if c else "" for _, cells in sheet.body for c in paired]
        return {names.pop() if len(names) == 1 else "%": fields}

    def axes(self) -> list[DraftAxis]:
        """The attributes across the top, with a label for each column of counts."""
        names, levels = self._levels()
        if len(levels) == 1 and any(_PATH in label for label in levels[0]):
            names, levels = _split_paths(levels[0])
        elif levels and (pairs := _split_named(levels[-1])):
            names[-1:], levels[-1:] = list(pairs), list(pairs.values())
        filled = filled_columns(self.sheet.source, levels)
        blank = [labels.index("") for labels in filled if "" in labels]
        for at in blank if levels else range(1, len(self.counts)):
            cause = f"column {self.counts[at] + 1} has no category over it"
            raise self.sheet.source.error(cause, self.sheet.header[-1].line)
        return [
            DraftAxis(
                name or None, labels, across=True, heading=not name and labels is not filled[-1]
            )
            for name, labels in zip(names, filled, strict=True)
        ]

    def _levels(self) -> tuple[list[str], list[list[str]]]:
        """The name of each attribute across the top, and its label over each column."""
        sheet, names, levels = self.sheet, list[str](), list[list[str]]()
        rows = self._without_units(self.rows)
        spanning, raised = "", dict[int, str]()
        for cells in rows:
            labels = [cells[column] for column in self.counts]
            categories = [x for x in dict.fromkeys(labels) if x and not roles.is_total(x)]
            beside = cells[sheet.stubs - 1] if self._names_level(cells) else ""
            if cells is not rows[-1]:
                below = [rows[-1][column] for column in self.counts]
                alone = {at: x for at, x in enumerate(labels) if x and not below[at]}
                if len({*categories} - {*alone.values()}) <= 1 and NO_NAME.fullmatch(beside):
                    spanning = next((x for x in categories if x not in alone.values()), "")
                    spanning = "" if re.fullmatch(r"[\d./-]+", spanning) else spanning
                    raised |= alone
                    continue
            names.append(spanning or beside)
            levels.append([label or raised.pop(at, "") for at, label in enumerate(labels)])
            spanning = ""
        return names, levels

    def _names_level(self, cells: list[str]) -> bool:
        """Whether the stub of a header row names its labels, since a lower row names the stub."""
        lower = takewhile(lambda row: row.cells is not cells, reversed(self.sheet.header))
        return any(any(row.cells[: self.sheet.stubs]) for row in lower)

    def _without_units(self, rows: list[list[str]]) -> list[list[str]]:
        """The header without a last row that says ``Persons`` or ``n`` under every label."""
        units = {row[column] for row in rows[-1:] for column in self.counts} - {""}
        if self.draft.declared.shares_of:  # its counts stand among percentages
            units = {"n" if unit == "-" or is_percent(unit) else unit for unit in units}
        if len(rows) < 2 or len(units) != 1:
            return rows
        above = {rows[-2][column] for column in self.counts} - {""}
        return rows[:-1] if len(above) > 1 or is_measure(units.pop()) else rows


def _split_paths(labels: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """``Estimate!!Total:!!Male:`` as a path, and ``Northby!!Male!!Estimate`` as two levels."""
    paths = [[part.strip().rstrip(":") for part in label.split(_PATH)] for label in labels]
    paths = [[part for part in path if not is_measure(part)] or ["Total"] for path in paths]
    if len(set(map(len, paths))) == 1:
        return [""] * len(paths[0]), [list(level) for level in zip(*paths, strict=True)]
    rooted = len({path[0] for path in paths}) == 1
    return [""], [[": ".join(path[rooted:] or path) for path in paths]]


def _split_named(labels: Sequence[str]) -> dict[str, list[str]] | None:
    """``Survived=No``, or Nomis's ``Sex: Male; Age: 0-4; measures: Value``, as named levels."""
    parsed = {label: pairs for label in labels if (pairs := _named_values(label))}
    unnamed = [label for label in labels if label not in parsed]
    totals = all(not label or roles.is_total(label) for label in unnamed[1:])
    if len(set(map(tuple, parsed.values()))) != 1 or not totals or 2 * len(unnamed) > len(labels):
        return None
    return {
        name: [parsed[label][name] if label in parsed else label for label in labels]
        for name in next(iter(parsed.values()))
        if name.casefold() != "measures"
    }


def _named_values(label: str) -> dict[str, str]:
    """The value of each name in a label; nothing unless every part has a name of its own."""
    parts = label[:1000].split("; ")
    pairs = {match[1]: match[2] for match in map(_NAMED_VALUE.fullmatch, parts) if match}
    return pairs if len(pairs) == len(parts) else {}
