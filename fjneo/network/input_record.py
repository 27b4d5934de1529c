"""How a network was read: what every result gives as `input`, and the same in words."""

from typing import Literal, TypedDict

from fjneo.options import DEFAULT_TYPE, Push, Strength

_MOST_UNREAD = 20
_ENCODINGS = {"cp1252": "Windows-1252", "utf_16": "UTF-16"}


class Filled(TypedDict):
    """How many nodes or edges took a default, and its value on the final scale."""

    count: int
    value: float


class PostCounts(TypedDict):
    """What was read of an export of posts, and what was left out."""

    read: int
    repeated: int
    """Rows that gave a post again."""
    acts: dict[str, int]
    """How many retweets, quotes, replies and mentions became links."""
    deleted: int
    """Acts by or towards a deleted account."""
    outside: int
    """Replies to a post that is not in the export."""
    to_oneself: int
    no_position: int
    """Posts whose score says that they take no side, such as NONE."""


class TimeRecord(TypedDict):
    name: str | None
    """The column or property."""
    first: str
    """The time of the earliest link that was kept."""
    last: str
    unscored: int
    """How many accounts have no score in the window, and take the mean of all theirs."""


class Pushed(TypedDict):
    count: int
    side: Push


class InputRecord(TypedDict):
    format: str
    """The format of the file of edges, or "neo4j", "pandas", "networkx" or "matrix"."""
    header: bool | None
    """Whether the first row of a table of edges was taken for headings."""
    orientation: Literal["natural", "reverse", "undirected", "mixed"]
    """Who listens: an edge's source, its target, or both."""
    orientation_from: Literal["option", "input", "default"]
    """What set that: an "option", the "input" or the "default"."""
    source: str | None
    """The column that was taken for an edge's start, where there are columns."""
    target: str | None
    """The same for its end."""
    weight: str
    """The column or property of the weights, or "unweighted"."""
    dropped_edges: int
    """How many edges were left out for their negative weight."""
    opinion: str | None
    """The column or property of the opinions."""
    score: str | None
    """That of a classifier's scores, where they are evidence for an estimate."""
    no_position: int
    """How many accounts take no position, and do not vote. Among the unlabelled, an estimate."""
    resistance: str | None
    """The column or property of the resistances."""
    resistance_from: Literal["input", "default", "degree"]
    """The "input", the "default", or in the classic model the "degree"."""
    voters: int
    """How many nodes vote."""
    protected: int
    """How many can never be stooges."""
    estimated: int
    """How many of the opinions are estimates."""
    sampled: int
    """How many nodes were sampled at random, to be labelled."""
    pinned_share: float | None
    """The share of the voters on the high side, if the estimate was held to one."""
    estimate: Literal["current", "stale", "unchecked"] | None
    """If the opinions are an estimate, whether it is of this graph, or of another ("stale")."""
    never_posted: int
    """In posts, how many of the voters wrote none, and were only addressed by others."""
    strength: Strength
    """Whether the opinions tell how strongly they are held ("given"), or only sides ("unknown")."""
    pushed: Pushed | None
    """How many flagged accounts were taken to push a side, and which side."""
    defaults: dict[str, Filled]
    """For each kind of value that some took a default for, such as "opinion"."""
    ignored: list[str]
    """What `ignore` named."""
    unread: list[str]
    """The columns that were not read, unless the layout is a known one. A field has its path."""
    encoding: str | None
    """The encoding of a file that is not in UTF-8."""
    types: list[str]
    """The relationship types that were read from Neo4j."""
    posts: PostCounts | None
    """The posts that were read, their acts, and how many were left out for each reason."""
    scored_posts: int
    """How many posts gave a score, where opinions are the means of those."""
    time: TimeRecord | None
    """The span of the links' times, and how many accounts had no score in it."""
    config: str | None
    """The file of saved options that the command line used."""


def from_matrix(weighted: bool, default_resistance: bool) -> InputRecord:
    return InputRecord(
        format="matrix",
        header=None,
        orientation="natural",
        orientation_from="input",
        source="row",
        target="column",
        weight="entries" if weighted else "unweighted",
        dropped_edges=0,
        opinion=None,
        score=None,
        no_position=0,
        resistance=None,
        resistance_from="default" if default_resistance else "input",
        voters=0,
        protected=0,
        estimated=0,
        sampled=0,
        pinned_share=None,
        strength="given",
        pushed=None,
        estimate=None,
        never_posted=0,
        defaults={},
        ignored=[],
        unread=[],
        encoding=None,
        types=[],
        posts=None,
        scored_posts=0,
        time=None,
        config=None,
    )


