"""Rewrite the constraints that a solver or a file format lacks into those that it has."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial

from invmine.solvers.backends.constraints import AllowedTuples, Enforced, Linear, Product
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.ranges import sum_range


def lowered(model: Model, native: Collection[str] = ("clause", "linear")) -> Model:
    """An equivalent model of linear constraints and the ``native`` kinds; ``model`` is untouched.

    Its variables keep their numbers. New ones follow them and are determined by them, so the two
    models have equally many solutions.

    >>> model = Model()
    >>> a, n = model.boolean("a"), model.integer("n", 0, 9)
    >>> model.constrain([n], high=2, only_if=[a])
    >>> lowered(model).linear
    [Linear(variables=[2, 1], coefficients=[1, 7], low=None, high=9)]
    """
    lists = {name: list(value) for name, value in vars(model).items() if isinstance(value, list)}
    target = replace(model, **lists)  # type: ignore[arg-type]
    # In this order, each step writes only kinds that come after it.
    for kind, constraints, lower in (
        ("product", target.products, _product),
        ("table", target.tables, _table),
        ("enforced", target.enforced, _big_m),
        ("exactly_one", target.exactly_ones, partial(_at_least_one, most=1)),
        ("clause", target.clauses, _at_least_one),
    ):
        if kind not in native:
            for constraint in constraints:
                lower(target, constraint)  # type: ignore[arg-type]
            constraints.clear()
    return target


def _over_literals(terms: Iterable[tuple[int, int]], low: int | None, high: int | None) -> Linear:
    """A bound on a sum of (variable or negated 0/1 variable, coefficient) pairs."""
    weights: dict[int, int] = {}
    constant = 0
    for x, c in terms:
        weights[abs(x)] = weights.get(abs(x), 0) + (c if x > 0 else -c)
        constant += c if x < 0 else 0
    low, high = (None if end is None else end - constant for end in (low, high))
    return Linear(list(weights), list(weights.values()), low, high)


def _at_least_one(model: Model, literals: Sequence[int], most: int | None = None) -> None:
    model.linear.append(_over_literals(((x, 1) for x in literals), 1, most))


def _big_m(model: Model, enforced: Enforced) -> None:
    """Each condition that fails moves the end by the least M that frees the sum."""
    only_if, (variables, coefficients, low, high) = enforced
    least, most = sum_range(model, variables, coefficients)
    terms = list(zip(variables, coefficients, strict=True))
    if low is not None and low > least:
        freed = [(-x, low - least) for x in only_if]
        model.linear.append(_over_literals(terms + freed, low, None))
    if high is not None and high < most:
        freed = [(-x, high - most) for x in only_if]
        model.linear.append(_over_literals(terms + freed, None, high))


def _table(model: Model, table: AllowedTuples) -> None:
    """A selector for each tuple, whose relaxation is the convex hull of the tuples."""
    tuples = list(dict.fromkeys(table.tuples))
    selectors = [model.boolean(f"a table takes its tuple {t + 1}") for t in range(len(tuples))]
    model.exactly_ones.append(selectors)
    for position, v in enumerate(table.variables):
        terms = [(x, row[position]) for x, row in zip(selectors, tuples, strict=True)]
        model.linear.append(_over_literals([(v, -1), *(t for t in terms if t[1])], 0, 0))


def _product(model: Model, product: Product) -> None:
    target, factors = product
    literals = [x for x in factors if _is_literal(model, x)]
    integers = [x for x in factors if not _is_literal(model, x)]
    if not integers and _is_literal(model, target):
        model.clauses += [[-target, x] for x in literals]
        model.clauses.append([target, *(-x for x in literals)])
        return
    value = integers[0] if integers else model.integer("the number 1", 1, 1)
    for factor in integers[1:]:
        value = _long_product(model, value, factor)
    _gate(model, target, literals, value)


def _is_literal(model: Model, x: int) -> bool:
    return x < 0 or (model.lower[x] >= 0 and model.upper[x] <= 1)


def _gate(model: Model, target: int, literals: Sequence[int], value: int) -> None:
    """``target`` is ``value`` if all the literals hold, and else 0: McCormick's envelope."""
    positive = model.lower[value] >= 0
    if positive:
        model.constrain([target, value], [1, -1], high=0)
    model.constrain([target, value], [1, -1], low=0, high=None if positive else 0, only_if=literals)
    for x in literals:
        model.constrain([target], low=0, high=0, only_if=[-x])


def _long_product(model: Model, x: int, y: int) -> int:
    """A variable for x × y, with a partial product for each binary digit of the narrower one."""
    lower, upper = model.lower, model.upper
    if upper[x] - lower[x] < upper[y] - lower[y]:
        x, y = y, x
    name = f"{model.names[x]} times {model.names[y]}"
    corners = [a * b for a in (lower[x], upper[x]) for b in (lower[y], upper[y])]
    total = model.integer(name, min(corners), max(corners))
    places = range((upper[y] - lower[y]).bit_length())
    bits = [model.boolean(f"bit {k} of {model.names[y]}") for k in places]
    parts = [
        model.integer(f"part {k} of {name}", min(lower[x], 0), max(upper[x], 0)) for k in places
    ]
    for bit, part in zip(bits, parts, strict=True):
        _gate(model, part, [bit], x)
    weights = [-(1 << k) for k in places]
    model.constrain([y, *bits], [1, *weights], low=lower[y], high=lower[y])
    model.constrain([total, x, *parts], [1, -lower[y], *weights], low=0, high=0)
    return total
