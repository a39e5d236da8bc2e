from itertools import combinations, permutations

import pytest
from hypothesis import given, settings
from oracle import THESIS, all_databases, letters, releases
from pysat.solvers import Cadical195

from invmine import Constraint, LimitError, Projection, ReconstructProblem, Release, Status
from invmine.core.verify import check
from invmine.solvers.backends import solve_model
from invmine.solvers.backends.cnf import to_cnf
from invmine.solvers.backends.model import BACKENDS
from invmine.solvers.encoders.reconstruction import FORMS, encode_reconstruction
from invmine.solvers.engine.complete import solve_completely
from invmine.solvers.runtime.budget import Budget


def decoded_solutions(encoding):
    """The database of each solution of a model, apart from its helper variables."""
    formula, model = to_cnf(encoding.model), encoding.model
    telling = ("copies", "holds", "used")
    shown = [v for v in model.variables if any(word in model.names[v] for word in telling)]
    with Cadical195(bootstrap_with=formula.clauses) as solver:
        solver.add_clause([formula.variables + 1])
        while solver.solve():
            true = set(solver.get_model())
            yield encoding.decode(formula.decode(true))
            block = [-x if x in true else x for x in formula.projection(shown)]
            solver.add_clause([*block, -formula.variables - 1])


@pytest.mark.parametrize("plain", [False, True], ids=["presolved", "plain"])
@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=80)
@given(release=releases(max_rows=3))
def test_solutions_are_the_compatible_databases(form, plain, release):
    encoding = encode_reconstruction(ReconstructProblem(release), "sat", plain=plain, form=form)
    found, expected = list(decoded_solutions(encoding)), set(all_databases(release))
    if release.rows is None:  # the cap on the row count keeps the smallest
        assert set(found) <= expected
        assert min(map(len, found), default=None) == min(map(len, expected), default=None)
    else:
        assert set(found) == expected
    if not plain:
        assert len(found) == len(set(found))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("form", FORMS)
def test_an_unbounded_row_count_is_capped_no_lower_than_needed(form, backend):
    release = Release(letters({"a": 3, "b": 2, "c": 1, "ab": 0, "ac": 0, "bc": 0}).constraints)
    encoding = encode_reconstruction(ReconstructProblem(release), backend, form=form)
    database = encoding.decode(solve_model(encoding.model, backend, Budget.start()).values)
    assert database.rows == 6
    assert check(database, release).ok


def test_the_smaller_form_is_chosen():
    many_rows = Release(letters({key: 100 * n for key, n in THESIS.items()}).constraints)
    many_items = Release([Constraint([item], low=1, high=1) for item in range(30)], rows=3)
    for release, form in ((many_rows, "by row types"), (many_items, "by rows")):
        assert form in encode_reconstruction(ReconstructProblem(release), "cp").model.description


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_model_that_would_not_fit_is_refused_with_its_size(backend):
    release = Release([Constraint([item], low=9, high=9) for item in range(60)], rows=10**9)
    with pytest.raises(LimitError, match=rf"--method {backend}.*about [\d,]+ .*row types"):
        solve_completely(release, backend, Budget.start())


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("vertices", "status"), [(3, Status.FEASIBLE), (4, Status.INFEASIBLE)])
def test_six_row_projections_decide_three_colouring(backend, vertices, status):
    tables = [
        Projection({(f"{a}{u}", f"{b}{v}"): 1 for a, b in permutations("rgb", 2)})
        for u, v in combinations(range(vertices), 2)
    ]
    encoding = encode_reconstruction(
        ReconstructProblem(Release(tables=tables)), backend, form="rows"
    )
    assert solve_model(encoding.model, backend, Budget.start()).status is status
