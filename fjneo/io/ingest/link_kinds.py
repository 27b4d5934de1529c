"""Links have kinds in files as they have types in Neo4j: this selects them, or warns of a mix."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow
from fjneo.errors import InputError
from fjneo.io.detect.columns import end_columns
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import SAMPLE_ROWS, Table
from fjneo.io.tables.values import TRUTH, as_words
from fjneo.network.headings import folded
from fjneo.network.input_warnings import note
from fjneo.network.keys import shown
from fjneo.options import act_named

_HEADING = re.compile(
    r":?(edge|link|tie|rel|relation|relationship|interaction|action|event|tweet|post)?(type|kind)"
    r"|rel|relation(ship)?|interaction|label"
)
_NO_KINDS = {"", "directed", "undirected", "mutual", *TRUTH}
_MOST_KINDS = 30


def of_chosen_types(
    graphs: Sequence[GraphFile], options: FileOptions, reading: ReadOptions
) -> list[GraphFile]:
    """Return the links of each chosen type as a file of their own, or all if none is chosen."""
    columns = [_kinds_in(each.edges, options) for each in graphs]
    counts = sum((_counted(each[1]) for each in columns if each), Counter[str]())
    asked = choosing_among(counts, options).weight_of_type
    missing = [name for name in asked if not _is_among(name, counts)]
    if missing:
        _answer_for_missing(missing[0], counts, options)
    if missing or not asked:
        if len({kind.casefold() for kind in counts}) > 1 and "columns" not in reading.ignore:
            _warn_of_mix(counts)
        return [*graphs]

    chosen = []
    for graph, column in zip(graphs, columns, strict=True):
        if column is None:
            if len(graph.edges):
                raise InputError(
                    f"{graph.edges.title} does not say what type its links have, and other files "
                    "do. Add a column 'type' to it, or leave it out."
                )
            chosen.append(graph)
            continue
        for name, factor in asked.items():
            spellings = [kind for kind in counts if _is_same(name, kind)]
            rows = np.flatnonzero(pc.is_in(column[1], as_words(spellings)))
            chosen.append(
                replace(graph.with_links(rows), kind=name, kind_column=column[0], factor=factor)
            )
    left_out = [kind for kind in counts if not _is_among(kind, asked)]
    if options.names_a_target and left_out:
        note("types_left_out", "Links of the type {kind} were left out.", kind=in_words(left_out))
    return chosen


def choosing_among(kinds: Collection[str], options: FileOptions) -> FileOptions:
    """Drop the types that only name relationships in Neo4j, and are no kind of these links."""
    if not options.names_a_target:
        return options
    return replace(options, types=[name for name in options.types if _is_among(name, kinds)])


def in_words(kinds: Sequence[str]) -> str:
    return ", ".join(map(shown, kinds[:_MOST_KINDS]))


def _is_same(asked: str, kind: str) -> bool:
    return asked.casefold() == kind.casefold() or (act_named(asked) or 0) == act_named(kind)


def _is_among(name: str, kinds: Collection[str]) -> bool:
    return any(_is_same(name, kind) for kind in kinds)


def _counted(cells: Arrow) -> Counter[str]:
    pairs = pc.value_counts(cells).to_pylist()
    return Counter({each["values"]: each["counts"] for each in pairs if each["values"]})


def _kinds_in(table: Table, options: FileOptions) -> tuple[int, Arrow] | None:
    """Find the column that holds a chosen type, or else one with a standard heading for kinds."""
    ends = end_columns(table, options.source, options.first_target)[:2]
    found = []
    for place, column in enumerate(table.columns):
        if place in ends or column.type not in (pa.string(), pa.large_string()):
            continue
        first = pc.utf8_trim_whitespace(as_words(column[:SAMPLE_ROWS])).to_pylist()
        words = {word for word in first if word.lower() not in _NO_KINDS}
        heading = folded(table.heading(place))
        are_names = heading == "label" and not all(map(str.isupper, words))  # Neo4j's are upper
        is_standard = bool(words and _HEADING.fullmatch(heading)) and not are_names
        is_asked = any(_is_among(name, words) for name in options.weight_of_type)
        if is_asked or is_standard:
            found.append((not is_asked, not is_standard, place))
    place = min(found, default=(-1,))[-1]
    return (place, pc.utf8_trim_whitespace(as_words(table.columns[place]))) if found else None


def _answer_for_missing(name: str, counts: Counter[str], options: FileOptions) -> None:
    if counts:
        raise InputError(f"No link has the type {shown(name)}. Choose from {in_words([*counts])}.")
    if options.type_weights:
        raise InputError(
            "`type_weights=` weighs the kinds of links, and these plain edges have none. "
            "Add a column 'type', or leave it out."
        )
    note(
        "type_unused",
        "These plain edges have no column of kinds, so the type {type!r} left none of them out.",
        type=name,
    )


def _warn_of_mix(counts: Counter[str]) -> None:
    note(
        "several_types",
        "The links are of several kinds, and all were read as listening: {kinds}. "
        'Choose among them, as with `types="{commonest}"`, or confirm that all count with '
        '`ignore="columns"`.',
        kinds=", ".join(f"{shown(k)} ({n:,})" for k, n in counts.most_common(_MOST_KINDS)),
        commonest=counts.most_common(1)[0][0],
    )
