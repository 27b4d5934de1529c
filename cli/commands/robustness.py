"""The command `fjneo robustness`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(flags.noise + flags.search)
@click.command(cls=Command)
def robustness(**values: Any) -> None:
    """Test the findings on noisy copies of the graph.

    \b
    Example:
      fjneo robustness --samples 50 --opinion-noise 0.1 --jobs 4
    """
    analyse(values, fjneo.robustness)
