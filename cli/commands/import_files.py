"""The command `fjneo import`."""

from typing import Any

import click

from fjneo.options import act_named

from .. import flags, summaries, terminal
from ..config import saved_among
from ..help_layout import Command
from ..idle_options import refuse_if_typed
from ..option_groups import options_given
from ..pipeline import confirm_replacing, connect


@(
    flags.files
    + flags.storing.without("type")
    + flags.reading
    + flags.naming.without("name")
    + flags.connection
    + flags.as_json
    + flags.config
)
@click.command("import", cls=Command)
@click.argument("file", required=False)
@click.option(
    "--type",
    "types",
    multiple=True,
    help="The type to give the relationships. "
    "For posts, an act to keep: repeatable. [default: FOLLOWS]",
)
@click.option(
    "--by",
    metavar="COLUMN",
    help="Keep this column of the posts for `groups`. One such as subreddit is kept anyway.",
)
def import_files(
    file: str | None, json: bool, config: str | None, types: tuple[str, ...], **values: Any
) -> None:
    """Load posts or graph files into Neo4j. FILE is the same as --edges.

    Running it twice changes nothing, and finishes an interrupted import. A merge keeps the options
    that the label was imported with.

    \b
    Example:
      fjneo import --edges edges.csv --nodes nodes.csv --orientation undirected
    """
    from fjneo.database.database import let_saved_options_give_way

    if file is not None and values["edges"]:
        raise click.UsageError("Give the edges as FILE or as --edges, not both.")
    values["edges"] = file or values["edges"]
    refuse_if_typed(["strength"], "it is not stored: give it to each analysis")
    database = connect(flags.connection.take(values))
    given = options_given(values)
    if by := given.pop("by", None):
        given["properties"] = [by]
    if len(types) > 1 and not all(map(act_named, types)):
        raise click.UsageError("Relationships get one type. Give --type once.")
    if len(types) > 1:
        given["types"] = types
    elif types:
        given["type"] = types[0]
    confirm_replacing(database, given)
    let_saved_options_give_way(database, saved_among(given | {"types": types, "by": by}).keys())
    with terminal.progress() as progress:
        counts = database.import_files(progress=progress, **given)
    window = {"since", "until"}
    is_typed = bool(window & given.keys() - saved_among(given).keys())
    if counts["edges_outside_window"] and not is_typed:
        setter = (
            "the label was imported with"
            if window & counts["kept_options"].keys()
            else f"{config} sets"
        )
        terminal.warn(
            f"{counts['edges_outside_window']:,} links lie outside the window of time that "
            f"{setter}, and were not imported. To store them, import all the exports again with "
            "--replace, and with no window."
        )
    summaries.show_import(counts, json)
