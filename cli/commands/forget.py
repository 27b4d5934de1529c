"""The command `fjneo forget`."""

from typing import Any

import click

from .. import flags, terminal
from ..help_layout import Command
from ..option_groups import options_given
from ..pipeline import connect


@(flags.batch_size + flags.on_database + flags.config)
@click.command(cls=Command)
@click.argument("accounts", nargs=-1, metavar="[ACCOUNT]...")
@click.option(
    "--before",
    metavar="TIME",
    help="Remove the posts before this time, such as 2024-03-01, in UTC.",
)
@click.option(
    "--keep-weeks", type=int, metavar="N", help="Keep the latest N calendar weeks that hold posts."
)
@click.option(
    "--unfinished", is_flag=True, help="Give up an interrupted import whose files are lost."
)
@click.option("--label", help="The label under which the graph was imported. [default: Person]")
@click.option("--key", help="Property that identifies a node. [default: the import's, or id]")
@click.option("--yes", is_flag=True, help="Do not ask.")
def forget(accounts: tuple[str, ...], yes: bool, json: bool, **values: Any) -> None:
    """Remove accounts, or old posts, from an imported graph for good.

    ACCOUNT is an id or a handle. It goes with its links and its posts, stored runs lose its id, and
    later imports leave it out. If this is interrupted, run it again.

    \b
    Example:
      fjneo forget --keep-weeks 8
    """
    from fjneo.database.database import plan_forgetting

    flags.config.take(values)
    database = connect(flags.connection.take(values))
    plan = plan_forgetting(database, accounts, **options_given(values))
    asks = terminal.is_interactive() and not yes
    if asks and not click.confirm(terminal.printable(plan.question), err=True):
        raise click.ClickException("Nothing was removed.")
    with terminal.progress() as progress:
        counts = plan.run(progress)
    if json:
        terminal.emit_json(counts)
        return
    terminal.say(
        f"Removed from {counts['label']}: accounts {counts['accounts']:,}, "
        f"links {counts['links']:,}, posts {counts['posts']:,}. Later imports leave them out.",
        "Your exports, forms and saved results still hold them. If you have stored an estimate, "
        "run `fjneo estimate` again.",
    )
