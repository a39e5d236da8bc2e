"""The group of commands ``condense``."""

import typer

from invmine.cli import (
    condense_chains,
    condense_experiment,
    condense_ordering,
    condense_profiles,
    condense_views,
)
from invmine.cli.options import with_groups

_PANELS = {
    "Representations and discretization": condense_views.COMMANDS,
    "Ordering and tiling": condense_ordering.COMMANDS,
    "Chains": condense_chains.COMMANDS,
    "Change profiles": condense_profiles.COMMANDS,
    "Experiments": condense_experiment.COMMANDS,
}

app = typer.Typer(no_args_is_help=True, help="Make a collection of itemsets smaller or clearer.")
for panel, commands in _PANELS.items():
    for name, command in commands.items():
        app.command(name, rich_help_panel=panel)(with_groups(command))
