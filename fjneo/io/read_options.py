"""The options that say how a file is written, and which property or column means what."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from fjneo.errors import InputError
from fjneo.options import (
    DECIMAL_MARKS,
    FORMATS,
    IGNORABLE,
    ORIENTATIONS,
    STRENGTHS,
    DecimalMark,
    Format,
    Orientation,
    Strength,
    check_type_weights,
    one_of,
)

NODE_QUANTITIES = ("opinion", "resistance", "voter", "cost", "protected")
"""The values that the model reads for a node. A link has the quantities "weight" and "time"."""
_VENUES = ("subreddit", "community", "forum", "board", "channel", "chat", "room", "group")
ID_SPACES = tuple(name + end for name in (*_VENUES[1:], "peer") for end in ("_id", "_name", ""))
"""Columns of posts that may name a place which numbers its posts for itself."""


@dataclass(frozen=True)
class ReadOptions:
    """A name left at None is the quantity's own word, and is used where present."""

    key: str = "id"
    opinion: str | None = None
    score: str | None = None
    resistance: str | None = None
    weight: str | None = None
    voter: str | None = None
    cost: str | None = None
    protected: str | None = None
    default_opinion: float | None = None
    default_resistance: float | None = None
    default_weight: float | None = None
    default_voter: bool | None = None
    default_cost: float | None = None
    default_protected: bool | None = None
    orientation: Orientation | None = None
    opinion_range: Sequence[float] | None = None
    opinion_map: Mapping[str, float] | None = None
    strength: Strength | None = None
    unweighted: bool = False
    largest_component: bool = False
    ignore: Sequence[str] = ()
    drop_negative: bool = False
    partial: bool = False
    name: str | None = None
    sides: Sequence[str] | None = None
    properties: Sequence[str] = ()
    time: str | None = None
    since: str | datetime.date | None = None
    until: str | datetime.date | None = None
    exclude: Any = ()
    """One id or several. It becomes a tuple of text."""
    # A stored run may ask for these, so that it gets the very graph that it had.
    keeps_unheard: bool = False
    """Whether to keep silent accounts that no chosen act addresses."""
    keeps_first_score: bool = False
    """Whether a post that comes twice keeps its first score."""
    keeps_estimate: bool = False
    """Whether to take a stale estimate as it is."""
    keeps_scores: bool = False
    """Whether the scores of posts stay opinions, though a random sample is labelled."""
    lets_everyone_vote: bool = False
    """Whether accounts that never posted vote, unless `voter` says otherwise."""

    def __post_init__(self) -> None:
        for name in ("key", *NODE_QUANTITIES, "weight", "name", "time", "score"):
            if not isinstance(given := getattr(self, name), str | int | None):
                raise InputError(
                    f"`{name}=` takes the name of a column, property or attribute, and not a "
                    f"{type(given).__name__}. Store the values under a name, and give that."
                )
        if self.orientation is not None:
            one_of("orientation", self.orientation, ORIENTATIONS)
        if self.strength is not None:
            one_of("strength", self.strength, STRENGTHS)
        if self.opinion_range is not None:
            span = self.opinion_range
            if len(span) != 2 or not -math.inf < span[0] < span[1] < math.inf:
                raise InputError(
                    f"`opinion_range=` is {span}. Give the lowest value, then the highest."
                )
        if self.score == "opinion":
            raise InputError("The column 'opinion' holds labels. Give the scores another name.")
        for end in ("since", "until"):  # as text, which a stored run can hold
            if getattr(self, end) is not None:
                object.__setattr__(self, end, str(getattr(self, end)))
        ignored = (self.ignore,) if isinstance(self.ignore, str) else tuple(self.ignore or ())
        object.__setattr__(self, "ignore", ignored)
        wanted = (self.properties,) if isinstance(self.properties, str) else self.properties
        object.__setattr__(self, "properties", tuple(wanted or ()))
        excluded = (self.exclude,) if isinstance(self.exclude, str | int) else self.exclude
        object.__setattr__(self, "exclude", tuple(map(str, () if excluded is None else excluded)))
        if self.sides is not None and (isinstance(self.sides, str) or len(self.sides) != 2):
            raise InputError("`sides=` takes two names: the side below the threshold, then above.")
        for quantity in ignored:
            one_of("ignore", quantity, IGNORABLE)
            if getattr(self, quantity, None) is not None:
                raise InputError(
                    f'`{quantity}=` and `ignore="{quantity}"` contradict. Give one of them.'
                )

    @property
    def drops_weights(self) -> bool:
        return self.unweighted or "weight" in self.ignore

    @property
    def allows_gaps(self) -> bool:
        """Whether some nodes may have no opinion."""
        return self.partial or self.default_opinion is not None or self.score is not None

    @property
    def uses_time(self) -> bool:
        return any(each is not None for each in (self.time, self.since, self.until))

    @property
    def post_columns(self) -> list[str]:
        """What to read of an export of posts, besides its layout's own columns."""
        return [self.column("opinion"), self.column("time"), *self.venue_columns, *ID_SPACES]

    @property
    def venue_columns(self) -> list[str]:
        """The columns of posts whose values each account keeps, so that `groups` can go by them."""
        return [*dict.fromkeys([*_VENUES, *self.properties, *filter(None, [self.score])])]

    def column(self, quantity: str) -> str:
        return str(getattr(self, quantity) or quantity)

    def is_named(self, quantity: str) -> bool:
        """Tell whether the user asked for a property that must therefore exist."""
        return self.column(quantity) != quantity

    @property
    def kept(self) -> list[str]:
        """The properties that are wanted beside the model's quantities."""
        return [*self.properties, *filter(None, [self.name])]

    def default(self, quantity: str) -> float | None:
        value = getattr(self, f"default_{quantity}")
        return None if value is None else float(value)

    def keywords(self) -> dict[str, Any]:
        """Return the options that differ from the defaults."""
        given = {each.name: getattr(self, each.name) for each in fields(self)}
        return {
            each.name: given[each.name] for each in fields(self) if given[each.name] != each.default
        }


