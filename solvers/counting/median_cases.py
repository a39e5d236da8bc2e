"""Count a release with medians case by case: each case of their middle values is linear."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.solvers.counting.parameters import COUNTING
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import extended
from invmine.solvers.presolve.deduction import Deduction


def median_cases(release: Release) -> Iterator[Release]:
    """Releases without medians. Each compatible database fits exactly one; no other fits any."""
    if not (medians := normal_form(release).medians):
        yield release
        return
    deduction, choices = Deduction(release), []
    for median in medians:
        least, most = deduction.range(median.fact.cell.simplified())
        size = int(least) if least == most else None
        middles: list[tuple[int, int] | None] = [None]
        if size is None or size % 2 == 0:  # in a group of odd size, the two middle values are one
            refuse_past(
                len(set(median.numbers.values())),
                COUNTING.most_median_cases,
                "values under an even median",
            )
            middles += median.straddling_pairs()
        choices.append([partial(median.case, middle, size) for middle in middles])
        refuse_past(
            math.prod(map(len, choices)),
            COUNTING.most_median_cases,
            "cases of the medians' middle values",
        )
    for cases in product(*choices):
        yield extended(release, [c for case in cases for c in case()], medians=())
