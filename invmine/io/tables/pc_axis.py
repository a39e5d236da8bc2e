"""PC-Axis files, as PxWeb serves them: keywords that name the axes, then the cells in order."""

import math
import re
from collections.abc import Iterator
from itertools import islice, product

from invmine.core.limits import refuse_past
from invmine.io.tables.draft import Draft, DraftAxis, choice_of
from invmine.io.tables.fields import HIDDEN
from invmine.io.tables.printed import PrintedTable
from invmine.io.text.labels import shown
from invmine.io.text.source import Source

_STATEMENT = re.compile(r'\s*+([A-Z][-A-Z0-9]*+)(\[[^\]]*+\])?+(\((?:"[^"]*+"|[^")])*+\))?+\s*+=')
_VALUE = re.compile(r'((?:"[^"]*+"|[^";])*+);')
_TOKEN = re.compile(r'"[^"]*+"|[^\s,;"]++')
_MOST_VARIABLES = 32
_SYMBOLS = {"-": "0", **dict.fromkeys(("." * n for n in range(1, 7)), HIDDEN)}

_Keywords = dict[tuple[str, str], list[str]]


def recognise(source: Source) -> bool:
    keyword = _STATEMENT.match(source.text)
    return source.suffix == ".px" or bool(keyword and re.search(r"\nDATA ?=", source.text))


def read(source: Source) -> list[PrintedTable]:
    # Every input is shown to ``recognise``, and a list of supports does not need this.
    from invmine.io.tables.understanding import understand

    keywords, start = _keywords(source)
    names = [*keywords.get(("STUB", ""), ()), *keywords.get(("HEADING", ""), ())]
    if not names or len(set(names)) < len(names):
        raise source.error("STUB and HEADING must name each variable once")
    values = [keywords.get(("VALUES", name), []) for name in names]
    for name, labels in zip(names, values, strict=True):
        if not labels or len(set(labels)) < len(labels) or not all(map(str.strip, labels)):
            raise source.error(f"VALUES must list each value of {shown(name)} once")
    if any(keyword == "KEYS" for keyword, _ in keywords):
        raise source.error("the sparse form, with KEYS, is not read; save the table without it")
    refuse_past(len(names), _MOST_VARIABLES, "variables")
    size = math.prod(map(len, values))
    source.require_few(size)
    cells = list(islice(_cells(source, start), size + 1))
    if len(cells) != size:
        held = f"more than {size:,}" if cells[size:] else f"{len(cells):,}"
        cause = f"DATA holds {held} cells, and VALUES call for {size:,}"
        raise source.error(cause, cells[-1][0] if cells else None)
    draft = Draft(
        source,
        fields=[x if x in source.counts.markers else _SYMBOLS.get(x, x) for _, x in cells],
        lines=[line for line, _ in cells],
        wide=True,
        columns=names,
        title=[text for (key, _), texts in keywords.items() if key == "UNITS" for text in texts],
    )
    for name, column in zip(names, zip(*product(*values), strict=True), strict=True):
        axis = DraftAxis(draft.declared.renamed(name), list(column))
        totals = set(keywords.get(("ELIMINATION", name), ())) - draft.declared.categories(axis.name)
        axis.mark_totals([label for label in axis.distinct() if label in totals])
        draft.axes.append(axis)
        if name in keywords.get(("CONTVARIABLE", ""), ()):
            axis.suspicion = "are different measures", choice_of(axis)
    return understand(draft)


def _keywords(source: Source) -> tuple[_Keywords, int]:
    """The values of each keyword in the default language, and where the cells start."""
    text, at = "\n".join(source.lines), 0
    found: _Keywords = {}
    while statement := _STATEMENT.match(text, at):
        keyword, language, variable = statement.groups("")
        if keyword == "DATA":
            return found, statement.end()
        if not (value := _VALUE.match(text, statement.end())):
            break
        if not language:  # a long string is continued on the next line, without a comma
            joined = re.sub(r'"[ \t]*+\n\s*+"', "", value[1])
            found[keyword, variable[1:-1].strip('" ')] = re.findall(r'"([^"]*+)"', joined)
        at = value.end()
    line = text.count("\n", 0, len(text) - len(text[at:].lstrip())) + 1
    raise source.error('expected KEYWORD="value"; and at last DATA=', line)


def _cells(source: Source, start: int) -> Iterator[tuple[int, str]]:
    first = source.text.count("\n", 0, start) + 1
    for line, text in enumerate(source.text[start:].split("\n"), first):
        yield from ((line, token[0].strip('"')) for token in _TOKEN.finditer(text))
