"""A model of a few rows, sorted by one integer each: for means and medians over a long range.

It is the model of Garfinkel, Abowd and Martindale (2019). A multiplicity for each row type spreads
a mean over hundreds of variables, where bounds propagate badly; here it is a sum of a few.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from invmine.core.cell import Cell, columns_of
from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.items import Item
from invmine.core.release import Release
from invmine.core.sums import Term, terms_of
from invmine.solvers.backends import Encoding, Model
from invmine.solvers.encoders.grid import BooleanRows
from invmine.solvers.encoders.parameters import PARAMETERS
from invmine.solvers.normal_form import normal_form, terms_in
from invmine.solvers.presolve.row_types import RowTypes
from invmine.solvers.runtime.budget import Budget

_MOST_SORT_KEYS = 2**40  # a row's key is one sum, which must fit the solver's integers


def measured_attribute(release: Release) -> str | None:
    """The attribute to sort by, if the model suits: its values are more than the rows."""
    rows, form = release.rows, normal_form(release)
    if not rows or rows > PARAMETERS.most_sorted_rows or release.rules or not release.attributes:
        return None
    name = max(release.attributes, key=lambda name: len(release.attributes[name]))
    try:
        numbers = sorted(release.vocabulary.numbers(name).values())
    except InputError:
        return None
    consecutive = len(numbers) > rows and all(b - a == 1 for a, b in pairwise(numbers))
    measured = {median.fact.attribute for median in form.medians}
    small = math.prod(len(group) + 1 for group in form.columns) < _MOST_SORT_KEYS
    return name if not form.only_counts and consecutive and small and measured <= {name} else None


def encode_sorted_rows(release: Release, attribute: str) -> Encoding[Database]:
    """Row r has the value ``values[place[r]]``, and Booleans for its other items.

    Each multiset of rows is exactly one solution.
    """
    form, numbers = normal_form(release), release.vocabulary.numbers(attribute)
    values = [(attribute, value) for value in sorted(numbers, key=numbers.__getitem__)]
    model, size = Model(description=f"rows sorted by {attribute}"), release.rows or 0
    place = [model.integer(f"{attribute} of row {r + 1}", 0, len(values) - 1) for r in range(size)]
    others = Release(items=set(release.items).difference(values))
    grid = BooleanRows(model, others, size, size, Budget.start())
    _sort(grid, place)
    measured, other_columns = columns_of(values), columns_of(others.items)
    single_values = RowTypes(tuple(values), np.eye(len(values), dtype=bool))

    @cache
    def reaches(r: int, least: int) -> int:
        flag = model.boolean(f"row {r + 1} has at least the value number {least}")
        model.constrain([place[r]], low=least, only_if=[flag])
        model.constrain([place[r]], high=least - 1, only_if=[-flag])
        return flag

    @cache
    def times(*factors: int) -> int:
        most = math.prod(model.upper[abs(x)] for x in factors)
        model.product(result := model.integer("a row's part of a sum", 0, most), factors)
        return result

    def parts(terms: Iterable[Term]) -> Iterator[tuple[int, int, int]]:
        """(r, variable, weight): what row r adds to the sum is spread over a few such terms."""
        on_value: dict[Cell, list[Term]] = defaultdict(list)  # by what they ask of other columns
        for weight, cell, _ in terms:
            on_value[cell.onto(other_columns)].append(Term(weight, cell.onto(measured)))
        for cell, own in on_value.items():
            weights = single_values.weights(own).tolist()
            for start, stop, slope in _affine_runs(weights):
                for r, inside in enumerate(grid.inside(cell)):
                    in_run = times(inside, reaches(r, start), -reaches(r, stop))
                    yield r, in_run, weights[start] - slope * start
                    if slope:
                        yield r, times(in_run, place[r]), slope

    for fact in form.linear + [rule.as_sum() for rule in form.allowed]:
        terms = list(parts(terms_in(fact)))
        variables, weights = [v for _, v, _ in terms], [weight for *_, weight in terms]
        model.constrain(variables, weights, low=fact.low, high=fact.high)
    for median in (median.fact for median in form.medians):
        members = [(r, v) for r, v, _ in parts(terms_of(median.cell))]
        middles = [_middle(model, members, place, upper) for upper in (False, True)]
        low, high = (2 * (end - min(numbers.values())) for end in (median.low, median.high))
        model.constrain(middles, low=math.ceil(low), high=math.floor(high))

    def decode(found: Sequence[int]) -> Database:
        rows = (
            [values[found[v]], *(item for item, column in grid.holds.items() if found[column[r]])]
            for r, v in enumerate(place)
        )
        return Database(rows, items=release.items)

    return Encoding(model, decode)


def _sort(grid: BooleanRows, place: Sequence[int]) -> None:
    """Order the rows by a key in mixed radix: a digit for each column, and ``place`` on top."""
    digits, radix = dict[Item, int](), 1
    for group in normal_form(grid.release).columns:
        digits |= {item: radix * digit for digit, item in enumerate(group, 1)}
        radix *= len(group) + 1
    keys = zip(place, *map(grid.holds.__getitem__, digits), strict=True)
    weights = [sign * weight for sign in (1, -1) for weight in (radix, *digits.values())]
    for first, second in pairwise(keys):
        grid.model.constrain([first[0], second[0]], [1, -1], high=0)  # implied, but propagates
        grid.model.constrain(first + second, weights, high=0)


def _middle(model: Model, members: list[tuple[int, int]], place: Sequence[int], upper: bool) -> int:
    """A variable for the place of a group's lower or ``upper`` middle value.

    ``members`` are pairs of a row and a Boolean that puts it into the group. The lower middle row
    has as many of the group before it as after it, or one fewer; the upper as many or one more.
    """
    middle = model.integer("a middle value", 0, model.upper[place[0]])
    chosen = [model.boolean("is a middle row") for _ in members]
    model.exactly_one(chosen)
    for flag, (r, member) in zip(chosen, members, strict=True):
        sides = [(other < r) - (other > r) for other, _ in members]
        model.clause([-flag, member])
        model.constrain([v for _, v in members], sides, low=upper - 1, high=upper, only_if=[flag])
        model.constrain([middle, place[r]], [1, -1], low=0, high=0, only_if=[flag])
    return middle


def _affine_runs(weights: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """(start, stop, slope) of runs of equal differences, which cover all weights but zeros."""
    start = 0
    while start < len(weights):
        ahead = weights[start : start + 3]
        sloping = len(ahead) == 3 and ahead[2] - ahead[1] == ahead[1] - ahead[0]
        slope, stop = ahead[1] - ahead[0] if sloping else 0, start + 1
        while stop < len(weights) and weights[stop] - weights[stop - 1] == slope:
            stop += 1
        if slope or weights[start]:
            yield start, stop, slope
        start = stop
