"""The appendix's table of accounts. Where opinions are guesses, it shows no account's opinion."""

from dataclasses import dataclass

import numpy as np

from fjneo.analyses.shared import intervention
from fjneo.analyses.shared.chains import listeners_of
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import summary_of
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import labels, rests_on_estimate
from fjneo.arrays import Ints, Mask
from fjneo.io.detect.post_layouts import profile_link
from fjneo.network import graph_of
from fjneo.network.lookups import labelling_of
from fjneo.reporting.audit import Audit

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
    main, network = audit.main, audit.main.network
    has_opinions = not rests_on_estimate(main)
    columns = _opinions(audit, listed) if has_opinions else _facts(audit, listed)
    marked = _marked(audit) if has_opinions else _with_a_role(audit)
    attack = audit.attack if has_opinions else None
    keys = network.keys[listed].tolist()
    platform = None if network.origin.anonymous else network.origin.platform
    rows = [
        Row(
            name[:_LONGEST_NAME],
            profile_link(platform, str(keys[place])),
            [*_role(attack, node), *(word for word in marked if marked[word][node])],
            [each[place] for each in columns.values()],
        )
        for place, (name, node) in enumerate(
            zip(labels(network, keys), listed.tolist(), strict=True)
        )
    ]
    return AccountTable([*columns], rows, has_opinions)


def _opinions(audit: Audit, listed: Ints) -> dict[str, list[str]]:
    main = audit.main
    own = {"Innate opinion": main.network.opinions, "Before": main.equilibrium}
    columns = dict(summary_of(audit.attack).columns) if audit.attack else own
    for each in _on_these_accounts(audit):
        columns |= each.columns
    return {
        heading: ["" if np.isnan(each) else f"{each:.4g}" for each in values[listed]]
        for heading, values in columns.items()
    }


def _facts(audit: Audit, listed: Ints) -> dict[str, list[str]]:
    network = audit.main.network
    return {
        "Listeners": [*map(str, listeners_of(graph_of(network))[listed])],
        "Labelled": ["no" if each else "yes" for each in labelling_of(network).estimated[listed]],
        "Share chosen": [f"{each:.2f}" for each in audit.attacked.weakness[listed]],
    }


def _on_these_accounts(audit: Audit) -> list[Summary]:
    """Leave out what is about all the periods, on a page about one of them."""
    return [summary_of(each) for each in audit.sections if each.nodes == audit.main.nodes]


def _with_a_role(audit: Audit) -> dict[str, Mask]:
    is_weak = audit.attacked.weakness >= _OFTEN
    return {
        "to protect": _marked(audit)["to protect"],
        "flagged": audit.question.flagged,
        "weak point": is_weak | audit.attack.stooge if audit.attack else is_weak,
    }


def _marked(audit: Audit) -> dict[str, Mask]:
    tags = {word: mask for each in _on_these_accounts(audit) for word, mask in each.tags.items()}
    return tags | {"to protect": np.isin(np.arange(audit.main.nodes), audit.to_protect)}


def _role(result: InterventionResult | None, node: int) -> list[str]:
    if result is None:
        return []
    if result.stooge[node]:
        return [f"stooge: {intervention.role_of(result, node)}"]
    before, after = (x[node] - result.threshold for x in (result.equilibrium, result.after))
    if before * after >= 0:
        return []
    return ["swayed" if result.network.voters[node] else "crosses, but has no vote"]


def _first_distinct(parts: list[Ints], count: int) -> Ints:
    joined = np.concatenate([part[:count] for part in parts])
    return joined[np.sort(np.unique(joined, return_index=True)[1])][:count]


def listed_accounts(audit: Audit) -> Ints:
    """Return the nodes of the table, in order."""
    result = audit.main
    if rests_on_estimate(result):
        order = np.argsort(-audit.attacked.weakness, kind="stable")
        roles = [order[mask[order]] for mask in _with_a_role(audit).values()]
        return _first_distinct([audit.to_protect, *roles], _MOST_ROWS)
    marked = _marked(audit).values()
    swayed = intervention.swayed(audit.attack) if audit.attack else np.zeros(result.nodes, bool)
    stooges = audit.attacked.weak_points
    if audit.attack and audit.simulated:
        stooges = np.append(intervention.by_importance(audit.attack), stooges)
    nearest = np.argsort(np.abs(result.equilibrium - result.threshold), kind="stable")
    parts = [
        stooges[: _MOST_ROWS // 2],
        *(nearest[mask[nearest]] for mask in marked),
        stooges,
        nearest[swayed[nearest]],
        nearest,
    ]
    return _first_distinct(parts, _MOST_ROWS)
