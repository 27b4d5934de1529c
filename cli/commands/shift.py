"""The command `fjneo shift`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..pipeline import analyse


@flags.search
@click.command()
@click.option("--budget", type=float, required=True, help="The most that may be spent, in --norm.")
def shift(**values: Any) -> None:
    """Move the median furthest within a budget.

    \b
    Example:
      fjneo shift --budget 10 --direction down
    """
    analyse(
        values,
        lambda network, progress, **keywords: fjneo.shift(network, progress=progress, **keywords),
    )
