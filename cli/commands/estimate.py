"""The command `fjneo estimate`."""

from pathlib import Path
from typing import Any

import click

import fjneo
from fjneo.options import ESTIMATE_PREFIX

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse, flag_properties


def _count_or_owed(context: click.Context, option: click.Parameter, given: Any) -> object:
    return given if given in (None, "owed") else click.INT.convert(given, option, context)


@(
    flags.source
    + flags.flagging.without("push")
    + flags.seed
    + flags.vote.without("quantile").without("direction")
    + flags.destination
)
@click.command(cls=Command)
@click.option(
    "--sample",
    metavar="N|owed",
    callback=_count_or_owed,
    help="Sample N more voters at random, for you to label. Or those who are owed a label, which "
    "with no sample yet are 100.",
)
@click.option(
    "--show-posts",
    is_flag=False,
    flag_value="",
    metavar="[COLUMN]",
    help="Put a few posts of each account in that form, from their usual column or from this one.",
)
@click.option("--share", type=float, help="The share of the voters on the high side, from a poll.")
@click.option(
    "--expressed",
    is_flag=True,
    help="The known opinions are settled ones, such as scores of posts.",
)
def estimate(**values: Any) -> None:
    """Estimate everyone's opinion from those of a few known accounts.

    First take a sample, and fill in its opinions. Then give that table as --nodes. The estimate's
    own --output works as --nodes for any command, and --write stores it in Neo4j.

    \b
    Example:
      fjneo estimate --sample 100 --output to-label.xlsx
      fjneo estimate --nodes to-label.xlsx --write
    """
    if values["show_posts"] == "":
        values["show_posts"] = True
    if values["sample"] is not None:
        if values["write"]:
            raise click.UsageError("--sample lists accounts to label. Give --output, not --write.")
        values["nodes"] = _with_earlier_sample(values["nodes"], values)
    analyse(
        values,
        fjneo.estimate,
        by_node=values["sample"] is None,
        usual_prefix=ESTIMATE_PREFIX,
        partial=True,
        properties=flag_properties(values),
    )


def _with_earlier_sample(nodes: tuple[str, ...], values: dict[str, Any]) -> tuple[str, ...]:
    """Add the form that is being topped up to the nodes, so that nobody is sampled twice."""
    from fjneo.io.output.form_writing import form_to_top_up
    from fjneo.io.read_options import FileOptions

    output = values["output"]
    dialect = FileOptions(encoding=values["encoding"], separator=values["separator"])
    if output is None or form_to_top_up(output, dialect) is None:
        return nodes
    is_read = any(Path(each).resolve() == Path(output).resolve() for each in nodes)
    return nodes if is_read else (*nodes, output)
