"""The command `fjneo equilibrium`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@flags.analysis
@click.command(cls=Command)
@click.option("--rounds", type=int, help="Also give the opinions after each of this many rounds.")
def equilibrium(**values: Any) -> None:
    """Find where opinion settles.

    \b
    Example:
      fjneo equilibrium --edges edges.csv --nodes nodes.csv --output opinions.csv
    """
    analyse(values, fjneo.equilibrium)
