"""Order a collection so that each prefix estimates the whole as well as greedy choice can."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from numbers import Real
from typing import Any

from invmine.condense.ordering import max_greedy
from invmine.condense.ordering.containment import containment, isolated
from invmine.condense.ordering.estimators import Estimator, EstimatorFunction
from invmine.condense.ordering.losses import Loss, LossFunction, as_loss
from invmine.condense.ordering.oracle_greedy import Moves, oracle_moves
from invmine.core.errors import InputError
from invmine.core.items import Itemset, sort_itemsets
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import say
from invmine.mining.given import require_supports


@dataclass(frozen=True, kw_only=True, repr=False)
class Ordering:
    """Itemsets in order, with their supports. ``losses[i]`` is the loss of the first i."""

    itemsets: tuple[Itemset, ...]
    counts: tuple[int, ...]
    losses: tuple[float, ...]

    def prefix(self, k: int) -> dict[Itemset, int]:
        """The first k itemsets with their supports."""
        return dict(zip(self.itemsets[: as_count(k, "k")], self.counts, strict=False))

    def size_for(self, max_loss: float) -> int | None:
        """The length of the shortest prefix with at most this loss, if there is one."""
        return next((k for k, loss in enumerate(self.losses) if loss <= max_loss), None)

    def best_size(self, k: int) -> int:
        """The length of the prefix of least loss among those of at most k itemsets."""
        return self.losses.index(min(self.losses[: as_count(k, "k") + 1]))

    def __len__(self) -> int:
        return len(self.itemsets)

    def __repr__(self) -> str:
        return f"<Ordering: {len(self):,} itemsets, loss {self.losses[0]:,} to {self.losses[-1]:,}>"


@public
def order_patterns(
    supports: Any,
    *,
    k: int | None = None,
    max_loss: float | None = None,
    estimator: str | EstimatorFunction = "max",
    loss: str | LossFunction = "l1",
    epsilon: float | None = None,
    default: float | None = None,
    backward: bool = False,
) -> Ordering:
    """Add the itemset that leaves the least loss, and repeat: to the end, ``k`` or ``max_loss``.

    ``backward`` builds the order from its end, removing the itemset that is missed least. With
    the "max" estimator, anti-monotone supports and a sum of rising terms, each forward prefix
    lowers the loss by at least 1 − 1/e of what the best of its size does, and the steps are lazy.
    In general there are O(n²) evaluations of the loss.

    Args:
        k: Stop after this many itemsets.
        max_loss: Stop once the loss is at most this.
        loss: As for ``estimation_loss``.
        epsilon: The error, in rows, that the loss "over" allows.
        backward: Build the order from its end.

    Returns:
        The itemsets in order, with the loss after each.

    >>> order_patterns({"a": 4, "b": 3, ("a", "b"): 2}).losses
    (9, 3, 1, 0)
    """
    collection, measure = require_supports(supports), as_loss(loss, epsilon)
    counts, k = collection.counts, None if k is None else as_count(k, "k")
    if max_loss is not None and not (isinstance(max_loss, Real) and max_loss >= 0):
        raise InputError(say("{max_loss} must be a number from 0 up, not {!r}", max_loss))
    moves = None
    if estimator in ("max", "exact") and isinstance(measure, Loss) and default is None:
        moves = _indexed(counts, estimator == "max", measure, backward)
    if moves is None:
        method = Estimator(estimator, sort_itemsets(counts), collection.rows, default)
        moves = oracle_moves(counts, method, measure, backward, k)
    start, steps = _reversed(moves) if backward else moves
    known, losses = {}, [start]
    if max_loss is None or start > max_loss:
        for itemset, lost in islice(steps, k):
            known[itemset] = counts[itemset]
            losses.append(lost)
            if max_loss is not None and lost <= max_loss:
                break
    return Ordering(itemsets=tuple(known), counts=tuple(known.values()), losses=tuple(losses))


def _reversed(removals: Moves) -> Moves:
    steps = list(removals[1])
    losses = [removals[0], *(loss for _, loss in steps)]
    return losses.pop(), zip((itemset for itemset, _ in steps[::-1]), losses[::-1], strict=True)


def _indexed(
    counts: Mapping[Itemset, int], supersets: bool, loss: Loss, backward: bool
) -> Moves | None:
    """The moves from the sparse index, or None where its short cuts are not valid."""
    index = containment(counts) if supersets else isolated(counts)
    costs = max_greedy.Costs(index, loss)
    if not costs.monotone and backward:
        return None
    if not costs.monotone and len(index.candidates) < len(counts):
        index = containment(counts, plain=True)  # under a falling term, closures may do harm
        costs = max_greedy.Costs(index, loss)
    least = loss.finish(costs.least)

    def needless() -> Iterator[tuple[Itemset, float]]:
        """The itemsets that are not closed change nothing once the closed ones are known."""
        rest = sort_itemsets(counts.keys() - set(index.candidates))
        yield from ((itemset, least) for itemset in (rest[::-1] if backward else rest))

    steps = (max_greedy.backward if backward else max_greedy.forward)(costs)
    named = ((index.candidates[f], loss.finish(total)) for f, total in steps)
    if backward:
        return least, chain(needless(), named)
    return loss.finish(costs.start), chain(named, needless())
