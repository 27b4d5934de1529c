"""Turns what a study found into the fields that its results share."""

import time
from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any, TypeVar

import numpy as np

from fjneo.analyses.shared import discord
from fjneo.analyses.shared.intervals import Range, middle, range_of
from fjneo.analyses.shared.intervention import Stooge, stooge_records
from fjneo.analyses.shared.result import Seconds
from fjneo.analyses.study.attack import Attack
from fjneo.analyses.study.scenario import Scenario
from fjneo.analyses.study.standing import Standing
from fjneo.analyses.study.study import Study
from fjneo.dynamics.certificate import TOLERANCE
from fjneo.dynamics.equilibrium import settle
from fjneo.io.ingest.input_checks import NO_LINKS
from fjneo.network import Network
from fjneo.network.input_record import InputRecord
from fjneo.network.lookups import input_record, labelling_of
from fjneo.notes import Note
from fjneo.problem.normal_form import Plan
from fjneo.problem.status_quo import StatusQuo, resistances_under

T = TypeVar("T")
OF_THE_VOTE = ("model", "threshold", "quantile", "direction", "strength")
_OF_SIMULATIONS = ("seed", "samples")


def common_fields(
    study: Study, scenario: Scenario, asked: Collection[str] | None = None, **settings: object
) -> dict[str, Any]:
    """Return the fields of `Result` itself. Call it last, because it also stops the clock.

    The values of single accounts come from this `scenario`. Its `settings` are these, and those
    of the study's keywords that the analysis takes: by default all.
    """
    basis = study.status_quo(scenario)
    fields = fields_of(study.network, basis, study.standings)
    keywords = study.ask.keywords()
    if asked is not None:
        kept = (*asked, *(_OF_SIMULATIONS if study.count else ()))
        keywords = {name: value for name, value in keywords.items() if name in kept}
    if "direction" in keywords and not study.count:
        keywords["direction"] = basis.vote.direction
    on_labels = study.simulations.simulator.notes if study.count else []
    return fields | {
        "given": study.given,
        "simulations": study.count,
        "simulation": scenario.simulation,
        "notes": [*fields["notes"], *on_labels, *study.notes],
        "settings": keywords | settings,
        "seconds": Seconds(load=0.0, solve=time.perf_counter() - study.begun, write=0.0),
    }


def fields_of(network: Network, basis: StatusQuo, standings: list[Standing]) -> dict[str, Any]:
    """Describe a network's vote, by the median of how it stands in each simulation."""
    vote, settled = basis.vote, basis.settled
    return {
        **asdict(basis.rule),
        **medians(standings, "median", "mean", "swayable"),
        "network": network,
        "basis": basis,
        "resistance": resistances_under(basis.model, network),
        "equilibrium": settled.opinions,
        "nodes": network.nodes,
        "edges": network.edges,
        "merged_edges": network.origin.merged_edges,
        "voters": vote.count,
        "votes": middle([each.votes[vote.direction] for each in standings]),
        "votes_needed": vote.needed,
        "error_bound": settled.error,
        "closed_groups": settled.closed_groups,
        "input": _input(network, basis),
        "notes": _notes(network, basis),
    }


def medians(standings: list[Standing], *names: str) -> dict[str, Any]:
    return {name: middle([each.figures[name] for each in standings]) for name in names}


def typical_of(
    study: Study, items: Sequence[T], figures: Sequence[float]
) -> tuple[T, Range | None]:
    """Return the item whose figure is the median, and over simulations the figures' range."""
    return items[figures.index(middle(figures))], range_of(figures, False) if study.count else None


