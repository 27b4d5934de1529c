"""What Neo4j holds of a result: the properties of its nodes, and those of its run."""

from typing import Any

import numpy as np

from fjneo.analyses.audit.verdict import VerdictResult
from fjneo.analyses.estimate import EstimateResult
from fjneo.analyses.flip import FlipResult
from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.impact.result import ImpactResult
from fjneo.analyses.robustness import RobustnessResult
from fjneo.analyses.shared.chains import listeners_of
from fjneo.analyses.shared.intervention import InterventionResult, chains_in, changes_of, swayed
from fjneo.analyses.shared.result import Columns, Result
from fjneo.arrays import Ints
from fjneo.errors import InputError
from fjneo.network import assumptions_of, graph_of
from fjneo.network.keys import storable
from fjneo.network.lookups import labelling_of

ON_NODES = {
    "explain": {"share": "share"},
    "harden": {"protected": "is_protected"},
    "impact": {"flagged": "is_flagged", "swayed": "swayed"},
    "leverage": {"leverage": "leverage"},
    "report": {"chosen": "chosen", "protect": "is_to_protect"},
    "robustness": {"chosen": "chosen"},
}
"""For each analysis, the attributes that go onto the nodes as they are, by their names there."""
IN_LISTS = ("stooges", "protected", "protect")
"""The JSON keys that a run holds as lists of its own, and not in its summary."""
_FOR_CYPHER = (
    *("analysis", "nodes", "edges", "threshold", "quantile", "direction", "model", "median"),
    *("mean", "votes", "votes_needed", "simulations", "simulation", "norm", "cost", "lower_bound"),
    *("median_after", "votes_after", "method", "seed", "optimal", "helps", "cost_before"),
    *("cost_after", "votes_with", "votes_without", "clear", "leader", "attack_direction"),
    *("head_count", "alert"),
)


def node_properties(result: Result) -> Columns:
    """Return what each node gets, by name without the prefix."""
    network = result.network
    values: Columns = {"equilibrium": result.equilibrium}
    values |= {} if network.voters.all() else {"voter": network.voters}
    values |= {k: getattr(result, v) for k, v in ON_NODES.get(result.analysis, {}).items()}
    if isinstance(result, InterventionResult):
        audience = np.where(result.stooge, listeners_of(graph_of(network)), np.array(None))
        values |= changes_of(result) | {"swayed": swayed(result), "audience": audience}
    if isinstance(result, VerdictResult) and result.flagged_ids:
        values["flagged"] = result.is_flagged
    if isinstance(result, ImpactResult):
        without = np.where(result.is_flagged, np.array(None), result.without_flagged)
        values["without_flagged"] = without
    if isinstance(result, EstimateResult):
        if result.form is not None:
            raise InputError(
                "These accounts are still to be labelled, so there is nothing to write. "
                "Save them with `output=`, fill in their opinions, and give that table as `nodes=`."
            )
        values |= {"opinion": result.opinion, "known": result.is_known}
        values |= labelling_of(network).columns()
    return values


def node_references(result: Result) -> dict[str, Ints]:
    """Return the further properties whose value is another node, or -1 for none."""
    if not isinstance(result, InterventionResult):
        return {}
    chains = chains_in(result)
    return {"via": chains.via, "swayed_by": chains.stooge}


def run_properties(result: Result) -> dict[str, Any]:
    """Return the values that become properties of the `FJRun` node, for Cypher to read."""
    keys = result.network.keys
    values = {name: getattr(result, name, None) for name in _FOR_CYPHER}
    values |= {"estimated": result.input["estimated"], "outcome": _outcome(result)}
    values["attacker"] = result.settings.get("intervention")
    if isinstance(result, InterventionResult | RobustnessResult):
        stooges = result.stooges
        values["stooge_ids"] = storable([each["id"] for each in stooges])
        values["stooge_resistances"] = [each["resistance"] for each in stooges]
        values["stooge_opinions"] = [e["opinion"] for e in stooges if "opinion" in e] or None
    if isinstance(result, RobustnessResult | VerdictResult):
        values["chosen_ids"] = storable(keys[result.chosen > 0].tolist())
        values["chosen_shares"] = result.chosen[result.chosen > 0].tolist()
    if isinstance(result, HardenResult):
        values |= {"protected_ids": storable(result.protected), "cost": result.cost_after}
    if pushing := assumptions_of(result.network).pushing:
        values |= {"flagged_ids": storable(keys[pushing.flagged].tolist()), "push": pushing.side}
    if isinstance(result, ImpactResult):
        values["flagged_ids"] = storable(keys[result.is_flagged].tolist())
    return values | (_of_verdict(result) if isinstance(result, VerdictResult) else {})


def _outcome(result: Result) -> str | None:
    if isinstance(result, HardenResult):
        return "helps" if result.helps else "does not help"
    if isinstance(result, ImpactResult):
        return "decisive" if result.decisive else "not decisive"
    return result.status if isinstance(result, FlipResult | RobustnessResult) else None


def _of_verdict(result: VerdictResult) -> dict[str, Any]:
    headline, latest = result.headline, result.latest
    return {
        "period": latest and latest["period"],
        "finding": latest and latest["finding"],
        "window": result.period and list(result.period),
        "headline": headline and headline["estimate"],
        "headline_low": headline and headline["low"],
        "headline_high": headline and headline["high"],
        "protect_ids": storable(result.protect),
        "flagged_ids": storable(result.flagged_ids),
    }
