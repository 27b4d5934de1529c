"""What follows the first page: charts, assumptions, accounts, and commands that repeat it."""

from dataclasses import replace
from functools import partial

import numpy as np

from fjneo.analyses.shared import intervention, wording
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import summary_of, vote_of
from fjneo.analyses.shared.summary import Chart
from fjneo.analyses.shared.wording import caution_beside_a_range, counts_accounts, rests_on_estimate
from fjneo.arrays import Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.network import graph_of
from fjneo.network.input_record import in_words
from fjneo.options import as_options
from fjneo.reporting import charts, shift_plot
from fjneo.reporting.account_table import account_table
from fjneo.reporting.audit import Audit
from fjneo.reporting.plotting import as_image
from fjneo.reporting.verdict import other_attackers_of

_CURVE_POINTS = 16


def appendix_of(audit: Audit, listed: Ints) -> dict[str, object]:
    """Return the template's values. Beside a range, no one set of stooges is shown."""
    main, attack = audit.main, audit.attack
    others = audit.sections
    added = [summary_of(each) for each in others]
    return {
        "pictures": _pictures(attack) if attack else {},
        "other_attackers": other_attackers_of(audit),
        "sections": [
            (
                replace(summary, heading=summary.heading or f"Also asked: {result.analysis}"),
                caution_beside_a_range(result),
                [*map(_plotted, summary.charts)],
            )
            for result, summary in zip(others, added, strict=True)
            if summary.findings
        ],
        "assumptions": _assumptions(audit),
        "table": account_table(audit, listed),
        "in_memory": not (main.network.origin.files or main.network.origin.projection),
    }


def _plotted(chart: Chart) -> tuple[str, str]:
    return as_image(partial(charts.declared, chart=chart)), chart.conclusion


def _pictures(main: InterventionResult) -> dict[str, tuple[str, str]]:
    median = f"The median opinion is {main.median:.4f}"
    median += f", and the stooges move it to {main.median_after:.4f}." if main.stooges else "."
    pictures = {"opinions": (as_image(partial(charts.opinions, result=main)), median)}
    if main.stooges and not rests_on_estimate(main):  # it names voters, with their opinions
        rows = shift_plot.rows_of(main)
        image = as_image(
            partial(shift_plot.plot, result=main, rows=rows), 7.5, shift_plot.height_for(rows)
        )
        pictures["shift_plot"] = image, shift_plot.conclusion(main, rows)
    if main.stooges:
        curve = _votes_by_budget(main)
        unit = "stooges" if counts_accounts(main) else "cost of the stooges"
        image = as_image(partial(charts.votes, result=main, curve=curve, unit=unit))
        pictures["votes"] = image, intervention.sources_of_votes(main)
    return pictures


def _votes_by_budget(result: InterventionResult) -> list[tuple[float, int]]:
    vote = vote_of(result)
    stooges = intervention.by_importance(result)
    network = result.network
    curve = []
    x = result.equilibrium
    alpha, innate = np.array(result.resistance), np.array(network.opinions)
    prices = network.costs * (np.abs(result.resistance_after - alpha) if result.norm == "l1" else 1)
    for count in np.unique(np.linspace(0, stooges.size, _CURVE_POINTS + 1).round().astype(int)):
        taken = stooges[:count]
        alpha[taken], innate[taken] = result.resistance_after[taken], result.opinion_after[taken]
        settled = settle(graph_of(network), innate, alpha, x)
        x = settled.opinions
        curve.append((float(prices[taken].sum()), vote.votes(settled)))
    return curve


def _assumptions(audit: Audit) -> list[str]:
    result = audit.main
    return [
        "Each account has an innate opinion from 0 to 1. "
        "Again and again, it blends that with the average of those it listens to, "
        "until opinions settle (the Friedkin-Johnsen model).",
        wording.sides_in_words(result),
        "The attacker knows the whole graph, and needs only to win by one vote.",
        *in_words(result.input, result.nodes),
        *map(as_options, audit.all_notes),
    ]
