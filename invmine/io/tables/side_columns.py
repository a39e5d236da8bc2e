"""The columns of a long table that are neither its count nor attributes.

A name suggests a role: status, metadata, code, sampling error, percentage or statistic.
Structure confirms it: the other columns tell the lines apart without this one.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence

from invmine.core.plumbing.messages import say
from invmine.io.tables.draft import Draft, option_for
from invmine.io.tables.fields import HIDDEN, is_figure, is_numeric
from invmine.io.tables.regions import are_years
from invmine.io.text import roles
from invmine.io.text.header import Headed, in_use
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_fraction
from invmine.io.text.sheets import label_of

_MOST_COLUMNS = 60  # a wider table is too sparse for structure to say anything
_MOST_FLAGS = 8
_SAMPLE = 2000
_HIDING = frozenset(["x", "c", "u", "suppressed", "confidential", "hidden"])
_SDC_TABLE = frozenset("suxzw")  # the states of R's sdcTable: u and x are suppressed
_NAME = re.compile(r".*(name|label|nm|geography)|geo")
_LOOKS_CODED = re.compile(r"[A-Z]{0,4}[-_]?[0-9][0-9A-Z.]*|[A-Z]{1,3}|")
_YES, _NO = {"true", "1", "yes", roles.PRESENT}, {"false", "0", "no", roles.ABSENT, ""}


class SideColumns:
    """Sorts the columns of a long table, and fills the draft with what they state."""

    def __init__(
        self, draft: Draft, sheet: Headed, columns: list[list[str]], count: int | None
    ) -> None:
        self.draft, self.sheet, self.columns, self.count = draft, sheet, columns, count
        self.names = sheet.names
        """The sheet's own list, since GENESIS names some columns in the fields of others."""
        self.exported = bool(draft.count and roles.plays(roles.OBSERVATION, draft.count))
        self.kept: list[int] = []
        """The columns that are still taken for attributes."""

    def attributes(self, categories: Sequence[int]) -> list[int]:
        """Those of ``categories`` that are attributes. The other columns in use are figures."""
        draft, declared, kept = self.draft, self.draft.declared, self.kept
        for column in (c for c in in_use(self.sheet) if c != self.count):
            name = label_of(self.names[column])
            if name in declared.skip:
                draft.skipped.append(f"the column {shown(name)}: as asked")
            elif name in declared.statistics:
                draft.statistics[name] = self.columns[column]
            elif name == declared.status.get("column"):
                self._hide(column, declared.status.get("hidden", ()))
            elif column in categories or declared.is_attribute(name):
                kept.append(column)
            elif not roles.plays(roles.ROW_NAMES, name):
                draft.skipped.append(f"the column {shown(name)}: the count wins")
                draft.beside[name] = self.columns[column]
        if draft.literal:
            return kept
        stated = draft.source.options.get("label_columns")
        labels = self.names[:stated] if isinstance(stated, int) else stated or ()
        named = {name for name in self.names if name in labels or declared.is_attribute(name)}
        open_ = [c for c in kept if self.names[c] not in named and len(kept) <= _MOST_COLUMNS]
        for take, order in ((self._take_named, open_[::-1]), (self._take_unnamed, open_)):
            for column in order:
                if column in kept and kept[1:] and take(column):
                    kept.remove(column)
        return without_codes(draft, self.names, self.columns, kept)

    def _hide(self, column: int, hiding: Collection[str]) -> None:
        markers = self.draft.source.counts.markers
        self.draft.fields = [
            field if flag not in hiding else flag if flag.casefold() in markers else HIDDEN
            for field, flag in zip(self.draft.fields, self.columns[column], strict=True)
        ]

    def _is_spare(self, column: int) -> bool:
        """Whether the other columns tell the lines apart."""
        keys = Counter(zip(*(self.columns[c] for c in self.kept if c != column), strict=True))
        return all(times == 1 or "" in key for key, times in keys.items())

    def _are_figures(self, fields: Collection[str]) -> bool:
        """Whether these are numbers and markers, but for one word such as ``Unreliable``."""
        words = {field for field in fields if not is_figure(self.draft.source, field)}
        return len(words) < min(2, sum(map(is_numeric, fields)))

    def _is_after_count(self, column: int) -> bool:
        return self.count is not None and column > self.count > self.kept[0]

    def _take_named(self, column: int) -> bool:
        """Whether the column was skipped, since its name or fields show another role."""
        draft, name, fields = self.draft, self.names[column], self.columns[column]
        what, sample = f"the column {shown(name)}", list(filter(None, fields[:_SAMPLE]))
        after = self._is_after_count(column)
        describes = (self.exported and roles.plays(roles.METADATA, name)) or not sample
        hides = roles.plays(roles.HIDES, name) and set(map(str.casefold, sample)) <= _YES | _NO
        flags = roles.plays(roles.FLAG, name) or (self.exported and roles.plays(roles.STATUS, name))
        errors = roles.plays(roles.SAMPLING_ERROR, name) or "".join(sample[:1]).startswith("±")
        measured = roles.plays(roles.STATISTIC, name) or (
            after and any(is_fraction(field) or field.endswith("%") for field in sample)
        )
        signs = (
            describes,
            hides,
            flags and after,
            errors,
            measured and self._are_figures(sample),
        )
        if not any(signs) or not self._is_spare(column):
            return False
        if describes:
            self._take_metadata(column)
        elif hides or (roles.bare(name) == "sdcstatus" and _SDC_TABLE.issuperset(fields)):
            self._hide(column, {flag for flag in fields if flag.casefold() in _YES | {"u", "x"}})
            draft.skip(what, "it marks the hidden counts")
        elif flags and after:
            self._take_flags(column)
        elif errors:
            draft.skip(what, "estimates are taken as counts")
        else:
            draft.skip(what, "it holds no categories")
            draft.beside[name] = fields
        return True

    def _take_metadata(self, column: int) -> None:
        name, fields = roles.bare(self.names[column]), self.columns[column]
        if naming := re.fullmatch(r"(\d+)(?:merkmal|variable)label", name):  # GENESIS
            role = re.compile(naming[1] + "(auspraegung|variableattribute)(code|label)")
            for other in roles.columns_of(role, self.names):
                code = " code" if roles.plays(roles.CODE, self.names[other]) else ""
                self.names[other] = self.draft.declared.renamed(fields[0] + code)
        self.draft.unused[self.names[column]] = fields
        self.draft.skipped.append(f"the column {shown(self.names[column])}: it describes the data")
        self.draft.source.note("columns that describe the data, not its rows, were skipped")

    def _take_flags(self, column: int) -> None:
        draft, name, flags = self.draft, self.names[column], self.columns[column]
        markers = draft.source.counts.markers
        draft.fields = [
            field or (flag and (flag if flag.casefold() in markers else HIDDEN))
            for field, flag in zip(draft.fields, flags, strict=True)
        ]
        draft.skip(f"the column {shown(name)}", "it holds flags")
        shown_flags = {f for f, field in zip(flags, draft.fields, strict=True) if is_numeric(field)}
        if hiding := sorted(flag for flag in shown_flags if flag.casefold() in _HIDING):
            self._doubt_status(column, hiding, "the counts beside it were read as published")

    def _doubt_status(self, column: int, flags: Sequence[str], reading: str) -> None:
        name, listed = self.names[column], ", ".join(f'"{flag}"' for flag in flags[:4])
        self.draft.doubt(
            f"the column {shown(name)} may mark hidden cells; {reading}",
            f'status = {{ column = "{name}", hidden = [{listed}] }} in a release file, or '
            + option_for("skip_column", None, name),
            self.sheet.line,
        )

    def _take_unnamed(self, column: int) -> bool:
        """Doubt a column that may be meant as no attribute. Beside a named count, skip it."""
        draft, name, sample = self.draft, self.names[column], self.columns[column][:_SAMPLE]
        after, values = self._is_after_count(column), set(sample)
        numbers = self._are_figures(values)
        coded = roles.plays(roles.CODE, name) or roles.plays(roles.PLACE_OR_TIME, name)
        varied = column > self.kept[0] and 2 * len(values) > len(sample)
        counts = numbers and not coded and not are_years(list(values)) and (after or varied)
        if counts and draft.declared.count and self._is_spare(column):
            draft.skip(f"the column {shown(name)}", "it holds other figures than the count")
            draft.unused_column(name, say("{part_of} if one count is a part of another, or "))
            return True
        if after:
            draft.source.note(
                f"the column {shown(name)}, after the count, was read as an attribute"
            )
        if counts and (after or len(values) > 1) and self._is_spare(column):
            draft.doubt(
                f"the numbers in the column {shown(name)} were read as categories, not figures",
                say(
                    "{}, {}, {}, {label_columns} to name the columns of labels, or {}",
                    option_for("skip_column", None, name),
                    option_for("part_of", None, f"{name}={draft.count}"),
                    option_for("count_column", None, name),
                    option_for("category", name, sample[0]),
                ),
                self.sheet.line,
            )
        elif after and not numbers and 1 < len(values) <= _MOST_FLAGS and self._is_spare(column):
            lows = (low if low == high else math.inf for low, high in draft.spans)
            smallest = min(zip(lows, self.columns[column], strict=True))[1]
            self._doubt_status(column, [smallest], "it was read as an attribute")
        return False


