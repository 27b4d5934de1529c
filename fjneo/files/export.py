"""Writes tables. A file is replaced whole or not at all, and text never becomes a formula."""

import contextlib
import csv
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import pandas as pd

from fjneo.errors import InputError
from fjneo.files.cells import FORMULA
from fjneo.keywords import PathLike
from fjneo.network import Network, graph_of
from fjneo.network.network import telling_values


def check_writable(path: PathLike) -> None:
    """So that a long search is not lost to a mistyped folder."""
    target = Path(path)
    usable = os.access(target, os.W_OK) if target.exists() else os.access(target.parent, os.W_OK)
    if target.is_dir() or not target.parent.is_dir() or not usable:
        raise InputError(
            f"Cannot write {path}. Name a file in a folder that exists and is writable."
        )


def check_table_path(path: PathLike) -> None:
    check_writable(path)
    if Path(path).suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"Cannot write the workbook {path}. Name a .csv or .parquet file.")


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A draft to write, which takes the file's place on success."""
    check_writable(path)
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device
        yield Path(path)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    suffix, frame = Path(path).suffix.lower(), frame.copy(deep=False)
    check_table_path(path)
    as_parquet = suffix in (".parquet", ".pq")
    for name in frame.columns:
        if pd.api.types.infer_dtype(frame[name]) in ("string", "mixed", "mixed-integer"):
            frame[name] = frame[name].map(str, na_action="ignore")
            if not as_parquet:
                frame[name] = frame[name].str.replace(
                    rf"^(?!-[0-9]+\Z)({FORMULA})", r"'\1", regex=True
                )
    with replacing(path) as draft:
        if as_parquet:
            frame.to_parquet(draft, index=False)
            return
        first = frame.iloc[:, 0] if frame.size else pd.Series([""])
        like_a_comment = (
            pd.api.types.infer_dtype(first) == "string" and first.str.match("[#%]").any()
        )
        quoting: Literal[0, 2] = csv.QUOTE_NONNUMERIC if like_a_comment else csv.QUOTE_MINIMAL
        separator = "\t" if suffix == ".tsv" else ","
        frame.to_csv(draft, index=False, sep=separator, lineterminator="\n", quoting=quoting)


def write_network(network: Network, edges: PathLike, nodes: PathLike) -> None:
    """Two tables that read back as this network with no option: every arc has a row."""
    arcs = graph_of(network).adjacency().tocoo()
    columns = {"source": network.keys[arcs.row], "target": network.keys[arcs.col]}
    weights = {"weight": arcs.data} if (arcs.data != 1).any() else {}
    write_table(pd.DataFrame(columns | weights), edges)
    write_table(pd.DataFrame({"id": network.keys, **telling_values(network)}), nodes)
