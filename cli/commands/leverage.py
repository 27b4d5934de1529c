"""The command `fjneo leverage`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..pipeline import analyse


@(flags.tau + flags.vote + flags.destination + flags.source)
@click.command()
def leverage(**values: Any) -> None:
    """Score each node by how far its resistance could move the vote.

    \b
    Example:
      fjneo leverage --output leverage.csv
    """
    analyse(values, lambda network, _, **keywords: fjneo.leverage(network, **keywords))
