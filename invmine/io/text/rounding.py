"""The counts that a figure stands for, if it was rounded or had noise added."""

from collections.abc import Mapping
from typing import Any

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.limits import MAX_COUNT
from invmine.core.plumbing.messages import say
from invmine.io.text.source import marked


class Rounding:
    """What the options ``rounded_to``, ``rounding`` and ``noise`` say of the figures.

    A count lies from ``below`` under its figure to ``above`` over it, and ``slack`` is the greater
    of the two. ``unit`` is the base of figures that were printed in thousands or the like.

    >>> rounding = Rounding({"rounded_to": 5, "rounding": "down", "noise": 1})
    >>> rounding.below, rounding.above
    (1, 5)
    """

    def __init__(self, options: Mapping[str, Any], unit: int = 1) -> None:
        self.base = base = options.get("rounded_to", unit)
        self.noise = options.get("noise", 0)
        self.below, self.above = (
            end + self.noise
            for end in {
                "nearest": (base // 2, base // 2),
                "random": (base - 1, base - 1),
                "down": (0, base - 1),
                "up": (base - 1, 0),
            }[options.get("rounding", "nearest")]
        )
        self.slack: int = max(self.below, self.above)

    def widened(self, figure: Constraint, notes: list[str], *, total: bool) -> Constraint:
        """The counts that could have been published as an exact ``figure``.

        What the user stated stays as it is. So does a ``total`` that is no multiple of the base,
        with a line in ``notes``.
        """
        stated = figure.origin and (figure.origin.kind or figure.origin.file == "--rows")
        if stated or not self.slack or not figure.exact:
            return figure
        if figure.low % self.base and not self.noise:
            if not total:
                cause = say("{} is not a multiple of {}; check {rounded_to}", figure, self.base)
                raise InputError(cause, file="" if figure.origin else None)  # it names its place
            notes.append(f"a total that is not a multiple of {self.base} was taken as exact")
            return figure
        low, high = max(figure.low - self.below, 0), min(figure.low + self.above, MAX_COUNT)
        origin = marked(figure.origin, "rounded")
        return unchecked_constraint(figure.present, figure.absent, low, high, origin)
