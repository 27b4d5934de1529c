"""Finds, in a database that someone else designed, who wrote which posts and how those join people.

It goes by samples and by the usual words in the names of types, so `inspect` shows what it chose.
"""

import re
import shlex
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from neo4j import time as temporal

from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import HEARS, is_own_label
from fjneo.database.projection import catalogue
from fjneo.errors import InputError
from fjneo.io.tables.times import readable_times
from fjneo.io.tables.values import Column

_SAMPLE = 500
_WRITING = re.compile(
    "(?i)^(has_?)?(post|wr[io]t|author|creat|tweet|sen[dt](?!_?to)|publish|made|by)"
)
_PASSIVE = re.compile("(?i)by$|^has|(author|creator)$")
_ADDRESSING = re.compile("(?i)mention|tag|address|(^|_)(to|cc)$")
_REACTING = re.compile("(?i)lik|fav|vot|react|read|view|bookmark|sav|star")
_HOSTILE = re.compile("(?i)block|mute|dislik|downvot|report|flag|(^|_)ban|distrust|hat(e|ing)")
_PASSING_ON = re.compile("(?i)retweet|repost|reblog|boost|shar|forward")
_ANSWERING = re.compile("(?i)repl|answer|respon|comment")
_TIME_NAME = re.compile("(?i)creat|post|publish|sent|time|date|(^|_)(at|ts|on)$|since")
_TEXT_NAMES = ("full_text", "text", "body", "body_markdown", "content", "message", "title")
Sample = Mapping[str, list[Any]]
"""Some values of each property."""


class Step(NamedTuple):
    start: str
    type: str
    end: str

    def __str__(self) -> str:
        return "(:{})-[:{}]->(:{})".format(*map(name_in_cypher, self))

    @property
    def is_hostile(self) -> bool:
        """Whether it tells that one account does not listen to the other."""
        return bool(_HOSTILE.search(self.type))


@dataclass(frozen=True)
class Path:
    """One way in which an account comes to listen to another."""

    account: str
    step: Step
    """What tells it from the other ways."""
    posts: tuple[str, ...]
    """The labels of the posts that it goes through."""
    edge_query: str
    is_timed: bool


