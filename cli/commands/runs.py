"""The command `fjneo runs`."""

from typing import Any

import click

from .. import flags, terminal
from ..help_layout import Command
from ..option_groups import options_given
from ..pipeline import connect, show


@click.group()
def runs() -> None:
    """List, show, resume and drop what --write stored.

    \b
    Example:
      fjneo runs list
    """


@flags.on_database
@runs.command("list", cls=Command)
def list_runs(json: bool, **connection: Any) -> None:
    """List the runs, oldest first.

    \b
    Example:
      fjneo runs list --json
    """
    rows = connect(options_given(connection)).runs.list()
    if json:
        terminal.emit_json({"runs": rows})
        return
    terminal.table([_for_a_reader(row) for row in rows])
    if any(row["status"] == "writing" for row in rows):
        terminal.say(
            "A run that is writing has partial values. "
            "If it was interrupted, run `fjneo runs resume ID`."
        )


def _for_a_reader(run: dict[str, Any]) -> dict[str, Any]:
    from fjneo.reporting.wording import number

    outcome, cost = run["outcome"], run["cost"]
    if run["estimated"] and outcome == "impossible":
        outcome = "no flip on this estimate"
    if run["clear"] is False:
        outcome = "no clear effect"
    if (span := run["headline"]) and cost and span["low"] != span["high"]:
        cost = f"{number(cost)} ({number(span['low'])} to {number(span['high'])})"
    names = ("id", "status", "analysis", "prefix", "labels", "nodes", "estimated", "method")
    shown = {name: run[name] for name in (*names, "attacker", "direction")}
    return shown | {"outcome": outcome, "cost": cost, "superseded_by": run["superseded_by"]}


@flags.on_database
@runs.command("show", cls=Command)
@click.argument("run", metavar="ID")
def show_run(run: str, json: bool, **connection: Any) -> None:
    """Show a run's settings and summary.

    \b
    Example:
      fjneo runs show 20261221-0930
    """
    stored = connect(options_given(connection)).runs.show(run)
    if json:
        terminal.emit_json(stored)
    else:
        terminal.table(
            [{"property": k, "value": v} for k, v in sorted(stored.items()) if k != "summary"]
        )


@(flags.batch_size + flags.on_database)
@runs.command(cls=Command)
@click.argument("run", metavar="ID")
def resume(run: str, json: bool, **connection: Any) -> None:
    """Write a stored run again, unless its graph has changed.

    \b
    Example:
      fjneo runs resume 20261221-0930
    """
    batching = flags.batch_size.take(connection)
    database = connect(options_given(connection))
    with terminal.progress() as progress:
        result = database.runs.resume(run, **batching, progress=progress)
    show(result, json)


@(flags.batch_size + flags.on_database)
@runs.command(cls=Command)
@click.argument("run", metavar="ID")
@click.option("--yes", is_flag=True, help="Do not ask.")
def drop(run: str, yes: bool, json: bool, **connection: Any) -> None:
    """Remove a run, and the values that it still owns.

    \b
    Example:
      fjneo runs drop 20261221-0930 --yes
    """
    batching = flags.batch_size.take(connection)
    database = connect(options_given(connection))
    run = database.runs.show(run)["id"]
    try:
        if not (yes or click.confirm(f"Drop the run {run}?", err=True)):
            raise click.ClickException("Nothing was dropped.")
    except click.Abort:
        raise click.UsageError(
            "Nothing was dropped. Give --yes to drop it without being asked."
        ) from None
    with terminal.progress() as progress:
        cleared = database.runs.drop(run, **batching, progress=progress)
    if json:
        terminal.emit_json({"run": run, "nodes": cleared})
    else:
        terminal.say(f"Dropped {run}, and its values on {cleared:,} nodes.")


@(flags.batch_size + flags.on_database)
@runs.command(cls=Command)
def migrate(json: bool, **connection: Any) -> None:
    """Bring runs that an earlier fjneo stored up to date. Any write does this for its prefix.

    \b
    Example:
      fjneo runs migrate
    """
    batching = flags.batch_size.take(connection)
    with terminal.progress() as progress:
        count = connect(options_given(connection)).runs.migrate(**batching, progress=progress)
    terminal.emit_json({"runs": count}) if json else terminal.say(f"Runs upgraded: {count:,}.")
