"""How small and large a model's sums can get, which ends bind, and whether a solver holds them."""

from collections.abc import Iterable, Iterator, Sequence

from invmine.core.errors import LimitError
from invmine.core.plumbing.messages import say
from invmine.solvers.backends.constraints import Linear
from invmine.solvers.backends.model import Model


def sum_range(
    model: Model, variables: Iterable[int], coefficients: Iterable[int]
) -> tuple[int, int]:
    """The least and greatest value of a sum, from the variables' bounds alone."""
    lower, upper = model.lower, model.upper
    least = most = 0
    for v, c in zip(variables, coefficients, strict=True):
        least += c * (lower[v] if c > 0 else upper[v])
        most += c * (upper[v] if c > 0 else lower[v])
    return least, most


def objective_range(model: Model) -> tuple[int, int]:
    """The least and greatest cost, offset included, from the variables' bounds alone."""
    objective = model.objective or {}
    least, most = sum_range(model, objective, objective.values())
    return model.offset + least, model.offset + most


def binding(model: Model, sums: Iterable[Linear] | None = None) -> Iterator[Linear]:
    """The linear constraints, or these ``sums``, without the ends that always hold.

    One that can never hold comes out as the empty sum, bounded below by 1.
    """
    for variables, coefficients, low, high in model.linear if sums is None else sums:
        least, most = sum_range(model, variables, coefficients)
        low = None if low is None or low <= least else low
        high = None if high is None or high >= most else high
        if (least if low is None else low) > (most if high is None else high):
            yield Linear((), (), 1, None)
        elif low is not None or high is not None:
            yield Linear(variables, coefficients, low, high)


def binding_sums(model: Model) -> Iterator[tuple[Linear, Sequence[int]]]:
    """``binding`` of the linear and the enforced constraints, each with its conditions."""
    yield from ((linear, ()) for linear in binding(model))
    for only_if, enforced in model.enforced:
        yield from ((linear, only_if) for linear in binding(model, [enforced]))


def comparisons(sums: Iterable[Linear]) -> Iterator[tuple[Sequence[int], Sequence[int], str, int]]:
    """Each sum with a sign and one end, for the solvers and formats that take no two-sided ones.

    >>> list(comparisons([Linear([1], [3], 2, 2), Linear([2], [1], 0, 5)]))
    [([1], [3], '=', 2), ([2], [1], '>=', 0), ([2], [1], '<=', 5)]
    """
    for variables, coefficients, low, high in sums:
        for sign, end in [("=", low)] if low == high else [(">=", low), ("<=", high)]:
            if end is not None:
                yield variables, coefficients, sign, end


def largest_number(model: Model) -> int:
    """The largest magnitude among the weights and ends of its sums, and its objective's weights."""
    numbers = [abs(c) for linear in model.linear for c in linear.coefficients]
    numbers += [abs(end) for *_, end in comparisons(model.linear)]
    return max([0, *numbers, *map(abs, (model.objective or {}).values())])


def refuse_large(number: int, limit: int, backend: str, what: str) -> None:
    """Raise ``LimitError`` if ``number``, which ``what`` names, is past the back end's limit."""
    if abs(number) > limit:
        raise LimitError(
            say(
                "the counts are too large for the arithmetic of {method:{}}: {} reaches "
                "{:,}, and the limit is {:,}; {method:sat} has no such limit",
                backend,
                what,
                abs(number),
                limit,
            )
        )
