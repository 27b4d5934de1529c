"""The command `fjneo report`."""

from typing import Any

import click

import fjneo

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..option_groups import options_given
from ..pipeline import Source

_DEFENDED_UP_TO = 100_000  # arcs: above it, a defence takes too long to be sought unasked


@(
    flags.noise
    + flags.workers
    + flags.method
    + flags.attack
    + flags.vote
    + flags.destination.without("output")
    + flags.source
    + flags.tuning
)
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
    help="How many accounts to choose for protection. [default: up to 10, on small graphs]",
)
@click.option("--sensitivity", is_flag=True, help="Also try other resistances and wider margins.")
@click.option("--by", metavar="PROPERTY", help="Also rank the groups that this property gives.")
@click.option("--anonymise", "--anonymize", "anonymise", is_flag=True, help="Hide ids and names.")
def report(
    output: str,
    run_ids: tuple[str, ...],
    protect: int | None,
    sensitivity: bool,
    by: str | None,
    anonymise: bool,
    **values: Any,
) -> None:
    """Write one self-contained HTML page for a reader.

    A stored run brings along the latest harden, robustness, sensitivity and groups runs on the
    same graph and vote. --write stores the flip.

    \b
    Example:
      fjneo report --output audit.html --protect 10 --samples 30
    """
    from fjneo.files.export import check_writable
    from fjneo.reporting import drawing  # noqa: F401 (says at once if the extra is missing)

    check_writable(output)
    source, placing, wanted = (
        Source(values, **({"properties": [by]} if by and not run_ids else {})),
        flags.placing.take(values),
        flags.destination.take(values),
    )
    noise, workers, keywords = (
        flags.noise.take(values),
        flags.workers.take(values),
        options_given(values),
    )
    if wanted.get("write") and not run_ids:
        source.check_write(placing)
    with terminal.progress() as progress:
        if run_ids:
            if keywords or source.files or source.subgraph or source.reading:
                raise click.UsageError(
                    "A stored run brings its own graph and settings. Give those, or --run."
                )
            ids = dict.fromkeys([*source.database.runs.companions(run_ids[0]), *run_ids])
            results = [source.database.runs.result(run, progress=progress) for run in ids]
            keywords = {
                name: results[-1].settings[name]
                for name in ("model", "threshold", "quantile", "direction")
            }
        else:
            results = [fjneo.flip(source.load(progress), progress=progress, **keywords)]
        first, quick = results[-1], dict[str, Any]()
        if protect is None and not run_ids and first.edges <= _DEFENDED_UP_TO:
            protect, quick = min(len(getattr(first, "stooges", ())), 10), {"effort": "low"}
        if protect:
            shared = (flags.attack + flags.vote).take(dict(keywords)) | quick
            results.append(fjneo.harden(first.network, protect, progress=progress, **shared))
        if noise:
            results.append(
                fjneo.robustness(first.network, progress=progress, **noise, **workers, **keywords)
            )
        if sensitivity:
            results.append(fjneo.sensitivity(first.network, progress=progress, **keywords))
        if by:
            asked = {k: v for k, v in keywords.items() if k != "direction"}
            results.append(fjneo.groups(first.network, by, progress=progress, **workers, **asked))
        if wanted.get("write") and not run_ids:
            source.write(first, progress, **placing)
        fjneo.report(*results, output=output, anonymise=anonymise, progress=progress)
    if wanted.get("json"):
        summary = {
            k: v
            for k, v in summaries.as_json(first).items()
            if not anonymise or k not in ("stooges", "protected", "top", "sides", "swayed")
        }
        terminal.emit_json(summary | {"output": output})
    else:
        terminal.say(f"Wrote {output}.")
