"""The command `fjneo browse`."""

import os
import sys
from typing import Any

import click

from .. import flags, terminal
from ..help_layout import Command
from ..option_groups import options_given
from ..pipeline import connect


@(flags.prefix + flags.on_database)
@click.command(cls=Command)
@click.option("--browser", metavar="URL", help="Browser's address. [default: that of the server]")
@click.option(
    "--open/--no-open", "launch", default=True, help="Open both links, or only print the links."
)
def browse(browser: str | None, launch: bool, json: bool, **connection: Any) -> None:
    """Open Neo4j Browser on the latest result.

    \b
    Example:
      fjneo browse --no-open
    """
    prefix = flags.prefix.take(connection)
    links = connect(options_given(connection)).browser_links(browser, **prefix)
    if json:
        terminal.emit_json(links)
        return
    terminal.say(
        "1. Open this, log in and press Run. It loads the colours, which Browser then remembers:",
        links["style"],
        "They replace your own. To keep those, first run :style there and export the file, which",
        "you can drop on Browser later. :style reset brings back Browser's defaults.",
        "",
        "2. Open this and press Run. It shows the leading accounts and those whom they sway:",
        links["result"],
        "",
        "For the local server, `fjneo db env` prints the password.",
    )
    has_screen = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(
        os.environ
    )
    if launch and has_screen:
        import webbrowser

        webbrowser.open(links["style"])
        webbrowser.open(links["result"], autoraise=False)