def in_words(record: InputRecord, nodes: int) -> list[str]:
    """Return a line each on any posts, the edges, the nodes, and what was left unread."""
    lines = {"Posts": _posts(record), "Edges": _edges(record), "Nodes": _nodes(record, nodes)}
    unread = [*map(repr, record["unread"])]
    more = [f"and {len(unread) - _MOST_UNREAD:,} more"] * (len(unread) > _MOST_UNREAD)
    lines["Not read"] = [", ".join(unread[:_MOST_UNREAD] + more)] if unread else []
    encoding = record["encoding"]
    lines["Text"] = [f"read as {_ENCODINGS.get(encoding, encoding)}"] if encoding else []
    return [f"{subject}: {'; '.join(parts)}." for subject, parts in lines.items() if parts]


def links_in_words(record: InputRecord) -> list[str]:
    """Say only how the posts and edges were read, for a graph that may have no opinions yet."""
    return [line for line in in_words(record, 0) if not line.startswith("Nodes")]


def _posts(record: InputRecord) -> list[str]:
    if not (posts := record["posts"]):
        return []
    plural = {act: "replies" if act == "reply" else f"{act}s" for act in posts["acts"]}
    acts = [f"{n:,} {act if n == 1 else plural[act]}" for act, n in posts["acts"].items() if n]
    reasons = {
        "given twice": posts["repeated"],
        "by or to a deleted account": posts["deleted"],
        "in reply to a post outside the export": posts["outside"],
        "to oneself": posts["to_oneself"],
    }
    left_out = ", ".join(f"{count:,} {why}" for why, count in reasons.items() if count)
    read = (
        f"{posts['read']:,} in the layout {record['format']}, with {', '.join(acts) or 'no acts'}"
    )
    parts = [read, *([f"left out {left_out}"] if left_out else [])]
    if undecided := posts.get("no_position"):
        parts.append(f"{undecided:,} of {posts['read']:,} posts take no position")
    return parts


def _edges(record: InputRecord) -> list[str]:
    start, end = (
        (repr(record["source"]), repr(record["target"]))
        if record["source"]
        else ("each start node", "its end node")
    )
    if record["source"] == "row":
        start, end = "each row of the matrix", "its columns"
    if record["posts"]:
        start, end = "each account", "those whom its posts address"
    parts = [
        {
            "natural": f"{start} listens to {end}",
            "reverse": f"reversed, so that {start} is heard by {end}",
            "undirected": f"undirected, between {start} and {end}",
            "mixed": f"{start} listens to {end}, and both ways where the input says so",
        }[record["orientation"]],
        "unweighted" if record["weight"] == "unweighted" else f"weighted by {record['weight']!r}",
    ]
    if record["types"] not in ([], [DEFAULT_TYPE]):
        parts.append(f"of the types {', '.join(record['types'])}")
    if time := record["time"]:
        parts.append(f"from {time['first']} to {time['last']}")
    if record["header"] is False:
        parts.append("no header was assumed")
    if filled := record["defaults"].get("weight"):
        parts.append(f"{filled['count']:,} took the default weight {filled['value']:g}")
    if record["dropped_edges"]:
        parts.append(f"{record['dropped_edges']:,} of negative weight dropped")
    return parts


def _nodes(record: InputRecord, nodes: int) -> list[str]:
    parts = [f"opinions from {record['opinion']!r}"] if record["opinion"] else []
    if record["time"] and record["time"]["unscored"]:
        parts.append(f"{record['time']['unscored']:,} with no score then took their overall mean")
    if record["estimated"]:
        parts.append(f"{record['estimated']:,} of the {nodes:,} opinions estimated")
    if record["score"]:
        parts.append(f"scores from {record['score']!r} as evidence")
    if record["no_position"]:
        parts.append(
            f"{'about ' * bool(record['estimated'])}{record['no_position']:,} take no position"
        )
    if record["sampled"]:
        parts.append(f"{record['sampled']:,} sampled at random")
    if record["pinned_share"]:
        parts.append(f"the high side's share pinned at {record['pinned_share']:g}")
    if record["strength"] == "unknown":
        parts.append("opinions tell only sides")
    if pushed := record["pushed"]:
        parts.append(f"{pushed['count']:,} flagged, and taken to push the {pushed['side']} side")
    if record["resistance_from"] == "degree":
        parts.append("resistances from their degrees (the classic model)")
    elif record["resistance_from"] == "input":
        name = record["resistance"]
        parts.append(f"resistances from {name!r}" if name else "resistances as given")
    elif "resistance" not in record["defaults"]:
        parts.append("the default resistance 0.5 for all")
    for quantity, filled in record["defaults"].items():
        if quantity != "weight":
            value = (
                bool(filled["value"])
                if quantity in ("voter", "protected")
                else f"{filled['value']:g}"
            )
            parts.append(f"{filled['count']:,} of {nodes:,} took the default {quantity} {value}")
    parts.append("all vote" if record["voters"] == nodes else f"{record['voters']:,} vote")
    if record["never_posted"]:
        parts.append(f"{record['never_posted']:,} of the voters never posted")
    parts.append(f"{record['protected']:,} protected" if record["protected"] else "none protected")
    return parts + [f"{name!r} ignored" for name in record["ignored"]]
