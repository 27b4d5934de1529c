"""runs, query and browse: what was written."""

import os
import sys
from typing import Any

import click

from .. import flags, terminal
from ..pipeline import check_output, connect, save_rows, show

_on_database = flags.as_json + flags.connection


@click.group()
def runs() -> None:
    """List, show, resume and drop what --write stored.

    \b
    Example:
      fjneo runs list
    """


@_on_database
@runs.command("list")
def list_runs(json: bool, **connection: Any) -> None:
    """List the runs, oldest first.

    \b
    Example:
      fjneo runs list --json
    """
    rows = connect(flags.given(connection)).runs.list()
    if json:
        terminal.emit_json({"runs": rows})
        return
    terminal.table([{k: v for k, v in row.items() if k != "created"} for row in rows])
    if any(row["status"] == "writing" for row in rows):
        terminal.say(
            "A run that is writing has partial values. If it was interrupted: "
            "`fjneo runs resume ID`."
        )


@_on_database
@runs.command("show")
@click.argument("run", metavar="ID")
def show_run(run: str, json: bool, **connection: Any) -> None:
    """Show a run's settings and summary.

    \b
    Example:
      fjneo runs show 20261221-0930
    """
    stored = connect(flags.given(connection)).runs.show(run)
    if json:
        terminal.emit_json(stored)
    else:
        terminal.table(
            [{"property": k, "value": v} for k, v in sorted(stored.items()) if k != "summary"]
        )


@_on_database
@runs.command()
@click.argument("run", metavar="ID")
def resume(run: str, json: bool, **connection: Any) -> None:
    """Write a stored run again, unless its graph has changed.

    \b
    Example:
      fjneo runs resume 20261221-0930
    """
    database = connect(flags.given(connection))
    with terminal.progress() as progress:
        result = database.runs.resume(run, progress=progress)
    show(result, json)


@_on_database
@runs.command()
@click.argument("run", metavar="ID")
@click.option("--yes", is_flag=True, help="Do not ask.")
def drop(run: str, yes: bool, json: bool, **connection: Any) -> None:
    """Remove a run, and the values that it still owns.

    \b
    Example:
      fjneo runs drop 20261221-0930 --yes
    """
    database = connect(flags.given(connection))
    run = database.runs.show(run)["id"]
    try:
        if not (yes or click.confirm(f"Drop the run {run}?", err=True)):
            raise click.ClickException("Nothing was dropped.")
    except click.Abort:
        raise click.UsageError(
            "Nothing was dropped. Give --yes to drop it without being asked."
        ) from None
    with terminal.progress() as progress:
        cleared = database.runs.drop(run, progress=progress)
    if json:
        terminal.emit_json({"run": run, "nodes": cleared})
    else:
        terminal.say(f"Dropped {run}, and its values on {cleared:,} nodes.")


@(flags.parameters + flags.prefix + flags.output + _on_database)
@click.command()
@click.argument("name", required=False)
@click.option("--show", "as_text", is_flag=True, help="Print the Cypher, to paste into Browser.")
def query(name: str | None, as_text: bool, json: bool, output: str | None, **values: Any) -> None:
    """List the shipped Cypher queries, or run one.

    \b
    Example:
      fjneo query tally_by --param property=party
    """
    from fjneo.database import shipped_queries

    parameters, prefix = values.pop("parameters") or {}, flags.prefix.take(values)
    check_output(output)
    if name is None:
        shipped = shipped_queries.shipped().items()
        rows = [
            {"name": n, "parameters": list(q.defaults), "description": q.description}
            for n, q in shipped
        ]
    elif as_text:
        terminal.say(shipped_queries.named(name).for_browser(parameters, **prefix))
        return
    else:
        shipped_queries.named(name).check(parameters)
        rows = connect(flags.given(values)).query(name, **prefix, **parameters)
    save_rows(rows, output)
    terminal.emit_json({"query": name, "rows": rows}) if json else terminal.table(rows)


def show_links(links: dict[str, str]) -> None:
    terminal.say("The result in Neo4j Browser (log in, then press Run):", links["result"], "")


@_on_database
@click.command()
@click.option("--browser", metavar="URL", help="Browser's address. [default: that of the server]")
@click.option(
    "--open/--no-open", "launch", default=True, help="Open the result, or only print the links."
)
def browse(browser: str | None, launch: bool, json: bool, **connection: Any) -> None:
    """Open Neo4j Browser on the latest result.

    \b
    Example:
      fjneo browse --no-open
    """
    links = connect(flags.given(connection)).browser_links(browser)
    if json:
        terminal.emit_json(links)
        return
    show_links(links)
    terminal.say(
        "To colour it, open this once and press Run. Browser remembers the style:", links["style"]
    )
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(
        os.environ
    )
    if launch and has_screen:
        import webbrowser

        webbrowser.open(links["result"])


COMMANDS = (runs, query, browse)
