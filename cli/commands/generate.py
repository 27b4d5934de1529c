"""import, inspect and generate."""

from pathlib import Path
from typing import Any

import click

import fjneo
from fjneo import options as allowed

from .. import flags, summaries, terminal
from ..pipeline import Source, check_output, connect


def _show_import(counts: dict[str, Any], as_json: bool) -> None:
    terminal.emit_json(counts) if as_json else summaries.describe_import(counts)


@(flags.files + flags.storing + flags.reading + flags.connection + flags.as_json)
@click.command("import")
@click.argument("file", required=False)
def import_files(file: str | None, json: bool, **values: Any) -> None:
    """Load graph files into Neo4j. FILE is the same as --edges.

    Running it twice changes nothing, and finishes an interrupted import.

    \b
    Example:
      fjneo import --edges edges.csv --nodes nodes.csv --orientation undirected
    """
    if file is not None and values["edges"] is not None:
        raise click.UsageError("Give the edges as FILE or as --edges, not both.")
    values["edges"] = file or values["edges"]
    database = connect(flags.connection.take(values))
    with terminal.progress() as progress:
        counts = database.import_files(progress=progress, **flags.given(values))
    _show_import(counts, json)


@(flags.as_json + flags.source)
@click.command()
def inspect(json: bool, **values: Any) -> None:
    """Show labels, types and usable properties, and a subgraph's size and gaps.

    \b
    Example:
      fjneo inspect --label Person --type FOLLOWS
    """
    source = Source(values)
    with terminal.progress() as progress:
        if source.files:
            from fjneo.files.load import inspect_files

            found = inspect_files(**source.files, **source.reading)
        else:
            found = source.database.inspect(progress=progress, **source.subgraph, **source.reading)
    terminal.emit_json(found) if json else summaries.describe_inspection(found)


@(flags.seed + flags.storing + flags.connection + flags.as_json)
@click.command()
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
@click.option("--output", metavar="FOLDER", help="Write edges.csv and nodes.csv there.")
@click.option("--write", is_flag=True, help="Store the graph in Neo4j.")
def generate(output: str | None, write: bool, json: bool, **values: Any) -> None:
    """Make a seeded synthetic instance.

    KIND is grid, star, gnp, tree, ba or communities; the hierarchies org-chart, depth-tree and
    hierarchy; skewed or polarised, for large tests; or the gadgets trap, hard-tree and set-cover.

    \b
    Example:
      fjneo generate ba --size 1000 --opinions bimodal --output ba
    """
    if not (output or write):
        raise click.UsageError("Say where the graph goes: --output FOLDER, --write, or both.")
    connection, storing = flags.connection.take(values), flags.storing.take(values)
    values["sets"] = tuple(
        [part.strip() for part in text.split(",") if part.strip()] for text in values["sets"]
    )
    network = fjneo.generate(**flags.given(values))
    summary = {
        "nodes": network.nodes,
        "edges": network.edges,
        "settings": dict(network.origin.settings),
    }
    if output:
        if not Path(output).exists():
            Path(output).mkdir(parents=True)
        check_output(str(Path(output, "edges.csv")))
        network.to_files(Path(output, "edges.csv"), Path(output, "nodes.csv"))
    if write:
        with terminal.progress() as progress:
            summary |= connect(connection).import_network(network, progress=progress, **storing)
    if write or json:
        _show_import(summary, json)
    if output and not json:
        terminal.say(f"Wrote {network.nodes:,} nodes and {network.edges:,} arcs to {output}.")
    if network.origin.settings and not json:
        terminal.say(
            "Analyse it with " + " ".join(f"--{k} {v}" for k, v in network.origin.settings.items())
        )


COMMANDS = (import_files, inspect, generate)
