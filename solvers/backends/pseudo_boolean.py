"""Clauses for a bounded sum of weighted literals, with weights of any size.

Equal weights go to PySAT's cardinality encodings. Others get a decision diagram while that stays
small, and else an adder network (both as in Eén and Sörensson, 2006).
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import combinations, product
from typing import TypeAlias

from pysat.card import CardEnc, EncType

Terms: TypeAlias = Sequence[tuple[int, int]]
"""Pairs of a positive weight and a literal."""

_PAIRWISE_LITERALS = 7
_COUNTER_CELLS = 1_500
_TOTALIZER_CELLS = 100_000
_NODES_PER_BIT = 8


class Clauses:
    """A growing formula and its one pool of variables, 1 to ``variables``."""

    def __init__(self, variables: int = 0) -> None:
        self.variables = variables
        self.clauses: list[list[int]] = []

    def fresh(self) -> int:
        self.variables += 1
        return self.variables

    def add(self, clause: list[int]) -> None:
        """Add a clause. The empty one becomes two opposite units, which every reader accepts."""
        if clause:
            self.clauses.append(clause)
        else:
            self.clauses += [[x := self.fresh()], [-x]]

    def between(self, terms: Terms, low: int | None, high: int | None) -> None:
        """Require low <= the sum of the weights of the true literals <= high."""
        total = sum(weight for weight, _ in terms)
        low = 0 if low is None else max(low, 0)
        high = total if high is None else min(high, total)
        if low > high:
            self.add([])
            return
        negated = [(weight, -literal) for weight, literal in terms]
        upper_done = self._at_most(terms, high)
        lower_done = self._at_most(negated, total - low)
        if not (upper_done and lower_done):
            bits = self.sum_bits(terms)
            if not upper_done:
                self.bits_at_most(bits, high)
            if not lower_done:
                self.bits_at_most([-bit for bit in bits], 2 ** len(bits) - 1 - low)

    def _at_most(self, terms: Terms, high: int) -> bool:
        """Encode the bound so that it propagates well; false if that would take too much."""
        self.clauses += [[-literal] for weight, literal in terms if weight > high]
        terms = [term for term in terms if term[0] <= high]
        excess = sum(weight for weight, _ in terms) - high
        if excess <= 0:
            return True
        # Giving up a weight above the excess helps no more than giving up the excess itself.
        terms = [(min(weight, excess), literal) for weight, literal in terms]
        unit = math.gcd(*(weight for weight, _ in terms))
        terms = [(weight // unit, literal) for weight, literal in terms]
        high = sum(weight for weight, _ in terms) + -excess // unit
        if all(weight == 1 for weight, _ in terms):
            return self._cardinality([literal for _, literal in terms], high)
        return self._diagram(sorted(terms, reverse=True), high)

    def _cardinality(self, literals: list[int], high: int) -> bool:
        size = len(literals)
        if high in (0, size - 1) or size <= _PAIRWISE_LITERALS:
            self.clauses += [[-x for x in chosen] for chosen in combinations(literals, high + 1)]
            return True
        cells = size * min(high, size - high)
        if cells > _TOTALIZER_CELLS and high > 1:
            return False
        kind = EncType.seqcounter if cells <= _COUNTER_CELLS or high == 1 else EncType.kmtotalizer
        encoded = CardEnc.atmost(literals, high, top_id=self.variables, encoding=kind)
        self.variables = max(self.variables, encoded.nv)
        self.clauses += encoded.clauses
        return True

    def _diagram(self, terms: Terms, high: int) -> bool:
        """A node for each amount of room that can be left before each term, heaviest first."""
        allowed = _NODES_PER_BIT * sum(weight.bit_count() for weight, _ in terms) + 200
        rest, top = sum(weight for weight, _ in terms), self.variables + 1
        level, clauses = {high: top}, [[top]]
        for weight, literal in terms:
            rest -= weight
            following: dict[int, int] = {}
            for room, node in level.items():
                for left, unless in ((room, [-node]), (room - weight, [-node, -literal])):
                    if left < 0:
                        clauses.append(unless)
                    elif left < rest:
                        if left not in following:
                            following[left] = top = top + 1
                        clauses.append([*unless, following[left]])
            if top - self.variables > allowed:
                return False
            level = following
        self.variables = top
        self.clauses += clauses
        return True

    def sum_bits(self, terms: Terms) -> list[int]:
        """Literals for the binary digits of the sum, lowest first; the terms determine them."""
        width = sum(weight for weight, _ in terms).bit_length()
        bits: list[int] = []
        carries: list[int] = []
        while len(bits) < width or carries:
            column = deque([x for weight, x in terms if weight >> len(bits) & 1] + carries)
            carries = []
            while len(column) > 1:
                digit, carry = self._adder([column.popleft() for _ in range(min(len(column), 3))])
                column.append(digit)
                carries.append(carry)
            if not column:
                column.append(self.fresh())
                self.add([-column[0]])
            bits.append(column[0])
        return bits

    def _adder(self, inputs: list[int]) -> tuple[int, int]:
        digit, carry = self.fresh(), self.fresh()
        for signs in product((1, -1), repeat=len(inputs)):
            odd = signs.count(1) % 2
            unless = [-sign * x for sign, x in zip(signs, inputs, strict=True)]
            self.clauses.append([*unless, digit if odd else -digit])
        self.clauses += [[-x, -y, carry] for x, y in combinations(inputs, 2)]
        self.clauses += [[*most, -carry] for most in combinations(inputs, len(inputs) - 1)]
        if len(inputs) == 3:
            self.clauses += [[-digit, -carry, x] for x in inputs]
            self.clauses += [[digit, carry, -x] for x in inputs]
        else:
            self.clauses.append([-digit, -carry])
        return digit, carry

    def bits_at_most(self, bits: Sequence[int], high: int, *, unless: Sequence[int] = ()) -> None:
        """The number with these binary digits is at most ``high`` >= 0, or an ``unless`` holds."""
        if high >> len(bits):
            return
        ones: list[int] = []
        for position in reversed(range(len(bits))):
            if high >> position & 1:
                ones.append(-bits[position])
            else:
                self.clauses.append([*unless, *ones, -bits[position]])
