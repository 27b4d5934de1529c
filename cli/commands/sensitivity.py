"""The command `fjneo sensitivity`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@flags.search
@click.command(cls=Command)
@click.option(
    "--level",
    "levels",
    type=float,
    multiple=True,
    help="A resistance to give everyone. Repeatable. [default: 0.1 to 0.9]",
)
@click.option(
    "--margin",
    "margins",
    type=float,
    multiple=True,
    help="A share of the voters to win by. Repeatable. [default: 0, 0.01, 0.02, 0.05, 0.1]",
)
def sensitivity(**values: Any) -> None:
    """Find how the cost of a flip depends on resistance, and on the margin.

    \b
    Example:
      fjneo sensitivity --level 0.3 --level 0.7 --margin 0.05
    """
    analyse(
        values,
        fjneo.sensitivity,
        by_node=False,
    )
