"""Supports with their figure in brackets, as FIMI miners and LCM write them, and as we do.

The figure is a count, ``a b (3)`` or ``(3) a b``. In the dialect ``borgelt`` it is a percentage,
``a b (33.3333)``, and in ``frequencies`` a share of 1, ``a b (0.333)``.
"""

import re
from collections.abc import Callable
from math import gcd
from operator import attrgetter

from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.core.supports import Supports
from invmine.io.supports.figures import collection, is_share_interval, numbers_in
from invmine.io.supports.listing import mostly, scan
from invmine.io.text.comments import supports_comments
from invmine.io.text.files import writing
from invmine.io.text.labels import is_list_start, spell
from invmine.io.text.numerals import format_span
from invmine.io.text.source import Source

_COUNT_FIRST = re.compile(r"\(([0-9][0-9.]*+)\)\s(.*)")
_WITH_COUNT = re.compile(r"[0-9]+(?:\.[0-9]+)?%?\s*/\s*([0-9]+)")  # Borgelt's 33.3/2
_NOT_WHOLE = re.compile(r"[0-9]*+ ?[.e%/]")
_SCALES: dict[str | None, int] = {"borgelt": 100, "frequencies": 1}
_PERCENTAGES = set(map(str, range(1, 101)))
_BORGELT_THRESHOLD = 10  # percent: where his miners stop by default


def split(line: str) -> tuple[str, str] | None:
    items, bracket, figure = line.rpartition("(")
    if bracket and figure.endswith(")") and (not items[-1:].strip() or figure[0].isdigit()):
        return items, figure[:-1].strip()
    return (first[2], first[1]) if (first := _COUNT_FIRST.fullmatch(line)) else None


def recognise(source: Source) -> bool:
    def has_figure(line: str) -> bool:
        items, figure = split(line) or ("", "text")
        if not line.endswith(")"):  # the count comes first, unless this is a sheet's label
            return figure[0].isdigit() and not source.separator
        numeric = figure[:1].isdigit() or source.counts.resembles(figure)
        apart = not items[-1:].strip() or source.suffix != ".dat"
        return apart and (numeric or is_share_interval(figure))

    if not source.sample:
        return source.text.startswith(("# rows: ", "# kind: "))
    # A sheet may have cells like 236 (98.3%), but not in its titles or its header.
    fielded = [line for line in source.sample if source.separator and source.separator in line]
    headings = [line for line in source.sample if line not in fielded] + fielded[:1]
    return any(map(has_figure, headings)) and mostly(source, has_figure)


def read(source: Source) -> Supports:
    entries, facts = scan(source, split, "a b (3)")
    figures = list(map(attrgetter("figure"), entries))
    totals = {entry.figure for entry in entries if not entry.itemset}
    scale = _SCALES.get(source.options.get("input_format") or source.declared_format)
    if source.guessing and any(map(_NOT_WHOLE.match, set(figures))):
        scale = _scale_of_fractions(source, figures, totals)
    elif source.guessing and figures and not {"rows", "kind"} & facts.keys():
        scale = _scale_of_whole(source, set(figures), totals)
    if scale == 100 and all(map(_WITH_COUNT.fullmatch, figures)):
        counts = [entry._replace(figure=_WITH_COUNT.sub(r"\1", entry.figure)) for entry in entries]
        return collection(source, counts, **facts)
    precision = "6g" if scale == 100 and all(map(str.isdigit, figures)) else None
    return collection(source, entries, scale, precision, **facts)


def _scale_of_fractions(source: Source, figures: list[str], totals: set[str]) -> int | None:
    """100 or 1 if the figures are shares of that. ``totals`` are those of the empty itemset."""
    if any(map(is_share_interval, set(figures))):
        return None
    if any(figure.endswith("%") or _WITH_COUNT.fullmatch(figure) for figure in figures):
        return 100
    numbers = numbers_in(figures)
    scale = 100 if max(numbers, default=0) > 1 else 1
    in_range = 2 * len(numbers) > len(figures) and all(0 <= number <= scale for number in numbers)
    whole = in_range and not any(number % 1 for number in numbers)
    counted = whole and (scale == 1 or any(map(str.isdigit, figures)))
    if counted or not in_range or set(numbers_in(totals)) - {scale}:
        return None
    if scale == 100 and source.counts.noisy and not totals:
        source.doubt(
            "the figures were read as noisy counts, and could be percentages",
            say("{input_format:fimi} for counts, or borgelt with {rows}"),
        )
        return None
    if whole:
        raise source.error(
            say("the figures could be counts or percentages: give {input_format:fimi or borgelt}")
        )
    if scale == 1 and not totals:
        raise source.error(
            say(
                "the figures are not whole counts, and could be shares of 1 or percentages: "
                "give {input_format:frequencies or borgelt}"
            )
        )
    if scale == 100:
        source.note("the figures are not whole numbers, so they were read as percentages")
    return scale


def _scale_of_whole(source: Source, figures: set[str], totals: set[str]) -> int | None:
    """Doubt counts that could be whole percentages. They are, if one exceeds the row count."""
    rows = source.options.get("rows")
    if rows == 100 or figures - _PERCENTAGES or totals - ({"100"} if rows else set()):
        return None
    numbers = list(map(int, figures))
    step = gcd(100, *numbers)
    usual = min(numbers) >= _BORGELT_THRESHOLD or (step >= 5 and max(numbers) >= 20)
    remedy = say("{input_format:fimi} for counts, or borgelt for percentages")
    if usual and (rows is None or (isinstance(rows, int) and rows > 0 and step * rows % 100 == 0)):
        if max(numbers) > (rows or 100):
            source.doubt("figures exceed the row count, so all were read as percentages", remedy)
            return 100
        source.doubt("the figures were read as counts, and could be percentages", remedy)
    return None


def write(supports: Supports, path: PathLike, reads_back: Callable[[str], bool]) -> None:
    words = spell(supports.universe)
    spelt = [f'"{w}" ' if w in ("==>", "=>", "<-", "->") else w + " " for w in words.values()]
    rank = {item: position for position, item in enumerate(words)}.__getitem__
    figures = (
        supports.items()
        if supports.exact
        else [(figure.present, format_span(figure)) for figure in supports.constraints]
    )
    lines = [line + "\n" for line in supports_comments(supports)]
    start = len(lines) + 100
    lines += [f"{''.join([spelt[i] for i in sorted(map(rank, x))])}({n})\n" for x, n in figures]
    plain = not any("," in word or is_list_start(word) for word in words.values())
    with writing(path) as stream:
        stream.write("" if plain and reads_back("".join(lines[:start])) else "# format: fimi\n")
        stream.writelines(lines)
