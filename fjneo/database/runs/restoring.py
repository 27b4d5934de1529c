"""Makes a stored run a result again. That takes a solve or two, but no search."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

import fjneo
from fjneo.analyses.audit.verdict import VerdictResult
from fjneo.analyses.estimate import estimate
from fjneo.analyses.explain import shares_in
from fjneo.analyses.impact.comparison import Comparison
from fjneo.analyses.leverage import scores
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import range_of
from fjneo.analyses.shared.intervention import stooge_records
from fjneo.analyses.shared.result import Result
from fjneo.analyses.study.costs import leader_in
from fjneo.analyses.study.fields import fields_of
from fjneo.analyses.study.standing import standing_of
from fjneo.analyses.study.study import Study
from fjneo.arrays import Mask
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.network import Network
from fjneo.network.keys import IdList, Key, positions, with_values_at
from fjneo.network.periods import Period
from fjneo.network.pushing import with_flagged
from fjneo.notes import restored_notes
from fjneo.problem.status_quo import StatusQuo

StoredRun = Mapping[str, Any]
"""The properties of an `FJRun` node, in today's format."""


def restore(run: StoredRun, loaded: Network) -> Result:
    analysis, summary, settings = run["analysis"], run["summary"], run["settings"]
    if analysis == "estimate":  # which is quick to make again
        names = ("share", "expressed", "seed", "model", "threshold")
        return replace(estimate(loaded, **{name: settings[name] for name in names}), run=run["id"])
    name = f"{analysis.title()}Result"
    kind = VerdictResult if analysis == "report" else getattr(fjneo, name, None)
    if kind is None:
        raise InputError(f"This fjneo has no analysis {analysis!r}. Upgrade fjneo.")

    flagged = _marked(loaded, run.get("flagged_ids", []))
    study = Study(with_flagged(loaded, flagged, run.get("push")), Ask.of(analysis, settings))
    study = study.during(Period(*run["window"])) if "window" in run else study
    scenario = replace(study.base, simulation=run.get("simulation"), direction=run["direction"])
    basis = study.status_quo(scenario)
    standing = standing_of(basis)
    lead = standing.votes["up"] - standing.votes["down"]
    values = standing.figures | fields_of(study.network, basis, [standing])
    values = (
        values
        | {"leader": leader_in(range_of([lead], False))}
        | summary
        | {
            "input": values["input"] | summary.get("input", {}),
            "notes": restored_notes(summary["notes"], summary["warnings"]),
            "settings": settings,
            "given": loaded,
            "simulation": scenario.simulation,
            "period": scenario.period,
        }
    )
    values |= _of_accounts(run, study.network, basis, values)
    return kind(**{each.name: values[each.name] for each in fields(kind) if each.name in values})


def _of_accounts(
    run: StoredRun, network: Network, basis: StatusQuo, values: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the values of single accounts, from the run's lists of ids or from a solve."""
    keys, settings = network.keys, run["settings"]
    if run["analysis"] == "leverage":
        return {"leverage": scores(basis, settings["intervention"], settings["tau"])}
    if run["analysis"] == "explain":
        return {"share": shares_in(basis, int(positions([values["id"]], keys)[0]))[0]}
    if run["analysis"] == "impact":
        return Comparison(basis, _marked(network, run["flagged_ids"])).arrays()
    protected = _as_keys(network, run.get("protected_ids", []))
    shares = run.get("chosen_ids", []), run.get("chosen_shares", [])
    found = {
        "protected": IdList(protected),
        "is_protected": _marked(network, protected),
        "protect": _as_keys(network, run.get("protect_ids", [])),
        "flagged_ids": _as_keys(values["given"], run.get("flagged_ids", [])),
        "chosen": with_values_at(np.zeros(keys.size), keys, *shares),
    }
    return found | _of_stooges(run, network, basis, values["resistance"])


def _of_stooges(
    run: StoredRun, network: Network, basis: StatusQuo, resistances: Any
) -> dict[str, Any]:
    ids, alpha = run.get("stooge_ids", []), run.get("stooge_resistances", [])
    innate = run.get("stooge_opinions")

    def with_roles(resistances: Any, opinions: Any) -> tuple[Any, Any]:
        opinions = with_values_at(opinions, network.keys, ids, innate) if innate else opinions
        return opinions, with_values_at(resistances, network.keys, ids, alpha)

    opinion_after, resistance_after = with_roles(resistances, network.opinions)
    after = basis.settled
    if ids:
        after = settle(basis.graph, *with_roles(basis.resistances, basis.network.opinions))
    return {
        "stooges": stooge_records(_as_keys(network, ids), alpha, innate),
        "stooge": _marked(network, ids),
        "resistance_after": resistance_after,
        "opinion_after": opinion_after,
        "after": after.opinions,
    }


def _as_keys(network: Network, ids: list[Key]) -> list[Key]:
    return list(network.keys[positions(ids, network.keys)].tolist())


def _marked(network: Network, ids: list[Key]) -> Mask:
    return np.asarray(positions(network.keys, ids) >= 0)
