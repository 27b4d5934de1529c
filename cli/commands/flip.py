"""equilibrium, flip and shift."""

from typing import Any

import click

import fjneo

from .. import flags
from ..pipeline import analyse

_search = flags.method + flags.attack + flags.vote + flags.destination + flags.source + flags.tuning


@(flags.vote + flags.destination + flags.source)
@click.command()
@click.option("--rounds", type=int, help="Also give the opinions after each of this many rounds.")
def equilibrium(**values: Any) -> None:
    """Find where opinion settles.

    \b
    Example:
      fjneo equilibrium --edges edges.csv --nodes nodes.csv --output opinions.csv
    """
    analyse(values, lambda network, _, **keywords: fjneo.equilibrium(network, **keywords))


@_search
@click.command()
def flip(**values: Any) -> None:
    """Find the fewest stooges that would tip the majority.

    Ctrl-C ends the search and gives the best verified answer so far.

    \b
    Example:
      fjneo flip --label Person --type FOLLOWS --write
    """
    analyse(
        values,
        lambda network, progress, **keywords: fjneo.flip(network, progress=progress, **keywords),
    )


@_search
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


COMMANDS = (equilibrium, flip, shift)
