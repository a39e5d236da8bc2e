"""The command ``condense experiment``."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from invmine.cli.inputs import DataInput
from invmine.cli.mine import DataFile, MinCount, MinFrequency, noted
from invmine.cli.options import Display
from invmine.cli.output import show, write_table
from invmine.core.errors import InputError
from invmine.core.plumbing.files import make_folder
from invmine.core.plumbing.phases import phase
from invmine.core.problems import require_choice
from invmine.report.figures import require_plottable

if TYPE_CHECKING:
    from invmine.instances.panels import Panel


@phase("experimenting")
def experiment(
    data: DataFile,
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="Gets a figure and a CSV file of each.")
    ],
    reading: DataInput,
    display: Display,
    min_count: MinCount = None,
    min_frequency: MinFrequency = None,
    chapter: Annotated[
        list[int] | None, Option(metavar="2..6", help="Only this chapter; may be repeated.")
    ] = None,
    figure_format: Annotated[str, Option(metavar="png|svg|pdf", help="Of the figures.")] = "png",
    seed: Annotated[int, Option(help="For the experiments that sample.")] = 0,
) -> None:
    """Rerun the kind of experiment of each chapter of the thesis on a database, and draw it."""
    from invmine.instances.experiments import chosen_experiments
    from invmine.mining.miner import least_count

    experiments = chosen_experiments(chapter or ())
    require_choice(figure_format, ("png", "svg", "pdf"), "--figure-format")
    results = []
    database = noted(reading.read(data), display)
    least = least_count(min_count, min_frequency, database.rows)
    if least > database.rows:
        raise InputError(f"nothing is frequent in {database.rows:,} rows; lower --min-count")
    make_folder(output)
    for name, run in experiments.items():
        figure = output / f"{name}.{figure_format}"
        require_plottable(figure)
        panels = run(database, least, seed)
        _save(panels, figure, f"{name.partition('-')[2]}: {data.name}, minimum count {least:,}")
        results.append({"name": name, "figure": str(figure), "panels": [*map(asdict, panels)]})
    text = "\n".join(f"wrote {result['figure']} and its .csv" for result in results)
    show(text, {"experiments": results, "seed": seed, "seconds": display.seconds}, display)


def _save(panels: "list[Panel]", figure: Path, title: str) -> None:
    from invmine.report.curves import plot_panels

    plot_panels(panels, figure, title=title)
    lines = [
        (panel.title, name, panel.x_label, x, panel.y_label, y)
        for panel in panels
        for name, points in panel.series.items()
        for x, y in points
    ]
    write_table(
        figure.with_suffix(".csv"), ("panel", "series", "x_label", "x", "y_label", "y"), lines
    )
