"""The report's first page, which holds the whole decision."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path

import numpy as np

from fjneo.analyses.shared.attackers import ATTACKERS, AttackerWords, which_attacker
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result, headline_of, rule_of, summary_of
from fjneo.analyses.shared.wording import (
    counted,
    is_unsure,
    percent,
    rests_on_estimate,
    side,
)
from fjneo.keywords import path_list
from fjneo.network import whole_of
from fjneo.network.input_record import InputRecord
from fjneo.network.lookups import labelling_of
from fjneo.notes import record_of
from fjneo.options import as_options
from fjneo.reporting import verdict
from fjneo.reporting.advice import advice_of
from fjneo.reporting.audit import Audit
from fjneo.reporting.community import Community, community_of
from fjneo.reporting.latest_period import LatestPeriod, latest_period_of
from fjneo.reporting.names import listed
from fjneo.reporting.verdict import Bar

# These warnings do not bear on the verdict, and stand in the appendix alone. Any other does.
_DETAILS = {
    "flag_column",
    "nobody_flagged",
    "flip_from_another_search",
    "sampled_betweenness",
    "one_level_for_all",
    "nothing_to_estimate",
    "estimates_remade",
    "run_replaced",
}


@dataclass(frozen=True)
class Finding:
    """What an analysis adds to the verdict, such as the effect of flagged accounts."""

    heading: str
    sentences: Sequence[str]
    is_clear: bool
    """Whether the first sentence may stand in bold."""


@dataclass(frozen=True)
class FirstPage:
    graph: str
    alerts: list[str]
    """What must be said even before the verdict."""
    latest: LatestPeriod | None
    verdict: str
    margin: str
    assumption: str
    attacker: AttackerWords
    bars: list[Bar]
    claim: list[str]
    """What the verdict's figure does and does not claim."""
    warnings: list[str]
    findings: list[Finding]
    advice: list[str]
    sides: tuple[str, str]
    community: Community
    cluster_names: list[str]
    community_caption: str
    grounds: list[str]

    def in_sentences(self) -> list[str]:
        """Return the page from the verdict on, for the terminal and for JSON."""
        rows = "; ".join(f"{bar.label}, {bar.amount}" for bar in self.bars)
        chart = rows and f"For an attacker who {self.attacker.name}, if people are {rows}."
        findings = [line for each in self.findings for line in each.sentences]
        opening = [self.latest.opening, *self.latest.sentences] if self.latest else []
        sentences = [*opening, self.verdict, self.assumption, self.margin, chart, *self.claim]
        return [*filter(None, sentences), *findings, *self.advice]


def first_page_of(audit: Audit) -> FirstPage:
    main = audit.main
    community = community_of(main, audit.attacked.weakness, *verdict.votes_of(audit))
    latest = latest_period_of(audit)
    summaries = [summary_of(e) for e in audit.sections if not (latest and e.analysis == "trend")]
    return FirstPage(
        graph=_graph_name(main),
        alerts=verdict.alerts_of(audit),
        latest=latest,
        verdict=verdict.verdict_of(audit),
        margin=verdict.margin_of(audit),
        assumption=verdict.assumption_of(audit),
        attacker=ATTACKERS[audit.intervention],
        bars=verdict.bars_of(audit),
        claim=verdict.claim_of(audit),
        warnings=[
            as_options(note) for note in audit.all_notes if record_of(note)["code"] not in _DETAILS
        ],
        findings=[
            *(Finding(e.heading, e.first_page, e.is_clear) for e in summaries if e.first_page),
            *(_further(each, main) for each in audit.further),
        ],
        advice=advice_of(audit),
        sides=(side(main, "down"), side(main, "up")),
        community=community,
        cluster_names=[
            "Small groups and loners"
            if each.hub is None
            else f"Around {listed(main, main.network.keys[[each.hub]].tolist())}"
            for each in community.clusters
        ],
        community_caption=_caption(audit, community),
        grounds=_grounds(audit),
    )


def _further(attack: InterventionResult, main: Result) -> Finding:
    """Tell an attack that was given beside the first, with whatever sets it apart."""
    sentences = [headline_of(attack), which_attacker(attack.intervention)]
    own, usual = asdict(rule_of(attack)), asdict(rule_of(main))
    if differing := [f"the {name} {own[name]}" for name in own if own[name] != usual[name]]:
        sentences.append(f"It takes another vote, with {' and '.join(differing)}.")
    if is_unsure(attack):
        sentences.append("It takes the opinions as they stand, and may be far off.")
    return Finding(f"Also asked: a {attack.analysis}", sentences, not is_unsure(attack))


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
    votes = "The bars show the votes."
    weak = "accounts that the attack takes"
    if audit.simulated:
        votes = "The bars show the votes that are expected over the simulations."
        weak += ", on average"
    elif rests_on_estimate(audit.main):
        votes = "The bars show the likeliest side of each voter."
    return (
        f"{votes} A cluster is a group of closely linked accounts: "
        f"{percent(community.links_within)} of the links stay inside one. Weak points are {weak}."
    )


def _grounds(audit: Audit) -> list[str]:
    added = [line for each in audit.sections for line in summary_of(each).grounds]
    return [_opinions(audit.main), _dates(audit.main.input), *added]


def _opinions(main: Result) -> str:
    record = main.input
    text = "No opinion was estimated."
    if record["opinion"] and not main.network.origin.anonymous:
        text = f"The opinions are those given as {record['opinion']!r}. None was estimated."
    if record["estimate"]:
        text = "The opinions are the innate ones that `fjneo estimate` fitted to those stated."
    if record["estimated"]:
        labelled = int(np.sum(~labelling_of(whole_of(main.network)).estimated))
        text = (
            f"{record['estimated']:,} of the {main.nodes:,} opinions are estimated, from the links "
            f"and {counted(labelled, 'label')}."
        )
    if filled := record["defaults"].get("opinion"):
        text += f" {filled['count']:,} were missing, and took a default."
    if record["pinned_share"]:
        share = percent(record["pinned_share"])
        text += f" The share that leans to {side(main, 'up')} was pinned at {share}."
    if pushed := record["pushed"]:
        cause = side(main, "up" if pushed["side"] == "high" else "down")
        text += (
            f" Throughout, the {counted(pushed['count'], 'flagged account')} are taken to push "
            f"{cause}, and to listen to nobody."
        )
    return text


def _dates(record: InputRecord) -> str:
    if not (time := record["time"]):
        return "The links carry no dates."
    subject = "The posts" if record["posts"] else "The links"
    if time["first"].isdecimal():
        return f"{subject} are from the periods {time['first']} to {time['last']}."
    first, last = (date.fromisoformat(time[end][:10]) for end in ("first", "last"))
    end = f"{last.day} {last:%B %Y}"
    if first == last:
        return f"{subject} are from {end}."
    year = "" if first.year == last.year else f" {first.year}"
    return f"{subject} are from {first.day} {first:%B}{year} to {end}."
