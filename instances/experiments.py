"""The experiment of each chapter of the thesis, for any database and threshold."""

from collections.abc import Callable, Iterable

from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.instances import experiment_ordering, experiment_profiles, experiment_views
from invmine.instances.panels import Panel

Experiment = Callable[[Database, int, int], list[Panel]]
"""From a database, a minimum count and a seed to what was measured."""

EXPERIMENTS: dict[int, tuple[str, Experiment]] = {
    2: ("representations", experiment_views.representations),
    3: ("discretization", experiment_views.discretization),
    4: ("ordering", experiment_ordering.run),
    5: ("chains", experiment_views.chains),
    6: ("profiles", experiment_profiles.run),
}


def chosen_experiments(chapters: Iterable[int]) -> dict[str, Experiment]:
    """Those of ``chapters``, or all if it is empty, by names such as "5-chains"."""
    numbers = sorted(set(chapters) or EXPERIMENTS)
    if unknown := [number for number in numbers if number not in EXPERIMENTS]:
        raise InputError(f"--chapter is from 2 to 6, not {unknown[0]}")
    return {f"{number}-{EXPERIMENTS[number][0]}": EXPERIMENTS[number][1] for number in numbers}
