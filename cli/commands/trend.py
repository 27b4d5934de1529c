"""The command `fjneo trend`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(flags.every + flags.search)
@click.command(cls=Command)
def trend(**values: Any) -> None:
    """Find whether the community is getting easier to tip.

    It runs a flip for each period, and says whether that has clearly changed. For the
    chart, give --output a name that ends in .png, .svg or .pdf.

    \b
    Example:
      fjneo trend --edges tweets.csv --opinion stance --every week
    """
    values["time"] = values["time"] or "time"
    analyse(
        values,
        fjneo.trend,
        by_node=False,
    )
