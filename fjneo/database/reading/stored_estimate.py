"""Finds what `estimate` wrote, so that its opinions need no option and stay marked.

An estimate belongs to its community, which is the nodes that were selected, and to its topic,
which is the property of the labels that it was made from.
"""

import hashlib
import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fjneo.analyses.opinions.inference import MADE_AFRESH, estimation_of, known_in, require_labels
from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import marker
from fjneo.database.parameters import to_json
from fjneo.database.projection import Projection
from fjneo.errors import InputError
from fjneo.io.ingest.label_columns import label_column_names
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.values import Column, on_final_scale
from fjneo.network import Network, Origin, varied
from fjneo.network.input_warnings import note
from fjneo.network.lookups import input_record, labelling_of, with_assumptions, with_origin
from fjneo.network.staleness import size_signature
from fjneo.options import ESTIMATE_PREFIX
from fjneo.problem.vote import VoteRule

_LATEST_OF_EACH_PREFIX = """
    MATCH (r:FJRun) WHERE r.written IS NOT NULL WITH r ORDER BY r.written DESC
    WITH r.prefix AS prefix, head(collect(r)) AS r WHERE r.analysis = 'estimate'
    RETURN prefix, r.settings, r.source, r.nodes, r.edges, r.labels_digest
    ORDER BY r.written DESC"""
_SCALE = ("opinion_range", "opinion_map", "sides")
Values = dict[str, list[Any]]
"""By the name of each property, with None for a node that lacks it. Empty if all do."""


@dataclass(frozen=True)
class StoredEstimate:
    prefix: str
    settings: Mapping[str, Any]
    reading: Mapping[str, Any]
    """The keywords with which its labels were read."""
    community: str
    labels: frozenset[str]
    signature: str
    labels_digest: str | None
    """None if it was made from files, or did not record one."""

    @property
    def topic(self) -> str:
        return str(self.reading.get("opinion", "opinion"))

    @property
    def opinion(self) -> str:
        """The property that holds it."""
        return self.prefix + "opinion"

    def on_its_scale(self, reading: ReadOptions) -> ReadOptions:
        """Read labels as it did."""
        scale: dict[str, Any] = {name: self.reading.get(name) for name in _SCALE}
        return replace(reading, **scale)

    def with_labels_of(self, labelled: Network, stored: Network) -> Network:
        """Put today's labels in the place of its own. Those that came from a form stay."""
        is_new = known_in(labelled)
        is_old = known_in(stored) & ("nodes" in self.reading) & (not self.settings["expressed"])
        network = varied(stored, opinions=np.where(is_new, labelled.opinions, stored.opinions))
        labelling = replace(labelling_of(stored), estimated=np.zeros_like(is_new))
        return with_assumptions(network, known=is_new | is_old, labelling=labelling)

    def made_afresh(self, network: Network) -> Network:
        """Estimate again, as it was asked, from the labels that a network holds."""
        require_labels(network)
        share, expressed, seed = (self.settings[name] for name in ("share", "expressed", "seed"))
        made = estimation_of(network, share, expressed, seed, VoteRule.among(self.settings)).network
        record = input_record(made) | {"opinion": input_record(network)["opinion"]}
        return with_origin(made, input=record, notes=(*made.origin.notes, MADE_AFRESH))


def stored_estimates(connection: Connection) -> list[StoredEstimate]:
    """List the estimates whose values are on the nodes, the latest first."""
    found = []
    for prefix, settings, source, nodes, arcs, digest in connection.read(_LATEST_OF_EACH_PREFIX):
        read = json.loads(source)
        target = read["target"]
        reading = read.get("files") or read["projection"] or {}
        where = _community(target), frozenset(target["label"]), size_signature(nodes, arcs)
        found.append(StoredEstimate(prefix, json.loads(settings), reading, *where, digest))
    return found


def _community(keywords: Mapping[str, Any]) -> str:
    selecting = {name: keywords.get(name) for name in ("where", "node_query")}
    values = to_json(dict(keywords.get("parameters") or {}))
    used = {name: each for name, each in values.items() if f"${name}" in str(selecting)}
    return json.dumps([sorted(keywords["label"]), selecting, used], sort_keys=True, default=str)


def prefix_for_estimate(connection: Connection, target: Projection, origin: Origin) -> str:
    """Return the prefix of this community's estimate on this topic, or else one that is free."""
    estimates = stored_estimates(connection)
    topic = (origin.files or origin.projection or {}).get("opinion", "opinion")
    topic = next((each.topic for each in estimates if each.opinion == topic), topic)
    own = _community(target.keywords()), topic
    for each in estimates:
        if (each.community, each.topic) == own and each.prefix.startswith(ESTIMATE_PREFIX):
            return each.prefix
    label, topic = (re.sub(r"(?a)\W", "", each)[:30] for each in (target.labels[0], topic))
    named = [f"{topic}_"] * (topic != "opinion") + [f"{label}_", f"{label}_{topic}_"]
    endings = itertools.chain([""], named, (f"{number}_" for number in itertools.count(2)))
    taken = {each.prefix for each in estimates}
    return next(ESTIMATE_PREFIX + each for each in endings if ESTIMATE_PREFIX + each not in taken)


