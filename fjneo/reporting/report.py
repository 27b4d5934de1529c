"""Gathers a finding, its pictures and its table into the page."""

from importlib import resources
from pathlib import Path

import numpy as np

from fjneo.analyses.flip import flip
from fjneo.analyses.shared import intervention, wording
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result, summary_of, tally, vote_of
from fjneo.arrays import Ints, Mask
from fjneo.dynamics.equilibrium import adjoint, settle
from fjneo.errors import InputError
from fjneo.files.export import check_writable, replacing
from fjneo.keywords import PathLike, checks_keywords
from fjneo.methods import sigmoid
from fjneo.network import Network, graph_of
from fjneo.network.input_record import in_words
from fjneo.options import as_options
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


@checks_keywords
def report(
    *results: Result | Network,
    output: PathLike,
    anonymise: bool = False,
    progress: Progress = silent,
) -> None:
    """Write one HTML page that presents an audit to a reader. It opens anywhere, and offline.

    Parameters
    ----------
    *results
        Results on one network and one vote. The first flip or shift leads the page, and the others
        add to it. Where there is none, as when only a network is given, a flip is run.
    output
        The file to write.
    anonymise
        Whether to show made-up names in place of ids, and to leave sources out of the commands.
    progress
        Called now and then with the stage, how much of it is done, and the total or None.
    """
    from fjneo.reporting import drawing  # noqa: F401, I001 (first, to say if the extra is missing)
    from fjneo.reporting import charts

    check_writable(output)
    main, others = _sorted_out(results, progress)
    own, added = summary_of(main), [summary_of(each) for each in others]
    progress("Drawing the report", 0, None)
    vote, swayed = vote_of(main), intervention.swayed(main)
    stooges = _by_importance(main, vote)
    marked = {word: mask for each in added for word, mask in each.roles.items()}
    listed = _listed(main, stooges, swayed, list(marked.values()))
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
    roles = {**own.roles, **marked}
    columns = {
        heading: values for each in (own, *added) for heading, values in each.columns.items()
    }
    page = _render(
        result=main,
        tally=tally(main),
        finding=own.findings[0],
        assumptions=_assumptions(main, anonymise),
        pictures=pictures,
        drawn=shown.size,
        sections=[
            (each, each.chart and charts.declared(each.chart)) for each in added if each.heading
        ],
        headers=list(columns),
        rows=[
            (
                name(node),
                ", ".join(r for r, mask in roles.items() if mask[node]),
                [f"{c[node]:.4g}" for c in columns.values()],
            )
            for node in listed.tolist()
        ],
        commands=[command_line(each, anonymise) for each in (main, *others)],
        in_memory=not (main.network.origin.files or main.network.origin.projection),
        anonymised=anonymise,
    )
    with replacing(output) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _sorted_out(
    given: tuple[Result | Network, ...], progress: Progress
) -> tuple[InterventionResult, list[Result]]:
    networks = [each if isinstance(each, Network) else each.network for each in given]
    results = [each for each in given if isinstance(each, Result)]
    votes = {(each.model, each.threshold, each.quantile, each.direction) for each in results}
    if len({network.fingerprint for network in networks}) != 1 or len(votes) > 1:
        raise InputError(
            "A report needs results on one graph and one vote. Give only results that share both."
        )
    main = next((each for each in results if isinstance(each, InterventionResult)), None)
    if main is None:
        settings = {
            k: v for each in results for k, v in each.settings.items() if k in _SHARED_SETTINGS
        }
        main = flip(networks[0], progress=progress, **settings)
    others = {each.analysis: each for each in results if not isinstance(each, InterventionResult)}
    return main, [others[name] for name in sorted(others)]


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


def _listed(result: InterventionResult, stooges: Ints, swayed: Mask, marked: list[Mask]) -> Ints:
    nearest = np.argsort(np.abs(result.equilibrium - result.threshold), kind="stable")
    parts = [
        stooges[: MOST_ROWS // 2],
        *(nearest[mask[nearest]] for mask in marked),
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


def _assumptions(result: InterventionResult, anonymise: bool) -> list[str]:
    low, high = float(result.resistance.min()), float(result.resistance.max())
    resistance = (
        f"is {low:g} for everyone" if low == high else f"ranges from {low:.3g} to {high:.3g}"
    )
    changes = {
        "resistance": "only how much it resists others, not its own opinion",
        "opinion": "its own opinion, but not how much it resists others",
        "both": "both its own opinion and how much it resists others",
    }
    notes = [as_options(note) for note in result.notes]
    for name in ("edges", "nodes") if anonymise else ():
        if path := (result.network.origin.files or {}).get(name):
            notes = [note.replace(str(Path(path)), "HIDDEN") for note in notes]
    return [
        "Each account repeatedly averages its own innate opinion with those that it listens to "
        f"({result.model} Friedkin-Johnsen dynamics).",
        "Opinions and links are taken as exact. Resistance, the weight on one's own opinion, "
        f"{resistance}.",
        f"A stooge changes {changes[result.intervention]}. The attacker knows the whole graph.",
        *in_words(result.input, result.nodes),
        *notes,
    ]


def _render(**values: object) -> str:
    import jinja2

    template = (resources.files(__package__) / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    return environment.from_string(template).render(caveat=wording.CAVEAT, **values)
