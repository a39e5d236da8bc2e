from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_databases, releases

from invmine import LimitError, Release
from invmine.solvers.presolve.outline import outline
from invmine.solvers.presolve.row_types import row_system
from invmine.solvers.runtime.budget import Budget


@settings(max_examples=200)
@given(releases(), st.booleans())
def test_solutions_are_the_compatible_databases(release, presolve):
    types = row_system(outline(release, Budget.start(), plain=not presolve), Budget.start())
    matrix, found = types.matrix.toarray(), set()
    for size in range(release.row_range[1] + 1):
        for chosen in combinations_with_replacement(range(len(types)), size):
            x = np.bincount(np.array(chosen, dtype=int), minlength=len(types))
            if (
                all(types.low <= matrix @ x)
                and all(matrix @ x <= types.high)
                and all(x <= types.caps)
            ):
                found.add(types.database(x))
    assert found == set(all_databases(release))


def test_refuses_too_many_rows():
    with pytest.raises(LimitError, match="more than 1,000 row types"):
        row_system(
            outline(Release(items=range(40), rows=1), Budget.start()), Budget.start(), limit=1000
        )
