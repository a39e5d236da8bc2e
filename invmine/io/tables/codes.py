"""Codes beside names, such as ``X01,Northby``: the two columns are one attribute."""

import re
from collections import Counter
from collections.abc import Sequence

from invmine.io.tables.draft import Draft
from invmine.io.text import roles
from invmine.io.text.labels import shown

_NAME = re.compile(r".*(name|label|nm|geography)|geo")
_LOOKS_CODED = re.compile(r"[A-Z]{0,4}[-_]?[0-9][0-9A-Z.]*|[A-Z]{1,3}|")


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
        if draft.declared.is_attribute(names[code]):
            continue
        for named in (*kept[at + 1 : at + 2], *kept[max(0, at - 1) : at]):
            if named not in codes[-1:] and _are_pair(names, columns, code, named):
                codes.append(code)
                _tell_apart(columns, code, named)
                what = f"the column {shown(names[code])}" if names[code] else f"column {code + 1}"
                draft.skip(what, "it holds codes for the names beside it")
                break
    return [column for column in kept if column not in codes]


def _are_pair(names: Sequence[str], columns: list[list[str]], code: int, named: int) -> bool:
    coded = None if names[code][:1] == "'" else roles.CODE.fullmatch(roles.bare(names[code]))
    other = roles.bare(names[named])
    if coded and not roles.CODE.fullmatch(other):
        if other and coded["stem"].startswith(other[:3]):
            return determines(columns[code], columns[named])
        if coded["stem"] and other and not _NAME.fullmatch(other):
            return False
    elif (
        names[code]
        and names[named]
        and not (other.endswith("name") and _are_long_codes(columns[code]))
    ):
        return False
    if not all(map(_LOOKS_CODED.fullmatch, set(columns[code]))) and not coded:
        return False
    if all(map(_LOOKS_CODED.fullmatch, set(columns[named]))) and not coded:
        return False
    nearly_all = len(set(columns[named])) >= 0.9 * len(set(columns[code]))
    return nearly_all and determines(columns[code], columns[named])


def _are_long_codes(labels: Sequence[str]) -> bool:
    return all(len(label) > 4 and _LOOKS_CODED.fullmatch(label) for label in labels)


def _tell_apart(columns: list[list[str]], code: int, named: int) -> None:
    pairs = list(zip(columns[named], columns[code], strict=True))
    codes = Counter(name for name, _ in set(pairs))
    if max(codes.values()) > 1:
        columns[named] = [f"{n} ({c})" if codes[n] > 1 and n and c else n for n, c in pairs]
