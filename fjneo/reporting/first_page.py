"""The report's first page, which holds the whole decision."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.shared.intervention import by_importance
from fjneo.analyses.shared.result import Result, summary_of
from fjneo.analyses.shared.wording import counted, is_guess, labels, percent, price, side, standing
from fjneo.keywords import path_list
from fjneo.network.keys import Key
from fjneo.reporting.audit import Audit
from fjneo.reporting.community import Community, community_of
from fjneo.reporting.verdict import ATTACKERS, Attacker, Figure, figure_of, verdict_of

_NAMED, _LONGEST_NAME = 10, 36
_PROTECTING = (
    "Protecting means that nobody can take over, buy or press an account: "
    "for example, its owner uses a hardware key and knows whom to alert."
)


@dataclass(frozen=True)
class FirstPage:
    graph: str
    verdict: str
    claim: str
    """What the figure does and does not claim."""
    figure: Figure
    attackers: list[tuple[Attacker, Figure, bool]]
    """Each with whether the verdict is about it."""
    sides: tuple[str, str]
    community: Community
    cluster_names: list[str]
    community_caption: str
    findings: list[tuple[str, list[str]]]
    """Of flagged accounts and of periods, by heading."""
    advice: list[str]
    grounds: list[str]

    def in_sentences(self) -> list[str]:
        attackers = [
            f"An attacker who {attacker.name}: {figure.amount[0].lower()}{figure.amount[1:]}"
            + (f" ({figure.share})." if figure.share else ".")
            for attacker, figure, _ in self.attackers
        ]
        findings = [line for _, lines in self.findings for line in lines]
        return [*filter(None, [self.verdict, self.claim]), *attackers, *findings]


def first_page_of(audit: Audit) -> FirstPage:
    main, subject = audit.main, audit.draws or audit.main
    verdict, claim = verdict_of(subject, ATTACKERS[audit.intervention])
    community = community_of(main, audit.draws.chosen if audit.draws else main.stooge * 1.0)
    summaries = map(summary_of, audit.others)
    return FirstPage(
        graph=_graph_name(main),
        verdict=verdict,
        claim=claim,
        figure=figure_of(subject),
        attackers=[
            (ATTACKERS[kind], figure_of(found), kind == audit.intervention)
            for kind, found in audit.attackers.items()
        ],
        sides=(side(main, "down"), side(main, "up")),
        community=community,
        cluster_names=[
            "Small groups and loners"
            if each.hub is None
            else f"Around {_listed(main, main.network.keys[[each.hub]].tolist())}"
            for each in community.clusters
        ],
        community_caption=_caption(audit, community),
        findings=[(each.heading, [*each.first_page]) for each in summaries if each.first_page],
        advice=_advice(audit),
        grounds=_grounds(audit),
    )


def _graph_name(result: Result) -> str:
    origin = result.network.origin
    if origin.anonymous:
        return "An anonymised graph"
    if origin.files:
        first, *more = path_list(origin.files["edges"])
        name = "/".join(Path(first).parts[-2:]).lstrip("/")
        return f"{name} and {len(more)} more" if more else name
    if origin.projection:
        custom = origin.projection.get("node_query")
        return f"{'A query' if custom else ', '.join(origin.projection['label'])} in Neo4j"
    return "A graph from Python"


def _caption(audit: Audit, community: Community) -> str:
    votes = (
        "The bars show one guess at the votes." if is_guess(audit.main) else standing(audit.main)
    )
    weak = "accounts that the attack takes" + (", on average over the draws" * bool(audit.draws))
    return (
        f"{votes} A cluster is a group of closely linked accounts: "
        f"{percent(community.links_within)} of the links stay inside one. Weak points are {weak}."
    )


def _advice(audit: Audit) -> list[str]:
    main, defence = audit.main, audit.find(HardenResult)
    against = f"an attacker who {ATTACKERS[audit.intervention].name}"
    if audit.draws:
        return _advice_on_draws(audit, audit.draws, against)
    if not main.stooges:
        safe = isinstance(main, FlipResult) and main.status == "impossible" and not is_guess(main)
        return [f"No account needs protecting from {against}." if safe else "Nobody stands out."]
    if defence is None and isinstance(audit.defended, FlipResult):
        return _advice_on_stooges(audit, audit.defended, against)
    if defence is None:
        weakest = _listed(main, main.network.keys[by_importance(main)[:_NAMED]].tolist())
        untested = f"What that buys against {against}, who may turn to others, was not tested."
        return [f"Start with {weakest}.", _PROTECTING, f"{untested} `--protect 10` tests it."]
    finding = summary_of(defence).findings[0]
    if not defence.helps:
        first, _, more = finding.partition(". ")
        return [first.rstrip(".") + ".", f"{more} That is against {against}.".strip()]
    whom = _listed(main, defence.protected)
    return [f"Protect {whom}.", f"{finding} That is against {against}, and who adapts."]


def _advice_on_stooges(audit: Audit, defended: FlipResult, against: str) -> list[str]:
    main, after = audit.main, defended.cost
    whom, more = _listed(main, audit.to_protect), "`--protect 10` searches for a better choice."
    before = price(main, main.cost or 0)
    if after is not None and after <= (main.cost or 0):
        futile = f"With {whom} protected, {against} picks others, and {before} would still do."
        return ["Protecting the weakest points alone does not help.", futile, more]
    gain = f"no way to win was found for {against}"
    if after is not None:
        gain = f"the cheapest way found for {against} takes {price(main, after)}, and not {before}"
    return [f"Protect {whom}.", _PROTECTING, f"With that done, {gain}. {more}"]


def _advice_on_draws(audit: Audit, draws: RobustnessResult, against: str) -> list[str]:
    whom = _listed(draws, audit.to_protect)
    if audit.defended is None:
        often = [f"The accounts that {against} took most often are {whom}.", _PROTECTING]
        return ["Label more accounts, drawn at random.", *(often if whom else [])]
    before, after = (figure_of(each).amount.lower() for each in (draws, audit.defended))
    gain = f"With them protected, the figure for {against} goes from {before} to {after}."
    return [f"Protect {whom}.", _PROTECTING, gain]


def _grounds(audit: Audit) -> list[str]:
    main, record = audit.main, audit.main.input
    opinions = "No opinion was estimated: all are taken as given."
    if record["estimated"]:
        opinions = (
            f"{record['estimated']:,} of the {main.nodes:,} opinions are estimated, from the links "
            f"and {counted(main.nodes - record['estimated'], 'label')}."
        )
    if filled := record["defaults"].get("opinion"):
        opinions += f" {filled['count']:,} were missing, and took a default."
    if record["pinned_share"]:
        share = percent(record["pinned_share"])
        opinions += f" The share that leans to {side(main, 'up')} was pinned at {share}."
    time = record["time"]
    dates = f"The links date from {time['first']} to {time['last']}." if time else ""
    lines = [opinions, _resistance(main), dates or "The links carry no dates."]
    lines += [line for each in audit.others for line in summary_of(each).grounds]
    if count := len(main.network.origin.notes):
        lines.append(f"The appendix has {counted(count, 'warning')} on how the input was read.")
    return lines


def _resistance(result: Result) -> str:
    low, high = np.min(result.resistance), np.max(result.resistance)
    level = f"{low:g} for everyone" if low == high else f"from {low:.3g} to {high:.3g}"
    source = "taken from the data" if result.input["resistance_from"] == "input" else "assumed"
    return f"Resistance, the weight that an account gives its own view, is {source}: {level}."


def _listed(result: Result, ids: list[Key]) -> str:
    names = [
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
        for name in labels(result.network, ids[:_NAMED])
    ]
    more = f", and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
    is_bare = bool(ids) and result.network.origin.name is None
    return ("accounts " if len(ids) > 1 else "account ") * is_bare + ", ".join(names) + more
