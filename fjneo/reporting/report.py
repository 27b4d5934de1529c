"""report: one page for the decision, and an appendix."""

import html
import re
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack, cast

from fjneo import __version__
from fjneo.analyses.flip import FlipResult, price_of
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.leads import Leader
from fjneo.analyses.shared.prices import Price
from fjneo.analyses.shared.result import Result, preface_of
from fjneo.analyses.shared.wording import CAVEAT, rests_on_estimate
from fjneo.analyses.trend.result import PeriodRow
from fjneo.analyses.verdict import CostAtResistance, FlaggedEffect, VerdictResult
from fjneo.arrays import Ints
from fjneo.errors import warn
from fjneo.io.output.replacing import check_writable, replacing
from fjneo.keywords import AuditKeywords, Flagged, PathLike, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.notes import record_of
from fjneo.options import Every, Intervention, Push, Strength
from fjneo.progress import Progress, as_callback, silent
from fjneo.reporting.account_table import listed_accounts
from fjneo.reporting.anonymous import (
    aliases_of,
    anonymised,
    anonymous_record,
    safe_keywords,
    safe_notes,
    without_accounts,
)
from fjneo.reporting.audit import Audit, asked_attack, complete_audit
from fjneo.reporting.command import commands_of
from fjneo.reporting.first_page import first_page_of
from fjneo.reporting.question import ReportKeywords, resolve
from fjneo.reporting.rivals import Rivals, range_of_each
from fjneo.reporting.verdict_data import verdict_data

_VERDICT_KEYS = (
    "attacker",
    "leader",
    "headline",
    "head_count",
    "protect",
    "impact",
    "verdict",
    "verdict_run",
    "latest",
    "alert",
)


@dataclass(frozen=True, repr=False)
class Report:
    """A page for a reader. A notebook shows it inline, and `Database.write` stores its verdict."""

    html: str
    """The whole page."""
    verdict: list[str]
    """Its main finding, in sentences."""
    _data: VerdictResult
    _audit: Audit
    _last_given: Result | None
    _anonymous: bool
    _progress: Progress

    @property
    def attacker(self) -> Intervention:
        """Whom the verdict is about. "both" takes accounts over."""
        return self._data.attacker

    @property
    def leader(self) -> Leader:
        """The side that leads once opinions settle: "low", "high" or "unclear"."""
        return self._data.leader

    @property
    def headline(self) -> Range | None:
        """What that attacker needs. With no simulations, it runs from the bound to the cost."""
        return self._data.headline

    @property
    def by_resistance(self) -> list[CostAtResistance] | None:
        """That attacker's cost at three resistances. None if the user gave resistances."""
        return self._data.by_resistance

    @property
    def head_count(self) -> int:
        """The votes that the attacker's side lacks if nobody can be swayed."""
        return self._data.head_count

    @property
    def protect(self) -> list[Key] | None:
        """The ids that the page says to protect. None if it is anonymised."""
        return None if self._anonymous else self._data.protect

    @property
    def impact(self) -> FlaggedEffect | None:
        """How many accounts are `flagged`, their `effect` in votes, and whether that is `clear`."""
        return self._data.impact

    @property
    def latest(self) -> PeriodRow | None:
        """With a trend, the row of its latest whole period, with its `change` and `finding`."""
        row = self._data.latest
        return without_accounts(row) if row and self._anonymous else row

    @property
    def alert(self) -> bool | None:
        """Whether the headline's estimate is below `alert_below`, if that was given."""
        return self._data.alert

    @property
    def verdict_run(self) -> str | None:
        """The id under which Neo4j holds the verdict, once it is written."""
        return self._data.run

    @cached_property
    def result(self) -> InterventionResult:
        """The flip, shift or whatif that was given, or else the flip that `flip` would seek.

        A page of simulations has no need of that flip, so there it is sought on first use.
        """
        return self._audit.asked or asked_attack(self._audit.question, self._progress)

    @property
    def notes(self) -> list[str]:
        """The warnings of all the results on the page."""
        return self._with_notes_of(self._last_given or self._audit.asked)

    def to_dict(self) -> dict[str, Any]:
        """Return the verdict's keys, after those of the `result` or of the last analysis given.

        Read `attacker`, `leader` and `headline` first: the result may be about another attacker.
        Where opinions are simulated, `lead` holds the range for the result's own.
        """
        subject = self._last_given or self.result
        record = anonymous_record(subject) if self._anonymous else subject.to_dict()
        record.setdefault("by_resistance", self.by_resistance)  # `sensitivity` has a fuller one
        notes = self._with_notes_of(subject)
        return record | {
            **{name: getattr(self, name) for name in _VERDICT_KEYS},
            "lead": getattr(self._rivals.get(self.result.intervention), "lead", None),
            "attackers": {kind: self._figures_of(kind) for kind in self._rivals},
            "notes": notes,
            "warnings": [record_of(note) for note in notes],
        }

    def _with_notes_of(self, result: Result | None) -> list[str]:
        notes = [*dict.fromkeys([*(result.notes if result else ()), *self._data.notes])]
        return safe_notes(notes) if self._anonymous else notes

    @cached_property
    def _rivals(self) -> Rivals:
        audit = self._audit
        if audit.simulated and audit.copies and len(audit.rivals) == 1 and not audit.notes:
            return range_of_each(audit.question, audit.copies, audit.simulated, self._progress)
        return audit.rivals

    def _figures_of(self, kind: Intervention) -> dict[str, Any]:
        found = self._rivals[kind]
        if isinstance(found, FlipResult):
            return dict(price_of(found))
        if rests_on_estimate(found):
            return {"lead": found.lead}
        # Opinions that tell only sides keep the price of their numbers as given, beside the range.
        asked = self.result
        is_its = asked.intervention == kind and not self._audit.question.is_about_a_period
        as_given = asked if isinstance(asked, FlipResult) and is_its else found
        names = Price.__annotations__
        return {name: getattr(as_given, name) for name in names} | {"lead": found.lead}

    def __repr__(self) -> str:
        return f"<Report of {len(self.html) // 1000:,} kB>"

    def _repr_html_(self) -> str:
        frame = '<iframe sandbox="allow-scripts" style="width: 100%; height: 50rem; border: 0" '
        return f'{frame}srcdoc="{html.escape(self.html)}"></iframe>'


