"""The command `fjneo estimate`."""

from typing import Any

import click

import fjneo
from fjneo.options import ESTIMATE_PREFIX

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(
    flags.source
    + flags.seed
    + flags.vote.without("quantile").without("direction")
    + flags.destination
)
@click.command(cls=Command)
@click.option("--share", type=float, help="The share of the voters on the high side, from a poll.")
@click.option(
    "--expressed",
    is_flag=True,
    help="The known opinions are settled ones, such as scores of posts.",
)
def estimate(**values: Any) -> None:
    """Estimate everyone's opinion from those of a few known accounts.

    With nobody known, it lists accounts that are worth labelling. --output gives a table that works
    as --nodes. --write stores the property fj_estimate_opinion.

    \b
    Example:
      fjneo estimate --edges follows.csv --nodes known.csv --output opinions.csv
    """
    values["prefix"] = values["prefix"] or ESTIMATE_PREFIX
    analyse(
        values,
        lambda network, progress, **keywords: fjneo.estimate(
            network, progress=progress, **keywords
        ),
        partial=True,
    )
