"""Read a set system: OR-Library's format, the Steiner triple format, or one set a line."""

from itertools import accumulate, islice

from invmine.core.errors import InputError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.core.problems import require_choice
from invmine.reductions.sources.covers import COVER_RULE, MAX_ELEMENTS, MAX_SETS, SetSystem
from invmine.reductions.sources.lines import (
    Line,
    bare_names,
    doubts,
    read_texts,
    refuse_heading,
    split_words,
)

FORMATS = ("orlib", "steiner", "sets")
_NAMES = {"orlib": "an OR-Library file", "steiner": "a Steiner triple file"}
_HEADERS = {
    "orlib": {"elements": MAX_ELEMENTS, "sets": MAX_SETS},
    "steiner": {"sets": MAX_SETS, "elements": MAX_ELEMENTS},
}
"""What the two numbers on the first line count, with their limits."""


@public
def read_set_system(path: PathLike, *, input_format: str | None = None) -> SetSystem:
    """Sets from a file; ``input_format`` is "orlib", "steiner" or "sets", and found if left out.

    The first two start with a line of two sizes. A file that begins like one of them and then
    breaks off is refused, since it could also be one set a line.

    Returns:
        The set system.

    >>> from pathlib import Path
    >>> _ = Path("sets.txt").write_text("a b c")
    >>> read_set_system("sets.txt").elements
    ('a', 'b', 'c')
    """
    lines = split_words(path, read_texts(path))
    if input_format is not None:
        require_choice(input_format, FORMATS, say("{input_format} of a set system"))
    if input_format in _HEADERS:
        if not lines:
            raise InputError("the file is empty", file=str(path), line=1)
        return _numbered(lines, input_format)
    sized = input_format is None and lines and len(lines[0].words) == 2 and lines[0].numeric
    if sized and (system := _recognised(lines)):
        return system
    refuse_heading(lines)
    lines = bare_names(lines, "the elements of one set a line")
    return SetSystem((line.words for line in lines), notes=doubts(lines))


def _recognised(lines: list[Line]) -> SetSystem | None:
    """The reading in the one numbered format that fits; None if the file is like neither."""
    systems, faults = [], []
    for name, resembles in (("steiner", _like_steiner), ("orlib", _like_orlib)):
        try:
            systems.append(_numbered(lines, name))
        except InputError as error:
            if resembles(lines):
                advice = "{} (it begins like {}; for one set a line, give {input_format:sets})"
                error.args = (say(advice, error, _NAMES[name]),)
                faults.append(error)
    if len(systems) > 1:
        raise lines[0].error(say("this could be {} or {}; give {input_format}", *_NAMES.values()))
    if faults and not systems:
        raise faults[0]
    return systems[0] if systems else None


def _numbered(lines: list[Line], name: str) -> SetSystem:
    """Both formats list, for each element in turn, the numbers of the sets that hold it.

    In a Steiner file those are the three on a line. An OR-Library file has the sets' costs first,
    puts before each list its length, and may break its lines anywhere.
    """
    head, limits, orlib = lines[0], _HEADERS[name], name == "orlib"
    if len(head.words) < 2:
        raise head.error(f"expected the numbers of {' and '.join(limits)}")
    sizes = dict(zip(limits, head.sizes(head.words, limits), strict=True))
    if not orlib and (odd := [line for line in lines[1:] if len(line.words) != 3]):
        raise odd[0].error("expected the three sets that hold an element")
    every = ((line, word) for line in lines for word in line.words)
    words = islice(every, 2 if orlib else len(head.words), None)

    def take(count: int, where: str) -> list[tuple[Line, str]]:
        if len(taken := list(islice(words, count))) < count:
            raise lines[-1].error(f"the file is cut off in {where}")
        return taken

    costs = take(sizes["sets"] if orlib else 0, "the costs")
    weighted = {line.whole(word, "a set's cost") for line, word in costs} - {1}
    numbers = range(1, sizes["sets"] + 1)
    sets: dict[int, list[int]] = {number: [] for number in numbers}
    for element in range(1, sizes["elements"] + 1):
        where = f"element {element:,} of {sizes['elements']:,}"
        start, length = take(1, where)[0] if orlib else (head, "3")
        if not (holders := start.whole(length, "the number of sets that hold an element")):
            raise start.error(f"the element {element} is in no set; {COVER_RULE}")
        for line, word in take(holders, where):
            sets[line.numbered(word, "set", numbers)].append(element)
    for line, _ in words:
        raise line.error(f"line {head.number} declares only {sizes['elements']:,} elements")
    reading = (
        f"{head.file} is read as {_NAMES[name]}, with {sizes['sets']:,} sets and "
        f"{sizes['elements']:,} elements"
    )
    ignored = ["the sets' costs are ignored: every set counts as 1"] if weighted else []
    return SetSystem(sets.values(), notes=[reading, *ignored])


def _like_steiner(lines: list[Line]) -> bool:
    """No more triples than declared, nearly all in range; the last may be cut short."""
    head, *body = lines
    triples = body if not body or len(body[-1].words) >= 3 else body[:-1]
    if not triples or any(len(line.words) != 3 or not line.numeric for line in triples):
        return False
    sets, elements = map(float, head.words)
    strays = sum(any(not 1 <= float(word) <= sets for word in line.words) for line in triples)
    return sets >= 3 and len(body) <= elements and 4 * strays <= len(triples)


def _like_orlib(lines: list[Line]) -> bool:
    """A number twice on a line, which no set has; or costs and then one element's whole record."""
    if any(line.numeric and len(set(line.words)) < len(line.words) for line in lines):
        return True
    if not all(line.numeric for line in lines):
        return False
    elements, sets, *rest = (float(word) for line in lines for word in line.words)
    if elements < 2 or not 0 < sets < len(rest):
        return False
    holders, *numbers = rest[int(sets) :]
    record = numbers[: int(min(holders, sets))]
    starts_line = int(sets) in accumulate(len(line.words) for line in lines[1:])
    return starts_line and len(record) == holders and all(1 <= x <= sets for x in record)
