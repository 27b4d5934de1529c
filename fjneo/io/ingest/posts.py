"""From posts to a graph. Whoever retweets, quotes, answers or mentions someone listens to them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.ingest.accounts import NOBODY, Accounts, References, identify
from fjneo.io.ingest.evidence import as_scores, mean_by_account
from fjneo.io.ingest.parents import NO_PARENT, find_parents
from fjneo.io.ingest.post_ids import require_one_author_each
from fjneo.io.ingest.post_records import Posts, joined
from fjneo.io.ingest.post_tables import PostFile, count_without_position
from fjneo.io.ingest.raw import EXAMPLES, Edges, Provenance, RawGraph
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column
from fjneo.network.headings import folded
from fjneo.network.input_record import PostCounts
from fjneo.network.keys import positions, shown
from fjneo.network.timeline import Scores, renumbering
from fjneo.options import ACTS, Act, act_named

_MISSING = -2  # in place of an account: the post that is answered is not in the export
_VERBS = {"retweet": "retweeted", "quote": "quoted", "reply": "replied to", "mention": "mentioned"}
_Aimed = tuple[Ints, Ints]
"""Posts, and the account at which each is aimed."""


def graph_of_posts(
    files: Sequence[PostFile], parts: Sequence[Posts], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    """Make the graph of these `parts`: those of the files, or stored ones, which have no file."""
    chosen = chosen_acts(options)
    if reading.is_named("weight"):
        raise InputError(
            "In posts each act adds 1 to a link. Leave out `weight=`. To let some acts count "
            "for more, replace `weight=` with `type_weights=`."
        )

    # Find who wrote each post, and at whom each of its acts is aimed.
    posts = joined(parts)
    accounts = accounts_in(posts)
    author = accounts.numbers[0]
    is_new, latest_scores = _first_of_each(posts)
    require_one_author_each(files, posts.ids, is_new, author, accounts.keys)
    rows = (each.rows for each in posts.acts.values())
    aimed = dict(zip(posts.acts, zip(rows, accounts.numbers[1:], strict=True), strict=True))
    if posts.parents is not None:
        aimed["reply"] = _to_parents(posts.ids, posts.parents, author)
    links, left_out = _links(aimed, author, is_new)

    # An account is a node if any act involves it, whether or not that act was chosen.
    used = np.zeros(len(accounts.keys) + 1, dtype=bool)
    for each in (author, *(targets for _, targets in links.values())):
        used[each] = True
    nodes = np.flatnonzero(used[:-1])
    links = {act: links[act] for act in chosen}
    numbers = renumbering(nodes, used.size)
    edges = [
        Edges(
            numbers[author[rows]],
            numbers[targets],
            Column(np.ones(rows.size), str, "acts"),
            factor=chosen[act],
            times=posts.times[rows],
            kind=act,
        )
        for act, (rows, targets) in links.items()
    ]

    # Record what was read and what was left out, for the summary and the warnings.
    counts = PostCounts(
        read=int(is_new.sum()),
        repeated=int(np.sum(~is_new)),
        acts={act: rows.size for act, (rows, _) in links.items()},
        deleted=left_out["deleted"],
        outside=left_out["outside"],
        to_oneself=left_out["to_oneself"],
        no_position=sum(count_without_position(each.table, reading) for each in files),
    )
    provenance = Provenance("posts", states_direction=True, posts=counts)
    if files:
        examples = _examples(files[0].table, links, author, accounts.keys)
        provenance = replace(_with_files(provenance, files, reading), examples=examples)
    names = accounts.names.take(nodes)
    writers = np.where(author >= 0, numbers[author], -1)
    venues = {
        name: _mean_scores(posts, each, writers, nodes.size, reading)
        if folded(name) == folded(reading.score or "")
        else _by_account(each, writers, nodes.size)
        for name, each in posts.venues.items()
    }
    raw = RawGraph(
        accounts.keys.take(nodes).to_numpy(zero_copy_only=False),
        {},
        edges,
        provenance,
        files[0].table.columns_hint if files else "",
        venues | ({"name": names} if names.null_count < len(names) else {}),
        posted=np.isin(nodes, author),
        owners=accounts.owners,
    )
    scored = np.flatnonzero(is_new & (author >= 0) & ~np.isnan(posts.scores))
    values = posts.scores if reading.keeps_first_score else latest_scores
    scores = Scores(numbers[author[scored]], posts.times[scored], values[scored])
    return with_scores(raw, scores, reading.column("opinion")) if scored.size else raw


def _mean_scores(
    posts: Posts, cells: Arrow, writers: Ints, size: int, reading: ReadOptions
) -> Arrow:
    is_first, scores = _first_of_each(replace(posts, scores=as_scores(cells, reading)))
    return mean_by_account(scores, np.where(is_first, writers, -1), size)


def _by_account(venues: Arrow, writers: Ints, size: int) -> Arrow:
    """List for each account the venues in which it posted, in the order of their names."""
    names = pc.unique(venues)
    names = names.filter(pc.not_equal(names, ""))
    names = names.take(pc.array_sort_indices(names))
    codes = positions(venues, names).astype(np.int64)
    pairs = np.unique((writers * np.int64(len(names)) + codes)[(writers >= 0) & (codes >= 0)])
    accounts, own = np.divmod(pairs, max(len(names), 1))
    return pa.LargeListArray.from_arrays(
        np.searchsorted(accounts, np.arange(size + 1)), names.take(own)
    )


def _with_files(
    provenance: Provenance, files: Sequence[PostFile], reading: ReadOptions
) -> Provenance:
    table, layout = files[0].table, files[0].layout
    time = table.find(*filter(None, [reading.time]), *layout.time.split())
    return replace(
        provenance,
        format=layout.name,
        title=" and ".join(each.table.title for each in files),
        platform=layout.platform,
        time=None if time is None else table.names[time],
    )


def count_rescored(earlier: Sequence[Posts], later: Sequence[Posts]) -> int:
    """Count the earlier posts to which the later ones give another score."""
    if not (earlier and later and any((~np.isnan(each.scores)).any() for each in later)):
        return 0
    is_first, scores = _first_of_each(joined(earlier))
    scores_now = _first_of_each(joined([*earlier, *later]))[1][: scores.size]
    return int(np.sum(is_first & ~np.isnan(scores) & (scores != scores_now)))


def with_scores(raw: RawGraph, scores: Scores, name: str) -> RawGraph:
    """Give each account the mean score of its posts as its opinion."""
    keys = raw.keys

    def where(node: int) -> str:
        return f"The account {shown(keys[node])}, which has no scored post,"

    column = Column(scores.means(keys.size), where, name, is_final=True)
    provenance = replace(raw.provenance, scored_posts=scores.nodes.size)
    scored = replace(raw, quantities={"opinion": column}, scores=scores, provenance=provenance)
    return replace(scored, evidence=np.asarray(column.values))


def chosen_acts(options: FileOptions) -> dict[Act, float | None]:
    """Return the acts that were chosen, each with its weight if it was given one."""
    asked = options.weight_of_type
    for name in asked:
        if act_named(name) is None:
            raise InputError(f"Posts have no type {shown(name)}. Choose from {', '.join(ACTS)}.")
    named = {act_named(name): weight for name, weight in asked.items()}
    return {act: named.get(act) for act in ACTS if act in named or not named}


def accounts_in(posts: Posts) -> Accounts:
    """Identify the accounts. On X, a reply that lacks the handle still mentions it first."""
    accounts = identify([posts.authors, *posts.acts.values()], posts.times)
    if not {"reply", "mention"} <= posts.acts.keys():
        return accounts
    numbers = dict(zip(posts.acts, accounts.numbers[1:], strict=True))
    replies, mentions, answered = posts.acts["reply"], posts.acts["mention"], numbers["reply"]
    is_nameless = np.append(np.asarray(accounts.names.is_null()), False)[answered]
    if not is_nameless.any():
        return accounts

    # Pair each such id with the first mention in its row, if no id is known for that handle.
    first = np.full(posts.times.size, -1)
    first[mentions.rows[::-1]] = np.arange(mentions.rows.size)[::-1]
    first = first[replies.rows]
    mentioned = np.append(numbers["mention"], NOBODY)[first]
    lacks_id = np.append(positions(accounts.keys, accounts.owners.handles) >= 0, False)
    is_on_x = np.asarray(pc.utf8_is_decimal(replies.ids))
    paired = np.flatnonzero(is_nameless & is_on_x & lacks_id[mentioned])
    pairs = np.unique(np.stack([answered[paired], mentioned[paired]]), axis=1)
    for own, side in zip((answered, mentioned), pairs, strict=True):  # only pairs that all agree on
        paired = paired[np.bincount(side)[own[paired]] == 1] if paired.size else paired
    inferred = References(
        replies.rows[paired], replies.ids.take(paired), mentions.handles.take(first[paired])
    )
    accounts = identify([posts.authors, *posts.acts.values(), inferred], posts.times)
    return accounts._replace(numbers=accounts.numbers[:-1])


def _examples(table: Table, links: dict[Act, _Aimed], author: Ints, keys: Arrow) -> list[str]:
    first = sorted(
        (int(row), _VERBS[act], int(target))
        for act, (rows, targets) in links.items()
        for row, target in zip(rows[:EXAMPLES], targets, strict=False)
        if row < len(table)
    )
    return [
        f"{table.unit} {table.number_of(row)}: {keys[author[row]]} {verb} {keys[target]}"
        for row, verb, target in first[:EXAMPLES]
    ]


def _first_of_each(posts: Posts) -> tuple[Mask, Floats]:
    """Mark one row for each post, and prefer a row that has a score.

    Also gives each row the last score of its post, since a post may have been scored again.
    """
    try:  # numbers are compared far sooner than text is
        posts.ids[:100].cast(pa.int64())  # a failure is slow on a whole column
        codes = np.asarray(posts.ids.cast(pa.int64()))
    except pa.ArrowInvalid:
        codes = positions(posts.ids, posts.ids)
    is_new = np.ones(codes.size, dtype=bool)
    has_no_id = np.asarray(pc.equal(posts.ids, ""), dtype=bool)
    scores = posts.scores
    ordered = np.sort(codes)
    if (ordered[1:] == ordered[:-1]).any():
        order = np.lexsort((np.isnan(posts.scores), codes))
        is_new[order[1:]] = ordered[1:] != ordered[:-1]
        scored = order[~np.isnan(scores[order]) & ~has_no_id[order]]
        last = np.searchsorted(codes[scored], codes[scored], side="right") - 1
        scores = scores.copy()
        scores[scored] = posts.scores[scored[last]]
    return is_new | has_no_id, scores


def _to_parents(ids: Arrow, parents: Arrow, author: Ints) -> _Aimed:
    rows = np.flatnonzero(np.asarray(pc.not_equal(parents, "")))
    found = find_parents(parents.take(rows), ids)
    is_reply = found >= 0
    is_reply[~is_reply] = positions(parents.take(rows[~is_reply]), [*NO_PARENT]) < 0
    return rows[is_reply], np.where(found < 0, _MISSING, author[found])[is_reply]


def _links(
    aimed: dict[Act, _Aimed], author: Ints, is_new: Mask
) -> tuple[dict[Act, _Aimed], Counter[str]]:
    """Count each act once, and count how many were left out for each reason."""
    nothing = np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    is_retweet = np.zeros(author.size, dtype=bool)
    answered = np.full(author.size, _MISSING)
    is_retweet[aimed.get("retweet", nothing)[0]] = True
    answered[aimed.get("reply", nothing)[0]] = aimed.get("reply", nothing)[1]
    links = {}
    left_out = Counter[str]()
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
