"""demo: the whole path, from an empty machine."""

import click

import fjneo

from .. import flags, summaries, terminal
from ..pipeline import connect
from .db import LOGIN

LABEL, TYPE = "FJDemoMember", "KNOWS"


@flags.as_json
@click.command()
def demo(json: bool) -> None:
    """Start the managed Neo4j, load a real graph, flip it and show the result.

    \b
    Example:
      fjneo demo
    """
    from fjneo.studies.generate import karate_club

    with terminal.progress() as progress:
        server = fjneo.ManagedServer().start(progress=progress)
        # Everything is stated, so that no NEO4J_ variable can send the demo elsewhere.
        database = connect(
            {
                "uri": server.uri,
                "username": server.username,
                "password": server.password,
                "database": "neo4j",
            }
        )
        database.import_network(karate_club(), label=LABEL, type=TYPE, replace=True)
        progress("Searching (the first run also compiles the kernels)", 0, None)
        result = fjneo.flip(database.load(LABEL, TYPE), progress=progress)
        database.write(result)
    links = database.browser_links()
    if json:
        terminal.emit_json(summaries.as_json(result) | {"browser": links["result"]})
        return
    terminal.say(
        "Zachary's karate club, which split 17 against 17. We give the instructor's side the",
        "opinion 0.1 and the administrator's side 0.6, so the first holds its view more firmly.",
        "",
    )
    summaries.describe(result)
    terminal.say("", "Counted again by Cypher (`fjneo query tally`):")
    terminal.table(database.query("tally"))
    terminal.say("")
    summaries.show_links(links)
    terminal.say(LOGIN, "`fjneo browse` gives the colours. `fjneo db stop` stops the server.")
