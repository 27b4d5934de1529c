"""The `fjneo` command. Nothing heavy is imported until a command runs."""

import importlib
import io
import logging
import sys
import warnings
from typing import Any

import click

import fjneo

from . import terminal
from .help_layout import TaskGroup

_TASKS = {
    "Start": ("demo", "db"),
    "Get a graph ready": ("inspect", "import", "estimate", "forget", "generate"),
    "See where opinion stands": ("equilibrium", "impact", "explain"),
    "Find how it could be swayed": ("flip", "shift", "whatif", "leverage", "groups", "trend"),
    "Test the finding, and defend": ("sensitivity", "robustness", "harden"),
    "Show and keep results": ("report", "browse", "query", "runs"),
    "Study the methods": ("compare", "experiment"),
}


class _Group(TaskGroup):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("default", fjneo.FJWarning)
                warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (fjneo.FJError, OSError, MemoryError) as error:
            message = str(error)
            if isinstance(error, MemoryError):
                message = "Out of memory. Analyse a subgraph; `fjneo inspect` tells what one needs."
            terminal.complain(message)
            ctx.exit(2 if isinstance(error, fjneo.InputError) else 1)


@click.group(
    cls=_Group,
    tasks=_TASKS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(fjneo.__version__, prog_name="fjneo")
def cli() -> None:
    """Audit a social graph: where opinion settles, and how few accounts would tip the majority.

    \b
    Example:
      fjneo demo
    """


for _name in (
    name.replace("import", "import_files") for names in _TASKS.values() for name in names
):
    cli.add_command(getattr(importlib.import_module(f".commands.{_name}", __package__), _name))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # an id may not fit the code page
    logging.getLogger("neo4j").addHandler(logging.NullHandler())  # our errors say it better
    cli(prog_name="fjneo")
