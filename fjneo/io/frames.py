"""Frames of posts, or of edges with times or lists, which are read as such files are."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from fjneo.arrays import Arrow
from fjneo.io.detect.columns import end_columns
from fjneo.io.detect.post_layouts import layout_of
from fjneo.io.formats.streams import needed_columns
from fjneo.io.from_pandas import from_pandas
from fjneo.io.ingest.forms import without_posts
from fjneo.io.ingest.prepare import assemble
from fjneo.io.load import combine, split_options
from fjneo.io.tables.graph_file import GraphFile, text_column
from fjneo.io.tables.table import Table
from fjneo.network import Network, Origin
from fjneo.network.keys import as_keys
from fjneo.network.notes import collecting_notes


@collecting_notes()
def from_frames(edges: pd.DataFrame, nodes: pd.DataFrame | None, **keywords: Any) -> Network:
    options, reading = split_options(keywords)
    names = [str(name) for name in edges.columns]
    are_posts = not options.names_ends and layout_of(names) is not None
    if not are_posts and _is_plain(edges, keywords):
        return from_pandas(edges, nodes, options.source, options.first_target, reading)
    wanted = needed_columns(names, reading.post_columns) if are_posts else names
    links = _table("the edge frame", edges.set_axis(names, axis=1)[wanted])
    links.unread = [name for name in names if name not in wanted]
    tables = []
    if nodes is not None:
        indexed = nodes.index.name is not None and reading.key not in nodes
        tables = [
            without_posts(_table("the node frame", nodes.reset_index() if indexed else nodes))
        ]
    raw = combine([GraphFile(links, format="pandas")], tables, options, reading)
    source = None if are_posts else end_columns(links, options.source, options.first_target).source
    numeric = source is not None and pa.types.is_integer(links.columns[source].type)
    if numeric and all(key.lstrip("-").isdecimal() for key in raw.keys):
        raw = replace(raw, keys=as_keys(int(key) for key in raw.keys))
    return assemble(raw, reading, Origin())


def _is_plain(edges: pd.DataFrame, keywords: Mapping[str, Any]) -> bool:
    """Whether each row is one edge and no more. Then its ids may be of any type."""
    options, reading = split_options(keywords)
    headings = Table("the edge frame", [str(name) for name in edges.columns], [])
    scored = reading.opinion is not None and headings.find(reading.opinion) is not None
    if len(options.targets) > 1 or reading.uses_time or scored or "case" in reading.ignore:
        return False
    targets = edges.iloc[:, end_columns(headings, options.source, options.first_target).target]
    if pd.api.types.infer_dtype(targets) == "string":
        return not (targets.hasnans or targets.str.contains(r"^\[.*\]$|\||^$").any())
    lists = targets.dtype == object and any(hasattr(c, "sort") for c in targets)
    return not (lists or targets.hasnans)


def _table(title: str, frame: pd.DataFrame) -> Table:
    columns = [_column(column) for _, column in frame.items()]
    return Table(title, [str(name) for name in frame.columns], columns, range(len(frame)), "row")


def _column(values: "pd.Series[Any]") -> Arrow:
    try:
        column = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return text_column(None if each is None or each != each else each for each in values)
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
