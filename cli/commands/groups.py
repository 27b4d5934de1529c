"""The command `fjneo groups`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@flags.search
@click.command(cls=Command)
@click.option(
    "--by", required=True, metavar="PROPERTY", help="Property or column of each node's group."
)
@click.option("--min-voters", type=int, help="Leave out groups with fewer voters. [default: 1]")
def groups(**values: Any) -> None:
    """Find which community or district would be the easiest to flip.

    Each group votes on its own, while influence still flows through the whole graph.

    \b
    Example:
      fjneo groups --by state --jobs 4
    """
    analyse(
        values,
        fjneo.groups,
        by_node=False,
        properties=[values["by"]],
    )
