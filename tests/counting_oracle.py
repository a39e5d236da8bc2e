"""Releases of tables, and their databases by a brute force that reaches further than oracle.py."""

import math
from itertools import combinations, product
from random import Random

from hypothesis import strategies as st
from oracle import possible_rows

from invmine import Constraint, Database, Projection, Release, project
from invmine.solvers.counting.counter import ProductCounter, outcome, stacked
from invmine.solvers.counting.equations import system_of
from invmine.solvers.counting.parameters import LayerParameters
from invmine.solvers.runtime.budget import Budget


def layered(release, counter, *arguments, **limits):
    """The product of a ``LayeredCounter`` on each block, with limits that a small case reaches."""
    budget = Budget.start()
    system = outcome(system_of(release, budget), budget)
    parts = [
        counter(block, *arguments, budget, limits=LayerParameters(**limits))
        for block in system.blocks
    ]
    return ProductCounter("blocks", parts, lambda drawn, _: stacked([system.fixed, *drawn]))


def margin(name, sums):
    return Projection({((name, str(value)),): n for value, n in enumerate(sums)})


def two_way(rows, columns, **rules):
    return Release(tables=[margin("R", rows), margin("C", columns)], **rules)


def line_sums(size, side=3):
    """The cube whose lines all have one sum."""
    cells = list(product(map(str, range(side)), repeat=2))
    return Release(
        tables=[
            Projection({((a, i), (b, j)): size for i, j in cells})
            for a, b in combinations("XYZ", 2)
        ]
    )


def suppressed_table(path, areas, groups, parts=1):
    """Write a table with all totals, in which counts below 5 are hidden.

    An area can have hidden cells only in the groups of its own part.
    """
    dice = Random(0)
    cells = [
        [dice.randrange(1 if g % parts == a % parts else 5, 12) for g in range(groups)]
        for a in range(areas)
    ]
    rows = [[*row, sum(row)] for row in [*cells, list(map(sum, zip(*cells, strict=True)))]]
    lines = [["Area \\ Group", *(f"g{g}" for g in range(groups)), "Total"]]
    for label, row in zip([*(f"a{a}" for a in range(areas)), "Total"], rows, strict=True):
        lines.append([label, *(str(n) if n >= 5 else "<5" for n in row)])
    path.write_text("".join(",".join(line) + "\n" for line in lines))
    return path


def labellings(database):
    return math.factorial(database.rows) // math.prod(map(math.factorial, database.counts.values()))


def total(databases, labelled):
    return sum(map(labellings, databases)) if labelled else len(databases)


def all_tables(release):
    """Every database of a release whose only rule is max_copies, one multiplicity at a time."""
    rows = possible_rows(release)
    for table in release.tables:
        rows = [r for r in rows if any(c.present <= r and not c.absent & r for c in table.cells)]
    figures = list(release.figures())
    matrix = [[c.present <= r and not c.absent & r for r in rows] for c in figures]
    most = release.row_range[1] if release.max_copies is None else release.max_copies

    def extend(copies, sums):
        at = len(copies)
        for c, counted, n in zip(figures, matrix, sums, strict=True):
            if n > c.high or (n < c.low and not any(counted[at:])):
                return
        if at == len(rows):
            chosen = [row for row, n in zip(rows, copies, strict=True) for _ in range(n)]
            yield Database(chosen, items=release.items)
            return
        for n in range(most + 1):
            after = [s + n * counted[at] for s, counted in zip(sums, matrix, strict=True)]
            yield from extend([*copies, n], after)

    return list(extend([], [0] * len(figures)))


@st.composite
def tables(draw, shapes=((2, 3), (3, 3), (3, 4), (2, 2, 2), (2, 2, 3)), plain=False):
    """Margins of a hidden table; unless ``plain``, with ranges, zeros and limits on cells too."""
    shape = draw(st.sampled_from(shapes))
    names = "XYZ"[: len(shape)]
    cells = list(
        product(*([(a, str(v)) for v in range(n)] for a, n in zip(names, shape, strict=True)))
    )
    binary = draw(st.integers(0, 3)) == 0
    random = draw(st.randoms(use_true_random=True))
    choices = (0, 1) if binary else (0, 1, 1, 2) if len(cells) > 9 else (0, 1, 2, 3)
    items = {item for cell in cells for item in cell}
    hidden = Database([c for c in cells for _ in range(random.choice(choices))], items=items)
    scopes = [names[:-1], names[1:], *[names[::2]] * (len(shape) == 3 and random.random() < 0.7)]
    loose = not plain and random.random() < 0.4

    def widened(c):
        below, above = (loose and random.random() < 0.2 for _ in range(2))
        return Constraint(c.present, low=max(c.low - below, 0), high=c.low + above)

    margins = [
        Projection(map(widened, true.cells), items=true.items)
        for true in (project(hidden, list(scope)) for scope in scopes)
    ]
    capped = random.sample(cells, 0 if plain else random.choice((0, 0, 1, 2)))
    limits = [Constraint(cell, low=(n := random.randint(0, 1)), high=2 * n) for cell in capped]
    return Release(limits, tables=margins, max_copies=1 if binary else None)