# Codes beside names, such as ``X01,Northby``: the two columns are one attribute


def determines(first: Sequence[str | None], second: Sequence[str | None]) -> bool:
    """Whether equal labels of the first column have equal labels in the second."""
    seen: dict[str | None, str | None] = {}
    return all(seen.setdefault(a, b) == b for a, b in zip(first, second, strict=True))


def without_codes(
    draft: Draft, names: Sequence[str], columns: list[list[str]], kept: Sequence[int]
) -> list[int]:
    """``kept`` without each column that codes its neighbour. A name with two codes keeps them."""
    codes: list[int] = []
    for at, code in enumerate(kept):
        beside = (*kept[at + 1 : at + 2], *kept[max(0, at - 1) : at])
        for named in () if draft.declared.is_attribute(names[code]) else beside:
            if named not in codes[-1:] and _are_pair(names, columns, code, named):
                codes.append(code)
                _tell_apart(columns, code, named)
                draft.unused[name := names[code] or f"column {code + 1}"] = columns[code]
                draft.codes[names[named]] = name
                what = f"the column {shown(names[code])}" if names[code] else f"column {code + 1}"
                draft.skip(what, "it holds codes for the names beside it")
                break
    return [column for column in kept if column not in codes]


def _are_pair(names: Sequence[str], columns: list[list[str]], code: int, named: int) -> bool:
    """Whether one column codes the other, as their names or else their labels suggest."""
    coded = None if names[code][:1] == "'" else roles.CODE.fullmatch(roles.bare(names[code]))
    other = roles.bare(names[named])
    if coded and not roles.CODE.fullmatch(other):
        if other and coded["stem"].startswith(other[:3]):  # Area beside Area code
            return determines(columns[code], columns[named])
        suggested = not (coded["stem"] and other) or bool(_NAME.fullmatch(other))
    else:
        long = other.endswith("name") and all(len(label) > 4 for label in columns[code])
        suggested = (long or not (names[code] and names[named])) and (
            bool(coded) or (_look_coded(columns[code]) and not _look_coded(columns[named]))
        )
    nearly_all = suggested and len(set(columns[named])) >= 0.9 * len(set(columns[code]))
    return nearly_all and determines(columns[code], columns[named])


def _look_coded(labels: Sequence[str]) -> bool:
    return all(map(_LOOKS_CODED.fullmatch, set(labels)))


def _tell_apart(columns: list[list[str]], code: int, named: int) -> None:
    """Put its code after each name that has several."""
    pairs = list(zip(columns[named], columns[code], strict=True))
    codes = Counter(name for name, _ in set(pairs))
    columns[named] = [f"{n} ({c})" if codes[n] > 1 and n and c else n for n, c in pairs]
