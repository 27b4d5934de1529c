"""From posts to a graph. Whoever retweets, quotes, answers or mentions someone listens to them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import PostLayout
from fjneo.io.ingest.accounts import NOBODY, References, identify
from fjneo.io.ingest.post_tables import Posts, posts_in
from fjneo.io.ingest.raw import Edges, Provenance, RawGraph
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column
from fjneo.network.input_record import PostCounts
from fjneo.network.keys import concatenated, positions, shown
from fjneo.network.timeline import Scores, renumbering
from fjneo.options import ACTS, Act, act_named

_MISSING = -2
_Aimed = tuple[Ints, Ints]
"""Posts, and the account at which each is aimed."""


def graph_of_posts(
    exports: Sequence[tuple[Table, PostLayout]], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    chosen = _chosen_acts(options)
    if reading.is_named("weight"):
        raise InputError(
            "In posts each act adds 1 to a link. Leave out `weight=`, or give `type_weights=`."
        )
    posts = _joined([part for each in exports for part in posts_in(*each, options, reading)])
    accounts = identify([posts.authors, *posts.acts.values()], posts.times)
    author, is_new = accounts.numbers[0], _first_of_each(posts)
    rows = (each.rows for each in posts.acts.values())
    aimed = dict(zip(posts.acts, zip(rows, accounts.numbers[1:], strict=True), strict=True))
    if posts.parents is not None:
        aimed["reply"] = _to_parents(posts.ids, posts.parents, author)
    links, left_out = _links(aimed, author, is_new)
    used = np.zeros(len(accounts.keys) + 1, dtype=bool)
    for each in (author, *(targets for _, targets in links.values())):
        used[each] = True
    nodes, links = np.flatnonzero(used[:-1]), {act: links[act] for act in chosen}
    numbers, (table, layout) = renumbering(nodes, used.size), exports[0]
    edges = [
        Edges(
            numbers[author[rows]],
            numbers[targets],
            Column(np.ones(rows.size), table.where, "acts"),
            factor=chosen[act],
            times=posts.times[rows],
            kind=act,
        )
        for act, (rows, targets) in links.items()
    ]
    counts = PostCounts(
        read=int(is_new.sum()),
        repeated=int(np.sum(~is_new)),
        acts={act: rows.size for act, (rows, _) in links.items()},
        deleted=left_out["deleted"],
        outside=left_out["outside"],
        to_oneself=left_out["to_oneself"],
    )
    provenance = Provenance(
        layout.name,
        states_direction=True,
        title=" and ".join(table.title for table, _ in exports),
        posts=counts,
        platform=layout.platform,
        time=table.names[table.find(reading.column("time"), *layout.time.split()) or 0],
    )
    names = accounts.names.take(nodes)
    raw = RawGraph(
        accounts.keys.take(nodes).to_numpy(zero_copy_only=False),
        {},
        edges,
        provenance,
        table.known,
        {"name": names} if names.null_count < len(names) else {},
        posted=np.isin(nodes, author),
    )
    scored = np.flatnonzero(is_new & (author >= 0) & ~np.isnan(posts.scores))
    scores = Scores(numbers[author[scored]], posts.times[scored], posts.scores[scored])
    return with_scores(raw, scores, reading.column("opinion")) if scored.size else raw


def with_scores(raw: RawGraph, scores: Scores, name: str) -> RawGraph:
    """Each account's opinion is the mean of its posts."""
    keys = raw.keys

    def where(node: int) -> str:
        return f"The account {shown(keys[node])}, which has no scored post,"

    column = Column(scores.means(keys.size), where, name, is_final=True)
    provenance = replace(raw.provenance, scored_posts=scores.nodes.size)
    return replace(raw, roles={"opinion": column}, scores=scores, provenance=provenance)


