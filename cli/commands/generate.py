"""The command `fjneo generate`."""

from pathlib import Path
from typing import Any

import click

import fjneo
from fjneo import options as allowed

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..idle_options import refuse_if_typed
from ..option_groups import options_given
from ..pipeline import check_output, confirm_replacing, connect

_KINDS = set[str](allowed.KINDS)
_GADGETS = {"trap", "hard-tree", "set-cover"}
_ONLY_FOR: dict[str, set[str]] = {
    "opinions": _KINDS - _GADGETS - {"posts", "polarised"},
    "resistance": _KINDS - _GADGETS,
    "seed": _KINDS - {"trap", "hard-tree"},
    "degree": {"gnp", "ba", "communities", "skewed", "polarised"},
    **{name: {"posts"} for name in ("heavy_tails", "change")},
    **{name: {"set-cover"} for name in ("sets", "cover", "quantile")},
}


@(flags.seed + flags.storing + flags.connection + flags.as_json)
@click.command(cls=Command)
@click.argument("kind", type=click.Choice(allowed.KINDS), metavar="KIND")
@click.option("--size", "-n", type=int, help="The number of nodes. [default: 100]")
@click.option("--opinions", type=click.Choice(allowed.DISTRIBUTIONS), help="[default: normal]")
@click.option("--resistance", type=float, help="Everyone's. [default: 0.5]")
@click.option("--degree", type=float, help="The mean degree of a random graph.")
@click.option(
    "--set",
    "sets",
    multiple=True,
    metavar="A,B,...",
    help="set-cover: one set. Repeatable. [default: random]",
)
@click.option("--cover", type=int, help="set-cover: how many sets may be chosen. [default: half]")
@click.option("--quantile", type=float, help="set-cover: the quantile to flip. [default: 0.5]")
@click.option(
    "--heavy-tails",
    is_flag=True,
    help="posts: two camps, in which most accounts post once or twice and a few very often.",
)
@click.option(
    "--change",
    type=click.Choice(allowed.PLANTED),
    help="posts: weeks that differ only by chance, but for this change in the last.",
)
@click.option("--output", metavar="FOLDER", help="Write edges.csv and nodes.csv there.")
@click.option("--write", is_flag=True, help="Store the graph in Neo4j.")
def generate(output: str | None, write: bool, json: bool, **values: Any) -> None:
    """Make a seeded synthetic instance.

    KIND is grid, star, gnp, tree, ba or communities; the hierarchies org-chart, depth-tree and
    hierarchy; skewed or polarised, for large tests; or the gadgets trap, hard-tree and set-cover.
    Or posts, which writes an export as tweets.csv, with bots.csv and the true opinions.csv.

    \b
    Example:
      fjneo generate ba --size 1000 --opinions bimodal --output ba
    """
    if not (output or write):
        raise click.UsageError("Say where the graph goes: --output FOLDER, --write, or both.")
    if not write:
        refuse_if_typed(
            (flags.connection + flags.storing).names, "nothing is stored without --write"
        )
    kind = values["kind"]
    unused = [name for name, kinds in _ONLY_FOR.items() if kind not in kinds]
    refuse_if_typed(unused, f"the kind {kind} has no such setting")
    connection, storing = flags.connection.take(values), flags.storing.take(values)
    values["sets"] = tuple(
        [part.strip() for part in text.split(",") if part.strip()] for text in values["sets"]
    )
    network = fjneo.generate(**options_given(values))
    summary = {
        "nodes": network.nodes,
        "edges": network.edges,
        "settings": dict(network.origin.settings),
    }
    if output:
        if not Path(output).exists():
            Path(output).mkdir(parents=True)
        check_output(str(Path(output, "edges.csv")))
        if values["kind"] == "posts":
            from fjneo.studies.posts import write_export

            if not write:
                refuse_if_typed(["resistance"], "an export of posts holds no resistances")
            size, seed = values["size"] or 100, values["seed"] or 0
            write_export(Path(output), size, seed, values["heavy_tails"], values["change"])
        else:
            network.to_files(Path(output, "edges.csv"), Path(output, "nodes.csv"))
    if write:
        database = connect(connection)
        confirm_replacing(database, storing)
        with terminal.progress() as progress:
            summary |= database.import_network(network, progress=progress, **storing)
    if write or json:
        summaries.show_import(summary, json)
    if output and not json:
        size = f"{network.nodes:,} nodes and {network.edges:,} arcs"
        terminal.say(f"Wrote {size} to the folder '{output}'.")
    if network.origin.settings and not json:
        terminal.say(
            "Analyse it with " + " ".join(f"--{k} {v}" for k, v in network.origin.settings.items())
        )
