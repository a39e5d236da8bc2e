"""Supports as FIMI miners and LCM write them, and as we do: ``a b (3)``."""

from collections.abc import Callable

from invmine.core.files import PathLike
from invmine.core.supports import Supports
from invmine.io.supports.listing import from_counts, mostly, scan
from invmine.io.text.comments import supports_comments
from invmine.io.text.files import writing
from invmine.io.text.labels import is_list_start, spell
from invmine.io.text.numerals import format_span
from invmine.io.text.source import Source

_PERCENTAGES = frozenset(map(str, range(10, 101)))  # Borgelt's miners stop at 10 by default


def split(line: str) -> tuple[str, str] | None:
    items, bracket, figure = line.rpartition("(")
    if bracket and figure.endswith(")") and (not items[-1:].strip() or figure[0].isdigit()):
        return items, figure[:-1].strip()
    return None


def recognise(source: Source) -> bool:
    def with_figure(line: str) -> tuple[str, str] | None:
        parts = split(line)
        if parts and (parts[1][:1].isdigit() or source.counts.resembles(parts[1])):
            return parts if not parts[0][-1:].strip() or source.suffix != ".dat" else None
        return None

    if not source.sample:
        return source.text.startswith(("# rows: ", "# kind: "))
    return mostly(source, with_figure)


def read(source: Source) -> Supports:
    entries, facts = scan(source, split, "a b (3)")
    unsure = not {"rows", "kind"} & facts.keys() and "input_format" not in source.options
    if unsure and entries and all(e.itemset and e.figure in _PERCENTAGES for e in entries):
        source.note("the figures were read as counts; --input-format borgelt reads percentages")
    return from_counts(source, entries, **facts)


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
