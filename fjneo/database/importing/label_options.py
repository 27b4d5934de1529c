"""The options with which a label was imported, which every merge into it keeps.

A merge of posts makes the graph of all posts so far, so another option would change the earlier
weeks too, and is refused. A table of plain edges stands alone, and may say otherwise for itself.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from fjneo.database.importing.record import OF_OPINIONS, as_recorded
from fjneo.errors import InputError
from fjneo.io.ingest.posts import chosen_acts
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.times import window_of
from fjneo.network.input_warnings import note
from fjneo.options import ACTS

Options = dict[str, Any]
"""Keywords with their values as JSON holds them. One that was not given is absent."""
_OF_ACTS = ("types", "type_weights")
_SHAPING = (*_OF_ACTS, "orientation", "since", "until", "unweighted", "largest_component", "key")
_FREE = ("opinion", "score", "default_opinion", "exclude")
"""These say nothing of the earlier posts, so a merge may give others."""
OF_TABLES = ("orientation", *OF_OPINIONS)


def given_options(options: FileOptions, reading: ReadOptions) -> Options:
    """Pick the options that a label of posts keeps."""
    given = {k: v for k, v in reading.keywords().items() if k in (*_SHAPING, *OF_OPINIONS, *_FREE)}
    if options.types or options.type_weights:
        acts = chosen_acts(options)
        given["types"] = [*acts]
        if weights := {act: weight for act, weight in acts.items() if weight is not None}:
            given["type_weights"] = weights
    return dict(as_recorded(given))


def options_for_merge(
    label: str, stored: Options, given: Options, saved: Collection[str], has_scores: bool
) -> Options:
    """Add the label's options to those of a merge of posts, and refuse any that conflict.

    One that was only `saved` in a file gives way, since it may be meant for the analyses.
    """
    binding = (*_SHAPING, *(OF_OPINIONS if has_scores else ()))
    given = dict(given)
    saved = {*saved, *(["types"] if "type_weights" in saved else [])}
    if given.get("types") == [*stored.get("type_weights", ())]:  # the same acts, less their weights
        given.setdefault("type_weights", stored["type_weights"])
    for name in [name for name in binding if name in given]:
        value = given.pop(name)
        if _meaning(name, value) == _meaning(name, stored.get(name)):
            continue
        was = f"with {spelt({name: stored[name]})}" if name in stored else f"without `{name}=`"
        if name not in saved:
            raise InputError(
                f"The label {label!r} was imported {was}, and a merge applies its options to the "
                f"earlier posts too. Leave out {spelt({name: value})}. To change it, import all "
                "the exports again with `replace=True`, or under another `label=`."
            )
        if name in stored:
            note(
                "saved_option_overruled",
                "The label was imported {was}, so the merge kept that, and not the saved option.",
                was=was,
            )
    excluded = [*dict.fromkeys([*stored.get("exclude", ()), *given.get("exclude", ())])]
    return stored | given | ({"exclude": excluded} if excluded else {})


def _meaning(name: str, value: Any) -> object:
    """Return a form in which two spellings of one option are equal."""
    if name in ("since", "until"):
        return window_of(ReadOptions(**{name: value}))
    usual = {"types": [*ACTS], "orientation": "natural", "opinion_range": [0, 1]}
    return usual.get(name) if value is None else value


def with_options(
    kept: Options, options: FileOptions, reading: ReadOptions
) -> tuple[FileOptions, ReadOptions]:
    """Put a label's options in the place of those that were given."""
    usual = ReadOptions()
    names = [name for name in (*_SHAPING, *OF_OPINIONS, *_FREE) if name not in _OF_ACTS]
    return (
        replace(options, types=kept.get("types", ()), type_weights=kept.get("type_weights")),
        replace(reading, **{name: kept.get(name, getattr(usual, name)) for name in names}),
    )


def spelt(options: Mapping[str, Any]) -> str:
    """Write options as a message names them.

    >>> spelt({"types": ["quote", "reply"], "unweighted": True, "opinion_range": [-1.0, 1.0]})
    '`types=` quote reply, `unweighted=`, `opinion_range=` -1 1'
    """

    def words(value: Any) -> str:
        if isinstance(value, Mapping):
            return " ".join(f"{key}={words(each)}" for key, each in value.items())
        if isinstance(value, list):
            return " ".join(map(words, value))
        return f"{value:g}" if isinstance(value, float) else str(value)

    return ", ".join(
        f"`{name}=`" if value is True else f"`{name}=` {words(value)}"
        for name, value in options.items()
    )
