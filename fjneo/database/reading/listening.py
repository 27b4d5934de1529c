"""The ways in which the accounts of a user's own database listen to each other, as Cypher.

An account that points at a post acts on it, and listens to its author. An account that a post
points at is addressed by the author, who listens to it. Where a passive name such as LIKED_BY
contradicts that, both readings are given with a question, and neither is read until it is answered.
"""

import re
import shlex
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from fjneo.database.connection import Connection
from fjneo.database.reading.schema import (
    Authorship,
    LinkKind,
    Schema,
    name_in_cypher,
    text_among,
    time_among,
)
from fjneo.errors import InputError

_PASSIVE = re.compile("(?i)by$|ed_?in$|^has(?!_?(mention|tag))")
_PASSING_ON = re.compile("(?i)retweet|repost|reblog|boost|shar|forward")
_ANSWERING = re.compile("(?i)repl|answer|respon|comment")
_ASKS = "// Question: "


@dataclass(frozen=True)
class Way:
    """One way in which an account `a` comes to listen to another, `b`."""

    account: str
    step: LinkKind
    """What tells it from the other ways."""
    meaning: str
    """Who listens to whom, in words."""
    pattern: str
    time: str | None
    posts: tuple[str, ...] = ()
    """The labels of the posts that it goes through."""
    unless: tuple[str, ...] = ()
    weight: str = "count(*)"
    question: str = ""

    @property
    def match(self) -> str:
        unless = "".join(f"\n  AND NOT EXISTS {{ {each} }}" for each in self.unless)
        return f"MATCH {self.pattern}\nWHERE a <> b{unless}"

    @property
    def edge_query(self) -> str:
        # The driver passes text many times faster than it makes its own temporal values.
        time = f", toString({self.time}) AS time" if self.time else ""
        return f"{self.match}\nRETURN a AS source, b AS target, {self.weight} AS weight{time}"

    def to_save(self) -> str:
        """Return its query for a person to edit, under its meaning and any question."""
        comments = [_ASKS + self.question] * bool(self.question) + [f"// Here {self.meaning}."]
        # A name from the database must not end its comment, and so become Cypher.
        return "\n".join([*(" ".join(each.split()) for each in comments), self.edge_query, ""])


def require_answers(cypher: str) -> None:
    """Refuse saved queries in which a question still stands."""
    if asked := re.search(f"{_ASKS}(.*)", cypher):
        raise InputError(
            f"{asked[1]} The structure does not tell, so `inspect` gave a query for each answer. "
            "In the saved options, delete the `edge_query` that is wrong, and the line with the "
            "question from the other."
        )


def direct_ways(schema: Schema, labels: Collection[str]) -> Iterator[Way]:
    """Yield the relationships between accounts, also those that are hostile."""
    for step in (each for each in schema.steps if {each.start, each.end} <= {*labels}):
        start, kind, end = map(name_in_cypher, step)
        sample = schema.sample_of_type(step.type)
        way = Way(
            step.start,
            step,
            f"a {step.start} who {step.type} another listens to them",
            f"(a:{start})-[r:{kind}]->(b:{end})",
            _property("r", time_among(sample)),
            weight="sum(coalesce(r.weight, 1))" if "weight" in sample else "count(*)",
        )
        meaning = f"a {step.end} listens to one who {step.type} them"
        other = replace(way, meaning=meaning, pattern=f"(a:{end})<-[r:{kind}]-(b:{start})")
        yield from _in_doubt(way, other) if re.search("(?i)by$", step.type) else [way]


def ways_through_posts(schema: Schema) -> Iterator[Way]:
    """Yield every way through posts, also those that are hostile."""
    for wrote in schema.authorships:
        ways = [way for way, _, _ in _between_posts(schema, wrote)]
        for step in schema.steps:
            if step.type != wrote.step.type and {step.start, step.end} == {*wrote[:2]}:
                usual, other = _acting(schema, wrote, step), _addressed(schema, wrote, step)
                usual, other = (other, usual) if step.start == wrote.post else (usual, other)
                ways += _in_doubt(usual, other) if _PASSIVE.search(step.type) else [usual]
        yield from (replace(way, question=wrote.question or way.question) for way in ways)


def _in_doubt(*ways: Way) -> list[Way]:
    return [replace(way, question=f"Who listens to whom in {way.step}?") for way in ways]


