"""report: one page for the decision, and an appendix."""

import html
import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Unpack

from fjneo import __version__
from fjneo.analyses.audit.audit import Audit, audit_of
from fjneo.analyses.audit.question import resolve
from fjneo.analyses.audit.verdict import CostAtResistance, FlaggedEffect, VerdictResult
from fjneo.analyses.audit.watch import Alert
from fjneo.analyses.flip import FlipResult, cost_of
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import Result
from fjneo.analyses.study.costs import Leader
from fjneo.analyses.trend.result import PeriodRow
from fjneo.arrays import Ints
from fjneo.errors import warn
from fjneo.io.output.replacing import check_writable, replacing
from fjneo.keywords import AuditKeywords, Flagged, PathLike, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.options import Every, Intervention, Push
from fjneo.progress import Progress, as_callback, silent
from fjneo.reporting.account_table import listed_accounts
from fjneo.reporting.anonymous import (
    aliases_of,
    anonymised,
    anonymous_origin,
    anonymous_record,
    safe_notes,
    without_accounts,
)
from fjneo.reporting.cautions import on_guessing
from fjneo.reporting.command import command_for
from fjneo.reporting.first_page import first_page_of
from fjneo.reporting.wording import CAVEAT, without_commands


@dataclass(frozen=True, repr=False)
class Report:
    """A page for a reader. A notebook shows it inline, and `Database.write` stores its verdict."""

    html: str
    """The whole page."""
    verdict: list[str]
    """Its main finding, in sentences."""
    result: VerdictResult
    """The verdict as a result: a flip, with its `cost`, its `stooges` and a value for each node."""
    _other_attackers: dict[Intervention, FlipResult]
    _anonymous: bool

    @property
    def attacker(self) -> Intervention:
        """Whom the verdict is about. "both" takes accounts over."""
        return self.result.attacker

    @property
    def leader(self) -> Leader:
        """The side that leads once opinions settle: "low", "high" or "unclear"."""
        return self.result.leader

    @property
    def headline(self) -> Range | None:
        """What that attacker needs. With no simulations, it runs from the bound to the cost."""
        return self.result.headline

    @property
    def by_resistance(self) -> list[CostAtResistance] | None:
        """That attacker's cost at three resistances. None if the user gave resistances."""
        return self.result.by_resistance

    @property
    def head_count(self) -> int:
        """The votes that the attacker's side lacks if nobody can be swayed."""
        return self.result.head_count

    @property
    def protect(self) -> list[Key] | None:
        """The ids that the page says to protect. None if it is anonymised."""
        return None if self._anonymous else self.result.protect

    @property
    def impact(self) -> FlaggedEffect | None:
        """How many accounts are `flagged`, their `effect` in votes, and whether that is `clear`."""
        return self.result.impact

    @property
    def latest(self) -> PeriodRow | None:
        """With a trend, the row of its latest whole period, with its `change` and `finding`."""
        row = self.result.latest
        return without_accounts(row) if row and self._anonymous else row

    @property
    def alert(self) -> bool | None:
        """Whether there are any `alerts`. None unless `alert` or `alert_below` was given."""
        return self.result.alert

    @property
    def alerts(self) -> list[Alert]:
        """What needs a look: "below", "easier", "turned", "influx", "flagged" or "stale"."""
        return self.result.alerts

    @property
    def protect_gain(self) -> Range | None:
        """With `every`, the factor by which earlier lists raised the next period's cost."""
        return self.result.protect_gain

    @property
    def verdict_run(self) -> str | None:
        """The id under which Neo4j holds the verdict, once it is written."""
        return self.result.run

    @property
    def notes(self) -> list[str]:
        """The warnings of all the results on the page."""
        return safe_notes(self.result.notes) if self._anonymous else self.result.notes

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints: the keys of the `result`, and the page's `verdict`.

        Under `attackers` stands what its attacker needs, and with `sensitivity` the other two.
        """
        record = anonymous_record(self.result) if self._anonymous else self.result.to_dict()
        flips = {self.attacker: self.result, **self._other_attackers}
        own = {
            name: getattr(self, name) for name in ("protect", "latest", "verdict", "verdict_run")
        }
        return record | own | {"attackers": {kind: cost_of(e) for kind, e in flips.items()}}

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
    flag_column: str | None = None,
    flag_value: str | None = None,
    flag_above: float | None = None,
    push: Push | None = None,
    alert: bool = False,
    alert_below: float | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[AuditKeywords],
) -> Report:
    """Make one HTML page that presents an audit to a reader. It opens anywhere, and offline.

    Parameters
    ----------
    *results
        A network, or results on one. The first gives the vote and the attacker, and each of the
        others adds a section. One that is about another vote or attacker is computed afresh.
    output
        The file to write, if any.
    anonymise
        Whether to hide all the text that came from you, such as ids, names and the graph's source.
    protect
        For how many accounts a defence is searched. By default the 10 leading stooges are tested.
        With `every`, it is the length of the list, which is chosen over several periods.
    sensitivity, by, every
        Whether to add `sensitivity` and the other attackers, the property for `groups`, and the
        period for `trend`. With `every`, and no results given, the page is about the latest whole
        period.
    flagged, flag_column, flag_value, flag_above, push
        The accounts whose `impact` is added, as that takes them. A `push` holds for the whole page.
    alert
        For a scheduled job: whether `alerts` lists a clear influx, an easier or turned vote, a
        clear effect of flagged accounts, and data that ended over two periods ago.
    alert_below
        A cost below which it lists "below". During an influx, that is the cost without newcomers.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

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
        "alert": alert or None,
        "alert_below": alert_below,
    }
    flags = {"flagged": flagged, "flag_above": flag_above, "push": push}
    flags |= {"flag_column": flag_column, "flag_value": flag_value}
    typed = {k: v for k, v in {**search, **added, **flags}.items() if v is not None}
    found = audit_of(resolve(results, typed), progress)

    progress("Plotting the report", 0, None)
    listed = listed_accounts(found)
    audit = _anonymised(found, listed) if anonymise else found
    first, origin = first_page_of(audit), found.verdict.given.origin
    command = command_for(
        audit.verdict, anonymous_origin(origin) if anonymise else origin, anonymise
    )
    page = _render(first=first, result=audit.verdict, command=command, **appendix_of(audit, listed))
    if output is not None:
        with replacing(output) as draft:
            draft.write_text(page, encoding="utf-8", errors="replace")
    verdict = [*first.alerts, *on_guessing(audit.verdict), *first.in_sentences()]
    return Report(page, verdict, found.verdict, found.findings.other_attackers, anonymise)


def _anonymised(audit: Audit, listed: Ints) -> Audit:
    verdict, findings = audit.verdict, audit.findings
    aliases = aliases_of(verdict.given, verdict.network.keys[listed])
    sections = {name: anonymised(each, aliases) for name, each in findings.sections.items()}
    hidden = replace(findings, sections=sections)
    return replace(audit, verdict=anonymised(verdict, aliases), findings=hidden)


def _render(**values: object) -> str:
    import jinja2
    from markupsafe import Markup, escape

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True
    )
    environment.filters["code"] = lambda text: Markup(
        re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    )
    environment.filters["plain"] = without_commands
    made = {"date": date.today().isoformat(), "version": __version__}
    return environment.get_template("page.html").render(caveat=CAVEAT, **made, **values)
