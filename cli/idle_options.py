"""Warns of an option that was typed and makes no difference.

Such an option is not refused, since earlier releases took it, and scripts may still give it.
"""

from collections import Counter
from collections.abc import Iterable

import click

from . import terminal


def warn_if_typed(names: Iterable[str], reason: str) -> None:
    """Warn of these options of the running command. One from `fjneo.toml` is passed over."""
    context = click.get_current_context()
    wanted = set(names)
    for each in context.command.params:
        source = context.get_parameter_source(str(each.name))
        if each.name in wanted and source is click.core.ParameterSource.COMMANDLINE:
            terminal.warn(f"{each.opts[0]} makes no difference here, since {reason}.")


def warn_of_repeats(typed: Iterable[click.Parameter]) -> None:
    for each, times in Counter(typed).items():
        if times > 1 and isinstance(each, click.Option) and not (each.multiple or each.is_flag):
            terminal.warn(f"{each.opts[0]} was given {times} times, and only the last counts.")