@dataclass(frozen=True)
class FileOptions:
    """Each of these is detected where it is left at None."""

    format: Format | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: DecimalMark | None = None
    header: bool | None = None
    source: str | None = None
    target: str | Sequence[str] | None = None
    post: str | None = None
    parent: str | None = None
    types: Sequence[str] = ()
    type_weights: Mapping[str, float] | None = None
    label: Sequence[str] = ()
    key_given: bool = False
    names_a_target: bool = False
    """Whether `label` and `types` say where a graph goes in Neo4j, and so need not be in a file."""

    def __post_init__(self) -> None:
        if isinstance(self.types, Mapping):
            object.__setattr__(self, "type_weights", {**self.types, **(self.type_weights or {})})
        for name in ("types", "label"):
            given = getattr(self, name)
            object.__setattr__(
                self, name, (given,) if isinstance(given, str) else tuple(given or ())
            )
        check_type_weights(self.type_weights or {})
        if (self.post or self.parent) and not (self.source and self.post and self.parent):
            raise InputError(
                "Give `source=`, `post=` and `parent=` together: the columns of a post's author, "
                "of its id, and of the id of the post that it answers."
            )
        if self.parent and len(self.targets) > 1:
            raise InputError("With `parent=`, give `target=` at most once, for the mentions.")
        if self.format is not None:
            one_of("format", self.format, FORMATS)
        if self.decimal is not None:
            one_of("decimal", self.decimal, DECIMAL_MARKS)
        if self.separator is not None and (
            len(self.delimiter or "") != 1 or self.separator in '"\r\n'
        ):
            raise InputError(
                f"`separator=` is {self.separator!r}. Give one character, tab or space."
            )

    @property
    def weight_of_type(self) -> dict[str, float | None]:
        """The types that were chosen, each with its weight if it was given one."""
        return dict.fromkeys(self.types) | dict(self.type_weights or {})

    @property
    def targets(self) -> Sequence[str]:
        return (self.target,) if isinstance(self.target, str) else tuple(self.target or ())

    @property
    def first_target(self) -> str | None:
        return next(iter(self.targets), None)

    @property
    def named_columns(self) -> list[str]:
        return [*filter(None, [self.source, *self.targets, self.post, self.parent])]

    @property
    def implies_header(self) -> bool | None:
        """Whether a table has a header. It must, if its columns are called by their own names."""
        of_headless = re.compile(r"source|target|weight|column\d+")
        is_named = not all(map(of_headless.fullmatch, self.named_columns))
        return True if self.header is None and is_named else self.header

    @property
    def names_ends(self) -> bool:
        """Then a table is read as the user says, and not in a known layout of posts."""
        return bool(self.source or self.target)

    @property
    def delimiter(self) -> str | None:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(self.separator or "", self.separator)
