"""A result in a line, with the steps of its search, or as HTML for a notebook."""

import html

from fjneo.analyses.shared.intervention import SearchResult
from fjneo.analyses.shared.result import Result
from fjneo.reporting.cautions import preface_of
from fjneo.reporting.summaries import headline_of, summary_of

_HTML_ROWS = 10


def in_a_line(result: Result) -> str:
    return " ".join([*preface_of(result), headline_of(result)])


def with_steps(result: SearchResult) -> str:
    lines = [*preface_of(result), headline_of(result)]
    if result.steps and not result.simulations:
        lines.append(f"{'Step of ' + result.method:24}{'Seconds':>8}{'Cost':>12}{'Bound':>12}")
        for each in result.steps:
            cost, bound = _cell(each["cost"]), _cell(each["lower_bound"])
            lines.append(f"{each['step']:24}{each['seconds']:8.2f}{cost:>12}{bound:>12}".rstrip())
    return "\n".join(lines)


def in_html(result: Result) -> str:
    summary = summary_of(result)
    first, *rest = map(html.escape, [*preface_of(result), *summary.findings])
    parts = [f"<p><b>{first}</b> {' '.join(rest)}</p>"]
    for rows in filter(None, summary.tables):
        head = "".join(f"<th>{html.escape(name)}</th>" for name in rows[0])
        cells = ([html.escape(_cell(v)) for v in row.values()] for row in rows[:_HTML_ROWS])
        body = "".join(f"<tr><td>{'</td><td>'.join(each)}</td></tr>" for each in cells)
        more = f"<p>And {len(rows) - _HTML_ROWS:,} more.</p>" if len(rows) > _HTML_ROWS else ""
        parts.append(f"<table><tr>{head}</tr>{body}</table>{more}")
    return "".join([*parts, *(f"<p><i>{html.escape(note)}</i></p>" for note in result.notes)])


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)
