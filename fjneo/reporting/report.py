"""Gathers a finding, its pictures and its table into the page."""

import os
from importlib import resources
from typing import Any

import numpy as np

from fjneo.analyses.flip import flip
from fjneo.analyses.shared import wording
from fjneo.analyses.shared.result import (
    FlipResult,
    HardenResult,
    InterventionResult,
    LeverageResult,
    Result,
    RobustnessResult,
    ShiftResult,
)
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import adjoint, settle
from fjneo.errors import InputError
from fjneo.files.export import check_writable, replacing
from fjneo.methods import sigmoid
from fjneo.network import Network, graph_of
from fjneo.problem.vote import Vote
from fjneo.progress import Progress, silent
from fjneo.reporting.command import command_line

MOST_ROWS, MOST_DRAWN, MOST_ID_LENGTH = 1000, 200, 200
_CURVE_POINTS = 16
_SHARED_SETTINGS = (
    "model",
    "threshold",
    "quantile",
    "direction",
    "norm",
    "intervention",
    "seed",
    "effort",
)


def report(
    *results: Result | Network,
    output: str | os.PathLike[str],
    anonymise: bool = False,
    progress: Progress = silent,
) -> None:
    """Write one HTML page that needs no network.

    Parameters
    ----------
    *results
        Results on one network: a flip or a shift, and any of harden, robustness and leverage.
        Where there is no flip or shift, a flip is run.
    anonymise
        Show made-up names in place of ids, and leave sources out of the commands.
    """
    from fjneo.reporting import charts

    check_writable(output)
    main, others = _sorted_out(results, progress)
    defence, robustness = others.get(HardenResult), others.get(RobustnessResult)
    progress("Drawing the report", 0, None)
    vote = Vote(main.network.voters, main.threshold, main.quantile, main.direction)
    swayed = vote.voting(main.after, main.error_bound) != vote.voting(
        main.equilibrium, main.error_bound
    )
    stooges = _by_importance(main, vote)
    protected = np.zeros(main.nodes, dtype=bool) if defence is None else defence.is_protected
    listed = _listed(main, stooges, swayed, protected)
    aliases = {node: f"account {rank}" for rank, node in enumerate(listed.tolist(), 1)}

    def name(node: int) -> str:
        return aliases.get(node, "") if anonymise else str(main.network.keys[node])[:MOST_ID_LENGTH]

    shown = _excerpt(main, stooges, swayed)
    pictures = {
        "opinions": charts.opinions(main),
        "network": charts.network(main, shown, swayed, name),
    }
    if stooges.size:
        pictures["votes"] = charts.votes(main, _votes_by_budget(main, vote, stooges))
    if defence is not None:
        pictures["defence"] = charts.defence(defence)
    if robustness is not None and robustness.cost_spread:
        pictures["spread"] = charts.spread(robustness)
    roles = {"stooge": main.stooge, "swayed": swayed, "to protect": protected}
    columns = _columns(main, others)
    page = _render(
        result=main,
        tally=wording.tally(main),
        finding=wording.shift_finding(main)
        if isinstance(main, ShiftResult)
        else wording.flip_finding(main),
        assumptions=_assumptions(main),
        pictures=pictures,
        drawn=shown.size,
        defence=defence and wording.harden_finding(defence),
        robustness=robustness and wording.robustness_findings(robustness),
        headers=list(columns),
        rows=[
            (
                name(node),
                ", ".join(r for r, mask in roles.items() if mask[node]),
                [f"{c[node]:.4g}" for c in columns.values()],
            )
            for node in listed.tolist()
        ],
        commands=[command_line(each, anonymise) for each in (main, *others.values())],
        in_memory=not (main.network.origin.files or main.network.origin.projection),
        anonymised=anonymise,
    )
    with replacing(output) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _sorted_out(
    given: tuple[Result | Network, ...], progress: Progress
) -> tuple[FlipResult | ShiftResult, dict[type, Any]]:
    networks = [each if isinstance(each, Network) else each.network for each in given]
    results = [each for each in given if isinstance(each, Result)]
    votes = {(each.model, each.threshold, each.quantile, each.direction) for each in results}
    if len({network.fingerprint for network in networks}) != 1 or len(votes) > 1:
        raise InputError(
            "A report needs results on one graph and one vote. Give only results that share both."
        )
    main = next((each for each in results if isinstance(each, FlipResult | ShiftResult)), None)
    if main is None:
        settings = {
            k: v for each in results for k, v in each.settings.items() if k in _SHARED_SETTINGS
        }
        main = flip(networks[0], progress=progress, **settings)
    kinds = (HardenResult, RobustnessResult, LeverageResult)
    return main, {type(each): each for each in results if isinstance(each, kinds)}


