"""Brute force over tiny releases, straight from the definitions, and strategies that draw them."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from statistics import median

from hypothesis import strategies as st

from invmine import Constraint, Database, Projection, Release, Supports, project, rows_with, total
from invmine.core.cell import Cell
from invmine.core.sums import Median, Objective

THESIS = {"": 6, "A": 4, "B": 4, "C": 4, "AB": 3, "BC": 3}
NUMBERS = [("0", "1"), ("1", "2", "5"), ("-2", "0", "3")]
"""The values that the numeric attribute N may have."""


def letters(counts):
    """Supports from a mapping such as {"AB": 3}, one item a letter."""
    return Supports({tuple(key): count for key, count in counts.items()})


def powerset(items):
    return [frozenset(c) for size in range(len(items) + 1) for c in combinations(items, size)]


def possible_rows(release):
    plain = [item for item in release.items if isinstance(item, str)]
    values = [[(name, v) for v in found] for name, found in release.attributes.items()]
    return [held | set(chosen) for held in powerset(plain) for chosen in product(*values)]


def within(number, low, high):
    return (low is None or low <= number) and (high is None or number <= high)


def lies_in(row, cell):
    allowed = all(any((name, v) in row for v in values) for name, values in cell.where)
    return allowed and cell.present <= row and not cell.absent & row


def number_in(row, attribute):
    (number,) = (int(i[1]) for i in row if not isinstance(i, str) and i[0] == attribute)
    return number


def value_of(rows, expression):
    """What a sum, an objective, or the sum that a fact bounds, comes to on some rows."""
    return getattr(expression, "constant", 0) + sum(
        weight * (1 if of is None else number_in(row, of))
        for row in rows
        for weight, cell, of in expression.terms
        if lies_in(row, cell)
    )


def median_of(rows, attribute, cell):
    """None if the cell is empty."""
    numbers = [Fraction(number_in(row, attribute)) for row in rows if lies_in(row, cell)]
    return median(numbers) if numbers else None


def fits(rows, release):
    """Whether a list of rows, each with one value of each attribute, satisfies the release."""

    def count(present, absent=frozenset()):
        return sum(present <= row and not absent & row for row in rows)

    for c in release.figures():
        found = count(c.present, c.absent)
        if not within(found, c.low, c.high):
            return False
        if c.frequency and not (rows and within(Fraction(found, len(rows)), *c.frequency)):
            return False
    if not all(within(value_of(rows, fact), fact.low, fact.high) for fact in release.sums):
        return False
    for fact in release.medians:
        middle = median_of(rows, fact.attribute, fact.cell)
        if middle is None or not within(middle, fact.low, fact.high):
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


def all_databases(release, max_rows=None):
    """Every compatible database, smallest first. An open row count needs ``max_rows``."""
    totals = [c.high for c in release.constraints if not c.present and not c.absent]
    ends = [end for end in (*totals, max_rows) if end is not None]
    most = min(ends) if ends else release.row_range[1]
    rows = possible_rows(release)
    capped = [c for c in release.figures() if c.high is not None]
    hits = [[c.present <= row and not c.absent & row for c in capped] for row in rows]

    def extensions(chosen, first, room):
        """More rows never lower a count, so a list that exceeds a figure is not extended."""
        yield chosen
        for i in range(first, len(rows)) if len(chosen) < most else ():
            left = [n - hit for n, hit in zip(room, hits[i], strict=True)]
            if min(left, default=0) >= 0:
                yield from extensions((*chosen, rows[i]), i, left)

    lists = extensions((), 0, [c.high for c in capped])
    found = sorted((chosen for chosen in lists if fits(chosen, release)), key=len)
    return [Database(chosen, items=release.items) for chosen in found]


def optimum(databases, objective):
    """The best value of an ``Objective`` over some databases."""
    return (max if objective.maximize else min)(value_of(db, objective) for db in databases)


@st.composite
def cell_arguments(draw, items):
    """The items, ``without`` and ``where`` of a ``rows_with``. The cell may be empty or all."""
    some = st.sampled_from(list(items)) if items else st.nothing()
    present = draw(st.lists(some, max_size=2, unique=True))
    absent = draw(st.lists(some, max_size=draw(st.sampled_from([0, 0, 1, 2])), unique=True))
    where = {
        name: draw(st.lists(st.sampled_from(values), min_size=1, unique=True))
        for name, values in Release(items=items).attributes.items()
        if draw(st.integers(0, 2)) == 2
    }
    return present, [item for item in absent if item not in present], where


@st.composite
def sums_over(draw, items, max_terms=3):
    """A sum as a user writes it: weights of both signs, value sets, totals of N, a constant."""
    numeric = "N" in Release(items=items).attributes
    drawn = draw(st.sampled_from([0, 0, 0, 1, -2]))
    for _ in range(draw(st.integers(1, max_terms))):
        present, absent, where = draw(cell_arguments(items))
        if numeric and draw(st.integers(0, 2)) == 2:
            term = total("N", present, without=absent, where=where)
        else:
            term = rows_with(present, without=absent, where=where)
        drawn += draw(st.sampled_from([1, 1, 1, -1, -1, 2, -2, 3, 7])) * term
    return drawn


@st.composite
def objectives(draw, release):
    """An ``Objective``, as a problem holds it. Its ``sum`` is for minimize= or maximize=."""
    resolved = release.vocabulary.sum(draw(sums_over(release.items)))
    return Objective(resolved.terms, resolved.constant, draw(st.booleans()))


@st.composite
def facts_about(draw, hidden):
    """A fact on a sum, at or next to what it comes to in ``hidden``."""
    drawn = draw(sums_over(hidden.items))
    true = [(0, 0)] * 4 + [(0, None), (None, 0), (-1, 1), (-2, None), (None, 2)]
    ends = draw(st.sampled_from([*true, (1, 1), (-1, -1), (1, None), (None, -1)]))
    value = value_of(hidden, drawn)
    return drawn.between(*(None if end is None else value + end for end in ends))


@st.composite
def medians_about(draw, hidden):
    """A median of N, at or next to the one in ``hidden``."""
    present, absent, where = draw(st.just(([], [], {})) | cell_arguments(hidden.items))
    allowed = tuple((name, frozenset(where[name])) for name in sorted(where))
    cell = Cell(frozenset(present), frozenset(absent), allowed)
    middle = median_of(hidden, "N", cell) or Fraction(0)
    halves = draw(st.sampled_from([(0, 0)] * 5 + [(-1, 1), (0, 2), (1, 1), (-2, -1)]))
    return Median("N", cell, *(middle + Fraction(half, 2) for half in halves))


@st.composite
def releases(
    draw,
    max_items=3,
    max_rows=4,
    rules=True,
    attributes=True,
    *,
    numeric=False,
    frequencies=False,
    open_rows=False,
    sums=False,
    medians=False,
):
    """Figures of a hidden database, some widened or changed, so that many are infeasible.

    Of ``max_items`` columns, one may be the attribute X, and with ``numeric`` one the attribute N.
    With ``frequencies``, some releases give shares and only a range for the row count; with
    ``open_rows``, some give it no upper end. ``sums`` and ``medians`` add at least one such fact.
    """
    plain = list("abcdefgh"[: draw(st.integers(1, max_items))])
    values = []
    if attributes and draw(st.booleans()):
        plain.pop()
        values = [("X", v) for v in "123"[: draw(st.integers(2, 3))]]
    if medians or (numeric and draw(st.booleans())):
        del plain[-1:]
        values += [("N", v) for v in draw(st.sampled_from(NUMBERS))]
    items, columns = plain + values, plain + list(dict(values))
    kinds = possible_rows(Release(items=items))
    hidden = Database(draw(st.lists(st.sampled_from(kinds), max_size=max_rows)), items=items)
    in_shares = frequencies and hidden.rows > 0 and draw(st.booleans())

    def figure(present, absent=frozenset(), share=False):
        count = hidden.support(present, absent=absent)
        below, above = draw(st.sampled_from([(0, 0)] * 9 + [(-1, 0), (0, 1), (1, 1), (-1, -1)]))
        low, high = max(count + below, 0), max(count + above, 0)
        if share:
            blur = draw(st.sampled_from([0, 0, Fraction(1, 20)]))
            ends = Fraction(low, hidden.rows) - blur, Fraction(high, hidden.rows) + blur
            shares = tuple(Fraction(min(max(end, 0), 1)) for end in ends)
            return Constraint(present, absent=absent, frequency=shares)
        return Constraint(present, absent=absent, low=low, high=high)

    slack = draw(st.sampled_from([1, max_rows] if in_shares else [0, 0, 0, 1]))
    constraints = [Constraint(low=max(hidden.rows - slack, 0), high=hidden.rows)]
    if open_rows and draw(st.booleans()):
        constraints = []
    options = {}
    if rules and draw(st.integers(0, 5)) == 0:
        at = options["complete_at"] = draw(st.integers(1, 3))
        constraints += [figure(x) for x in powerset(items)[1:] if hidden.support(x) >= at]
    else:
        for present in draw(st.lists(st.sampled_from(powerset(items)[1:]), max_size=6)):
            absent = draw(st.sampled_from([frozenset()] * 2 + [frozenset([i]) for i in items]))
            constraints.append(figure(present, absent - present, in_shares))
    tables = []
    if not in_shares:  # an exact table would give the row count away
        for onto in draw(st.lists(st.sampled_from(powerset(columns)[1:]), max_size=3)):
            true = project(hidden, onto)
            cells = [figure(cell.present, cell.absent) for cell in true.cells]
            rest_zero = draw(st.integers(0, 4)) < 4
            tables.append(Projection(cells, items=true.items, rest_zero=rest_zero))
    for name in ("max_row_length", "max_copies"):
        if rules and draw(st.integers(0, 6)) == 6:
            options[name] = draw(st.integers(1, 2))
    if sums:
        options["sums"] = draw(st.lists(facts_about(hidden), min_size=1, max_size=3))
    if medians:
        options["medians"] = draw(st.lists(medians_about(hidden), min_size=1, max_size=2))
    return Release(constraints, tables=tables, items=items, **options)


def wide_releases(**features):
    """Up to four columns and five rows, with a second attribute and frequencies."""
    wide = {"max_items": 4, "max_rows": 5, "numeric": True, "frequencies": True}
    return releases(**wide | features)
