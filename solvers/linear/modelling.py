"""A linear system as a model for the back ends."""

from collections.abc import Iterable

from invmine.solvers.backends.model import Linear, Model
from invmine.solvers.presolve.system import System


def as_model(system: System, names: Iterable[str] | None = None) -> Model:
    """The model with the same solutions, in which x[j] is the variable j + 1."""
    model, caps = Model("one variable for each row type"), system.caps.tolist()
    model.names += (f"x{j}" for j in range(len(caps))) if names is None else names
    model.lower += [0] * len(caps)
    model.upper += caps
    for variables, weights, low, high in system.lines():
        model.linear.append(Linear((variables + 1).tolist(), weights.tolist(), low, high))
    return model
