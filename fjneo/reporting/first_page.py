"""The report's first page, which holds the whole decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from fjneo.analyses.audit.audit import Audit
from fjneo.analyses.shared.result import Result
from fjneo.keywords import path_list
from fjneo.network import whole_of
from fjneo.network.input_record import InputRecord
from fjneo.network.lookups import labelling_of
from fjneo.notes import record_of
from fjneo.options import as_options
from fjneo.reporting import verdict
from fjneo.reporting.advice import advice_of
from fjneo.reporting.attackers import ATTACKERS, AttackerWords
from fjneo.reporting.community import Community, community_of
from fjneo.reporting.latest_period import LatestPeriod, latest_period_of
from fjneo.reporting.summaries import summary_of
from fjneo.reporting.verdict import Bar
from fjneo.reporting.wording import counted, listed, percent, side

# These warnings do not bear on the verdict, and stand in the appendix alone. Any other does.
_DETAILS = {
    "flag_column",
    "nobody_flagged",
    "sampled_betweenness",
    "one_level_for_all",
    "nothing_to_estimate",
    "estimates_remade",
    "estimate_made_afresh",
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
        opening = (
            [self.latest.opening, self.latest.cost_without, *self.latest.sentences]
            if self.latest
            else []
        )
        sentences = [*opening, self.verdict, self.assumption, self.margin, chart, *self.claim]
        return [*filter(None, sentences), *findings, *self.advice]


def first_page_of(audit: Audit) -> FirstPage:
    main, votes = audit.verdict, audit.expected_votes
    community = community_of(main, main.chosen, votes["up"], votes["down"])
    latest = latest_period_of(audit)
    sections = audit.findings.sections
    summaries = [summary_of(sections[e]) for e in sorted(sections) if not (latest and e == "trend")]
    return FirstPage(
        graph=_graph_name(main),
        alerts=verdict.alerts_of(audit),
        latest=latest,
        verdict=verdict.verdict_of(main),
        margin=verdict.margin_of(audit),
        assumption=verdict.assumption_of(audit),
        attacker=ATTACKERS[main.attacker],
        bars=verdict.bars_of(audit),
        claim=verdict.claim_of(audit),
        warnings=[
            as_options(note) for note in main.notes if record_of(note)["code"] not in _DETAILS
        ],
        findings=[Finding(e.heading, e.first_page, e.is_clear) for e in summaries if e.first_page],
        advice=advice_of(audit),
        sides=(side(main, "down"), side(main, "up")),
        community=community,
        cluster_names=[
            "Small groups and loners"
            if each.hub is None
            else f"Around {listed(main.network, main.network.keys[[each.hub]].tolist())}"
            for each in community.clusters
        ],
        community_caption=_caption(main, community),
        grounds=[_opinions(main), _dates(main.input)],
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


def _caption(main: Result, community: Community) -> str:
    votes = "The bars show the votes."
    weak = "accounts that the attack takes"
    if main.simulations:
        votes = "The bars show the votes that are expected over the simulations."
        weak += ", on average"
    return (
        f"{votes} A cluster is a group of closely linked accounts: "
        f"{percent(community.links_within)} of the links stay inside one. Weak points are {weak}."
    )


def _opinions(main: Result) -> str:
    record = main.input
    text = "No opinion was estimated."
    if record["opinion"] and not main.network.origin.anonymous:
        text = f"The opinions are those given as {record['opinion']!r}. None was estimated."
    if record["estimate"]:
        text = "The opinions are the innate ones that were fitted to those stated."
    if record["estimated"]:
        labelled = int(np.sum(~labelling_of(whole_of(main.network)).estimated))
        text = (
            f"{record['estimated']:,} of the {main.nodes:,} opinions are estimated, from the links"
            f"{', the scores' * bool(record['score'])} and {counted(labelled, 'label')}."
        )
    if main.simulations:
        of_sides = " They tell only sides." * (record["strength"] == "unknown")
        text += f"{of_sides} So each figure is a median over {main.simulations:,} simulations."
    if count := record["no_position"]:
        text += (
            f" {'About ' * bool(record['estimated'])}{count:,} take no position, and do not vote."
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