class Schema:
    def __init__(self, connection: Connection, labels: Collection[str] = ()) -> None:
        """`labels` are those of the accounts, if they are known."""
        self._connection, self._labels = connection, labels
        self._samples: dict[str, Sample] = {}

    @cached_property
    def steps(self) -> list[Step]:
        """Which labels each type joins."""
        found = []
        for kind in catalogue(self._connection, "type"):
            if "\\" not in kind and kind != HEARS:
                # Neo4j knows these counts at once, and a sample would miss the later pairs.
                for start in self._own_labels:
                    match = f"MATCH (:{quoted(start)})-[r:{quoted(kind)}]->"
                    if self._connection.read(f"{match}() RETURN count(r)")[0][0]:
                        found += [Step(start, kind, end) for end in self._ends(start, kind)]
        return found

    @cached_property
    def _own_labels(self) -> list[str]:
        labels = catalogue(self._connection, "label")
        return [each for each in labels if not is_own_label(each) and "\\" not in each]

    def _ends(self, start: str, kind: str) -> Iterator[str]:
        for end in self._own_labels:
            link = f"-[r:{quoted(kind)}]->(:{quoted(end)})"
            has_any = self._connection.read(f"MATCH (){link} RETURN count(r)")[0][0]
            if has_any and self._connection.read(
                f"MATCH (:{quoted(start)}){link} RETURN 1 LIMIT 1"
            ):
                yield end

    @cached_property
    def authorships(self) -> dict[tuple[str, str], Step]:
        """For the labels of an account and of a post, the step that joins it to its own."""
        found: dict[tuple[str, str], Step] = {}
        across = [each for each in self.steps if each.start != each.end and not each.is_hostile]
        for step in (each for each in across if _WRITING.match(each.type)):
            ends = (step.end, step.start) if _PASSIVE.search(step.type) else (step.start, step.end)
            account, post = ends[::-1] if ends[1] in self._labels else ends
            found.setdefault((account, post), step)
        accounts = {*self._labels} or {account for account, _ in found} or {*self._own_labels}
        for step in across:
            if _ADDRESSING.search(step.type) or _REACTING.search(step.type):
                continue
            for account, post in ((step.start, step.end), (step.end, step.start)):
                is_open = account in accounts and (account, post) not in found
                if is_open and self._has_one_each(step, account, post):
                    found[account, post] = step
        return {
            (account, post): step
            for (account, post), step in found.items()
            if account in accounts and not self._is_the_same_nodes(account, post, found)
        }

    def _has_one_each(self, step: Step, account: str, post: str) -> bool:
        """Tell whether most posts have one such account and none has two, as with an author."""
        pattern = f"(p){_hop(step, post)}(:{quoted(account)})"
        query = f"MATCH (p:{quoted(post)}) WITH p LIMIT {_SAMPLE} RETURN COUNT {{ {pattern} }}"
        counts = Counter(row[0] for row in self._connection.read(query))
        return counts.keys() <= {0, 1} and counts[1] > counts[0]

    def _is_the_same_nodes(
        self, account: str, post: str, found: Mapping[tuple[str, str], Step]
    ) -> bool:
        """Tell whether these posts all have a wider label too, which would read them twice."""
        return any(
            self._is_within(post, other) and not (self._is_within(other, post) and post < other)
            for own, other in found
            if own == account and other != post
        )

    def _is_within(self, label: str, other: str) -> bool:
        query = f"MATCH (p:{quoted(label)}) WITH p LIMIT {_SAMPLE} RETURN p:{quoted(other)}"
        return all(row[0] for row in self._connection.read(query))

    @cached_property
    def paths(self) -> list[Path]:
        """Every way through posts, also those that are hostile."""
        found = []
        for (account, post), wrote in self.authorships.items():
            for step in self.steps:
                if step.type == wrote.type and account in (step.start, step.end):
                    continue
                if step.start == post and (account, step.end) in self.authorships:
                    found.append(self._between_posts(account, step))
                elif {step.start, step.end} == {account, post}:
                    found.append(self._between_post_and_account(account, post, step))
        return found

    def _between_posts(self, account: str, step: Step) -> Path:
        """One post answers, quotes or passes on another."""
        is_reversed = bool(_PASSIVE.search(step.type))
        own, other = (step.end, step.start) if is_reversed else (step.start, step.end)
        pattern = f"{self._wrote('a', account, 'p', own)}{self._to_original(account, step, 'b')}"
        return self._path(account, step, (own, other), pattern, self._time_of_post(own))

    def _to_original(self, account: str, step: Step, author: str = "") -> str:
        """Return the pattern from a post, over the one that it refers to, to that one's author."""
        is_reversed = bool(_PASSIVE.search(step.type))
        other = step.start if is_reversed else step.end
        kind = name_in_cypher(step.type)
        hop = f"<-[:{kind}]-" if is_reversed else f"-[:{kind}]->"
        wrote = _hop(self.authorships[account, other], other)
        return f"{hop}(:{name_in_cypher(other)}){wrote}({author}:{name_in_cypher(account)})"

    def _between_post_and_account(self, account: str, post: str, step: Step) -> Path:
        """A post addresses an account, or an account reacts to a post."""
        is_addressed = (step.start == post) != bool(re.search("(?i)by$", step.type))
        if _ADDRESSING.search(step.type) or _REACTING.search(step.type):
            is_addressed = bool(_ADDRESSING.search(step.type))
        label = name_in_cypher(account)
        if is_addressed:
            pattern = f"{self._wrote('a', account, 'p', post)}{_hop(step, post)}(b:{label})"
            unless = [*self._counted_otherwise(account, post)]
            return self._path(account, step, (post,), pattern, self._time_of_post(post), unless)
        author = f"{_hop(self.authorships[account, post], post)}(b:{label})"
        pattern = f"(a:{label}){_hop(step, account, 'r')}(p:{name_in_cypher(post)}){author}"
        own_time = self.time_of_type(step.type)
        time = f"r.{name_in_cypher(own_time)}" if own_time else self._time_of_post(post)
        return self._path(account, step, (post,), pattern, time)

    def _counted_otherwise(self, account: str, post: str) -> Iterator[str]:
        """Yield the patterns in which a mention is no act of its own, as in an export of posts.

        A retweet brings along its original's mentions, and a reply mentions whom it answers.
        """
        for step in self.steps:
            own, other = (step.end, step.start) if _PASSIVE.search(step.type) else step[::2]
            if own == post and (account, other) in self.authorships:
                if _PASSING_ON.search(step.type):
                    yield f"(p){self._to_original(account, step)}"
                elif _ANSWERING.search(step.type):
                    yield f"(p){self._to_original(account, step, 'b')}"

    def _wrote(self, author: str, account: str, variable: str, post: str) -> str:
        hop = _hop(self.authorships[account, post], account)
        return f"({author}:{name_in_cypher(account)}){hop}({variable}:{name_in_cypher(post)})"

    def _time_of_post(self, post: str) -> str | None:
        name = _time_among(self.sample_of_label(post))
        return name and f"p.{name_in_cypher(name)}"

    def _path(
        self,
        account: str,
        step: Step,
        posts: tuple[str, ...],
        pattern: str,
        time: str | None,
        unless: Sequence[str] = (),
    ) -> Path:
        conditions = " AND ".join(["a <> b", *(f"NOT EXISTS {{ {each} }}" for each in unless)])
        columns = "a AS source, b AS target, count(*) AS weight"
        # The driver passes text many times faster than it makes its own temporal values.
        columns += f", toString({time}) AS time" if time else ""
        query = f"MATCH {pattern} WHERE {conditions} RETURN {columns}"
        return Path(account, step, posts, query, bool(time))

    def post_labels(self, account: str) -> list[str]:
        """Return the labels of an account's posts: those that join it to others, or have a text."""
        in_paths = {post for each in self.paths if each.account == account for post in each.posts}
        return [
            post
            for own, post in self.authorships
            if own == account and (post in in_paths or _text_among(self.sample_of_label(post)))
        ]

    def post_query(self, accounts: Collection[str]) -> str | None:
        """Return Cypher for each post with its author, time and text."""
        parts = []
        for account in accounts:
            for post in self.post_labels(account):
                sample = self.sample_of_label(post)
                time, text = (
                    f"post.{name_in_cypher(name)}" if name else "null"
                    for name in (_time_among(sample), _text_among(sample))
                )
                pattern = self._wrote("author", account, "post", post)
                columns = (
                    f"{time} AS time, {text} AS text, {self._answered(account, post)} AS answers"
                )
                parts.append(f"MATCH {pattern} RETURN author, post, {columns}")
        return " UNION ALL ".join(parts) or None

    def _answered(self, account: str, post: str) -> str:
        """Return Cypher for the text of the post that `post` answers."""
        for path in self.paths:
            is_reply = len(path.posts) == 2 and _ANSWERING.search(path.step.type)
            if is_reply and (path.account, path.posts[0]) == (account, post):
                kind = name_in_cypher(path.step.type)
                hop = f"<-[:{kind}]-" if _PASSIVE.search(path.step.type) else f"-[:{kind}]->"
                if text := _text_among(self.sample_of_label(path.posts[1])):
                    return f"head([(post){hop}(other) | other.{name_in_cypher(text)}])"
        return "null"

    def sample_of_label(self, label: str) -> Sample:
        return self._sample(f"(x:{quoted(label)})")

    def time_of_type(self, kind: str) -> str | None:
        return _time_among(self._sample(f"()-[x:{quoted(kind)}]->()"))

    def _sample(self, pattern: str) -> Sample:
        if pattern not in self._samples:
            columns: dict[str, list[Any]] = {}
            query = f"MATCH {pattern} WITH x LIMIT {_SAMPLE} RETURN properties(x)"
            for (properties,) in self._connection.read(query):
                for name, value in properties.items():
                    columns.setdefault(name, []).append(value)
            self._samples[pattern] = {k: v for k, v in sorted(columns.items()) if "\\" not in k}
        return self._samples[pattern]


