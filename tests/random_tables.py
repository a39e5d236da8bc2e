"""Random two-way tables, printed in many layouts, and a judge of what a reader made of them."""

import csv
import io
from dataclasses import dataclass, field

import invmine as im

PLACES = ["Ash", "Birch", "Cedar", "Dale", "Elm", "Fir", "Gorse", "Holly", "Ivy"]
KINDS = ["Owner", "Renter", "Lodger", "Guest", "Squatter"]
REGIONS = ["Upland", "Lowland", "Coast"]
TOTALS = ["Total", "All", "Insgesamt", "Persons", "T", "n", "Northland", "Kaikki", "全体", "Zzz"]
FOOTERS = [
    [],
    [[], ["Source: an invented survey"]],
    [["__________"], ["© Amt für Beispiele, 2020"], ["Stand: 01.02.2020"]],
    [[], ["Footnotes:"], ["1", "Counts under five are hidden."]],
]


@dataclass
class Rendering:
    counts: dict
    text: str = ""
    groups: dict = field(default_factory=dict)


def clean(rng, largest, least_side=3):
    """A table of independent counts, with no total and nothing hidden."""
    places, kinds = PLACES[: rng.randint(least_side, 6)], KINDS[: rng.randint(least_side, 5)]
    table = Rendering({(p, k): rng.randint(0, largest) for p in places for k in kinds})
    lines = [(p, p, [p]) for p in places], [(k, k, [k]) for k in kinds]
    table.text = _printed(rng, table, *lines, hidden=set())
    return table


def varied(rng, largest):
    """A table with totals of any name, subtotals, hidden cells, a title and a footer."""
    places, kinds = PLACES[: rng.randint(2, 9)], KINDS[: rng.randint(2, 4)]
    table = Rendering({(p, k): rng.randint(1, largest) for p in places for k in kinds})
    side = _with_subtotals(rng, table, places) if rng.random() < 0.5 else _plain(places)
    top = _plain(kinds)
    for lines, members in ((side, places), (top, kinds)):
        if rng.random() < 0.7:
            total = rng.choice(TOTALS)
            lines.insert(rng.choice([0, len(lines)]), (total, total, members))
    hidden = set(rng.sample(sorted(table.counts), rng.choice([0, 0, 1, 2, 4])))
    table.text = _printed(rng, table, side, top, hidden)
    return table


def _plain(labels):
    return [(label, label, [label]) for label in labels]


def _with_subtotals(rng, table, places):
    """Lines of (label, label as printed, members)."""
    if len(places) < 4:
        return _plain(places)
    size = rng.randint(2, len(places) // 2)
    style = rng.choice(["{}", "{}", "indented", "Subtotal {}", "{} total"])
    before, lines, start = style == "indented" or rng.random() < 0.5, [], 0
    for region in REGIONS[: rng.randint(1, min(3, len(places) // size))]:
        members, start = places[start : start + size], start + size
        label = region if style == "indented" else style.format(region)
        table.groups[label] = members
        under = [(p, "    " * (style == "indented") + p, [p]) for p in members]
        lines += [(label, label, members), *under] if before else [*under, (label, label, members)]
    return lines + _plain(places[start:])


def _printed(rng, table, side, top, hidden):
    marker = rng.choice(["x", "..", "[c]", "*"])

    def figure(places, kinds):
        cells = [(p, k) for p in places for k in kinds]
        return (
            marker if len(cells) == 1 and cells[0] in hidden else sum(map(table.counts.get, cells))
        )

    layout = rng.choice(["corner", "spanned", "long", "long by kind"])
    if layout.startswith("long"):
        pairs = [(a, b) for a in side for b in top]
        pairs = pairs if layout == "long" else [(a, b) for b in top for a in side]
        rows = [["place", "kind", rng.choice(["count", "Freq", "Observation"])]]
        rows += [[a[1], b[1], figure(a[2], b[2])] for a, b in pairs]
    else:
        labels = [printed for _, printed, _ in top]
        rows = [["place \\ kind", *labels]]
        rows = rows if layout == "corner" else [["", "kind"], ["place", *labels]]
        rows += [[a[1], *(figure(a[2], b[2]) for b in top)] for a in side]
    rows = rng.choice([[], [["Homes in 2020"], []]]) + rows + rng.choice(FOOTERS)
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=rng.choice(",;\t"), quoting=quoting).writerows(rows)
    return text.getvalue()


def outcome(table, path):
    """One of "right", "right, with a doubt", "doubt", "refused" and "silently wrong"."""
    path.write_text(table.text, encoding="utf-8", newline="")
    try:
        release = im.read_release(path)
    except im.InputError:
        return "refused"
    truth = im.Database({(("place", p), ("kind", k)): n for (p, k), n in table.counts.items()})
    values = {name: {key[at] for key in table.counts} for at, name in enumerate(["place", "kind"])}
    groups = {label: set(members) for (_, label), members in release.groups.items()}
    right = (
        {name: set(found) for name, found in release.attributes.items()} == values
        and all(groups.get(label) == set(members) for label, members in table.groups.items())
        and im.verify(truth, release).ok
    )
    if release.doubts:
        return "right, with a doubt" if right else "doubt"
    return "right" if right else "silently wrong"