def _by_importance(result: InterventionResult, vote: Vote) -> Ints:
    """The stooges, by their first-order effect on the votes near the threshold."""
    graph, stooges = graph_of(result.network), np.flatnonzero(result.stooge)
    alpha = np.maximum(graph.effective(result.resistance_after), 1e-3)
    sensitivity = adjoint(
        graph, alpha, sigmoid.slope(result.after, vote.voters, vote.threshold, 25), 1e-3
    )
    before = graph.effective(result.resistance)
    kept = before * result.network.opinions + (1 - before) * graph.heard(result.after)
    return stooges[np.argsort(-(sensitivity * np.abs(result.after - kept))[stooges], kind="stable")]


def _votes_by_budget(
    result: InterventionResult, vote: Vote, stooges: Ints
) -> list[tuple[float, int]]:
    network, curve, x = result.network, [], result.equilibrium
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


def _listed(result: InterventionResult, stooges: Ints, swayed: Mask, protected: Mask) -> Ints:
    nearest = np.argsort(np.abs(result.equilibrium - result.threshold), kind="stable")
    parts = [
        stooges[: MOST_ROWS // 2],
        nearest[protected[nearest]],
        stooges,
        nearest[swayed[nearest]],
        nearest,
    ]
    return _first_distinct(parts, MOST_ROWS)


def _excerpt(result: InterventionResult, stooges: Ints, swayed: Mask) -> Ints:
    """Leading stooges, the swayed who hear them, and the others most closely tied to those."""
    graph = graph_of(result.network)
    core = stooges[: MOST_DRAWN // 5] if stooges.size else np.array([np.argmax(graph.out_degree)])

    def tied_to(nodes: Ints, among: Mask) -> Ints:
        inside = np.zeros(result.nodes)
        inside[nodes] = 1.0
        ties = (graph.heard(inside) + graph.columns @ (inside * graph.scale)) * among
        return np.argsort(-ties, kind="stable")[: np.count_nonzero(ties)]

    core = _first_distinct([core, tied_to(core, swayed)], MOST_DRAWN // 2)
    everyone = np.arange(result.nodes if result.nodes <= MOST_DRAWN else 0)
    return _first_distinct(
        [core, tied_to(core, np.ones(result.nodes, dtype=bool)), everyone], MOST_DRAWN
    )


def _columns(result: InterventionResult, others: dict[type, Any]) -> dict[str, Floats]:
    columns = {
        "Innate opinion": result.network.opinions,
        "Before": result.equilibrium,
        "After": result.after,
    }
    columns |= {"Resistance": result.resistance, "Resistance after": result.resistance_after}
    if result.intervention != "resistance":
        columns["Opinion after"] = result.opinion_after
    if LeverageResult in others:
        columns["Leverage"] = others[LeverageResult].leverage
    if RobustnessResult in others:
        columns["Share chosen"] = others[RobustnessResult].chosen
    return columns


def _assumptions(result: InterventionResult) -> list[str]:
    low, high = float(result.resistance.min()), float(result.resistance.max())
    resistance = (
        f"is {low:g} for everyone" if low == high else f"ranges from {low:.3g} to {high:.3g}"
    )
    changes = {
        "resistance": "only how much it resists others, not its own opinion",
        "opinion": "its own opinion, but not how much it resists others",
        "both": "both its own opinion and how much it resists others",
    }
    return [
        "Each account repeatedly averages its own innate opinion with those that it listens to "
        f"({result.model} Friedkin-Johnsen dynamics).",
        "Opinions and links are taken as exact. Resistance, the weight on one's own opinion, "
        f"{resistance}.",
        f"A stooge changes {changes[result.intervention]}. The attacker knows the whole graph.",
        *result.notes,
    ]


def _render(**values: Any) -> str:
    import jinja2

    template = (resources.files(__package__) / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    return environment.from_string(template).render(caveat=wording.CAVEAT, **values)
