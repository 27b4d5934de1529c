"""How the runs of one prefix share the nodes: which may stand side by side, and the labels."""

from collections.abc import Collection

from fjneo.database.connection import quoted
from fjneo.database.own_names import labels_for, under_prefix
from fjneo.database.run_records import names_of
from fjneo.database.upgrade import Run
from fjneo.problem.majority import MARGIN

SHARED = ("run", "key", "equilibrium", "voter")
"""The properties that stay until the last run goes."""
ATTACKS = ("flip", "shift", "whatif")
_GRAPH = ("fingerprint", "labels", "key")
_VOTE = ("threshold", "quantile", "model", "push", "window")
# Browser can colour only by label. Each of these follows from the property of its key.
_ROLES = {
    "stooge": "FJStooge",
    "swayed": "FJSwayed",
    "flagged": "FJFlagged",
    "protect": "FJProtect",
    "protected": "FJProtect",
}


def kind_of(run: Run) -> str:
    return "attack" if run["analysis"] in ATTACKS else str(run["analysis"])


def clash_between(run: Run, earlier: Run) -> str | None:
    """Say why an earlier run cannot stay beside this one, or return None if it can."""
    if any(run.get(name) != earlier.get(name) for name in _GRAPH):
        return "it was on another graph"
    if kind_of(run) == kind_of(earlier):
        return "it is of the same kind"
    # Where the leader is in doubt, each analysis may attack another in its typical simulation.
    vote = _VOTE if run.get("simulations") else (*_VOTE, "direction")
    has_other_voters = run["summary"]["voters"] != earlier["summary"]["voters"]
    if has_other_voters or any(run.get(name) != earlier.get(name) for name in vote):
        return "it was about another vote"
    if both := {*names_of([run])} & {*names_of([earlier])} - {*SHARED}:
        return f"both set {run['prefix']}{min(both)}"
    return None if earlier["status"] == "complete" else "it was unfinished"


def removing(names: Collection[str], prefix: str) -> str:
    """Return Cypher that takes these properties off `n`, and all labels of the prefix."""
    properties = "".join(f"n.{quoted(prefix + name)}, " for name in names)
    return f"REMOVE {properties}n:{':'.join(labels_for(prefix))}"


def labelling(runs: list[Run], prefix: str) -> str:
    """Return Cypher that gives `n` the labels that follow from the values of these runs."""
    values = {name: f"n.{quoted(prefix + name)}" for name in names_of(runs)}
    conditions = {label: values[name] for name, label in _ROLES.items() if name in values}
    if "stooge" in values:  # which has a colour of its own
        conditions["FJSwayed"] += f" AND NOT {values['stooge']}"
    if runs[-1]["analysis"] not in ("estimate", "report"):  # one node must not get both sides
        threshold = float(runs[-1]["threshold"])
        conditions["FJAbove"] = f"{values['equilibrium']} > {threshold + MARGIN!r}"
        conditions["FJBelow"] = f"{values['equilibrium']} < {threshold - MARGIN!r}"
    settings = (when(c, f"SET n:{under_prefix(label, prefix)}") for label, c in conditions.items())
    return " ".join([f"SET n:{labels_for(prefix)[0]}", *settings])


def when(condition: str, change: str) -> str:
    return f"FOREACH (_ IN CASE WHEN {condition} THEN [1] ELSE [] END | {change})"
