"""Send small releases down the route that bounds take for many row types."""

from oracle import all_databases, fits, value_of

from invmine import Status
from invmine.core.sums import quantity_of
from invmine.solvers.bounds.bounding import bounds_by
from invmine.solvers.bounds.probing import ProbingBounder
from invmine.solvers.runtime.budget import Budget


def probed(release, asked):
    """No brute force reaches the size at which ``bounds`` chooses probes itself."""
    bounder = ProbingBounder(release, Budget.start(workers=1), "auto")
    return bounds_by(bounder, bounder.start(), quantity_of(asked.terms), asked)


def check_probes(release, asked):
    values = [value_of(database, asked) for database in all_databases(release)]
    result = probed(release, asked)
    if not values:
        assert result.status is Status.INFEASIBLE and result.low is None
        return
    assert (result.status, result.low, result.high) == (Status.EXACT, min(values), max(values))
    for witness, end in ((result.low_witness, result.low), (result.high_witness, result.high)):
        assert fits(list(witness), release) and value_of(witness, asked) == end
    for low, high in (result.inclusion_exclusion, result.lp or (None, None)):
        assert (low is None or low <= result.low) and (high is None or result.high <= high)
