"""The commands ``condense expand``, ``approximate`` and ``discretize``."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from invmine.cli.inputs import SupportsInput
from invmine.cli.mine import (
    Output,
    Plot,
    SupportsFile,
    deliver,
    itemset_text,
    noted,
)
from invmine.cli.options import Display
from invmine.cli.output import finish, note, write_table
from invmine.core.plumbing.phases import phase
from invmine.core.problems import require_choice

if TYPE_CHECKING:
    from invmine.mining.approximate import Approximation, Approximator

Kept = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write the itemsets that are kept, as CSV."),
]
_EPSILON = Option(metavar="E", help="An error in frequency, up to 1.")


@phase("expanding")
def expand(
    supports: SupportsFile, reading: SupportsInput, display: Display, output: Output = None
) -> None:
    """Expand closed, free or non-derivable itemsets to all frequent itemsets."""
    from invmine import mining

    frequent = mining.expand(reading.read(supports))
    note(frequent.notes, display)
    deliver(frequent, output, display)


def approximate(
    supports: SupportsFile,
    epsilon: Annotated[float, _EPSILON],
    reading: SupportsInput,
    display: Display,
    method: Annotated[str, Option(help="maximal-levels or epsilon-closed.")] = "maximal-levels",
    output: Kept = None,
    plot: Plot = None,
) -> None:
    """Keep the maximal itemsets at several thresholds, or the epsilon-closed itemsets."""
    from invmine.mining.approximate import Approximator, as_epsilon

    methods = {
        "maximal-levels": Approximator.maximal_levels,
        "epsilon-closed": Approximator.epsilon_closed,
    }
    require_choice(method, tuple(methods), "--method")
    level = as_epsilon(epsilon, zero=method == "epsilon-closed")
    _condense(supports, reading, methods[method], level, output, plot, display)


def discretize(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    epsilon: Annotated[float | None, _EPSILON] = None,
    k: Annotated[int | None, Option("-k", help="At most this many distinct frequencies.")] = None,
    method: Annotated[
        str | None,
        Option(
            help="With --epsilon: cover (the default), fixed or relative. "
            "With -k: optimal (the default), divisive or agglomerative."
        ),
    ] = None,
    loss: Annotated[str, Option(help="With -k: absolute, squared or max.")] = "absolute",
    output: Kept = None,
    plot: Plot = None,
) -> None:
    """Discretize the frequencies, and keep the itemsets that stay closed."""
    from invmine.condense.discretization.views import discretized, method_and_level

    name, level = method_and_level(method, epsilon, k, loss)

    _condense(
        supports,
        reading,
        lambda found, at: discretized(found, name, at, loss),
        level,
        output,
        plot,
        display,
    )


@phase("condensing")
def _condense(
    path: Path,
    reading: SupportsInput,
    run: Callable[["Approximator", Any], "Approximation"],
    level: Any,
    output: Path | None,
    plot: Path | None,
    display: Display,
) -> None:
    from invmine.mining.approximate import Approximator

    listed = noted(reading.read(path), display)
    collection = Approximator(listed)
    result = run(collection, level)
    kept = result.frequencies.items()
    lines = ((itemset_text(x), float(f), float(f * result.rows)) for x, f in kept)
    write_table(output, ("itemset", "estimated_frequency", "estimated_count"), lines)
    if plot is not None:
        from invmine.instances.experiment_views import size_against_error
        from invmine.report.curves import plot_panels

        plot_panels([size_against_error(collection, run, level)], plot)
    finish(result, display)
