"""report: one page for the decision, and an appendix."""

import html
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypedDict, Unpack

from fjneo import __version__
from fjneo.analyses.flip import FlipResult, price_of
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.prices import Price
from fjneo.analyses.shared.result import Result, preface_of
from fjneo.analyses.shared.wording import CAVEAT, rests_on_estimate
from fjneo.arrays import Ints
from fjneo.io.output.replacing import check_writable, replacing
from fjneo.keywords import AuditKeywords, Flagged, PathLike, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.notes import record_of
from fjneo.options import Every, Intervention, Push, Strength
from fjneo.progress import Progress, as_callback, silent
from fjneo.reporting.anonymous import anonymised, anonymous_record, safe_keywords, safe_notes
from fjneo.reporting.audit import Audit, complete_audit
from fjneo.reporting.command import commands_of
from fjneo.reporting.first_page import first_page_of
from fjneo.reporting.question import picked


class CostAtResistance(TypedDict):
    resistance: float
    cost: float | None


def _finite(cost: float) -> float | None:
    return cost if math.isfinite(cost) else None


@dataclass(frozen=True, repr=False)
class Report:
    """A page for a reader. A notebook shows it inline."""

    html: str
    """The whole page."""
    verdict: list[str]
    """Its main finding, in sentences."""
    result: InterventionResult
    """The flip, shift or whatif that was given, or else the flip that `flip` would have sought."""
    _subject: Result
    _audit: Audit
    _anonymous: bool

    @property
    def headline(self) -> Range | None:
        """What the verdict's attacker needs. With no draws, it runs from the bound to the cost."""
        return self._audit.stakes.headline

    @property
    def by_resistance(self) -> list[CostAtResistance] | None:
        """That attacker's cost at three resistances. None if the user gave resistances."""
        rows = [
            CostAtResistance(resistance=each.resistance, cost=_finite(each.cost))
            for each in self._audit.stakes.scenarios
            if each.resistance is not None
        ]
        return rows or None

    @property
    def head_count(self) -> int:
        """The votes that the attacker's side lacks if nobody can be swayed."""
        return self._audit.stakes.head_count

    @property
    def protect(self) -> list[Key] | None:
        """The ids that the page says to protect. None if it is anonymised."""
        return None if self._anonymous else self._audit.stakes.to_protect

    @property
    def notes(self) -> list[str]:
        """The warnings of all the results on the page."""
        notes = [*dict.fromkeys([*self._subject.notes, *self._audit.all_notes])]
        return safe_notes(notes) if self._anonymous else notes

    def to_dict(self) -> dict[str, Any]:
        """Return the keys of the main result, with the `verdict` and the page's own figures.

        Where opinions are drawn, `leader` and `lead` hold the range for that result's attacker.
        """
        record = anonymous_record(self._subject) if self._anonymous else self._subject.to_dict()
        draws = self._audit.attackers.get(self.result.intervention)
        record |= {name: getattr(draws, name, None) for name in ("leader", "lead")}
        record.setdefault("by_resistance", self.by_resistance)  # `sensitivity` has a fuller one
        return record | {
            "verdict": self.verdict,
            "headline": self.headline,
            "head_count": self.head_count,
            "protect": self.protect,
            "attackers": {kind: self._figures_of(kind) for kind in self._audit.attackers},
            "notes": self.notes,
            "warnings": [record_of(note) for note in self.notes],
        }

    def _figures_of(self, kind: Intervention) -> dict[str, Any]:
        found = self._audit.attackers[kind]
        if isinstance(found, FlipResult):
            return dict(price_of(found))
        if rests_on_estimate(found):
            return {"lead": found.lead}
        # Opinions that tell only sides keep the price of their numbers as given, beside the range.
        asked = self.result
        as_given = asked if isinstance(asked, FlipResult) and asked.intervention == kind else found
        names = Price.__annotations__
        return {name: getattr(as_given, name) for name in names} | {"lead": found.lead}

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
    flagged: Flagged | None = None,
    flag_above: float | None = None,
    push: Push | None = None,
    strength: Strength | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[AuditKeywords],
) -> Report:
    """Make one HTML page that presents an audit to a reader. It opens anywhere, and offline.

    Parameters
    ----------
    *results
        Results on one network, one vote and one attacker. The first flip, shift or whatif leads
        the page, and the others add to it. Given only a network, the cheapest of the three
        attackers leads. Where opinions are estimated, or tell only sides, each figure is drawn.
    output
        The file to write, if any.
    anonymise
        Whether to hide all the text that came from you, such as ids, names and the graph's source.
    protect
        How many accounts `harden` chooses to protect. By default the 10 leading stooges are tested.
    sensitivity, by, every
        Whether to add `sensitivity`, the property for `groups`, and the period for `trend`.
    flagged, flag_above, push
        The accounts whose `impact` is added, as that takes them. A `push` holds for the whole page.
    strength
        Whether the opinions tell how strongly they are held, as `robustness` takes it.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        For the analyses that are run, as `flip` and `robustness` take them. `samples` adds that.

    Returns
    -------
    Report
        The page, which a notebook shows inline. Its text is `html`.
    """
    from fjneo.reporting.appendix import appendix_of, listed_accounts

    progress = as_callback(progress)
    if output is not None:
        check_writable(output)
    added = {"protect": protect, "sensitivity": sensitivity, "by": by, "every": every}
    flags = {"flagged": flagged, "flag_above": flag_above, "push": push, "strength": strength}
    keywords = {k: v for k, v in {**search, **added, **flags}.items() if v is not None}
    found = complete_audit(results, keywords, progress)

    progress("Drawing the report", 0, None)
    listed = listed_accounts(found)
    audit = _anonymised(found, listed) if anonymise else found
    runs, keywords = _to_repeat(results, found, keywords)
    if anonymise:
        keywords = safe_keywords(keywords | {"anonymise": True})
    first = first_page_of(audit)
    commands = commands_of(audit, runs, keywords)
    page = _render(first=first, result=audit.main, commands=commands, **appendix_of(audit, listed))
    if output is not None:
        with replacing(output) as draft:
            draft.write_text(page, encoding="utf-8", errors="replace")

    preface = preface_of(audit.draws or audit.main)
    verdict = [*dict.fromkeys([*first.alerts, *preface, *first.in_sentences()])]
    subject = results[-1] if isinstance(results[-1], Result) else found.asked
    return Report(page, verdict, found.asked, subject, found, anonymise)


