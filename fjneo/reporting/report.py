"""Gathers a finding, its pictures and its table into the page."""

import copy
import html
from dataclasses import dataclass
from datetime import date
from functools import partial
from importlib import resources
from pathlib import Path
from typing import TypeVar

import numpy as np

from fjneo.analyses.flip import flip
from fjneo.analyses.shared import intervention, wording
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result, summary_of, vote_of
from fjneo.analyses.shared.wording import counts_accounts
from fjneo.arrays import Ints, Mask
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.files.export import check_writable, replacing
from fjneo.keywords import PathLike, checks_keywords
from fjneo.network import Network, graph_of
from fjneo.network.input_record import in_words
from fjneo.network.network import with_origin
from fjneo.network.properties import Properties
from fjneo.options import as_options
from fjneo.progress import Progress, as_callback, silent
from fjneo.reporting import first_screen
from fjneo.reporting.command import command_line

MOST_ROWS, MOST_ID_LENGTH = 1000, 200
_CURVE_POINTS = 16
_Result = TypeVar("_Result", bound=Result)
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


@dataclass(frozen=True, repr=False)
class Report:
    """A page for a reader. A notebook shows it inline."""

    html: str
    """The whole page."""

    def __repr__(self) -> str:
        return f"<Report of {len(self.html) // 1000:,} kB>"

    def _repr_html_(self) -> str:
        frame = '<iframe sandbox="allow-scripts" style="width: 100%; height: 50rem; border: 0" '
        return f'{frame}srcdoc="{html.escape(self.html)}"></iframe>'


@checks_keywords
def report(
    *results: Result | Network,
    output: PathLike | None = None,
    anonymise: bool = False,
    progress: Progress | bool = silent,
) -> Report:
    """Make one HTML page that presents an audit to a reader. It opens anywhere, and offline.

    Parameters
    ----------
    *results
        Results on one network and one vote. The first flip, shift or whatif leads the page, and
        the others add to it. Where there is none, as when only a network is given, a flip is run.
    output
        The file to write, if any.
    anonymise
        Whether to hide the accounts' ids and names, the sides' names, and the graph's source.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    Report
        The page, which a notebook shows inline. Its text is `html`.
    """
    from fjneo.reporting import charts, story
    from fjneo.reporting.drawing import as_image

    progress = as_callback(progress)
    if output is not None:
        check_writable(output)
    main, others = _sorted_out(results, progress)
    progress("Drawing the report", 0, None)
    marked = {word: mask for each in others for word, mask in summary_of(each).roles.items()}
    listed = _listed(main, list(marked.values()))
    if anonymise:
        main, others = _anonymised(main, listed), [_anonymised(each, listed) for each in others]
    own, added = summary_of(main), [summary_of(each) for each in others]
    median = f"The median opinion is {main.median:.4f}"
    median += f", and the stooges move it to {main.median_after:.4f}." if main.stooges else "."
    pictures = {"opinions": (as_image(partial(charts.opinions, result=main)), median)}
    if main.stooges:
        rows, curve = story.rows_of(main), _votes_by_budget(main)
        image = as_image(partial(story.draw, result=main, rows=rows), 7.5, story.height_for(rows))
        pictures["story"] = image, story.conclusion(main, rows)
        unit = "stooges" if counts_accounts(main) else "cost of the stooges"
        image = as_image(partial(charts.votes, result=main, curve=curve, unit=unit))
        pictures["votes"] = image, intervention.sources_of_votes(main)
    columns = {name: values for each in (own, *added) for name, values in each.columns.items()}
    names = wording.labels(main.network, main.network.keys[listed].tolist())
    page = _render(
        result=main,
        graph=first_screen.graph_name(main),
        date=date.today().isoformat(),
        shares=first_screen.shares(main),
        cards=first_screen.cards(main, others),
        assumptions=_assumptions(main, others),
        pictures=pictures,
        sections=[
            (
                each,
                [(as_image(partial(charts.declared, chart=c)), c.conclusion) for c in each.charts],
            )
            for each in added
            if each.heading
        ],
        headers=list(columns),
        rows=[
            (
                name[:MOST_ID_LENGTH],
                _roles(main, node, marked),
                [f"{c[node]:.4g}" for c in columns.values()],
            )
            for name, node in zip(names, listed.tolist(), strict=True)
        ],
        commands=[command_line(each, anonymise) for each in (main, *others)],
        in_memory=not (main.network.origin.files or main.network.origin.projection),
    )
    if output is not None:
        with replacing(output) as draft:
            draft.write_text(page, encoding="utf-8", errors="replace")
    return Report(page)