def verdict_of(page: Report) -> VerdictResult:
    """Return what a database stores of a page."""
    return page._data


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
    alert_below: float | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[AuditKeywords],
) -> Report:
    """Make one HTML page that presents an audit to a reader. It opens anywhere, and offline.

    Parameters
    ----------
    *results
        Results on one network, one vote and one attacker. The first flip, shift or whatif leads
        the page, and the others add to it. Given only a network, the cheapest of the three
        attackers leads. Where opinions are estimated, or tell only sides, each figure is a
        median over simulations.
    output
        The file to write, if any.
    anonymise
        Whether to hide all the text that came from you, such as ids, names and the graph's source.
    protect
        For how many accounts a defence is searched. By default the 10 leading stooges are tested.
    sensitivity, by, every
        Whether to add `sensitivity`, the property for `groups`, and the period for `trend`. With
        `every`, and no results given, the page is about the latest whole period.
    flagged, flag_above, push
        The accounts whose `impact` is added, as that takes them. A `push` holds for the whole page.
    strength
        Whether the opinions tell how strongly they are held, as `robustness` takes it.
    alert_below
        The cost below which the verdict sets `alert`, for a scheduled job.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        For the analyses that are run, as `flip` and `robustness` take them. `samples` adds that.

    Returns
    -------
    Report
        The page, which a notebook shows inline. Its text is `html`.
    """
    from fjneo.reporting.appendix import appendix_of

    progress = as_callback(progress)
    if output is not None:
        check_writable(output)
        if Path(output).suffix.lower() not in (".html", ".htm", ""):
            warn(f"A report is always HTML, though {output} ends otherwise. Name it .html.")
    added = {
        "protect": protect,
        "sensitivity": sensitivity or None,
        "by": by,
        "every": every,
        "alert_below": alert_below,
    }
    flags = {"flagged": flagged, "flag_above": flag_above, "push": push, "strength": strength}
    keywords = {k: v for k, v in {**search, **added, **flags}.items() if v is not None}
    found = complete_audit(resolve(results, cast(ReportKeywords, keywords)), progress)
    data = verdict_data(found, results)

    progress("Plotting the report", 0, None)
    listed = listed_accounts(found)
    audit = _anonymised(found, listed) if anonymise else found
    first = first_page_of(audit)
    repeating = safe_keywords(data.settings | {"anonymise": True}) if anonymise else data.settings
    commands = commands_of(audit, data.made_from, repeating)
    page = _render(first=first, result=audit.main, commands=commands, **appendix_of(audit, listed))
    if output is not None:
        with replacing(output) as draft:
            draft.write_text(page, encoding="utf-8", errors="replace")

    preface = preface_of(audit.simulated or audit.main)
    verdict = [*dict.fromkeys([*first.alerts, *preface, *first.in_sentences()])]
    # An attack gives the JSON its keys only if it leads the page.
    last = results[-1]
    is_further = isinstance(last, Network | InterventionResult | VerdictResult)
    last_given = last if isinstance(last, Result) and not is_further else None
    return Report(page, verdict, data, found, last_given, anonymise, progress)


def _anonymised(audit: Audit, listed: Ints) -> Audit:
    aliases = aliases_of(audit.question.whole.network, audit.main.network.keys[listed])
    return replace(
        audit,
        attack=audit.attack and anonymised(audit.attack, aliases),
        simulated=audit.simulated and anonymised(audit.simulated, aliases),
        asked=audit.asked and anonymised(audit.asked, aliases),
        further=[anonymised(each, aliases) for each in audit.further],
        rivals={kind: anonymised(each, aliases) for kind, each in audit.rivals.items()},
        others={name: anonymised(each, aliases) for name, each in audit.others.items()},
    )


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
