"""The command `fjneo query`."""

from typing import Any

import click

from .. import flags, terminal
from ..help_layout import Command
from ..idle_options import refuse_if_typed
from ..option_groups import options_given
from ..pipeline import check_output, connect, save_rows


@(flags.parameters + flags.prefix + flags.output + flags.on_database)
@click.command(cls=Command)
@click.argument("name", required=False)
@click.option("--show", "as_text", is_flag=True, help="Print the Cypher, to paste into Browser.")
def query(name: str | None, as_text: bool, json: bool, output: str | None, **values: Any) -> None:
    """List the shipped Cypher queries, or run one.

    \b
    Example:
      fjneo query tally_by --param property=party
    """
    from fjneo.database.runs import shipped_queries

    parameters = values.pop("parameters") or {}
    prefix = flags.prefix.take(values)
    check_output(output)
    if name is None:
        refuse_if_typed(
            ["as_text", "parameters", "prefix", *flags.connection.names], "no query is named"
        )
        shipped = shipped_queries.shipped().items()
        rows = [
            {"name": n, "parameters": list(q.defaults), "description": q.description}
            for n, q in shipped
        ]
    elif as_text:
        refuse_if_typed(
            ["json", "output", *flags.connection.names], "--show only prints the Cypher"
        )
        terminal.say(shipped_queries.named(name).for_browser(parameters, **prefix))
        return
    else:
        shipped_queries.named(name).check(parameters)
        rows = connect(options_given(values)).query(name, **prefix, **parameters)
    save_rows(rows, output)
    terminal.emit_json({"query": name, "rows": rows}) if json else terminal.table(rows)
