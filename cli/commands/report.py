"""The command `fjneo report`."""

from collections.abc import Sequence
from typing import Any

import click

import fjneo
from fjneo.options import DEFAULT_PREFIX, verdict_prefix

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..option_groups import options_given
from ..pipeline import Source, flag_properties

_ALERT = 3  # the exit code; 1 is a failure, and 2 bad input
_ALERTS = {
    "below": "The verdict's cost is below --alert-below.",
    "easier": "The vote has become easier to tip.",
    "turned": "The lead has changed sides.",
    "influx": "New accounts have clearly moved a side's share.",
    "flagged": "The flagged accounts have a clear effect.",
    "stale": "The data ended over two periods ago. Check the exports, or give --until.",
}


@(flags.flagging + flags.every + flags.noise + flags.search.without("output") + flags.links)
@click.command(cls=Command)
@click.option("--output", required=True, metavar="FILE.html", help="The page to write.")
@click.option(
    "--run",
    "run_ids",
    multiple=True,
    metavar="ID",
    help="Use stored runs, not a new analysis. Repeatable.",
)
@click.option(
    "--protect",
    type=int,
    help="Search for this many accounts to protect. [default: test the 10 leading stooges]",
)
@click.option(
    "--sensitivity", is_flag=True, help="Also try more resistances, margins and attackers."
)
@click.option("--by", metavar="PROPERTY", help="Also rank the groups of this property or column.")
@click.option(
    "--alert",
    is_flag=True,
    help="Exit with 3 on an influx, an easier or turned vote, a clear effect of flagged accounts, "
    "or data that ended over two periods ago.",
)
@click.option(
    "--alert-below", type=float, metavar="N", help="Exit with 3 if the verdict's cost is below N."
)
@click.option("--anonymise", "--anonymize", "anonymise", is_flag=True, help="Hide ids and names.")
def report(output: str, run_ids: tuple[str, ...], **values: Any) -> None:
    """Write one self-contained HTML page for a reader.

    A stored run brings along the latest runs that add to it, such as harden's, on the same
    graph, vote and attacker. --write stores the verdict, with the attack that the page shows.

    \b
    Example:
      fjneo report --flagged bots.csv --output audit.html
    """
    from fjneo.io.output.replacing import check_writable
    from fjneo.reporting import plotting  # noqa: F401 (says at once if the extra is missing)

    check_writable(output)
    properties = [*filter(None, [values["by"]]), *flag_properties(values)]
    needed = {"properties": properties} if properties and not run_ids else {}
    if values["every"] and not run_ids:
        values["time"] = values["time"] or "time"
    links = flags.links.take(values)
    values["write"] = values["write"] or links.get("write_links")
    source = Source(values, **needed, may_be_partial=values["push"] is not None)
    writing = flags.writing.take(values) | links
    source.refuse_to_replace_input(output)
    wanted = flags.destination.take(values)
    asked = options_given(values)
    if run_ids and (source.files or source.subgraph or source.reading):
        raise click.UsageError("A stored run brings its own graph. Give that, or --run.")
    if wanted.get("write") and not run_ids:
        source.check_write(
            writing | {"prefix": verdict_prefix(writing.get("prefix", DEFAULT_PREFIX))}
        )
    with terminal.progress() as progress:
        given: Sequence[Any] = (
            source.database.runs.with_companions(*run_ids, progress=progress)
            if run_ids
            else [source.load(progress)]
        )
        page = fjneo.report(*given, output=output, progress=progress, **asked)
        if wanted.get("write") and run_ids:
            stored = source.database.runs.show(run_ids[0])["source"]
            target = {} if stored["projection"] else stored["target"]
            source.database.write(page, progress=progress, **writing, **target)
        elif wanted.get("write"):
            source.write(page, progress, **writing)
        record = page.to_dict() if wanted.get("json") else None
    if record:
        terminal.emit_json(summaries.with_options(record) | {"output": output})
    else:
        for note in page.notes:
            if note not in terminal.warnings_shown():
                terminal.warn(note)
        terminal.say(*page.verdict, f"Wrote {output}.")
        if page.verdict_run:
            terminal.say(f"The verdict is in Neo4j, as the run {page.verdict_run}.")
    if page.alert:
        for each in page.alerts:
            terminal.warn(_ALERTS[each])
        click.get_current_context().exit(_ALERT)
