"""db: the managed server."""

from typing import TYPE_CHECKING

import click

import fjneo

from .. import flags, terminal
from ..help_layout import Command

if TYPE_CHECKING:
    from fjneo.server import ServerInfo

LOGIN = "Log in as neo4j, with the password that `fjneo db env` prints."


@click.group()
def db() -> None:
    """Run a local Neo4j with Browser. FJNEO_HOME holds its data.

    \b
    Example:
      fjneo db start
    """


def _show(server: "fjneo.ManagedServer", info: "ServerInfo | None", as_json: bool) -> None:
    if as_json:
        details = {name: getattr(info, name, None) for name in ("uri", "browser", "version", "pid")}
        terminal.emit_json({"running": info is not None, "home": str(server.home)} | details)
    elif info is None:
        terminal.say("Neo4j is stopped. `fjneo db start` starts it.")
    else:
        terminal.say(
            f"Neo4j {info.version} is running at {info.uri}, with its data in {server.home}."
        )
        terminal.say(f"Browser: {info.browser}", LOGIN)


@flags.as_json
@db.command(cls=Command)
@click.option(
    "--neo4j-version", "version", help="For a new home: 2026.08.1 or 5.26.30. [default: 2026.08.1]"
)
def start(version: str | None, json: bool) -> None:
    """Start the local Neo4j, fetching it the first time.

    \b
    Example:
      fjneo db start
    """
    server = fjneo.ManagedServer()
    with terminal.progress() as progress:
        info = server.start(version=version, progress=progress)
    _show(server, info, json)


@db.command(cls=Command)
def stop() -> None:
    """Stop the local Neo4j. Its data stays.

    \b
    Example:
      fjneo db stop
    """
    terminal.say("Neo4j is stopped." if fjneo.ManagedServer().stop() else "Neo4j was not running.")


@flags.as_json
@db.command(cls=Command)
def status(json: bool) -> None:
    """Say whether the local Neo4j runs, and where.

    \b
    Example:
      fjneo db status --json
    """
    server = fjneo.ManagedServer()
    _show(server, server.status(), json)


@db.command(cls=Command)
def env() -> None:
    """Print the local Neo4j's address, user and password.

    \b
    Example:
      fjneo db env > neo4j.env
    """
    info = fjneo.ManagedServer().status()
    if info is None:
        raise fjneo.ServerError("Neo4j is not running. `fjneo db start` starts it.")
    terminal.say(
        f"NEO4J_URI={info.uri}",
        f"NEO4J_USERNAME={info.username}",
        f"NEO4J_PASSWORD={info.password}",
    )