def _between_posts(schema: Schema, wrote: Authorship) -> Iterator[tuple[Way, str, Authorship]]:
    """Yield the ways in which these posts answer, quote or pass on others.

    Each comes with the pattern that leads to the other post, and with that one's authorship.
    """
    for other in schema.authorships:
        if other.account != wrote.account or (other.post == wrote.post and other != wrote):
            continue
        for step in schema.steps:
            if {step.start, step.end} != {wrote.post, other.post}:
                continue
            # A post answers one other, and may have many answers.
            fans_out, fans_in = (schema.branches_at(step, at_start) for at_start in (True, False))
            is_passive = bool(_PASSIVE.search(step.type))
            is_unclear = fans_in if is_passive else fans_out and not fans_in
            kind, label = name_in_cypher(step.type), name_in_cypher(other.post)
            for is_reversed in (False, True) if is_unclear else (is_passive,):
                if wrote.post != (step.end if is_reversed else step.start):
                    continue
                hop = f"<-[:{kind}]-" if is_reversed else f"-[:{kind}]->"
                act = (
                    f"a {other.post} {step.type}" if is_reversed else f"{step.type} a {other.post}"
                )
                whose = "to whose" if is_reversed else "whose"
                way = Way(
                    wrote.account,
                    step,
                    f"a {wrote.account} {whose} {wrote.post} {act} listens to that one's author",
                    f"{wrote.from_author('a', 'p')}\n  {hop}(:{label}){other.to_author('b')}",
                    _time_of_post(schema, wrote),
                    (wrote.post, other.post),
                )
                yield _in_doubt(way)[0] if is_unclear else way, hop, other


def _acting(schema: Schema, wrote: Authorship, step: LinkKind) -> Way:
    account, post = map(name_in_cypher, wrote[:2])
    own_time = _property("r", time_among(schema.sample_of_type(step.type)))
    act = f"who {step.type} a {wrote.post}"
    act = act if step.start == wrote.account else f"whom a {wrote.post} {step.type}"
    return Way(
        wrote.account,
        step,
        f"a {wrote.account} {act} listens to its author",
        f"(a:{account}){step.hop_from(wrote.account, 'r')}(p:{post})\n  {wrote.to_author('b')}",
        own_time or _time_of_post(schema, wrote),
        (wrote.post,),
    )


def _addressed(schema: Schema, wrote: Authorship, step: LinkKind) -> Way:
    """A retweet brings along its original's mentions, and a reply mentions whom it answers.

    Neither mention is an act of its own.
    """
    unless = tuple(
        f"(p){hop}(:{name_in_cypher(other.post)})"
        + other.to_author("" if _PASSING_ON.search(way.step.type) else "b")
        for way, hop, other in _between_posts(schema, wrote)
        if _PASSING_ON.search(way.step.type) or _ANSWERING.search(way.step.type)
    )
    account = name_in_cypher(wrote.account)
    act = f"whom it {step.type}" if step.start == wrote.post else f"who {step.type} it"
    return Way(
        wrote.account,
        step,
        f"the author of a {wrote.post} listens to a {wrote.account} {act}",
        f"{wrote.from_author('a', 'p')}\n  {step.hop_from(wrote.post)}(b:{account})",
        _time_of_post(schema, wrote),
        (wrote.post,),
        unless,
    )


def _time_of_post(schema: Schema, wrote: Authorship) -> str | None:
    return _property("p", time_among(schema.sample_of_label(wrote.post)))


def _property(variable: str, name: str | None) -> str | None:
    return name and f"{variable}.{name_in_cypher(name)}"


def posts_in(schema: Schema) -> list[Authorship]:
    """Return the posts that surely have an author, and join accounts or have a text."""
    joining = {post for way in ways_through_posts(schema) for post in way.posts}
    return [
        each
        for each in schema.authorships
        if not each.question
        and (each.post in joining or text_among(schema.sample_of_label(each.post)))
    ]


def post_query(schema: Schema) -> str | None:
    """Return Cypher for each post with its author, its time, its text and the text it answers."""
    parts = []
    for wrote in posts_in(schema):
        sample = schema.sample_of_label(wrote.post)
        answered = (
            f"head([(post){hop}(other) | {text}])"
            for way, hop, other in _between_posts(schema, wrote)
            if _ANSWERING.search(way.step.type)
            and (text := _property("other", text_among(schema.sample_of_label(other.post))))
        )
        time, text = (_property("post", each(sample)) for each in (time_among, text_among))
        parts.append(
            f"MATCH {wrote.from_author('author', 'post')}\n"
            f"RETURN author, post, {time or 'null'} AS time, {text or 'null'} AS text,\n"
            f"  {next(answered, 'null')} AS answers\n"
        )
    return "UNION ALL\n".join(parts) or None


def paths_through_posts(
    connection: Connection, labels: Collection[str] = ()
) -> list[dict[str, str]]:
    """Find how posts surely join accounts, each way with their `label` and an `edge_query`."""
    return [
        {"label": way.account, "edge_query": re.sub(r"\n *", " ", way.edge_query)}
        for way in ways_through_posts(Schema(connection, labels))
        if not (way.step.is_hostile or way.question)
    ]


def advice(paths: list[dict[str, str]]) -> str:
    """Say how to read these paths, with commands that work when they are pasted."""
    commands = [
        shlex.join(["fjneo", "flip", "--label", path["label"], "--edge-query", path["edge_query"]])
        for path in paths
    ]
    start = (
        "Accounts are joined through posts here. `fjneo inspect --output fjneo.toml` saves options "
        "that read all those links. To read one kind:"
    )
    return "\n  ".join([start, *commands])
