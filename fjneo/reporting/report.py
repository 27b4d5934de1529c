"""Gathers a finding, its pictures and its table into the page."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from importlib import resources
from typing import Any, Unpack

import numpy as np

from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.shared import intervention, wording
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result, preface_of, summary_of, vote_of
from fjneo.analyses.shared.wording import counts_accounts
from fjneo.arrays import Ints, Mask
from fjneo.dynamics.equilibrium import settle
from fjneo.files.export import check_writable, replacing
from fjneo.keywords import AuditKeywords, PathLike, checks_keywords
from fjneo.network import Network, graph_of
from fjneo.network.input_record import in_words
from fjneo.options import Every, as_options
from fjneo.progress import Progress, as_callback, silent
from fjneo.reporting import first_screen
from fjneo.reporting.anonymous import anonymised, anonymous_record
from fjneo.reporting.audit import complete_audit
from fjneo.reporting.command import command_line

MOST_ROWS, MOST_ID_LENGTH = 1000, 200
_CURVE_POINTS = 16


@dataclass(frozen=True, repr=False)
class Report:
    """A page for a reader. A notebook shows it inline."""

    html: str
    """The whole page."""
    verdict: list[str]
    """Its main finding, in sentences."""
    result: InterventionResult
    """The flip, shift or whatif that leads it."""
    _subject: Result
    _draws: RobustnessResult | None
    _anonymous: bool

    def to_dict(self) -> dict[str, Any]:
        """The keys of the result that it is about. On estimated opinions, `leader` and `lead`."""
        record = anonymous_record(self._subject) if self._anonymous else self._subject.to_dict()
        return record | {name: getattr(self._draws, name, None) for name in ("leader", "lead")}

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
    protect: int | None = None,
    sensitivity: bool = False,
    by: str | None = None,
    every: Every | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[AuditKeywords],
) -> Report:
    """Make one HTML page that presents an audit to a reader. It opens anywhere, and offline.

    Parameters
    ----------
    *results
        Results on one network, one vote and one attacker. The first flip, shift or whatif leads
        the page, and the others add to it. Where there is none, as when only a network is given,
        a flip is run. On estimated opinions, so is `robustness`, and its range leads.
    output
        The file to write, if any.
    anonymise
        Whether to hide all the text that came from you, such as ids, names and the graph's source.
    protect
        How many accounts to choose for protection. By default up to 10, on a small network.
    sensitivity, by, every
        Whether to add `sensitivity`, the property for `groups`, and the period for `trend`.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        For the analyses that are run, as `flip` and `robustness` take them. `samples` adds that.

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
    asked = {**search, "protect": protect, "sensitivity": sensitivity, "by": by, "every": every}
    found = audit = complete_audit(results, asked, progress)
    main, others = audit.main, audit.others
    progress("Drawing the report", 0, None)
    marked = {word: mask for each in others for word, mask in summary_of(each).roles.items()}
    listed = _listed(main, list(marked.values()))
    if anonymise:
        main, others = anonymised(main, listed), [anonymised(each, listed) for each in others]
        audit = replace(audit, main=main, others=others)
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
        preface=preface_of(audit.draws or main),
        cards=(cards := first_screen.cards(audit)),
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
        commands=[command_line(each) for each in (main, *others)],
        in_memory=not (main.network.origin.files or main.network.origin.projection),
    )
    if output is not None:
        with replacing(output) as draft:
            draft.write_text(page, encoding="utf-8", errors="replace")
    verdict = [*preface_of(audit.draws or main), *(card.answer for card in cards[:2])]
    subject = results[-1] if isinstance(results[-1], Result) else found.main
    return Report(page, verdict, found.main, subject, found.draws, anonymise)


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


def _assumptions(result: InterventionResult, others: Sequence[Result]) -> list[str]:
    low, high = float(result.resistance.min()), float(result.resistance.max())
    level = f"is {low:g} for everyone" if low == high else f"ranges from {low:.3g} to {high:.3g}"
    notes = list(
        dict.fromkeys(as_options(note) for each in (result, *others) for note in each.notes)
    )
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
