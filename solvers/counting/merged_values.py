"""Count over classes of values that no fact tells apart, and weight each class by its size.

A row over classes stands for m rows over single values. Its x copies then stand for
C(x + m − 1, x) multisets of rows, or with row ids for m ** x choices.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from random import Random

import gmpy2

from invmine.core.items import EMPTY, Itemset
from invmine.core.limits import UNBOUNDED, refuse_past
from invmine.core.release import Release
from invmine.solvers.counting.big_integers import QUICK_DIGITS, product
from invmine.solvers.counting.counter import Rows, every_choice, stacked
from invmine.solvers.counting.parameters import SAMPLING
from invmine.solvers.counting.variates import with_random_choice
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import unnamed_columns
from invmine.solvers.presolve.value_classes import coarsened
from invmine.solvers.walks.metropolis import choices_of


def refinements(copies: int, size: int, labelled: bool) -> int:
    """The ways to give single values to the copies of a row that stands for ``size`` rows.

    >>> refinements(2, 3, False), refinements(2, 3, True)
    (6, 9)
    """
    factors, largest = (copies, size) if labelled else sorted((copies, size - 1))
    digits = int(factors * math.log10(max(largest + factors * (not labelled), 1)))
    refuse_past(digits, QUICK_DIGITS, "digits in the weight of a class of values")
    return size**copies if labelled else int(gmpy2.comb(copies + size - 1, factors))


class MergedValues:
    """``release`` keeps one value of each class. Unless ``merge``, each value is its own class.

    With ``drop``, it also loses the plain items that no fact names.
    """

    def __init__(self, release: Release, merge: bool = True, drop: bool = False) -> None:
        unnamed = unnamed_columns(release) if drop and not release.rules else []
        dropped = [item for item, *_ in unnamed if isinstance(item, str)]
        self.release = release.replace(items={*release.items} - {*dropped}) if dropped else release
        self.classes = [(EMPTY, choices_of([item])) for item in dropped]
        """What stands for a class in a row, and what the row may hold in its place."""
        tabled = {item for rule in normal_form(release).allowed for item in rule.items}
        if merge and any(isinstance(i, tuple) and i not in tabled for i in release.items):
            coarse = coarsened(self.release, always=True)
            self.release = coarse.release
            members = map(coarse.members, coarse.release.items)
            self.classes += [(frozenset(own[:1]), choices_of(own)) for own in members if own[1:]]

    def size(self, row: Itemset) -> int:
        """How many rows over single values the row stands for."""
        return math.prod(len(choices) for mark, choices in self.classes if mark <= row)

    def weight(self, rows: Rows, labelled: bool) -> int:
        return product(refinements(n, self.size(row), labelled) for row, n in rows.items())

    def draw(self, rows: Rows, labelled: bool, random: Random) -> Rows:
        """One of the ``weight`` refinements of a database, each as likely."""
        if not self.classes:
            return rows
        distinct = sum(min(n, self.size(row)) for row, n in rows.items())
        refuse_past(distinct, SAMPLING.most_distinct_rows, "distinct rows in one draw")
        if not labelled:
            return stacked(self._one_of(row, copies, random) for row, copies in rows.items())
        for mark, choices in self.classes:
            inside = {row - mark: n for row, n in rows.items() if mark <= row}
            outside = {row: n for row, n in rows.items() if not mark <= row}
            rows = outside | with_random_choice(inside, choices, random)
        return rows

    def each(self, rows: Rows) -> Iterator[Rows]:
        """Each multiset of rows over single values that a database stands for, lazily."""
        if not self.classes:
            return iter([rows])
        return map(stacked, every_choice([partial(self._each_of, *pair) for pair in rows.items()]))

    def _one_of(self, row: Itemset, copies: int, random: Random) -> Rows:
        refuse_past(size := self.size(row), UNBOUNDED, "rows in one class")
        marked = random.sample(range(copies + size - 1), min(copies, size - 1))
        return self._refined(row, copies, sorted(marked))

    def _each_of(self, row: Itemset, copies: int) -> Iterator[Rows]:
        """The next marks: move the first that has room, and put those before it at the start."""
        marked = list(range(min(copies, (size := self.size(row)) - 1)))
        while True:
            yield self._refined(row, copies, marked)
            gaps = enumerate(pairwise([*marked, copies + size - 1]))
            if (at := next((at for at, (here, after) in gaps if here + 1 < after), None)) is None:
                return
            marked[: at + 1] = [*range(at), marked[at] + 1]

    def _refined(self, row: Itemset, copies: int, marked: Sequence[int]) -> Rows:
        """A multiset as stars and bars, from the positions of whichever of them are fewer."""
        counts = dict(Counter(position - star for star, position in enumerate(marked)))
        if len(marked) < copies:
            bars = enumerate(pairwise((-1, *marked, copies + len(marked))))
            counts = {rank: n for rank, (before, after) in bars if (n := after - before - 1)}
        return {self._row(row, rank): n for rank, n in counts.items()}

    def _row(self, row: Itemset, rank: int) -> Itemset:
        """The row of this rank among those that ``row`` stands for."""
        for mark, choices in self.classes:
            if mark <= row:
                rank, digit = divmod(rank, len(choices))
                row = row - mark | choices[digit]
        return row