def attack_fields(
    study: Study, attack: Attack, asked: Collection[str] | None = None, **settings: object
) -> dict[str, Any]:
    """Return the fields of an `InterventionResult`."""
    basis = study.status_quo(attack.scenario)
    plan = _with_roles(Plan(basis.resistances, basis.network.opinions), attack)
    after = attack.after or settle(basis.graph, plan.opinions, plan.resistances)
    fields = common_fields(study, attack.scenario, asked, **settings)
    fields["notes"] += attack.notes
    if after.error > max(basis.settled.error, TOLERANCE):
        fields["error_bound"] = after.error
        fields["notes"].append(
            Note(
                "inexact_with_stooges",
                "With the stooges, opinions are certain only to {error:.1e}.",
                error=after.error,
            )
        )
    # Everyone else keeps their own values, and not a simulation's.
    shown = _with_roles(Plan(fields["resistance"], study.network.opinions), attack)
    return fields | {
        **medians(study.standings, *discord.NAMES),
        "cost": attack.cost,
        "stooges": stooges_of(study, attack),
        "median_after": basis.vote.median(after.opinions),
        "votes_after": attack.votes_after,
        "stooge": np.isin(np.arange(study.network.nodes), attack.stooges),
        "resistance_after": shown.resistances,
        "opinion_after": shown.opinions,
        "after": after.opinions,
    }


def stooges_of(study: Study, attack: Attack) -> list[Stooge]:
    innate = study.status_quo(attack.scenario).network.opinions[attack.stooges]
    has_opinions = study.ask.intervention != "resistance" or (attack.roles.opinions != innate).any()
    return stooge_records(
        study.network.keys[attack.stooges].tolist(),
        attack.roles.resistances.tolist(),
        attack.roles.opinions.tolist() if has_opinions else None,
    )


def search_fields(study: Study, attack: Attack, **settings: object) -> dict[str, Any]:
    """Return the fields of a `SearchResult`."""
    keywords = study.ask.keywords()
    return attack_fields(study, attack, None, **settings) | {
        **{name: keywords[name] for name in ("norm", "intervention", "method", "seed")},
        "optimal": attack.optimal and not study.count,
        "interrupted": "ended_by" in attack.details or study.is_interrupted,
        "details": attack.details,
        "steps": [*attack.steps],
    }


def _with_roles(plan: Plan, attack: Attack) -> Plan:
    changed = Plan(np.array(plan.resistances), np.array(plan.opinions))
    changed.resistances[attack.stooges] = attack.roles.resistances
    changed.opinions[attack.stooges] = attack.roles.opinions
    return changed


def _input(network: Network, basis: StatusQuo) -> InputRecord:
    record = input_record(network, basis.vote.threshold)
    if basis.model == "classic":
        record["resistance"], record["resistance_from"] = None, "degree"
        record["defaults"].pop("resistance", None)
    return record


def _notes(network: Network, basis: StatusQuo) -> list[str]:
    settled = basis.settled
    notes = list[str](network.origin.notes)
    if network.origin.input is None and not network.edges:
        notes.append(NO_LINKS)
    if (record := network.origin.input) and record["scored_posts"]:
        notes.append(
            Note(
                "scores_are_expressed",
                "Scores of posts are opinions as stated, after everyone has heard the others. "
                "`fjneo estimate --expressed` finds the innate ones behind them.",
            )
        )
    is_one_sided = np.abs(np.sign(network.opinions - basis.vote.threshold).sum()) == network.nodes
    is_own = record and record["opinion"] and not labelling_of(network).estimated.any()
    if is_one_sided and is_own and np.unique(network.opinions).size > 2:
        notes.append(
            Note(
                "opinions_one_sided",
                "No opinion is {where} the threshold. A classifier's confidence in its label would "
                "look so, and so would another scale. Check `opinion=` and `opinion_range=`.",
                where="below" if network.opinions[0] > basis.vote.threshold else "above",
            )
        )
    if settled.closed_groups:
        notes.append(
            Note(
                "closed_groups",
                "Closed groups with no resistance: {count}. Each takes the stationary average of "
                "its innate opinions.",
                count=settled.closed_groups,
            )
        )
    if settled.error > TOLERANCE:
        notes.append(
            Note(
                "inexact",
                "Opinions are certain only to {error:.1e}, because some resistances or weights "
                "are very small. No vote is counted within that margin.",
                error=settled.error,
            )
        )
    return notes
