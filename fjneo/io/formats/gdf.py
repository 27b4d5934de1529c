"""GDF, the format of GUESS and Gephi: a table of nodes, and then one of edges."""

import re
from pathlib import Path

import numpy as np

from fjneo.errors import InputError
from fjneo.io.detect.header import Layout, Row, from_rows
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_flags

_CELL = re.compile(r"""\s*(?:'((?:\\.|''|[^'\\])*)'|"((?:\\.|""|[^"\\])*)"|([^,]*?))\s*(?:,|$)""")


def read_gdf(path: Path, text: str) -> GraphFile:
    sections: dict[str, tuple[list[str], list[Row]]] = {}
    rows: list[Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*(node|edge)def\s*>(.*)", line, re.IGNORECASE):
            # Each column has a name, and then its type and any default.
            names = [(cell.split() or [""])[0].strip("'\"") for cell in heading[2].split(",")]
            sections[heading[1].lower()] = names, (rows := [])
        else:
            rows.append((number, ["".join(parts) for parts in _CELL.findall(line)]))
    if len(sections) < 2 or len(sections["edge"][0]) < 2:
        raise InputError(f"{path} lacks its line nodedef> or edgedef>. Export it again.")

    def table(section: str, *first: str) -> Table:
        names, body = sections[section]
        return from_rows(str(path), body, Layout([*first, *names[len(first) :]], 0))

    edges = table("edge", "source", "target")
    place = edges.find("directed")
    if place is None:
        return GraphFile(edges, table("node", "id"), True, "gdf")
    undirected = np.asarray(as_flags(edges.columns.pop(place))[0] != 1)
    del edges.names[place]
    return GraphFile(edges, table("node", "id"), undirected, "gdf")
