"""The command ``demo``."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from invmine.cli.options import Display, Effort, Method
from invmine.cli.output import finish, tell
from invmine.core.errors import InputError
from invmine.core.plumbing.phases import phase
from invmine.core.problems import require_choice
from invmine.core.result import Result

_MIN_COUNT = 4


def demo(
    name: Annotated[str, Argument(metavar="[itemsets|census]", help="Which demo.")] = "itemsets",
    *,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FOLDER", help="Keep the census demo's files here."),
    ] = None,
    effort: Effort,
    display: Display,
    method: Method = "auto",
) -> None:
    """Rebuild real data from its itemsets, or a census block from its tables, and verify it."""
    require_choice(name, ("itemsets", "census"), "the demo")
    if output is not None and name != "census":
        raise InputError("--output goes with the census demo")
    say = (lambda text: None) if display.json else tell
    options = {"method": method, **effort.keywords()}
    with tempfile.TemporaryDirectory() as scratch, phase("reconstructing"):
        folder = output or Path(scratch)
        result = _census(say, options, folder) if name == "census" else _itemsets(say, options)
    finish(result, display)


def _itemsets(say: Callable[[str], None], options: dict[str, Any]) -> Result:
    import networkx as nx

    import invmine as im

    graph = nx.davis_southern_women_graph()
    data = im.Database(graph[woman] for woman in graph.graph["top"])
    say(
        "1. The data: Davis, Gardner and Gardner's Southern Women (1941), as NetworkX ships it.\n"
        f"   {data.rows} women attended {len(data.items)} events; a row lists one woman's events."
    )

    supports = im.mine(data, min_count=_MIN_COUNT)
    del data, graph
    say(f"2. Mined {len(supports)} sets of events that {_MIN_COUNT} or more women attended.")
    say("3. Forgot the data. From those supports alone:")

    result = im.reconstruct(supports, **options)
    if result.database is not None:
        for row in reversed(result.database.to_lists()):
            say("     " + (" ".join(map(str, row)) or "(no events)"))
        say(
            f"4. Verified. {im.verify(result.database, supports)}\n"
            "   That does not make it the original: many databases share these supports."
        )
    return result


def _census(say: Callable[[str], None], options: dict[str, Any], folder: Path) -> Result:
    import invmine as im
    from invmine.instances.census_block import TABLE, write_block

    release = im.read_release(write_block(folder))
    say(
        "1. A fictional block, from Garfinkel, Abowd and Martindale, Understanding Database\n"
        "   Reconstruction Attacks on Public Data (2019). (D) hides a group of fewer than three:"
    )
    for line in TABLE.splitlines():
        say("     " + "".join(f"{field:<11}" for field in line.split(",")).rstrip())
    say("2. From those counts, medians and means alone:")

    result = im.reconstruct(release, **options)
    if result.database is not None:
        people = result.database.to_frame()
        for person in sorted(people.itertuples(), key=lambda person: int(person.age)):
            say(f"     age {person.age:>2}, {person.sex}, {person.race}, {person.marital}")
        say(f"3. Verified. {im.verify(result.database, release)}")
        counted = im.count(release, time_limit=options["time_limit"], workers=options["workers"])
        if counted.count is not None:
            verdict = ": the tables give away every record" * (counted.count == 1)
            say(f"4. Databases that fit: {counted.count}{verdict}.")
    return result
