"""report: one page for the decision, and an appendix."""

import html
import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Unpack

from fjneo import __version__
from fjneo.analyses.flip import price_of
from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result, preface_of
from fjneo.analyses.shared.wording import CAVEAT
from fjneo.files.export import check_writable, replacing
from fjneo.keywords import AuditKeywords, Flagged, PathLike, checks_keywords
from fjneo.network import Network
from fjneo.options import Every, Push
from fjneo.progress import Progress, as_callback, silent
from fjneo.reporting.anonymous import anonymised, anonymous_record
from fjneo.reporting.audit import Audit, complete_audit
from fjneo.reporting.first_page import first_page_of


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

    def to_dict(self) -> dict[str, Any]:
        """The keys of the result that it is about, with the `verdict` and all the `attackers`.

        On estimated opinions, `leader` and `lead` hold the range for that result's attacker.
        """
        record = anonymous_record(self._subject) if self._anonymous else self._subject.to_dict()
        attackers = self._audit.attackers
        draws = attackers.get(self.result.intervention)
        figures = {
            kind: {"lead": each.lead} if isinstance(each, RobustnessResult) else price_of(each)
            for kind, each in attackers.items()
        }
        record |= {name: getattr(draws, name, None) for name in ("leader", "lead")}
        return record | {"verdict": self.verdict, "attackers": figures}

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
    progress: Progress | bool = silent,
    **search: Unpack[AuditKeywords],
) -> Report:
    """Make one HTML page that presents an audit to a reader. It opens anywhere, and offline.

    Parameters
    ----------
    *results
        Results on one network, one vote and one attacker. The first flip, shift or whatif leads
        the page, and the others add to it. Given only a network, the cheapest of the three
        attackers leads. On estimated opinions, each figure is a range from `robustness`.
    output
        The file to write, if any.
    anonymise
        Whether to hide all the text that came from you, such as ids, names and the graph's source.
    protect
        How many accounts `harden` chooses to protect. By default the 10 leading stooges are tested.
    sensitivity, by, every
        Whether to add `sensitivity`, the property for `groups`, and the period for `trend`.
    flagged, flag_above, push
        The accounts whose `impact` is added, as that takes them.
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
    flags = {"flagged": flagged, "flag_above": flag_above, "push": push}
    found = audit = complete_audit(results, {**search, **added, **flags}, progress)
    progress("Drawing the report", 0, None)
    listed = listed_accounts(audit)
    if anonymise:
        main, asked = (anonymised(each, listed) for each in (audit.main, audit.asked))
        others = [anonymised(each, listed) for each in audit.others]
        attackers = {kind: anonymised(each, listed) for kind, each in audit.attackers.items()}
        audit = replace(audit, main=main, asked=asked, attackers=attackers, others=others)
    first = first_page_of(audit)
    page = _render(first=first, result=audit.main, **appendix_of(audit, listed))
    if output is not None:
        with replacing(output) as draft:
            draft.write_text(page, encoding="utf-8", errors="replace")
    verdict = [*preface_of(audit.draws or audit.main), *first.in_sentences()]
    subject = results[-1] if isinstance(results[-1], Result) else found.asked
    return Report(page, verdict, found.asked, subject, found, anonymise)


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
