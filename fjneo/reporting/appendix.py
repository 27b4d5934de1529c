"""What follows the first page: charts, assumptions, accounts, and commands that repeat it."""

from dataclasses import replace
from functools import partial

import numpy as np

from fjneo.analyses.audit.audit import Audit
from fjneo.analyses.shared.intervention import InterventionResult, by_importance
from fjneo.arrays import Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.network.input_record import in_words
from fjneo.options import as_options
from fjneo.reporting import charts, shift_plot
from fjneo.reporting.account_table import account_table
from fjneo.reporting.advice import reasons_for_the_list
from fjneo.reporting.plotting import as_image
from fjneo.reporting.summaries import summary_of
from fjneo.reporting.summaries.attacks import sources_of_votes
from fjneo.reporting.summaries.variations import chart_of_leads, how_copies_differ
from fjneo.reporting.summary import Chart, Summary
from fjneo.reporting.verdict import other_attackers_of
from fjneo.reporting.wording import counts_accounts, sides_in_words

_CURVE_POINTS = 16


def appendix_of(audit: Audit, listed: Ints) -> dict[str, object]:
    """Return the template's values. Beside a range, no one set of stooges is pictured."""
    main, sections = audit.verdict, audit.findings.sections
    summaries = {name: summary_of(sections[name]) for name in sorted(sections)}
    added = [
        replace(e, heading=e.heading or f"Also asked: {name}") for name, e in summaries.items()
    ]
    added += reasons_for_the_list(audit)
    if (leads := audit.outcome.leads) and "robustness" not in sections:
        heading, remark = "What the opinions leave open", how_copies_differ(main)
        added.append(Summary(heading=heading, remark=remark, charts=[chart_of_leads(main, leads)]))
    return {
        "pictures": {} if main.simulations else _pictures(main),
        "other_attackers": other_attackers_of(audit),
        "sections": [(each, [*map(_plotted, each.charts)]) for each in added],
        "assumptions": _assumptions(main),
        "table": account_table(audit, listed),
        "in_memory": not (main.network.origin.files or main.network.origin.projection),
    }


def _plotted(chart: Chart) -> tuple[str, str]:
    return as_image(partial(charts.declared, chart=chart)), chart.conclusion


def _pictures(main: InterventionResult) -> dict[str, tuple[str, str]]:
    median = f"The median opinion is {main.median:.4f}"
    median += f", and the stooges move it to {main.median_after:.4f}." if main.stooges else "."
    pictures = {"opinions": (as_image(partial(charts.opinions, result=main)), median)}
    if main.stooges:
        rows = shift_plot.rows_of(main)
        image = as_image(
            partial(shift_plot.plot, result=main, rows=rows), 7.5, shift_plot.height_for(rows)
        )
        pictures["shift_plot"] = image, shift_plot.conclusion(main, rows)
        curve = _votes_by_budget(main)
        unit = "stooges" if counts_accounts(main) else "cost of the stooges"
        image = as_image(partial(charts.votes, result=main, curve=curve, unit=unit))
        pictures["votes"] = image, sources_of_votes(main)
    return pictures


def _votes_by_budget(result: InterventionResult) -> list[tuple[float, int]]:
    vote = result.basis.vote
    stooges = by_importance(result)
    network = result.network
    curve = []
    x = result.equilibrium
    alpha, innate = np.array(result.resistance), np.array(network.opinions)
    prices = network.costs * (np.abs(result.resistance_after - alpha) if result.norm == "l1" else 1)
    for count in np.unique(np.linspace(0, stooges.size, _CURVE_POINTS + 1).round().astype(int)):
        taken = stooges[:count]
        alpha[taken], innate[taken] = result.resistance_after[taken], result.opinion_after[taken]
        settled = settle(result.basis.graph, innate, alpha, x)
        x = settled.opinions
        curve.append((float(prices[taken].sum()), vote.votes(settled)))
    return curve


def _assumptions(result: InterventionResult) -> list[str]:
    return [
        "Each account has an innate opinion from 0 to 1. "
        "Again and again, it blends that with the average of those it listens to, "
        "until opinions settle (the Friedkin-Johnsen model).",
        sides_in_words(result),
        "The attacker knows the whole graph, and needs only to win by one vote.",
        *in_words(result.input, result.nodes),
        *map(as_options, result.notes),
    ]
