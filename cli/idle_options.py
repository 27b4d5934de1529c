"""Refuses an option that was typed and can make no difference, since its user means something."""

from collections import Counter
from collections.abc import Iterable

import click


def refuse_if_typed(names: Iterable[str], reason: str) -> None:
    """Refuse these options of the running command. One from `fjneo.toml` is passed over."""
    context = click.get_current_context()
    wanted = set(names)
    for each in context.command.params:
        source = context.get_parameter_source(str(each.name))
        if each.name in wanted and source is click.core.ParameterSource.COMMANDLINE:
            raise click.UsageError(
                f"{each.opts[0]} makes no difference here, since {reason}. Leave it out."
            )


def refuse_repeats(typed: Iterable[click.Parameter]) -> None:
    for each, times in Counter(typed).items():
        if times > 1 and isinstance(each, click.Option) and not (each.multiple or each.is_flag):
            raise click.UsageError(f"{each.opts[0]} was given {times} times. Give it once.")
