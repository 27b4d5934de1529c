"""The command `fjneo browse`."""

import os
import sys
from typing import Any

import click

from .. import flags, summaries, terminal
from ..pipeline import connect


@(flags.prefix + flags.on_database)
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
    prefix = flags.prefix.take(connection)
    links = connect(flags.given(connection)).browser_links(browser, **prefix)
    if json:
        terminal.emit_json(links)
        return
    summaries.show_links(links)
    terminal.say(
        "To colour it, open this once and press Run. Browser remembers the style:", links["style"]
    )
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(
        os.environ
    )
    if launch and has_screen:
        import webbrowser

        webbrowser.open(links["result"])
