"""The command `fjneo harden`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(flags.attack + flags.time_limit + flags.analysis)
@click.command(cls=Command)
@click.option("--protect", type=int, required=True, help="How many accounts can be protected.")
def harden(**values: Any) -> None:
    """Choose accounts to protect, so that a flip costs the most.

    A protected account can never be a stooge. Ctrl-C gives the best defence so far.

    \b
    Example:
      fjneo harden --protect 10 --write
    """
    analyse(values, fjneo.harden)
