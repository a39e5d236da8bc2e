"""The commands ``condense order`` and ``condense tiling``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from invmine.cli.inputs import DataInput, SupportsInput
from invmine.cli.mine import (
    DataFile,
    Plot,
    SupportsFile,
    itemset_text,
    noted,
    preview,
)
from invmine.cli.options import Display
from invmine.cli.output import show, write_table
from invmine.cli.subcollection import (
    Chosen,
    Epsilon,
    MaxLoss,
    Size,
    loss_limit,
    write_chosen,
)
from invmine.core.errors import InputError
from invmine.core.items import format_itemset, sort_items
from invmine.core.plumbing.phases import phase
from invmine.core.problems import LOSSES, require_choice


@phase("ordering")
def order(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    k: Size = None,
    max_loss: MaxLoss = None,
    estimator: Annotated[str, Option(help="max, independence, max-entropy or exact.")] = "max",
    loss: Annotated[str, Option(help="l1, squared, max, over, or lp with -p.")] = "l1",
    epsilon: Epsilon = None,
    p: Annotated[float | None, Option("-p", metavar="P", help="The power of the loss lp.")] = None,
    default: Annotated[
        float | None,
        Option(metavar="F", help="For independence: the frequency of an unknown item; 0.5."),
    ] = None,
    backward: Annotated[
        bool, Option("--backward", help="Build the order from its end, by removing itemsets.")
    ] = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write the order with its losses as CSV."),
    ] = None,
    plot: Plot = None,
) -> None:
    """Order the itemsets greedily, so that each prefix estimates all supports well."""
    from invmine.condense.ordering.greedy import order_patterns
    from invmine.condense.ordering.losses import lp_loss
    from invmine.report.ordering import plot_losses

    require_choice(loss, (*LOSSES, "lp"), "--loss")
    if (loss == "lp") != (p is not None):
        raise InputError("-p goes with --loss lp, and that loss needs it")
    listed = noted(reading.read(supports), display)
    found = order_patterns(
        listed,
        k=k,
        max_loss=loss_limit(max_loss),
        estimator=estimator,
        loss=loss if p is None else lp_loss(p),
        epsilon=epsilon,
        default=default,
        backward=backward,
    )
    steps = list(enumerate(zip(found.itemsets, found.counts, found.losses[1:], strict=True), 1))
    table = ((at, itemset_text(x), n, lost) for at, (x, n, lost) in steps)
    write_table(output, ("k", "itemset", "support", "loss"), table)
    if plot is not None:
        plot_losses({f"{estimator} estimator": found.losses}, plot, label=f"{loss} loss")
    lines = (f"{at}. {format_itemset(x)} ({n}), loss {_figure(lost)}" for at, (x, n, lost) in steps)
    first, last = map(_figure, (found.losses[0], found.losses[-1]))
    summary = f"{len(found):,} of {len(listed):,} itemsets take the loss from {first} to {last}"
    facts = {
        "status": "exact",
        "itemsets": [sort_items(itemset) for itemset in found.itemsets] if display.json else [],
        **({} if isinstance(found.losses[-1], int) else {"evidence": "floating-point"}),
        "counts": found.counts,
        "losses": found.losses,
        "seconds": display.seconds,
    }
    show(summary + preview(lines, len(found), output), facts, display)


@phase("tiling")
def tiling(
    data: DataFile,
    reading: DataInput,
    display: Display,
    k: Annotated[
        int | None, Option("-k", metavar="K", help="Stop after K tiles; 1 gives the largest tile.")
    ] = None,
    min_count: Annotated[int, Option(metavar="N", help="Only tiles of N rows or more.")] = 1,
    output: Chosen = None,
    plot: Plot = None,
) -> None:
    """Cover the ones of a database greedily with tiles."""
    from invmine.condense.ordering.tiling import greedy_tiling
    from invmine.report.ordering import plot_tiling

    database = noted(reading.read(data), display)
    found = greedy_tiling(database, k=k, min_count=min_count)
    itemsets, counts = [t.itemset for t in found.tiles], [t.support for t in found.tiles]
    write_chosen(itemsets, counts, database.rows, output)
    if plot is not None:
        plot_tiling(database, itemsets, plot)
    steps = enumerate(zip(itemsets, counts, found.areas[1:], strict=True), 1)
    lines = (f"{at}. {format_itemset(x)} ({n}), area {area:,}" for at, (x, n, area) in steps)
    summary = (
        f"{len(itemsets):,} tiles cover {found.area:,} of {found.ones:,} ones; at most "
        f"2^{found.bound_bits:.1f} databases of this shape with as many ones hold them"
    )
    facts = {
        "status": "exact",
        "itemsets": [sort_items(itemset) for itemset in itemsets],
        "counts": counts,
        "areas": found.areas,
        "ones": found.ones,
        "bound_bits": found.bound_bits,
        "seconds": display.seconds,
    }
    show(summary + preview(lines, len(itemsets), output), facts, display)


def _figure(loss: float) -> str:
    return f"{loss:,}" if isinstance(loss, int) else f"{loss:,.2f}"
