"""Names for the columns of LP and MPS files that say what a variable means, but hold no label."""

import re
from itertools import takewhile
from typing import Any

from invmine.solvers.backends import Encoding
from invmine.solvers.encoders.decoders import GridDecoder

_NUMBERED = "row|rows|and|group|class|set|figure|sum|tuple|bit|part"
_SILENT = {"a", "an", "the", "is", "are", "of", "its", "with"}
_OUR_WORD = re.compile(
    rf"({_NUMBERED})[0-9]*|{'|'.join(_SILENT)}|after|among|any|below|by|cells?|choose|contradiction|"
    "copies|counts?|differ|equal|error|estimated|groups|holds|in|lies|loss|lower|matches|middle|"
    "other|represents|run|served|starts|table|takes|tie|upper|used|value"
)
# Labels stand in braces, where one with a space is quoted, or after these verbs.
_LABELS = re.compile(r'\{(?:"(?:[^"\\]|\\.)*"|[^"])*?\}(?= |$)|(holds|differ).*', re.DOTALL)
_FIXED_MPS_WIDTH = 8


def column_names(encoding: Encoding[Any], *, short: bool) -> list[str]:
    """For variable v, ``xv`` and a few words; with ``short``, as fits fixed MPS."""
    sets: dict[str, int] = {}
    words = [_words(name, sets) for name in encoding.model.names]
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


def _words(meaning: str, sets: dict[str, int]) -> list[str]:
    """The opening of a meaning, as far as it is in our own words. ``sets`` numbers the itemsets.

    >>> _words("{milk, row} is in group 12", {}), _words("row 3 holds 17", {})
    (['set1', 'in', 'group12'], ['row3', 'holds'])
    """
    text = _LABELS.sub(lambda m: m[1] or f"set {sets.setdefault(m[0], len(sets) + 1)}", meaning)
    words = re.sub(rf"\b({_NUMBERED}) ([0-9]+)", r"\1\2", text).split()
    return [word for word in takewhile(_OUR_WORD.fullmatch, words) if word not in _SILENT]
