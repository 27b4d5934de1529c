"""Finds, in a database that someone else designed, its labels, types, posts and their authors.

It goes by the structure, in samples. A post's author is the one account that nearly every such post
has. The words in a type's name only break a tie.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from neo4j import time as temporal

from fjneo.database.connection import Connection, quoted
from fjneo.database.projection import users_names
from fjneo.errors import InputError
from fjneo.io.tables.times import readable_times
from fjneo.io.tables.values import Column

_SAMPLE = 500
_WRITING = re.compile(
    "(?i)^(has_?)?(post|wr[io]t|author|creat|tweet|sen[dt](?!_?(to|in))|publish|made|by)"
)
_HOSTILE = re.compile("(?i)block|mute|dislik|downvot|report|flag|(^|_)ban|distrust|hat(e|ing)")
_TIME_NAME = re.compile("(?i)creat|post|publish|sent|time|date|(^|_)(at|ts|on)$|since")
_AFTERWARDS = re.compile("(?i)updat|edit|modif|delet|expir")
_TEXT_NAMES = ("full_text", "text", "body", "body_markdown", "content", "message", "title")
Sample = Mapping[str, list[Any]]
"""Some values of each property."""


class LinkKind(NamedTuple):
    """A type of relationship between two labels. Code calls one a step, as in a path."""

    start: str
    type: str
    end: str

    def __str__(self) -> str:
        return "(:{})-[:{}]->(:{})".format(*map(name_in_cypher, self))

    @property
    def is_hostile(self) -> bool:
        """Whether it tells that one account does not listen to the other."""
        return bool(_HOSTILE.search(self.type))

    def hop_from(self, label: str, variable: str = "") -> str:
        """Return the pattern that follows it from a node of this label."""
        link = f"[{variable}:{name_in_cypher(self.type)}]"
        return f"-{link}->" if self.start == label else f"<-{link}-"


class Authorship(NamedTuple):
    account: str
    post: str
    step: LinkKind
    question: str
    """What the user must answer, if another step may just as well lead to the author."""

    def from_author(self, author: str, post: str) -> str:
        """Return the pattern from an author to its post, with these variables."""
        account, label = name_in_cypher(self.account), name_in_cypher(self.post)
        return f"({author}:{account}){self.step.hop_from(self.account)}({post}:{label})"

    def to_author(self, author: str) -> str:
        """Return the pattern that goes on from a post to its author."""
        return f"{self.step.hop_from(self.post)}({author}:{name_in_cypher(self.account)})"


class Schema:
    def __init__(self, connection: Connection, labels: Collection[str] = ()) -> None:
        """`labels` are those of the accounts, if they are known."""
        self._connection, self._labels = connection, labels
        self._samples: dict[str, Sample] = {}

    @cached_property
    def steps(self) -> list[LinkKind]:
        """Which labels each type joins."""
        count, labels = self._connection.count, self._users_labels
        found = []
        for kind in users_names(self._connection, "type"):
            # Neo4j knows these counts at once, and a sample would miss the later pairs.
            link = f"-[:{quoted(kind)}]->"
            starts = [each for each in labels if count(f"MATCH (:{quoted(each)}){link}()")]
            ends = [each for each in labels if count(f"MATCH (){link}(:{quoted(each)})")]
            found += [LinkKind(start, kind, end) for start in starts for end in ends]
        return [step for step in found if self._connection.finds(f"MATCH {step}")]

    @cached_property
    def _users_labels(self) -> list[str]:
        return users_names(self._connection, "label")

    @cached_property
    def authorships(self) -> list[Authorship]:
        across = [each for each in self.steps if each.start != each.end and not each.is_hostile]
        joining: dict[tuple[str, str], list[LinkKind]] = {}
        for step in across:
            joining.setdefault((step.start, step.end), []).append(step)
            joining.setdefault((step.end, step.start), []).append(step)
        found = [
            each
            for (account, post), steps in joining.items()
            if account in (self._labels or self._users_labels)
            and not self._is_within(post, account)
            for each in self._authors_among(steps, account, post)
        ]
        # A chat has messages just as an author has, so with no label given the names must tell.
        named = {each.account for each in found if _is_named_the_author(each)}
        accounts = self._labels or named or self._users_labels
        return [e for e in found if e.account in accounts and not self._has_a_wider_label(e, found)]

    def _authors_among(self, steps: list[LinkKind], account: str, post: str) -> list[Authorship]:
        shares = {step: self._share_with_one(step, account, post) for step in steps}
        named = [step for step in steps if _WRITING.match(step.type) and shares[step]]
        likely = [step for step in steps if shares[step] > 0.5 or step in named]
        likely = [step for step in likely if shares[step] >= 0.8 * max(shares.values())]
        likely = [step for step in likely if step in named] or likely
        question = f"Which leads to the author of a {post}: {' or '.join(map(str, likely))}?"
        return [Authorship(account, post, step, question * (len(likely) > 1)) for step in likely]

    def _share_with_one(self, step: LinkKind, account: str, post: str) -> float:
        """Return the share of the posts that have one such account, or 0 if some have several."""
        pattern = f"(p){step.hop_from(post)}(:{quoted(account)})"
        query = f"MATCH (p:{quoted(post)}) WITH p LIMIT {_SAMPLE} RETURN COUNT {{ {pattern} }}"
        counts = Counter(min(row[0], 2) for row in self._connection.read(query))
        return counts[1] / counts.total() if counts[2] <= 0.02 * counts[1] else 0.0

    def _has_a_wider_label(self, own: Authorship, found: list[Authorship]) -> bool:
        """Tell whether these posts all have another label too, which would read them twice."""
        others = {each.post for each in found if each.account == own.account} - {own.post}
        return any(
            self._is_within(own.post, other)
            and not (self._is_within(other, own.post) and own.post < other)
            for other in others
        )

    def _is_within(self, label: str, other: str) -> bool:
        query = f"MATCH (p:{quoted(label)}) WITH p LIMIT {_SAMPLE} RETURN p:{quoted(other)}"
        return all(row[0] for row in self._connection.read(query))

    def branches_at(self, step: LinkKind, at_start: bool) -> bool:
        """Tell whether some node is the start of several such relationships, or else the end."""
        link = f"[:{quoted(step.type)}]"
        label, hop = (step.start, f"-{link}->") if at_start else (step.end, f"<-{link}-")
        match = f"MATCH (p:{quoted(label)}) WITH p LIMIT {_SAMPLE}"
        return any(
            n > 1 for (n,) in self._connection.read(f"{match} RETURN COUNT {{ (p){hop}() }}")
        )

    def sample_of_label(self, label: str) -> Sample:
        return self._sample(f"(x:{quoted(label)})")

    def sample_of_type(self, kind: str) -> Sample:
        return self._sample(f"()-[x:{quoted(kind)}]->()")

    def _sample(self, pattern: str) -> Sample:
        if pattern not in self._samples:
            columns: dict[str, list[Any]] = {}
            query = f"MATCH {pattern} WITH x LIMIT {_SAMPLE} RETURN properties(x)"
            for (properties,) in self._connection.read(query):
                for name, value in properties.items():
                    columns.setdefault(name, []).append(value)
            self._samples[pattern] = {k: v for k, v in sorted(columns.items()) if "\\" not in k}
        return self._samples[pattern]


def _is_named_the_author(wrote: Authorship) -> bool:
    is_passive = bool(re.search("(?i)by$|^has|(author|creator)$", wrote.step.type))
    return bool(_WRITING.match(wrote.step.type)) and (wrote.step.end == wrote.account) == is_passive


def time_among(sample: Sample) -> str | None:
    """Find the property that tells when something was made.

    The time at which it was loaded spans far less, so the widest span wins.
    """
    spans = {name: _span_of(name, values) for name, values in sample.items()}
    times = {name: span for name, span in spans.items() if span is not None}
    return max(times, key=lambda name: (not _AFTERWARDS.search(name), times[name]), default=None)


def _span_of(name: str, values: list[Any]) -> float | None:
    """Return the time from the first value to the last, or None if they are no times."""
    is_temporal = all(isinstance(each, temporal.DateTime | temporal.Date) for each in values)
    if not (is_temporal or (_TIME_NAME.search(name) and {*map(type, values)} <= {str, int, float})):
        return None
    try:
        times, unreadable = readable_times(Column([*map(str, values)], str))
    except InputError:
        return None
    are_times = not unreadable.size and (times > 1e11).all()  # from 1973 on, and so no counts
    return float(times.max() - times.min()) if are_times else None


def text_among(sample: Sample) -> str | None:
    texts = {name.lower(): name for name, values in sample.items() if isinstance(values[0], str)}
    return next((texts[name] for name in _TEXT_NAMES if name in texts), None)


def name_in_cypher(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII) else quoted(text)
