"""The command `fjneo compare`."""

import json as json_text
from typing import Any

import click

import fjneo
from fjneo import options as allowed

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..option_groups import options_given
from ..pipeline import Source, check_output, save_rows


def _records(frame: Any) -> list[dict[str, Any]]:
    return list(json_text.loads(frame.to_json(orient="records", double_precision=15)))


@(
    flags.methods
    + flags.attack
    + flags.vote
    + flags.simulating
    + flags.as_json
    + flags.output
    + flags.source
    + flags.tuning
)
@click.command(cls=Command)
@click.option("--budget", type=float, help="Compare shifts at this budget, in place of flips.")
def compare(json: bool, output: str | None, **values: Any) -> None:
    """Run several methods side by side on one graph.

    With --output FILE.png, it plots the median against the budget, a line for each method.

    \b
    Example:
      fjneo compare --method auto --method greedy --method degree
    """
    from fjneo.analyses.equilibrium import equilibrium_of
    from fjneo.analyses.shared.ask import Ask
    from fjneo.analyses.study.study import Study
    from fjneo.io.output.export import is_picture
    from fjneo.io.output.replacing import check_writable
    from fjneo.reporting.attackers import try_a_stronger_attacker, which_attacker

    source = Source(values)
    source.refuse_to_replace_input(output)
    picture = output if output and is_picture(output) else None
    check_writable(picture) if picture else check_output(output)
    with terminal.progress() as progress:
        network = source.load(progress)
        frame = fjneo.compare(network, output=picture, progress=progress, **options_given(values))
    frame["notes"] = frame["notes"].map(allowed.as_options)
    save_rows(frame, None if picture else output)
    rows = _records(frame)
    study = Study(network, Ask.of("flip", options_given(values)))
    status_quo = equilibrium_of(study)
    if json:
        shared = summaries.as_json(status_quo)
        names = ("nodes", "edges", "swayable", "simulations", "input", "notes", "warnings")
        own = {"settings": options_given(values), "results": rows}
        terminal.emit_json({name: shared[name] for name in names} | own)
        return
    summaries.describe_input(status_quo)
    if all(row["cost"] is None for row in rows):
        terminal.say(*try_a_stronger_attacker(options_given(values)))
    hidden: tuple[str, ...] = ("notes", "median", "votes", "votes_needed")
    hidden += ("optimal", "lower_bound") if study.count else ()
    terminal.table(
        [{name: value for name, value in row.items() if name not in hidden} for row in rows]
    )
    terminal.say(which_attacker(study.ask.intervention))
    terminal.say(*(f"{row['method']}: {row['notes']}" for row in rows if row["notes"]))
