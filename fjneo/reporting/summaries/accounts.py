"""The summaries of equilibrium, explain and leverage, which give a value for each account."""

import numpy as np

from fjneo.analyses.equilibrium import EquilibriumResult
from fjneo.analyses.explain import MOST_LISTED, ExplainResult, Source
from fjneo.analyses.leverage import LeverageResult
from fjneo.analyses.shared.result import Result
from fjneo.arrays import Floats
from fjneo.network.lookups import place_of
from fjneo.problem.status_quo import sides_in
from fjneo.reporting.summaries.attacks import from_one_simulation
from fjneo.reporting.summary import Chart, Summary
from fjneo.reporting.wording import counted, labels, percent, side

_BARS = 12


def _whence(result: Result) -> list[str]:
    return [from_one_simulation("vote")] if result.simulations else []


def of_equilibrium(result: EquilibriumResult) -> Summary:
    discord = (
        f"Polarisation is {result.polarisation:.4g}, disagreement {result.disagreement:.4g} "
        f"and internal conflict {result.internal_conflict:.4g}."
    )
    return Summary([_standing(result), discord, *_whence(result)], [result.rounds or []])


def _standing(result: EquilibriumResult) -> str:
    """Say who leads, and by how much."""
    if span := result.range:
        share, low, high = (percent(span[e], result.voters) for e in ("estimate", "low", "high"))
        return f"About {share} of the voters are for {side(result)} ({low} to {high})."
    sides = sides_in(result.basis)
    up, down = int(np.sum(sides > 0)), int(np.sum(sides < 0))
    less, more = (percent(count, result.voters) for count in sorted([up, down]))
    if up == down:
        return f"The two sides are level, with {more} of the voters each."
    leader = side(result, "up" if up > down else "down")
    return f"The lead belongs to {leader}, with {more} of the voters, against {less}."


def of_explain(result: ExplainResult) -> Summary:
    (who,) = labels(result.network, [result.id])
    findings = [
        f"{who} has the innate opinion {result.opinion:.4g}, and settles at {result.settled:.4g}.",
        f"Its own innate opinion makes up {percent(result.own_share)} of that. "
        f"It listens to {counted(len(result.hears), 'account')}"
        + (" or more." if len(result.hears) == MOST_LISTED else "."),
        f"It makes up {percent(result.share_of_mean)} of the mean opinion, "
        f"which is {result.share_of_mean * result.nodes:.3g} times an average account's share.",
    ]
    tables = [
        _sources(result, result.sources, "whose opinion", "innate", result.basis.network.opinions),
        _sources(result, result.hears, "whom it hears", "settled", result.equilibrium),
    ]
    names = labels(result.network, [row["id"] for row in result.sources[:_BARS]])
    bars = {name: 100 * row["share"] for name, row in zip(names, result.sources, strict=False)}
    return Summary(
        [*findings, *_whence(result)],
        tables,
        charts=[Chart(findings[1], "% of its settled opinion", "", bars=bars)],
        has_vote=False,
        columns={f"Share in {who}": result.share},
    )


def _sources(
    result: Result, rows: list[Source], heading: str, kind: str, opinions: Floats
) -> list[dict[str, object]]:
    ids = [row["id"] for row in rows]
    values = opinions[place_of(result.network, ids)].round(4).tolist()
    return [
        {heading: name, "share": percent(row["share"]), f"{kind} opinion": value}
        for name, row, value in zip(labels(result.network, ids), rows, values, strict=True)
    ]


def of_leverage(result: LeverageResult) -> Summary:
    names = labels(result.network, [each["id"] for each in result.top])
    values = {name: each["leverage"] for name, each in zip(names, result.top, strict=True)}
    rows = [{"account": name, "leverage, in votes": round(v, 3)} for name, v in values.items()]
    finding = f"No single account could bring {side(result)} any nearer to winning."
    if rows:
        finding = (
            f"Alone, {names[0]} could do the most for {side(result)}: "
            f"about {result.top[0]['leverage']:.3g} votes."
        )
    unit = "Leverage is in votes. A voter who comes nearer the threshold counts in part."
    return Summary(
        [finding, unit, *_whence(result)],
        [rows],
        names_accounts=bool(rows),
        charts=[Chart(finding, "leverage, in votes", "", bars=dict([*values.items()][:_BARS]))],
        columns={"Leverage": result.leverage},
    )
