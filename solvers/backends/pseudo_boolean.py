"""Clauses for a bounded sum of weighted literals, with weights of any size.

By default a small sum of equal weights gets a sequential counter, and any other an adder network
(Eén and Sörensson, 2006). That one is written here, since PySAT's holds only 64 bits and does not
expose the digits of the sum. All other encodings are PySAT's.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, product
from typing import Any, TypeAlias

from invmine.core.errors import LimitError
from invmine.core.plumbing.messages import say
from invmine.solvers.backends.sum_encodings import CARDINALITY, PSEUDO_BOOLEAN

Terms: TypeAlias = Sequence[tuple[int, int]]
"""Pairs of a positive weight and a literal."""

MAX_CLAUSES = 12_000_000
_MAX_WEIGHTS = 2**62

# Where ``auto`` gives up propagation for size. A bound k on n literals has the area n × k.
_BINOMIAL_LITERALS = 7
"""Up to here, a clause for each forbidden subset, and no new variable."""
_COUNTER_AREA = 1_500
"""Up to here, a sequential counter; past it, adders. Modulo totalizers propagate more than those,
but were slower, often by far, on the supports of 200 to 900 rows and on best-k."""


class Clauses:
    """A growing formula and its one pool of variables, 1 to ``variables``.

    ``options`` may name the encodings to use, as ``cardinality`` and ``pb``.
    """

    def __init__(self, variables: int = 0, options: Mapping[str, str] | None = None) -> None:
        self.variables = variables
        self.clauses: list[list[int]] = []
        self.cardinality = (options or {}).get("cardinality", "auto")
        self.pb = (options or {}).get("pb", "auto")

    def fresh(self) -> int:
        self.variables += 1
        return self.variables

    def add(self, clause: list[int]) -> None:
        """Add a clause. The empty one becomes two opposite units, which every reader accepts."""
        if clause:
            self.clauses.append(clause)
        else:
            self.clauses += [[x := self.fresh()], [-x]]

    def between(
        self, terms: Terms, low: int | None, high: int | None, unless: Sequence[int] = ()
    ) -> None:
        """Require low <= the sum of the weights of the true literals <= high, or an ``unless``."""
        total = sum(weight for weight, _ in terms)
        low = 0 if low is None else max(low, 0)
        high = total if high is None else min(high, total)
        if low > high:
            return self.add([*unless])
        bits: list[int] = []  # of the sum, once an end needs them
        if not self._at_most(terms, high, unless):
            bits = self.sum_bits(terms)
            self.bits_at_most(bits, high, unless=unless)
        if not self._at_most([(weight, -x) for weight, x in terms], total - low, unless):
            bits = bits or self.sum_bits(terms)
            self.bits_at_most([-bit for bit in bits], 2 ** len(bits) - 1 - low, unless=unless)

    def _at_most(self, terms: Terms, high: int, unless: Sequence[int]) -> bool:
        """Encode the bound as a cardinality or by the encoding named; false leaves it to adders."""
        self.clauses += [[*unless, -literal] for weight, literal in terms if weight > high]
        terms = [term for term in terms if term[0] <= high]
        excess = sum(weight for weight, _ in terms) - high
        if excess <= 0:
            return True
        # Giving up a weight above the excess helps no more than giving up the excess itself.
        weights, literals = [min(weight, excess) for weight, _ in terms], [x for _, x in terms]
        unit = math.gcd(*weights)
        weights = [weight // unit for weight in weights]
        high = sum(weights) + -excess // unit
        equal = max(weights) == 1
        clauses = self._count(literals, high) if equal else self._weigh(literals, weights, high)
        self.clauses += [[*unless, *clause] for clause in clauses or ()]
        return clauses is not None

    def _count(self, literals: list[int], high: int) -> Iterable[Sequence[int]] | None:
        from pysat.card import CardEnc, EncType

        size, name = len(literals), self.cardinality
        automatic = name == "auto" or (CARDINALITY[name].at_most_one and high > 1)
        if automatic:
            small = high == 1 or size * min(high, size - high) <= _COUNTER_AREA
            name = "seqcounter" if small else "adder"
        if high in (0, size - 1) or (automatic and size <= _BINOMIAL_LITERALS):
            return combinations([-x for x in literals], high + 1)
        if name == "adder":
            return None
        self.require_room(CARDINALITY[name].clauses(size, high), f"cardinality={name}")
        return self._of(
            CardEnc.atmost(literals, high, self.variables, None, getattr(EncType, name))
        )

    def _weigh(self, literals: list[int], weights: list[int], high: int) -> list[list[int]] | None:
        if self.pb == "auto":
            return None
        from pysat.pb import EncType, PBEnc

        if sum(weights) > _MAX_WEIGHTS:
            raise LimitError(
                f"the weights of a sum reach {sum(weights):,}, and the limit for pb={self.pb} is "
                f"{_MAX_WEIGHTS:,}; pb=auto has none"
            )
        self.require_room(PSEUDO_BOOLEAN[self.pb].clauses(len(weights), high), f"pb={self.pb}")
        kind = getattr(EncType, self.pb)
        return self._of(PBEnc.atmost(literals, weights, high, top_id=self.variables, encoding=kind))

    def require_room(self, more: float, key: str) -> None:
        """Refuse ``more`` clauses that would not fit. ``key`` is the choice that needs them."""
        if (size := len(self.clauses) + int(more)) > MAX_CLAUSES:
            cause = "with {} the formula would have about {:,} clauses or more; the limit is {:,}"
            raise LimitError(say(cause, key, size, MAX_CLAUSES))

    def _of(self, formula: Any) -> list[list[int]]:
        """The clauses of PySAT's formula, whose new variables join the pool."""
        self.variables = max(self.variables, formula.nv)
        return formula.clauses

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
        """The number with these binary digits is at most ``high``, or an ``unless`` holds.

        ``high`` must fit the digits.
        """
        ones: list[int] = []
        for position in reversed(range(len(bits))):
            if high >> position & 1:
                ones.append(-bits[position])
            else:
                self.clauses.append([*unless, *ones, -bits[position]])
