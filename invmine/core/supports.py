"""A collection of itemsets with their supports."""

from collections.abc import ItemsView, Iterable, Iterator, KeysView, Mapping, ValuesView
from functools import cached_property
from itertools import starmap
from typing import TYPE_CHECKING, Any

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.doubt import Doubt, format_doubts
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Item, Itemset, as_itemset, format_itemset, sort_items
from invmine.core.limits import MAX_ITEMSETS, as_count, refuse_past
from invmine.core.noise import as_published_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.display import panel, tabulated, title_of
from invmine.core.plumbing.messages import say

if TYPE_CHECKING:
    import pandas as pd

KINDS = ("frequent", "closed", "maximal", "free", "non-derivable", "border")
LISTED_KINDS = (*KINDS, "top-k")
"""The kinds that can be mined, and those that a published list may have."""


@public
class Supports(Mapping[Itemset, int]):
    """A mapping from itemsets to supports, with what its source says about it. Treat it as frozen.

    ``figures`` maps each itemset to its count, or lists one ``Constraint`` for each published
    figure. Figures that are ranges, shares of an unknown row count, or at odds with each other are
    kept in ``constraints``; reading the counts of such a collection raises ``InputError``.

    >>> Supports({(): 6, ("a", "b"): 3})[["b", "a"]]
    3
    """

    rows: int | None
    """The row count, if the source gives it."""
    kind: str | None
    """One of frequent, closed, maximal, free, non-derivable, border and top-k, or None."""
    min_count: int | None
    max_size: int | None
    truncated: bool
    """The source says that it shows only part of the collection."""
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    """What the reader had to guess."""

    def __init__(
        self,
        figures: Mapping[Any, int] | Iterable[Constraint] = (),
        *,
        rows: int | None = None,
        kind: str | None = None,
        min_count: int | None = None,
        max_size: int | None = None,
        items: Iterable[Any] = (),
        truncated: bool = False,
        notes: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
    ) -> None:
        if kind is not None and kind not in LISTED_KINDS:
            kinds = ", ".join(LISTED_KINDS)
            raise InputError(f"the kind of a collection is one of {kinds}: {kind!r}")
        self.kind, self.min_count, self.max_size = kind, min_count, max_size
        self.truncated, self.notes, self.doubts = truncated, tuple(notes), tuple(doubts)
        self._named = as_itemset(items)
        self._counts: dict[Itemset, int] = {}
        self._inexact: str | None = None
        listed = tuple(
            starmap(_support, figures.items()) if isinstance(figures, Mapping) else figures
        )
        refuse_past(len(listed), MAX_ITEMSETS, "itemsets")
        if rows is None:
            rows = next((c.low for c in listed if not c.present and c.exact), None)
        self.rows = None if rows is None else as_count(rows, "the row count")
        self.constraints = listed if rows is None else tuple(c.at_rows(rows) for c in listed)
        for figure in self.constraints:
            self._add(figure)

    def _add(self, figure: Constraint) -> None:
        if figure.absent:
            raise InputError(f"a support names no absent items: {figure}")
        known = self._counts.setdefault(figure.present, figure.low)
        if self._inexact is None and not (figure.exact and known == figure.low):
            if figure.frequency is not None:
                self._inexact = say("{}; give the row count with {rows}", figure)
            elif figure.exact:
                self._inexact = f"{figure}, but it is also listed with {known}"
            else:
                self._inexact = str(figure)

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """One constraint for each published figure, in the order of the source."""
        return tuple([unchecked_constraint(x, EMPTY, n, n) for x, n in self._counts.items()])

    @cached_property
    def universe(self) -> tuple[Item, ...]:
        """Every item that the collection names, in item order."""
        return sort_items(self._named.union(*self._counts))

    @property
    def exact(self) -> bool:
        """Whether every itemset has one known count."""
        return self._inexact is None

    @property
    def counts(self) -> Mapping[Itemset, int]:
        """The supports as a plain mapping with ``frozenset`` keys: the fast way to read many."""
        if self._inexact is not None:
            raise InputError(f"this needs one exact count for each itemset, not {self._inexact}")
        return self._counts

    def to_frame(self) -> "pd.DataFrame":
        """A frame in mlxtend's layout, with a ``count`` column as well."""
        import pandas as pd

        counts = list(self.counts.values())
        shares = {"support": [count / self.rows for count in counts]} if self.rows else {}
        return pd.DataFrame({**shares, "itemsets": list(self._counts), "count": counts})

    def __getitem__(self, itemset: Iterable[Any]) -> int:
        return self.counts[as_itemset(itemset)]

    def __contains__(self, itemset: object) -> bool:
        return as_itemset(itemset) in self._counts

    def __iter__(self) -> Iterator[Itemset]:
        return iter(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def keys(self) -> KeysView[Itemset]:
        return self._counts.keys()

    def values(self) -> ValuesView[int]:
        return self.counts.values()

    def items(self) -> ItemsView[Itemset, int]:
        return self.counts.items()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Supports) and not (self.exact and other.exact):
            return set(self.constraints) == set(other.constraints)
        return isinstance(other, Mapping) and self.exact and self._counts == dict(other.items())

    def __repr__(self) -> str:
        rows = "an unstated number of" if self.rows is None else f"{self.rows:,}"
        return f"<Supports: {len(self):,} {self.kind or 'listed'} itemsets of {rows} rows>"

    def _repr_html_(self) -> str:
        if self.exact:
            lines = ((format_itemset(itemset), n) for itemset, n in self._counts.items())
            listed = tabulated(["itemset", "support"], lines, len(self))
        else:
            listed = tabulated(["figure"], ([c] for c in self.constraints), len(self.constraints))
        return panel(title_of(self), listed, "\n".join(format_doubts(self.doubts)))


def unchecked_supports(counts: dict[Itemset, int], **facts: Any) -> Supports:
    """A collection that takes over ``counts`` unchecked; ``facts`` are the class's keywords."""
    if facts.get("rows") is None:
        facts["rows"] = counts.get(EMPTY)
    supports = Supports(**facts)
    supports._counts = counts
    del supports.constraints  # built from the counts on first use
    return supports


def _support(itemset: Any, count: object) -> Constraint:
    present = as_itemset(itemset)
    try:
        exact = as_published_count(count, "the count")
    except InputError as error:
        raise type(error)(say("the support of {}: {}", format_itemset(present), error)) from None
    return unchecked_constraint(present, EMPTY, exact, exact)
