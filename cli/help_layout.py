"""Help in sections: commands by task, the common options, and on request all under headings."""

from typing import Any

import click

from .config import saved_options
from .idle_options import refuse_repeats
from .terminal import printable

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
    "jobs",
)
_ALL = "help_all"
_FEW = 20  # options, which are then all shown


class Option(click.Option):
    heading = "Options"


def _show_all(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        ctx.meta[_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


_HELP_ALL = click.Option(
    ["--help-all"],
    help="Show all options, by topic, and exit.",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_all,
)


class Command(click.Command):
    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*super().get_params(ctx), _HELP_ALL]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if ctx.resilient_parsing:
            return super().parse_args(ctx, args)
        parsed, _, order = self.make_parser(ctx).parse_args(list(args))
        refuse_repeats(order)
        if any(each.name == "config" for each in self.params):
            given = {str(each.name): parsed.get(str(each.name)) for each in order}
            given = {
                name: value
                for name, value in given.items()
                if isinstance(value, str | list | tuple | bool)
            }
            if not {"help", _ALL} & given.keys() and (
                saved := saved_options(self, given, ctx.find_root().command)
            ):
                ctx.default_map = saved
                click.echo(f"Using the options in {printable(saved['config'])}.", err=True)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Common options": []}
        for option in self.get_params(ctx):
            heading = getattr(option, "heading", "Options")
            if option.name in COMMON or heading == "Options":
                heading = "Common options"
            if record := option.get_help_record(ctx):
                sections.setdefault(heading, []).append(record)
        is_short = not ctx.meta.get(_ALL) and len(self.params) > _FEW
        for heading, records in [*sections.items()][: 1 if is_short else None]:
            with formatter.section(heading if len(sections) > 1 else "Options"):
                formatter.write_dl(records)
        if is_short:
            topics = "; ".join(heading[0].lower() + heading[1:] for heading in [*sections][1:])
            formatter.write_paragraph()
            formatter.write_text(f"--help-all has more on: {topics}.")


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
