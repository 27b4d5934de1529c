"""Line-based graph formats: plain edge lists, Matrix Market and Pajek."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fjneo.errors import InputError
from fjneo.io.detect.content import check_declared_nodes
from fjneo.io.detect.header import Expected, Layout, Row, from_rows, is_number
from fjneo.io.formats.delimited import read_delimited
from fjneo.io.read_options import FileOptions
from fjneo.io.tables.graph_file import GraphFile, numbered_nodes, text_column
from fjneo.io.tables.table import Table

_EDGE_NAMES = ("source", "target", "weight")
_HEADLESS = Expected(lambda _: False, _EDGE_NAMES, header=False)
_ATTRIBUTES = re.compile(r"(?m)^([^#\n][^{\n]*)([ \t,;])(\{(?:'.*)?\})[ \t]*$")


def read_edge_list(
    path: Path, text: str, expected: Expected, options: FileOptions, weight: str
) -> GraphFile:
    first_row = re.search(r"(?m)^[^#\n].*$", text)
    if first_row and _ATTRIBUTES.match(first_row[0]):
        # NetworkX's dicts. With no weight in them, the first other number is kept as a column.
        names = re.findall(r"'([^']+)': (?:np\.\w+\()?-?[0-9]", text[:10_000])
        kept = weight if f"'{weight}':" in text or not names else names[0]
        text = _without_attributes(text, kept)
        expected = replace(_HEADLESS, default_names=(*_EDGE_NAMES[:2], kept))
        edges = read_delimited(str(path), text, expected, options.delimiter)
        return GraphFile(replace(edges, has_header=None))
    edges = read_delimited(str(path), text, expected, options.delimiter)
    remarks = "\n".join(edges.comments)
    konect = re.match(r"%\s*(sym|asym|bip)\s+(\w+)", remarks)
    if konect and konect[2] == "unweighted":  # further columns are counts or times
        edges.names, edges.columns = edges.names[:2], edges.columns[:2]
    if konect and konect[1] == "bip":
        raise InputError(
            f"{path} is bipartite: its two columns number different things. "
            f"Give each side ids of its own, and remove the first line."
        )
    if konect:
        return GraphFile(edges, undirected=konect[1] == "sym")
    stated = re.search(r"(?im)^#\s*(un)?directed", remarks)
    return GraphFile(edges, undirected=bool(stated[1]) if stated else None)


def _without_attributes(text: str, weight: str) -> str:
    """NetworkX writes a dict after each edge. Keep only its weight."""
    value = re.compile(rf"'{re.escape(weight)}': (?:np\.\w+\()?([^,)}}]+)")

    def plain(match: re.Match[str]) -> str:
        found = value.search(match[3])
        return match[1] + (match[2] + found[1] if found else "")

    return _ATTRIBUTES.sub(plain, text)


def read_matrix_market(path: Path, text: str) -> GraphFile:
    banner = text.lstrip().partition("\n")[0].lower().split()
    size = re.search(r"(?m)^[ \t]*(\d{1,30})[ \t]+(\d{1,30})[ \t]+(\d{1,30})[ \t]*$", text)
    if len(banner) < 5 or banner[2] != "coordinate" or banner[3] == "complex" or size is None:
        raise InputError(
            f"{path} is not a real Matrix Market file in coordinate form. Export it as one."
        )
    rows, columns, entries = map(int, size.groups())
    check_declared_nodes(path, max(rows, columns), len(text))
    if rows != columns or banner[4] not in ("general", "symmetric"):
        raise InputError(
            f"{path} is {rows} by {columns}, {banner[4]}. "
            "Give a square, general or symmetric matrix."
        )
    body = "\n" * text.count("\n", 0, size.end()) + text[size.end() :]
    edges = read_delimited(str(path), body, _HEADLESS, " ")
    if len(edges) != entries:
        raise InputError(
            f"{path} promises {entries:,} entries and holds {len(edges):,}. Fetch it again."
        )
    nodes = numbered_nodes(str(path), 1, rows)
    edges.has_header = None
    return GraphFile(edges, nodes, undirected=banner[4] == "symmetric")


def read_pajek(path: Path, text: str) -> GraphFile:
    """Read a Pajek file. Nodes go by their labels if these are distinct, and else by number."""
    labels: dict[str, str] = {}
    rows: list[Row] = []
    undirected: list[bool] = []
    section, matrix_row = "", 0
    for number, line in enumerate(text.split("\n"), 1):
        cells = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]
        if not cells or cells[0].startswith("%"):
            continue
        if cells[0].startswith("*"):
            section = cells[0].lower()
            matrix_row = 0
            if section == "*vertices" and not labels:
                if len(cells) < 2 or not re.fullmatch(r"[0-9]{1,30}", cells[1]):
                    raise InputError(f"{path}, line {number} lacks the number of vertices. Add it.")
                check_declared_nodes(path, int(cells[1]), len(text))
                labels = {str(n): str(n) for n in range(1, int(cells[1]) + 1)}
            elif section in ("*partition", "*vector", "*network") and labels:
                break  # the rest of a project file
        elif section == "*vertices":
            if cells[0] not in labels:
                raise InputError(
                    f"{path}, line {number} is no vertex that *Vertices counts. Correct it."
                )
            labels[cells[0]] = cells[min(1, len(cells) - 1)]
        elif section in ("*edges", "*arcs"):
            rows.append(
                (number, [*cells[:2], cells[2] if len(cells) > 2 and is_number(cells[2]) else "1"])
            )
        elif section in ("*edgeslist", "*arcslist"):
            rows += [(number, [cells[0], other, "1"]) for other in cells[1:]]
        elif section == "*matrix":
            matrix_row += 1
            entries = [(str(n), w) for n, w in enumerate(cells, 1) if w.strip("0.")]
            rows += [(number, [str(matrix_row), *entry]) for entry in entries]
        elif section:
            raise InputError(
                f"{path}, line {number} is in the unknown section {section}. Remove it."
            )
        undirected += [section.startswith("*edges")] * (len(rows) - len(undirected))
    keys = labels if len(set(labels.values()) - {""}) == len(labels) else {}
    weighted = any(cells[2:] != ["1"] for _, cells in rows)
    rows = [
        (n, [keys.get(c, c) for c in cells[:2]] + list(cells[2:]) * weighted) for n, cells in rows
    ]
    edges = from_rows(str(path), rows, Layout(list(_EDGE_NAMES[: 2 + weighted]), 1))
    columns = [
        text_column(keys.get(number, number) for number in labels),
        text_column(labels.values()),
    ]
    nodes = Table(str(path), ["id", "label"], columns, unit="vertex")
    return GraphFile(edges, nodes, np.array(undirected, dtype=bool))