def find_estimate(connection: Connection, projection: Projection) -> StoredEstimate | None:
    """Find the estimate that the opinions to be read are, or that may stand in for them."""
    wanted = projection.reading.column("opinion")
    community, labels = _community(projection.keywords()), set(projection.labels)

    def among_its_nodes(each: StoredEstimate, condition: str) -> bool:
        selected = f"n:{projection.label_pattern} AND {projection.condition}"
        selected = "true" if projection.node_query else selected
        match = f"MATCH (n:{marker(each.prefix)}) WHERE {selected} AND {condition}"
        return connection.finds(match, projection.parameters)

    def has_wanted(each: StoredEstimate) -> bool:
        return among_its_nodes(each, f"n.{quoted(wanted)} IS NOT NULL")

    def is_wanted(each: StoredEstimate, name: str) -> bool:
        """`import` keeps a column under two names, and a user may copy a property."""
        a, b = f"n.{quoted(name)}", f"n.{quoted(wanted)}"
        differs = f"NOT coalesce({a} = {b}, {a} IS NULL AND {b} IS NULL)"
        return name == wanted or (has_wanted(each) and not among_its_nodes(each, differs))

    estimates = [each for each in stored_estimates(connection) if among_its_nodes(each, "true")]
    estimates.sort(key=lambda each: (each.community != community, each.labels != labels))
    for each in estimates:
        if each.opinion == wanted:
            return each
    for each in estimates:
        if is_wanted(each, each.topic) or is_wanted(each, each.opinion):
            return each
    if projection.reading.opinion is not None or not estimates or has_wanted(estimates[0]):
        return None
    return estimates[0]


def estimate_properties(reading: ReadOptions, estimate: StoredEstimate | None) -> list[str]:
    own = ["opinion", *label_column_names(reading.column("opinion")).values()]
    if estimate is None:
        return own
    return [*own, estimate.topic, estimate.opinion, *label_column_names(estimate.opinion).values()]


def digest_of_labels(keys: Iterable[Any], values: Iterable[Any]) -> str:
    pairs = sorted(f"{k}\0{v!r}" for k, v in zip(keys, values, strict=False) if v is not None)
    return hashlib.sha256("\0".join(pairs).encode(errors="replace")).hexdigest()


def is_taken(estimate: StoredEstimate, reading: ReadOptions, own: Sequence[Any]) -> bool:
    """Tell whether to read the estimate in place of the nodes' `own` opinions.

    It fills gaps in those, or gives the innate ones behind them.
    """
    if reading.default_opinion is not None or "estimate" in reading.ignore:
        return False
    if all(each is None for each in own):
        return True
    if reading.partial:  # `estimate` itself starts from the nodes' own
        return False
    if estimate.settings["expressed"] or None in own:
        return True
    if estimate.labels_digest is None or "nodes" in estimate.reading:  # else it came from those
        note(
            "estimate_unused",
            "The nodes' own opinions were read, and not the stored estimate. To use that, give "
            '`opinion="{name}"`. To confirm this, give `ignore="estimate"`.',
            name=estimate.opinion,
        )
    return False


def reading_of(
    connection: Connection, estimate: StoredEstimate, projection: Projection
) -> ReadOptions:
    """Return the options that read an estimate, which runs from 0 to 1 already."""
    reading = projection.reading
    others = {e.topic for e in stored_estimates(connection) if e.community == estimate.community}
    if reading.opinion is None and estimate.topic != "opinion" and len(others) > 1:
        note(
            "several_estimates",
            "These accounts have estimates on {topics}. The latest was read, which is of "
            "{topic!r}. Name the one that you mean with `opinion=`.",
            topics=" and ".join(map(repr, sorted(others))),
            topic=estimate.topic,
        )
    sides = reading.sides or estimate.reading.get("sides")
    return replace(
        reading, opinion=estimate.opinion, opinion_range=None, opinion_map=None, sides=sides
    )


def have_labels_changed(
    estimate: StoredEstimate, projection: Projection, values: Values, digest: str | None
) -> bool:
    """`digest` is that of the topic's labels as they are now, if they were read."""
    is_comparable = estimate.community == _community(projection.keywords())
    if estimate.labels_digest and digest and is_comparable:
        return digest != estimate.labels_digest
    own, estimates = values.get(estimate.topic), values[estimate.opinion]
    if not (own and estimates) or estimate.settings["expressed"]:
        return False
    try:
        labels = on_final_scale(Column(own, str), estimate.on_its_scale(projection.reading)).values
    except InputError:  # they could be read when it was made
        return True
    return bool((np.abs(np.asarray(labels, float) - np.asarray(estimates, float)) > 1e-9).any())


def label_columns_of(opinion: str, estimate: StoredEstimate | None, values: Values) -> Values:
    """Return the properties that say of the `opinion` which is read how it was labelled."""
    present = {name: each for name, each in values.items() if any(v is not None for v in each)}
    is_estimate = estimate and present.get(opinion, []) == present.get(estimate.opinion)
    source = estimate.opinion if estimate and is_estimate else opinion
    names, found = label_column_names(opinion), label_column_names(source)
    columns = {names[column]: present[name] for column, name in found.items() if name in present}
    if estimate and is_estimate and names["known"] in columns:
        # The run has these too, where the nodes do not.
        size = len(values[opinion])
        columns.setdefault(names["pinned_share"], [estimate.settings["share"]] * size)
        columns.setdefault(names["estimated_on"], [estimate.signature] * size)
    if not is_estimate and opinion != "opinion" and "opinion" in present:
        columns["opinion"] = present["opinion"]  # which the plain label columns then describe
    return columns
