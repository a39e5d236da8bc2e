"""The commands ``condense chains``, ``unchain`` and ``antichains``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invmine.cli.inputs import SupportsInput
from invmine.cli.mine import Output, SupportsFile, deliver, itemset_text, noted, preview
from invmine.cli.options import Display
from invmine.cli.output import show, write_table
from invmine.core.errors import InputError
from invmine.core.plumbing.phases import phase


@phase("finding chains")
def chains(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    method: Annotated[str, Option(help="minimum, minimal or greedy.")] = "minimum",
    close_supports: Annotated[
        bool,
        Option("--close-supports", help="Of the fewest chains, those whose supports differ least."),
    ] = False,
    output: Output = None,
) -> None:
    """Split the itemsets into chains, and write each as one itemset with ranks, in JSON."""
    from invmine.condense import chain_partition, encode_chains
    from invmine.condense.chains.ranked_chains import chains_to_json
    from invmine.io.text.files import writing

    if close_supports and method != "minimum":
        raise InputError("--close-supports goes with --method minimum only")
    listed = noted(reading.read(supports), display)
    counts = listed.counts
    weight = (lambda x, y: -abs(counts[x] - counts[y])) if close_supports else None
    result = chain_partition(counts, method=method, weight=weight)
    ranked = encode_chains(sorted(result.parts, key=len, reverse=True), counts)
    if output is not None:
        with writing(output) as stream:
            stream.write(chains_to_json(ranked, listed))
    before, after = sum(map(len, counts)), sum(len(chain.ranks) for chain in ranked)
    text = f"{result}\n{after:,} items written in place of {before:,}"
    facts = result.to_json() | {"items": before, "ranked_items": after}
    show(text + preview(ranked, len(ranked), output), facts, display)


def unchain(
    file: Annotated[Path, Argument(metavar="CHAINS", help="A file that `condense chains` wrote.")],
    display: Display,
    output: Output = None,
) -> None:
    """Decode a file of chains to the supports that it was made from."""
    from invmine.condense.chains.ranked_chains import chains_from_json
    from invmine.io.text.files import read_lines

    deliver(chains_from_json("\n".join(read_lines(file)), str(file)), output, display)


@phase("finding antichains")
def antichains(
    supports: SupportsFile, reading: SupportsInput, display: Display, output: Output = None
) -> None:
    """Split the itemsets into the fewest antichains, from the maximal ones down, as CSV."""
    from invmine.condense import antichain_partition

    listed = noted(reading.read(supports), display)
    result = antichain_partition(listed)
    numbered = list(enumerate(result.parts, 1))
    lines = ((at, itemset_text(x), listed.counts[x]) for at, part in numbered for x in part)
    write_table(output, ("antichain", "itemset", "count"), lines)
    sizes = (f"antichain {at}: {len(part):,} itemsets" for at, part in numbered)
    show(f"{result}{preview(sizes, len(numbered), output)}", result.to_json(), display)