def _anonymised(audit: Audit, listed: Ints) -> Audit:
    return replace(
        audit,
        main=anonymised(audit.main, listed),
        asked=anonymised(audit.asked, listed),
        attackers={kind: anonymised(each, listed) for kind, each in audit.attackers.items()},
        others=[anonymised(each, listed) for each in audit.others],
    )


def _to_repeat(
    given: Sequence[Result | Network], audit: Audit, keywords: dict[str, Any]
) -> tuple[list[str], dict[str, Any]]:
    """Return the stored runs and the keywords with which the command line makes the same page."""
    if "flagged" in keywords and not isinstance(keywords["flagged"], str | os.PathLike):
        keywords = keywords | {"flagged": "FLAGGED"}
    results = [each for each in given if isinstance(each, Result)]
    runs = [each.run for each in results if each.run]
    if len(runs) == len(given):
        return runs[::-1], keywords  # the run that was asked for comes after its companions
    if not results:
        return [], keywords
    # Results from Python become the options that would have found them.
    settings = {
        name: value for each in (*results, audit.asked) for name, value in each.settings.items()
    }
    return [], picked(settings, *AuditKeywords.__annotations__, "flagged", "push") | keywords


def _render(**values: object) -> str:
    import jinja2
    from markupsafe import Markup, escape

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True
    )
    environment.filters["code"] = lambda text: Markup(
        re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    )
    made = {"date": date.today().isoformat(), "version": __version__}
    return environment.get_template("page.html").render(caveat=CAVEAT, **made, **values)
