"""The command `fjneo impact`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse, flag_properties


@(flags.flagging + flags.analysis.without("direction"))
@click.command(cls=Command)
def impact(**values: Any) -> None:
    """Find what flagged accounts have already done to the vote.

    It compares the others' votes with those accounts and without them, and says whom to take down
    first. A flag is the detector's claim, and the effect is the model's.

    \b
    Example:
      fjneo impact --flagged bots.csv
    """
    if values["flagged"] is None:
        raise click.UsageError("Name the accounts with --flagged FILE or --flagged PROPERTY.")
    analyse(
        values,
        fjneo.impact,
        properties=flag_properties(values),
        may_be_partial=values["push"] is not None,
    )