def _chosen_acts(options: FileOptions) -> dict[Act, float | None]:
    """Each with its weight, if it was given one."""
    asked = dict.fromkeys(options.types) | dict(options.type_weights or {})
    for name in asked:
        if act_named(name) is None:
            raise InputError(f"Posts have no type {shown(name)}. Choose from {', '.join(ACTS)}.")
    named = {act_named(name): weight for name, weight in asked.items()}
    return {act: named.get(act) for act in ACTS if act in named or not named}


def _joined(parts: Sequence[Posts]) -> Posts:
    starts = np.cumsum([0, *(each.times.size for each in parts)])

    def together(own: Sequence[References | None]) -> References:
        given = [(each, start) for each, start in zip(own, starts, strict=False) if each]
        return References(
            np.concatenate([each.rows + start for each, start in given]),
            *(concatenated([each[column] for each, _ in given]) for column in (1, 2)),
        )

    acts = [act for act in ACTS if any(act in each.acts for each in parts)]
    return Posts(
        concatenated([each.ids for each in parts]),
        np.concatenate([each.times for each in parts]),
        np.concatenate([each.scores for each in parts]),
        together([each.authors for each in parts]),
        {act: together([each.acts.get(act) for each in parts]) for act in acts},
        None if parts[0].parents is None else concatenated([each.parents for each in parts]),
    )


def _first_of_each(posts: Posts) -> Mask:
    """A post counts once, in a row that has its score if any does."""
    try:  # numbers are compared far sooner than text is
        posts.ids[:100].cast(pa.int64())  # a failure is slow on a whole column
        codes = np.asarray(posts.ids.cast(pa.int64()))
    except pa.ArrowInvalid:
        codes = positions(posts.ids, posts.ids)
    is_new, ordered = np.ones(codes.size, dtype=bool), np.sort(codes)
    if (ordered[1:] == ordered[:-1]).any():
        order = np.lexsort((np.isnan(posts.scores), codes))
        is_new[order[1:]] = ordered[1:] != ordered[:-1]
    is_new[np.asarray(pc.equal(posts.ids, ""), dtype=bool)] = True
    return is_new


def _to_parents(ids: Arrow, parents: Arrow, author: Ints) -> _Aimed:
    rows = np.flatnonzero(np.asarray(pc.not_equal(parents, "")))
    wanted, found = parents.take(rows), np.full(rows.size, -1)
    for prefix in ("", "t1_", "t3_"):  # some exports leave it out
        if (found < 0).any():
            found = np.where(
                found < 0, positions(pc.utf8_replace_slice(wanted, 0, 0, prefix), ids), found
            )
    return rows, np.where(found < 0, _MISSING, author[found])


def _links(
    aimed: dict[Act, _Aimed], author: Ints, is_new: Mask
) -> tuple[dict[Act, _Aimed], Counter[str]]:
    """Each act once, and how many were left out for each reason."""
    nothing = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    is_retweet, answered = np.zeros(author.size, dtype=bool), np.full(author.size, _MISSING)
    is_retweet[aimed.get("retweet", nothing)[0]] = True
    answered[aimed.get("reply", nothing)[0]] = aimed.get("reply", nothing)[1]
    links, left_out = {}, Counter[str]()
    for act in ACTS:
        rows, targets = aimed.get(act, nothing)
        # A retweet brings along whatever its original quotes, answers and mentions.
        own = is_new[rows] & (~is_retweet[rows] | (act == "retweet"))
        if act == "mention":
            pairs = rows * (int(targets.max(initial=0)) + 2) + targets
            own &= (targets != answered[rows]) & np.isin(
                np.arange(rows.size), np.unique(pairs, return_index=True)[1]
            )
        for reason, applies in (
            ("outside", targets == _MISSING),
            ("deleted", (targets == NOBODY) | (author[rows] == NOBODY)),
            ("to_oneself", targets == author[rows]),
        ):
            left_out[reason] += int(np.sum(own & applies))
            own &= ~applies
        links[act] = rows[own], targets[own]
    return links, left_out
