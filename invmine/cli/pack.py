"""The command pack."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Option

import invmine as im
from invmine.cli.inputs import SupportsInput
from invmine.cli.mine import SupportsFile, itemset_text
from invmine.cli.options import Display, Effort, Method
from invmine.cli.output import finish, write_table
from invmine.core.items import Itemset
from invmine.core.plumbing.phases import phase

ProfileKind = Annotated[
    str, Option("--profile", metavar="simple|concise|full", help="Which changes a profile holds.")
]
Direction = Annotated[
    str, Option(metavar="specializing|generalizing", help="Whether items are added or removed.")
]
GroupsFile = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write the groups as CSV.")
]


@phase("packing")
def pack(
    supports: SupportsFile,
    reading: SupportsInput,
    effort: Effort,
    display: Display,
    profile: ProfileKind = "simple",
    direction: Direction = "specializing",
    method: Method = "auto",
    output: GroupsFile = None,
) -> None:
    """Split the itemsets into the fewest groups whose change profiles agree."""
    listed = reading.read(supports)
    result = im.pack_profiles(
        listed, profile=profile, direction=direction, method=method, **effort.keywords()
    )
    write_groups(result.groups, output)
    finish(result, display)


def write_groups(groups: Iterable[Iterable[Itemset]], path: Path | None) -> None:
    lines = ((at, itemset_text(x)) for at, group in enumerate(groups, 1) for x in group)
    write_table(path, ("group", "itemset"), lines)
