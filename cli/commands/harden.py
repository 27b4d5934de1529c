"""The command `fjneo harden`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..pipeline import analyse


@(flags.attack + flags.vote + flags.destination + flags.source)
@click.command()
@click.option("--protect", type=int, required=True, help="How many accounts can be protected.")
def harden(**values: Any) -> None:
    """Choose accounts to protect, so that a flip costs the most.

    \b
    Example:
      fjneo harden --protect 10 --write
    """
    analyse(
        values,
        lambda network, progress, **keywords: fjneo.harden(network, progress=progress, **keywords),
    )
