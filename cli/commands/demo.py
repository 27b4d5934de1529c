"""demo: the whole path, from an empty machine."""

import contextlib
import itertools
import threading
from functools import partial

import click

import fjneo
from fjneo.options import DEFAULT_PREFIX

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..pipeline import connect
from .db import LOGIN

LABEL = "FJDemoMember"
TYPE = "KNOWS"


@flags.as_json
@click.command(cls=Command)
def demo(json: bool) -> None:
    """Start the managed Neo4j, load a real graph, flip it and show the result.

    \b
    Example:
      fjneo demo
    """
    from fjneo.studies.generate import karate_club

    # A small flip compiles the kernels while Neo4j downloads and starts.
    rehearsal = partial(fjneo.flip, fjneo.generate("ba", 100), effort="low")
    compiling = threading.Thread(target=rehearsal, daemon=True)
    compiling.start()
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
        label = _import(database, karate_club())
        progress("Compiling, which only the first run needs", 0, None)
        compiling.join()
        result = fjneo.flip(
            database.load(label, TYPE, sides=("the instructor", "the administrator")),
            progress=progress,
        )
        prefix = _write(database, result)
    links = database.browser_links(prefix=prefix)
    if json:
        terminal.emit_json(summaries.as_json(result) | {"browser": links["result"]})
        return
    terminal.say(
        "Zachary's karate club, which split 17 against 17. We give the instructor's side the",
        "opinion 0.1 and the administrator's side 0.6, so the first holds its view more strongly.",
        "A stooge is a member whom an attacker gets to hold firm, or only to echo others.",
        "",
    )
    summaries.describe(result)
    option = "" if prefix == DEFAULT_PREFIX else f" --prefix {prefix}"
    terminal.say("", f"Counted again by Cypher (`fjneo query tally{option}`):")
    terminal.table(database.query("tally", prefix=prefix))
    terminal.say("")
    terminal.say(
        f"Next, `fjneo browse{option}` shows this in Neo4j Browser, at {server.browser}",
        LOGIN,
        "`fjneo db stop` stops the server.",
    )


def _import(database: "fjneo.Database", club: "fjneo.Network") -> str:
    """Import the club under the first label that is empty or holds it, so nothing is deleted."""
    for label in (f"{LABEL}{n if n > 1 else ''}" for n in range(1, 100)):
        with contextlib.suppress(fjneo.InputError):
            database.import_network(club, label=label, type=TYPE)
            return label
    raise fjneo.InputError(f"Every label like {LABEL} holds another graph. Delete one of them.")


def _write(database: "fjneo.Database", result: "fjneo.FlipResult") -> str:
    """Write under the first prefix that is free or holds this result, so nothing is replaced."""
    current = {run["prefix"]: run["id"] for run in database.runs.list() if not run["superseded_by"]}
    prefix = DEFAULT_PREFIX
    others = (f"demo{n}_" for n in itertools.count(1))
    while prefix in current:
        stored = database.runs.show(current[prefix])
        same = {"fingerprint": result.network.fingerprint, "settings": result.settings}
        if all(stored[name] == value for name, value in same.items()) and stored["labels"][
            0
        ].startswith(LABEL):
            result.run = database.runs.resume(stored["id"]).run
            return prefix
        prefix = next(others)
    database.write(result, prefix=prefix)
    return prefix