def _sorted_out(
    given: tuple[Result | Network, ...], progress: Progress
) -> tuple[InterventionResult, list[Result]]:
    networks = [each if isinstance(each, Network) else each.network for each in given]
    results = [each for each in given if isinstance(each, Result)]
    voting = [each for each in results if each.analysis not in ("estimate", "groups")]
    votes = {(each.model, each.threshold, each.quantile, each.direction) for each in voting}
    if len({network.fingerprint for network in networks}) != 1 or len(votes) > 1:
        raise InputError(
            "A report needs results on one graph and one vote. Give only results that share both."
        )
    main = next((each for each in results if isinstance(each, InterventionResult)), None)
    if main is None:
        settings = {
            k: v for each in voting for k, v in each.settings.items() if k in _SHARED_SETTINGS
        }
        main = flip(networks[0], progress=progress, **settings)
    others = {each.analysis: each for each in results if not isinstance(each, InterventionResult)}
    return main, [others[name] for name in sorted(others)]


def _anonymised(result: _Result, listed: Ints) -> _Result:
    """Every sentence and picture takes its names from the network, so they are hidden there."""
    rest = np.setdiff1d(np.arange(result.nodes), listed)
    numbers = np.argsort(np.append(listed, np.random.default_rng(0).permutation(rest))) + 1
    hidden, aliases = copy.copy(result), Properties(result.network.keys, {"alias": numbers})
    hidden.network = with_origin(
        result.network, properties=aliases, name="alias", sides=None, anonymous=True
    )
    return hidden


def _roles(result: InterventionResult, node: int, marked: dict[str, Mask]) -> str:
    words = [word for word, mask in marked.items() if mask[node]]
    if result.stooge[node]:
        words.insert(0, f"stooge: {intervention.role_of(result, node)}")
    elif (result.after[node] - result.threshold) * (
        result.equilibrium[node] - result.threshold
    ) < 0:
        words.insert(0, "swayed" if result.network.voters[node] else "crosses, but has no vote")
    return ", ".join(words)


def _votes_by_budget(result: InterventionResult) -> list[tuple[float, int]]:
    vote, stooges = vote_of(result), intervention.by_importance(result)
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


def _listed(result: InterventionResult, marked: list[Mask]) -> Ints:
    stooges, swayed = intervention.by_importance(result), intervention.swayed(result)
    nearest = np.argsort(np.abs(result.equilibrium - result.threshold), kind="stable")
    parts = [
        stooges[: MOST_ROWS // 2],
        *(nearest[mask[nearest]] for mask in marked),
        stooges,
        nearest[swayed[nearest]],
        nearest,
    ]
    return _first_distinct(parts, MOST_ROWS)


def _assumptions(result: InterventionResult, others: list[Result]) -> list[str]:
    low, high = float(result.resistance.min()), float(result.resistance.max())
    level = f"is {low:g} for everyone" if low == high else f"ranges from {low:.3g} to {high:.3g}"
    origin = result.network.origin
    notes = list(
        dict.fromkeys(as_options(note) for each in (result, *others) for note in each.notes)
    )
    for name in ("edges", "nodes") if origin.anonymous else ():
        if path := (origin.files or {}).get(name):
            notes = [note.replace(str(Path(path)), "HIDDEN") for note in notes]
    return [
        "Each account has an innate opinion from 0 to 1. "
        "Again and again, it blends that with the average of those it listens to, "
        "until opinions settle (the Friedkin-Johnsen model).",
        f"An account's resistance is the weight that it gives its own innate opinion. It {level}.",
        "The attacker knows the whole graph, and needs only to win by one vote.",
        *in_words(result.input, result.nodes),
        *notes,
    ]


def _render(**values: object) -> str:
    import jinja2

    template = (resources.files(__package__) / "page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    return environment.from_string(template).render(caveat=wording.CAVEAT, **values)