def _hop(step: Step, start: str, variable: str = "") -> str:
    link = f"[{variable}:{name_in_cypher(step.type)}]"
    return f"-{link}->" if step.start == start else f"<-{link}-"


def _time_among(sample: Sample) -> str | None:
    """Find the property that tells when something was made."""
    names = [name for name, values in sample.items() if _holds_times(name, values)]
    return min(names, key=lambda n: (not re.search("(?i)creat|post|publish", n), n), default=None)


def _holds_times(name: str, values: list[Any]) -> bool:
    if all(isinstance(each, temporal.DateTime | temporal.Date) for each in values):
        return True
    if not _TIME_NAME.search(name) or not {*map(type, values)} <= {str, int, float}:
        return False
    try:
        times, unreadable = readable_times(Column([*map(str, values)], str))
    except InputError:
        return False
    return not unreadable.size and bool((times > 1e11).all())  # from 1973 on, and so no counts


def _text_among(sample: Sample) -> str | None:
    texts = {name.lower(): name for name, values in sample.items() if isinstance(values[0], str)}
    return next((texts[name] for name in _TEXT_NAMES if name in texts), None)


def name_in_cypher(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII) else quoted(text)


def paths_through_posts(
    connection: Connection, labels: Collection[str] = ()
) -> list[dict[str, str]]:
    """Find how posts join accounts, each way with the accounts' `label` and an `edge_query`."""
    paths = [each for each in Schema(connection, labels).paths if not each.step.is_hostile]
    return [{"label": each.account, "edge_query": each.edge_query} for each in paths]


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
