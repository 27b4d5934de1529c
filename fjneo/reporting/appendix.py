"""What follows the first page: charts, assumptions, accounts, and commands that repeat it."""

from dataclasses import replace
from functools import partial

import numpy as np

from fjneo.analyses.shared import intervention, wording
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import summary_of, vote_of
from fjneo.analyses.shared.summary import Chart
from fjneo.analyses.shared.wording import caution_beside_a_range, counts_accounts
from fjneo.arrays import Ints, Mask
from fjneo.dynamics.equilibrium import settle
from fjneo.network import graph_of
from fjneo.network.input_record import in_words
from fjneo.options import as_options
from fjneo.reporting import charts, shift_plot
from fjneo.reporting.audit import Audit
from fjneo.reporting.drawing import as_image
from fjneo.reporting.verdict import other_attackers_of

_MOST_ROWS = 1000
_LONGEST_NAME = 200
_CURVE_POINTS = 16


def appendix_of(audit: Audit, listed: Ints) -> dict[str, object]:
    """Return the template's values. Beside a range, no one set of stooges is shown."""
    main, attack = audit.main, audit.attack
    others = audit.sections
    marked = _marked(audit)
    added = [summary_of(each) for each in others]
    own = {"Innate opinion": main.network.opinions, "Before": main.equilibrium}
    columns = dict(summary_of(attack).columns) if attack else own
    columns |= {name: values for each in added for name, values in each.columns.items()}
    names = wording.labels(main.network, main.network.keys[listed].tolist())
    rows = [
        (
            name[:_LONGEST_NAME],
            [*_role(attack, node), *(word for word in marked if marked[word][node])],
            ["" if np.isnan(each[node]) else f"{each[node]:.4g}" for each in columns.values()],
        )
        for name, node in zip(names, listed.tolist(), strict=True)
    ]
    return {
        "pictures": _pictures(attack) if attack else {},
        "other_attackers": other_attackers_of(audit),
        "sections": [
            (
                replace(summary, heading=summary.heading or f"Also asked: {result.analysis}"),
                caution_beside_a_range(result),
                [*map(_drawn, summary.charts)],
            )
            for result, summary in zip(others, added, strict=True)
            if summary.findings
        ],
        "assumptions": _assumptions(audit),
        "headers": list(columns),
        "rows": rows,
        "in_memory": not (main.network.origin.files or main.network.origin.projection),
    }


def _drawn(chart: Chart) -> tuple[str, str]:
    return as_image(partial(charts.declared, chart=chart)), chart.conclusion


def _pictures(main: InterventionResult) -> dict[str, tuple[str, str]]:
    median = f"The median opinion is {main.median:.4f}"
    median += f", and the stooges move it to {main.median_after:.4f}." if main.stooges else "."
    pictures = {"opinions": (as_image(partial(charts.opinions, result=main)), median)}
    if main.stooges:
        rows = shift_plot.rows_of(main)
        curve = _votes_by_budget(main)
        image = as_image(
            partial(shift_plot.draw, result=main, rows=rows), 7.5, shift_plot.height_for(rows)
        )
        pictures["shift_plot"] = image, shift_plot.conclusion(main, rows)
        unit = "stooges" if counts_accounts(main) else "cost of the stooges"
        image = as_image(partial(charts.votes, result=main, curve=curve, unit=unit))
        pictures["votes"] = image, intervention.sources_of_votes(main)
    return pictures


def _marked(audit: Audit) -> dict[str, Mask]:
    tags = {word: mask for each in audit.sections for word, mask in summary_of(each).tags.items()}
    return tags | {"to protect": np.isin(np.arange(audit.main.nodes), audit.to_protect)}


def _role(result: InterventionResult | None, node: int) -> list[str]:
    if result is None:
        return []
    if result.stooge[node]:
        return [f"stooge: {intervention.role_of(result, node)}"]
    before, after = (x[node] - result.threshold for x in (result.equilibrium, result.after))
    if before * after >= 0:
        return []
    return ["swayed" if result.network.voters[node] else "crosses, but has no vote"]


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


def _first_distinct(parts: list[Ints], count: int) -> Ints:
    joined = np.concatenate([part[:count] for part in parts])
    return joined[np.sort(np.unique(joined, return_index=True)[1])][:count]


def listed_accounts(audit: Audit) -> Ints:
    """Return the nodes of the table, in order."""
    result = audit.main
    marked = _marked(audit).values()
    swayed = intervention.swayed(audit.attack) if audit.attack else np.zeros(result.nodes, bool)
    stooges = audit.attacked.weak_points
    if audit.attack and audit.draws:
        stooges = np.append(intervention.by_importance(audit.attack), stooges)
    nearest = np.argsort(np.abs(result.equilibrium - result.threshold), kind="stable")
    parts = [
        stooges[: _MOST_ROWS // 2],
        *(nearest[mask[nearest]] for mask in marked),
        stooges,
        nearest[swayed[nearest]],
        nearest,
    ]
    return _first_distinct(parts, _MOST_ROWS)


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
