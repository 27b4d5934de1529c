"""Help in sections: commands by task, and options under headings with the common ones first."""

from typing import Any

import click

COMMON = (
    "edges",
    "nodes",
    "label",
    "types",
    "opinion",
    "orientation",
    "name",
    "sides",
    "intervention",
    "effort",
    "write",
    "output",
    "json",
)


class Option(click.Option):
    heading = "Options"


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Common options": []}
        for option in self.get_params(ctx):
            heading = getattr(option, "heading", "Options")
            if option.name in COMMON or heading == "Options":
                heading = "Common options"
            if record := option.get_help_record(ctx):
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading if len(sections) > 1 else "Options"):
                formatter.write_dl(records)


class TaskGroup(click.Group):
    def __init__(self, *arguments: Any, tasks: dict[str, tuple[str, ...]], **more: Any) -> None:
        super().__init__(*arguments, **more)
        self.tasks = tasks

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for task, names in self.tasks.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(f"{n:11}", self.commands[n].get_short_help_str(80)) for n in names]
                )
