"""Names for the columns of LP and MPS files that say what a variable means, but hold no label."""

import re
from itertools import takewhile
from typing import Any

from invmine.solvers.backends import Encoding
from invmine.solvers.encoders.decoders import GridDecoder

_NUMBERED = {"row", "rows", "group", "class", "figure", "pattern", "sum", "tuple", "bit", "part"}
_SILENT = {"a", "an", "the", "is", "are", "of", "its", "with", "and"}
_WORDS = {
    "among", "any", "below", "by", "cell", "cells", "choose", "contradiction", "copies", "count",
    "counts", "differ", "equal", "error", "estimated", "groups", "holds", "in", "matches", "other",
    "table", "takes", "tie", "used",
}  # fmt: skip
_FIXED_MPS_WIDTH = 8


def column_names(encoding: Encoding[Any], *, short: bool) -> list[str]:
    """For variable v, ``xv`` and a few words; with ``short``, as fits fixed MPS."""
    words = [_words(name) for name in encoding.model.names]
    if isinstance(encoding.decode, GridDecoder):
        for position, column in enumerate(encoding.decode.holds, 1):
            for v in column:
                words[v] = [*words[v][:2], f"item{position}"]
    if not short:
        return ["_".join([f"x{v}", *own]) for v, own in enumerate(words)]
    stems = (next((word for word in own if word.isalpha()), "") for own in words)
    return [
        f"x{v}{stem[: max(_FIXED_MPS_WIDTH - len(f'x{v}'), 0)]}" for v, stem in enumerate(stems)
    ]


def _words(meaning: str) -> list[str]:
    """The opening of a meaning, as far as it is in our own words. Labels follow "holds" or "{".

    >>> _words("{milk, row} is in group 12"), _words("row 3 holds 17")
    (['in', 'group12'], ['row3', 'holds'])
    """
    text = "".join(re.sub(r"\{.*\}", "", meaning, flags=re.DOTALL).partition("holds")[:2])
    words = re.sub(rf"\b({'|'.join(_NUMBERED)}) ([0-9]+)", r"\1\2", text).split()
    known = takewhile(
        lambda word: word in _WORDS or word in _SILENT or word.rstrip("0123456789") in _NUMBERED,
        words,
    )
    return [word for word in known if word not in _SILENT]
