"""Line-based graph formats: edge lists, adjacency lists and Pajek."""

import re
from pathlib import Path

import numpy as np

from fjneo.errors import InputError
from fjneo.io.detect.content import check_declared_nodes, refusing_damage
from fjneo.io.detect.header import Layout, Row, from_rows, is_number
from fjneo.io.formats.delimited import COMMENT
from fjneo.io.tables.graph_file import GraphFile, from_records, text_column
from fjneo.io.tables.table import Table

EDGE_NAMES = ("source", "target", "weight")
WITH_ATTRIBUTES = re.compile(r"(?:#.*\n)*[^{\n]*([ \t,;])\{(?:'.*)?\}[ \t]*$", re.MULTILINE)
"""How a list starts in which NetworkX has written a dict after each edge."""


def as_its_comments_say(edges: Table, head: str) -> GraphFile:
    """Follow the first line of a file from KONECT, or the remark on direction in one from SNAP."""
    konect = re.match(r"%\s*(sym|asym|bip)\s+(\w+)", head)
    if konect is None:
        stated = re.search(r"(?im)^#\s+(un)?directed", head[:2000])
        return GraphFile(edges, undirected=bool(stated[1]) if stated else None)
    if konect[1] == "bip":
        raise InputError(
            f"{edges.title} is bipartite: its two columns number different things. "
            f"Give each side ids of its own, and remove the first line."
        )
    is_plain = konect[2] == "unweighted" and len(edges.names) > 2  # the rest are counts or times
    return GraphFile(edges.only([0, 1]) if is_plain else edges, undirected=konect[1] == "sym")


def read_with_attributes(path: Path, text: str, separator: str) -> GraphFile:
    import networkx as nx

    lines = re.sub(r"np\.\w+\(([^)]*)\)", r"\1", text).splitlines()
    with refusing_damage(path, "edge list"):
        graph = nx.parse_edgelist(lines, "#", separator.strip(" ") or None, nx.MultiDiGraph)
        links = [data | {"source": u, "target": v} for u, v, data in graph.edges(data=True)]
    return GraphFile(from_records(str(path), "edge", links, "source", "target"))


def read_adjacency_list(path: Path, text: str) -> GraphFile:
    """Read lines that each give a node, and then all those that it listens to."""
    text = re.sub(rf"(?m)\A#.*|^{COMMENT}", "", text)
    separator = next((each for each in "\t;," if each in text), " ")
    lines = re.sub(r"(?m)^(\S+?) ?(:|->)[ \t]", rf"\1{separator}", text).split("\n")
    rows = [
        [cell for part in line.split(separator) if (cell := part.strip(' "'))] for line in lines
    ]
    pairs = [(n, [cells[0], other]) for n, cells in enumerate(rows, 1) for other in cells[1:]]
    edges = from_rows(str(path), pairs, Layout([*EDGE_NAMES[:2]], 1))
    ids = text_column(dict.fromkeys(cell for cells in rows for cell in cells))
    return GraphFile(edges, Table(str(path), ["id"], [ids]))


def read_pajek(path: Path, text: str) -> GraphFile:
    """Read a Pajek file. Nodes go by their labels if these are distinct, and else by number.

    NetworkX's reader misreads, in silence, repeated labels, lists of arcs, and arcs beside edges.
    """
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
    edges = from_rows(str(path), rows, Layout(list(EDGE_NAMES[: 2 + weighted]), 1))
    columns = [
        text_column(keys.get(number, number) for number in labels),
        text_column(labels.values()),
    ]
    nodes = Table(str(path), ["id", "label"], columns, unit="vertex")
    return GraphFile(edges, nodes, np.array(undirected, dtype=bool))
