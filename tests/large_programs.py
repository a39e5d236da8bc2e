"""Send small releases down the route that bounds and audits take for large linear programs."""

from contextlib import contextmanager

import pytest

from invmine.solvers.disclosure import listed, nearby


@contextmanager
def all_programs_large(steps=1):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(listed, "_FEW_TYPES", -1)
        patch.setattr(listed, "_DEAR", -1)
        patch.setattr(nearby, "_STEPS", steps)
        yield
