"""Brute force over tiny releases, straight from the definitions, and strategies that draw them."""

from collections import Counter
from itertools import combinations, combinations_with_replacement, product

from hypothesis import strategies as st

from invmine import Constraint, Database, Projection, Release, Supports, project

THESIS = {"": 6, "A": 4, "B": 4, "C": 4, "AB": 3, "BC": 3}


def letters(counts):
    """Supports from a mapping such as {"AB": 3}, one item a letter."""
    return Supports({tuple(key): count for key, count in counts.items()})


def powerset(items):
    return [frozenset(c) for size in range(len(items) + 1) for c in combinations(items, size)]


def possible_rows(release):
    plain = [item for item in release.items if isinstance(item, str)]
    values = [[(name, v) for v in found] for name, found in release.attributes.items()]
    return [held | set(chosen) for held in powerset(plain) for chosen in product(*values)]


def fits(rows, release):
    """Whether a list of rows, each with one value of each attribute, satisfies the release."""

    def count(present, absent=frozenset()):
        return sum(present <= row and not absent & row for row in rows)

    for c in release.figures():
        found = count(c.present, c.absent)
        if found < c.low or (c.high is not None and found > c.high):
            return False
    for table in release.tables:
        if table.rest_zero and not all(
            any(c.present <= row and not c.absent & row for c in table.cells) for row in rows
        ):
            return False
    if release.max_row_length is not None and any(len(r) > release.max_row_length for r in rows):
        return False
    if release.max_copies is not None and any(
        copies > release.max_copies for copies in Counter(rows).values()
    ):
        return False
    if release.complete_at is not None:
        listed = {c.present for c in release.constraints if not c.absent}
        cap = len(release.items) if release.complete_size is None else release.complete_size
        unlisted = [x for x in powerset(release.items) if 0 < len(x) <= cap and x not in listed]
        return all(count(x) < release.complete_at for x in unlisted)
    return True


def all_databases(release):
    """Every compatible database of a release that bounds its row count."""
    low, high = release.row_range
    rows = possible_rows(release)
    return [
        Database(chosen, items=release.items)
        for size in range(low, high + 1)
        for chosen in combinations_with_replacement(rows, size)
        if fits(chosen, release)
    ]


@st.composite
def releases(draw, max_items=3, max_rows=4, rules=True, attributes=True):
    """Figures of a hidden database, some widened or changed, so that many are infeasible."""
    plain = list("abcde"[: draw(st.integers(1, max_items))])
    values = []
    if attributes and draw(st.booleans()):
        plain.pop()
        values = [("X", v) for v in "123"[: draw(st.integers(2, 3))]]
    items, columns = plain + values, plain + ["X"] * bool(values)
    kinds = possible_rows(Release(items=items))
    hidden = Database(draw(st.lists(st.sampled_from(kinds), max_size=max_rows)), items=items)

    def figure(present, absent=frozenset()):
        count = hidden.support(present, absent=absent)
        below, above = draw(st.sampled_from([(0, 0)] * 9 + [(-1, 0), (0, 1), (1, 1), (-1, -1)]))
        low, high = max(count + below, 0), max(count + above, 0)
        return Constraint(present, absent=absent, low=low, high=high)

    slack = draw(st.sampled_from([0, 0, 0, 1]))
    constraints = [Constraint(low=max(hidden.rows - slack, 0), high=hidden.rows)]
    options = {}
    if rules and draw(st.integers(0, 5)) == 0:
        at = options["complete_at"] = draw(st.integers(1, 3))
        constraints += [figure(x) for x in powerset(items)[1:] if hidden.support(x) >= at]
    else:
        for present in draw(st.lists(st.sampled_from(powerset(items)[1:]), max_size=6)):
            absent = draw(st.sampled_from([frozenset()] * 2 + [frozenset([i]) for i in items]))
            constraints.append(figure(present, absent - present))
    tables = []
    for onto in draw(st.lists(st.sampled_from(powerset(columns)[1:]), max_size=3)):
        true = project(hidden, onto)
        cells = [figure(cell.present, cell.absent) for cell in true.cells]
        tables.append(Projection(cells, items=true.items, rest_zero=draw(st.integers(0, 4)) < 4))
    for name in ("max_row_length", "max_copies"):
        if rules and draw(st.integers(0, 6)) == 6:
            options[name] = draw(st.integers(1, 2))
    return Release(constraints, tables=tables, items=items, **options)
