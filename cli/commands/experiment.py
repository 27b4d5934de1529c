"""compare and experiment."""

import json as json_text
from typing import Any

import click

import fjneo
from fjneo import options as allowed

from .. import flags, terminal
from ..pipeline import Source, check_output, save_rows


def _records(frame: Any) -> list[dict[str, Any]]:
    return list(json_text.loads(frame.to_json(orient="records", double_precision=15)))


@(
    flags.methods
    + flags.attack
    + flags.vote
    + flags.workers
    + flags.as_json
    + flags.output
    + flags.source
    + flags.tuning
)
@click.command()
@click.option("--budget", type=float, help="Compare shifts at this budget, in place of flips.")
def compare(json: bool, output: str | None, **values: Any) -> None:
    """Run several methods side by side on one graph.

    \b
    Example:
      fjneo compare --method auto --method greedy --method degree
    """
    source = Source(values)
    check_output(output)
    with terminal.progress() as progress:
        network = source.load(progress)
        frame = fjneo.compare(network, progress=progress, **flags.given(values))
    frame["notes"] = frame["notes"].map(allowed.as_options)
    save_rows(frame, output)
    rows = _records(frame)
    if json:
        terminal.emit_json({"nodes": network.nodes, "edges": network.edges, "results": rows})
        return
    hidden = ("notes", "median", "votes", "votes_needed")
    terminal.table(
        [{name: value for name, value in row.items() if name not in hidden} for row in rows]
    )
    terminal.say(*(f"{row['method']}: {row['notes']}" for row in rows if row["notes"]))


@(flags.methods + flags.seed + flags.effort + flags.workers + flags.as_json)
@click.command()
@click.argument("name", type=click.Choice([*allowed.EXPERIMENTS, "all"]), metavar="NAME")
@click.option(
    "--output",
    default="experiments",
    metavar="FOLDER",
    help="For the CSV and plots. [default: experiments]",
)
@click.option("--data", metavar="FOLDER", help="Real graphs, as NAME/edges.csv and NAME/nodes.csv.")
@click.option(
    "--graph", "graphs", multiple=True, help="A name in --data, or a kind to generate. Repeatable."
)
@click.option(
    "--orientation",
    type=click.Choice(allowed.ORIENTATIONS),
    help="Of --data. [default: by its reference.csv]",
)
@click.option("--runs", type=int, help="Repeats of each instance. [default: the paper's]")
@click.option("--size", type=int, help="Of generated instances. [default: the paper's]")
@click.option("--quick", is_flag=True, help="Fewer and smaller instances.")
def experiment(name: str, json: bool, output: str, **values: Any) -> None:
    """Rerun a study of the paper. An interrupted one goes on where it stopped.

    NAME is statistics, flip, budget, scaling, runtime, huber-c, phi, jaccard, trees,
    pictures, or all.

    \b
    Example:
      fjneo experiment flip --quick --output experiments
    """
    counts = {}
    for each in allowed.EXPERIMENTS if name == "all" else [name]:
        with terminal.progress() as progress:
            counts[each] = len(
                fjneo.experiment(each, output, progress=progress, **flags.given(values))
            )
        if not json:
            terminal.say(f"Wrote {counts[each]:,} rows to {each}.csv, and its plots, in {output}.")
    if json:
        terminal.emit_json({"output": output, "rows": counts})


COMMANDS = (compare, experiment)
