"""Reads pandas frames as files are read, except that their ids keep their types."""

import contextlib
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from fjneo.arrays import Arrow
from fjneo.io.detect.columns import KEY_NAMES, end_columns
from fjneo.io.detect.post_layouts import needed_columns
from fjneo.io.formats.binary import decoded
from fjneo.io.ingest.combining import combine
from fjneo.io.ingest.forms import without_posts
from fjneo.io.ingest.node_tables import key_of_table
from fjneo.io.ingest.prepare import assemble
from fjneo.io.load import split_options
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.graph_file import GraphFile, text_column
from fjneo.io.tables.table import Table
from fjneo.network import Network, Origin
from fjneo.network.input_warnings import collecting_notes
from fjneo.network.keys import Keys, as_keys


@collecting_notes()
def from_frames(edges: pd.DataFrame, nodes: pd.DataFrame | None, **keywords: Any) -> Network:
    options, reading = split_options(keywords)
    links = _edge_table(edges, options, reading)
    tables = []
    if nodes is not None:
        has_key = Table("", list(map(str, nodes.columns)), []).find(reading.key) is not None
        nodes = nodes if has_key or nodes.index.name is None else nodes.reset_index()
        tables.append(without_posts(_table("the node frame", nodes)))
    raw = combine([GraphFile(links, format="pandas")], tables, options, reading)
    if raw.provenance.posts is None:
        columns = _id_columns(edges, links, options)
        if nodes is not None and (key := _key_column(nodes, reading)) is not None:
            columns.append(key)
        raw = replace(raw, keys=_with_own_types(raw.keys, columns))
    return assemble(raw, reading, Origin())


def _edge_table(edges: pd.DataFrame, options: FileOptions, reading: ReadOptions) -> Table:
    """Make a table of the edges.

    Of posts, copy only the columns that are read, and so not their text.
    """
    title = "the edge frame"
    names = [str(name) for name in edges.columns]
    wanted = [] if options.names_ends else needed_columns(names, reading.post_columns)
    table = _table(title, edges.loc[:, np.isin(names, wanted)] if wanted else edges)
    return replace(table, unread=[name for name in names if name not in table.names])


def _table(title: str, frame: pd.DataFrame) -> Table:
    columns = [_column(column) for _, column in frame.items()]
    return Table(title, [str(name) for name in frame.columns], columns, range(len(frame)), "row")


def _column(values: "pd.Series[Any]") -> Arrow:
    # A tuple is one id, as in NetworkX, where Arrow would take it for a list of them.
    if not (values.dtype == object and any(isinstance(each, tuple) for each in values)):
        with contextlib.suppress(pa.ArrowException, OverflowError):
            return decoded(pa.array(values, from_pandas=True))
    is_missing = values.isna().tolist()
    return text_column(None if gap else each for each, gap in zip(values, is_missing, strict=True))


def _id_columns(edges: pd.DataFrame, links: Table, options: FileOptions) -> list["pd.Series[Any]"]:
    if any(links.find(name) is None for name in options.named_columns):  # dotted paths give text
        return []
    targets: Sequence[str | None] = options.targets or (None,)
    ends = [end_columns(links, options.source, target) for target in targets]
    return [edges.iloc[:, place] for place in {place for each in ends for place in each[:2]}]


def _key_column(nodes: pd.DataFrame, reading: ReadOptions) -> "pd.Series[Any] | None":
    headings = Table("the node frame", list(map(str, nodes.columns)), [])
    if headings.find(reading.key, *KEY_NAMES) is None:  # its rows are numbered
        return None
    return nodes.iloc[:, key_of_table(headings, None, reading.key)]


def _with_own_types(keys: Keys, columns: Iterable["pd.Series[Any]"]) -> Keys:
    """Turn each key from text back into the value that the frames gave, such as an integer."""
    originals: dict[str, Any] = {}
    for column in columns:
        if pd.api.types.infer_dtype(column) == "string":
            continue
        cells = (
            column.dropna().tolist()
            if column.dtype == object
            else column.dropna().unique().tolist()
        )
        for cell in cells:
            for value in cell if isinstance(cell, list | np.ndarray) else [cell]:
                is_whole = isinstance(value, numbers.Real) and float(value).is_integer()
                value = int(value) if is_whole and not isinstance(value, bool) else value
                originals[str(value)] = value
    return as_keys([originals.get(key, key) for key in keys]) if originals else keys
