"""The appendix's table of accounts. Where opinions are guesses, it shows no account's opinion."""

from dataclasses import dataclass

import numpy as np

from fjneo.analyses.audit.audit import Audit
from fjneo.analyses.audit.verdict import VerdictResult
from fjneo.analyses.shared.chains import listeners_of
from fjneo.analyses.shared.intervention import by_importance, swayed
from fjneo.arrays import Ints, Mask
from fjneo.io.detect.post_layouts import profile_link
from fjneo.network import graph_of
from fjneo.network.keys import positions
from fjneo.network.lookups import labelling_of
from fjneo.reporting.summaries import summary_of
from fjneo.reporting.summaries.attacks import role_of
from fjneo.reporting.summary import Summary
from fjneo.reporting.wording import labels

_MOST_ROWS = 1000
_LONGEST_NAME = 200
_OFTEN = 0.2  # of the simulations: a stooge in fewer may owe that to its guessed side


@dataclass(frozen=True)
class Row:
    name: str
    profile: str | None
    roles: list[str]
    cells: list[str]


@dataclass(frozen=True)
class AccountTable:
    headings: list[str]
    rows: list[Row]
    has_opinions: bool


def account_table(audit: Audit, listed: Ints) -> AccountTable:
    main, network = audit.verdict, audit.verdict.network
    columns = _facts(main, listed) if main.simulations else _opinions(audit, listed)
    marked, keys = _marked(audit), network.keys[listed].tolist()
    platform = None if network.origin.anonymous else network.origin.platform
    rows = [
        Row(
            name[:_LONGEST_NAME],
            profile_link(platform, str(key)),
            [*_role(main, node), *(word for word in marked if marked[word][node])],
            cells,
        )
        for name, key, node, *cells in zip(
            labels(network, keys), keys, listed.tolist(), *columns.values(), strict=True
        )
    ]
    return AccountTable([*columns], rows, not main.simulations)


def _opinions(audit: Audit, listed: Ints) -> dict[str, list[str]]:
    main = audit.verdict
    columns = {"Innate opinion": main.network.opinions, "Before": main.equilibrium}
    columns["After"] = main.after
    for each in _on_these_accounts(audit):
        columns |= each.columns
    return {
        heading: ["" if np.isnan(each) else f"{each:.4g}" for each in values[listed]]
        for heading, values in columns.items()
    }


def _facts(main: VerdictResult, listed: Ints) -> dict[str, list[str]]:
    network = main.network
    return {
        "Listeners": [*map(str, listeners_of(graph_of(network))[listed])],
        "Labelled": ["no" if each else "yes" for each in labelling_of(network).estimated[listed]],
        "Share chosen": [f"{each:.2f}" for each in main.chosen[listed]],
    }


def _on_these_accounts(audit: Audit) -> list[Summary]:
    """Leave out what is about all the periods, on a page about one of them."""
    sections = audit.findings.sections.values()
    return [summary_of(each) for each in sections if each.nodes == audit.verdict.nodes]


def _marked(audit: Audit) -> dict[str, Mask]:
    main = audit.verdict
    own = {"to protect": main.is_to_protect, "flagged": main.is_flagged}
    if main.simulations:
        return own | {"weak point": main.chosen >= _OFTEN}
    return own | {word: e for each in _on_these_accounts(audit) for word, e in each.tags.items()}


def _role(main: VerdictResult, node: int) -> list[str]:
    if main.simulations:
        return []
    if main.stooge[node]:
        return [f"stooge: {role_of(main, node)}"]
    before, after = (x[node] - main.threshold for x in (main.equilibrium, main.after))
    if before * after >= 0:
        return []
    return ["swayed" if main.network.voters[node] else "crosses, but has no vote"]


def listed_accounts(audit: Audit) -> Ints:
    """Return the nodes of the table, in order."""
    main, marked = audit.verdict, _marked(audit).values()
    if main.simulations:
        order = np.argsort(-main.chosen, kind="stable")
        parts = [positions(main.protect, main.network.keys), *(order[e[order]] for e in marked)]
    else:
        stooges = by_importance(main)
        order = np.argsort(np.abs(main.equilibrium - main.threshold), kind="stable")
        with_a_role = (order[each[order]] for each in marked)
        parts = [
            stooges[: _MOST_ROWS // 2],
            *with_a_role,
            stooges,
            order[swayed(main)[order]],
            order,
        ]
    joined = np.concatenate([part[:_MOST_ROWS] for part in parts])
    return joined[np.sort(np.unique(joined, return_index=True)[1])][:_MOST_ROWS]
