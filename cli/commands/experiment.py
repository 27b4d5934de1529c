"""The command `fjneo experiment`."""

from typing import Any, Literal

import click

import fjneo
from fjneo import options as allowed

from .. import flags, terminal
from ..help_layout import Command
from ..idle_options import refuse_if_typed
from ..option_groups import options_given


@(
    flags.methods
    + flags.intervention
    + flags.seed
    + flags.effort
    + flags.workers
    + flags.as_json
    + flags.tuning
)
@click.command(cls=Command)
@click.argument("name", type=click.Choice([*allowed.EXPERIMENTS, "all"]), metavar="NAME")
@click.option(
    "--output",
    default="experiments",
    metavar="FOLDER",
    help="For the CSV and plots. [default: experiments]",
)
@click.option(
    "--data",
    metavar="FOLDER",
    help="Real graphs, as NAME/edges.csv and NAME/nodes.csv, or the paper's as published.",
)
@click.option(
    "--graph",
    "graphs",
    multiple=True,
    help="A name in --data, a kind to generate, or karate. Repeatable.",
)
@click.option(
    "--orientation",
    type=click.Choice(allowed.ORIENTATIONS),
    help="Of --data. [default: by its reference.csv]",
)
@click.option("--resistance", type=float, help="One for everyone. [default: each graph's own]")
@click.option("--runs", type=int, help="Repeats of each instance. [default: the paper's]")
@click.option("--size", type=int, help="Of generated instances. [default: the paper's]")
@click.option("--quick", is_flag=True, help="Fewer and smaller instances.")
def experiment(
    name: allowed.Experiment | Literal["all"], json: bool, output: str, **values: Any
) -> None:
    """Rerun a study of the paper. An interrupted one goes on where it stopped.

    NAME is statistics, flip, budget, scaling, runtime, huber-c, phi, jaccard, trees,
    pictures, or all.

    \b
    Example:
      fjneo experiment flip --quick --output experiments
    """
    if values["data"] is None:
        refuse_if_typed(["orientation"], "it describes the graphs of --data")
    else:
        refuse_if_typed(["size"], "the graphs of --data have their own")
    counts = {}
    for each in allowed.EXPERIMENTS if name == "all" else [name]:
        given = options_given(values)
        if name == "all" and each in ("phi", "huber-c"):  # these are about one method's setting
            given.pop(each.replace("-", "_"), None)
            given.pop("intervention", None)
        with terminal.progress() as progress:
            counts[each] = len(fjneo.experiment(each, output, progress=progress, **given))
        if not json:
            terminal.say(f"Wrote {counts[each]:,} rows to {each}.csv, and its plots, in {output}.")
    if json:
        terminal.emit_json({"output": output, "rows": counts})
