"""What the names in a user's cell or sum mean in one release."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from invmine.core.cell import Cell, Where, as_where
from invmine.core.constraint import at
from invmine.core.errors import InputError
from invmine.core.items import (
    Item,
    Itemset,
    attributes_of,
    find_item,
    quote_label,
    sort_items,
    suggest,
)
from invmine.core.sums import Median, Sum, SumConstraint, Term, merged
from invmine.core.values import Groups, numbers_of, values_named


class Vocabulary:
    """The items, values and groups of a release. A name that is none of them is an error."""

    def __init__(self, items: tuple[Item, ...], groups: Groups) -> None:
        self.items, self.groups = items, groups
        self._known = frozenset(items)
        self._attributes = attributes_of(items)
        self._singles: dict[str, dict[str, tuple[int, Where]]] = {}
        """Of each attribute that was summed: its values but 0, each as a number and as a set."""

    @cached_property
    def _value_sets(self) -> dict[str, frozenset[str]]:
        return {name: frozenset(values) for name, values in self._attributes.items()}

    def values(self, attribute: str) -> tuple[str, ...]:
        if attribute not in self._attributes:
            if attribute in self._known:
                raise InputError(f"{quote_label(attribute)} is a plain item, not an attribute")
            nearest = suggest(attribute, self._attributes)
            raise InputError(f"there is no attribute {quote_label(attribute)}{nearest}")
        return self._attributes[attribute]

    def numbers(self, attribute: str) -> dict[str, int]:
        """The whole number that each value of a numeric attribute is."""
        return numbers_of(attribute, self.values(attribute))

    def cell(self, cell: Cell) -> Cell:
        """The cell in items and values alone. The item ``age=0-17`` becomes a set of values."""
        if self._is_resolved(cell):
            return cell
        found = Cell(absent=frozenset().union(*map(self._items, sort_items(cell.absent))))
        for name in sort_items(cell.present):
            items = self._items(name)
            part = Cell(items) if len(items) == 1 else Cell(where=as_where(attributes_of(items)))
            found = found.meet(part)
        for attribute, labels in cell.where:
            values = self.values(attribute)
            sets = (
                values_named(attribute, x, values, self.groups) for x in sorted(labels, key=str)
            )
            found = found.meet(Cell(where=((attribute, frozenset().union(*sets)),)))
        return found

    def _is_resolved(self, cell: Cell) -> bool:
        named = cell.present <= self._known and cell.absent <= self._known
        sets = self._value_sets
        return named and all(name in sets and values <= sets[name] for name, values in cell.where)

    def _items(self, name: Item) -> Itemset:
        if name not in self._known:
            attribute, label = name.partition("=")[::2] if isinstance(name, str) else name
            if label and attribute in self._attributes:
                values = values_named(attribute, label, self._attributes[attribute], self.groups)
                return frozenset((attribute, value) for value in values)
        return frozenset([name if name in self._known else find_item(name, self.items)])

    def sum(self, given: Sum) -> Sum:
        """The sum over resolved cells, with each total spelt out value by value."""
        if not isinstance(given, Sum):
            raise InputError(f"expected a sum, such as rows_with('A'), not {given!r}")
        terms = merged(part for term in given.terms for part in self._terms(term))
        totals = any(term.of is not None for term in given.terms)
        return Sum(terms, given.constant, str(given) if totals else given.text)

    def _terms(self, term: Term) -> Iterable[Term]:
        cell = self.cell(term.cell)
        return (
            [Term(term.weight, cell)] if term.of is None else self.total(term.of, cell, term.weight)
        )

    def total(self, attribute: str, cell: Cell, weight: int = 1) -> tuple[Term, ...]:
        """``weight`` times the sum of a numeric attribute over a resolved cell, value by value.

        A table of means has millions of such terms, so they share their sets.
        """
        if attribute not in self._singles:
            self._singles[attribute] = {
                value: (number, ((attribute, frozenset([value])),))
                for value, number in self.numbers(attribute).items()
                if number
            }
        singles = self._singles[attribute]
        if fixed := attributes_of(cell.present).get(attribute):
            return tuple(Term(weight * singles[x][0], cell) for x in fixed if x in singles)
        allowed = dict(cell.where).get(attribute, singles)
        before = tuple(entry for entry in cell.where if entry[0] < attribute)
        after = tuple(entry for entry in cell.where if entry[0] > attribute)
        return tuple(
            Term(weight * number, Cell(cell.present, cell.absent, before + where + after))
            for value, (number, where) in singles.items()
            if value in allowed
        )

    def fact(self, fact: SumConstraint) -> SumConstraint:
        """The fact over resolved cells. It keeps the words that it was stated in."""
        if not isinstance(fact, SumConstraint):
            raise InputError(f"expected a fact, such as rows_with('A') >= 1, not {fact!r}")
        if all(term.of is None and self._is_resolved(term.cell) for term in fact.terms):
            return fact
        with at(fact.origin, fact.statement):
            return replace(fact, terms=self.sum(Sum(fact.terms)).terms, text=fact.statement)

    def median(self, fact: Median) -> Median:
        with at(fact.origin):
            self.numbers(fact.attribute)
            return replace(fact, cell=self.cell(fact.cell))
