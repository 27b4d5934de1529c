"""Writes a graph in each format and dialect, with other people's code wherever there is some."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import networkx as nx
import numpy as np
import scipy.io
from scipy import sparse


def random_graph(seed):
    """Its nodes are 0 to n − 1, and each has an edge."""
    random = np.random.default_rng(seed)
    size = int(random.integers(4, 14))
    graph = nx.gnp_random_graph(size, random.uniform(0.1, 0.6), seed, directed=bool(seed % 2))
    graph.add_edges_from((node, (node + 1) % size) for node in range(size))
    if seed % 3:
        for _, _, data in graph.edges(data=True):
            data["weight"] = float(random.choice([0.25, 1.5, 2, 7, 1200.5]))
    return graph


def frame(graph):
    return nx.to_pandas_edgelist(graph.to_directed())


def matrix(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float)


def labelled(graph):
    return nx.to_pandas_adjacency(graph)


def in_bytes(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def csv(graph, **dialect):
    return frame(graph).to_csv(**{"index": False} | dialect).encode()


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return in_bytes(write)


def tarred(members, mode):
    def write(file):
        with tarfile.open(fileobj=file, mode=mode) as archive:
            for name, data in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))

    return in_bytes(write)


def konect(graph):
    return b"% asym posweighted\n" + csv(graph, sep=" ", header=False)


def r_table(graph):
    table = frame(graph).rename(columns={"source": "from", "target": "to"})
    table.index = (table.index + 1).astype(str)
    return table.to_csv(sep=" ", index_label=False, quoting=2).encode()


def nodexl(graph):
    names = {"source": "Vertex 1", "target": "Vertex 2", "weight": "Edge Weight"}
    table = frame(graph).rename(columns=names)
    return in_bytes(lambda file: table.to_excel(file, sheet_name="Edges", index=False, startrow=1))


def by_networkx(write):
    return lambda graph: in_bytes(lambda file: write(graph.to_directed(), file))


def pajek(graph):
    return by_networkx(nx.write_pajek)(nx.relabel_nodes(graph, str))


WRITERS = {
    "csv": csv,
    "csv with an index": lambda g: csv(g, index=True),
    "tabs, no header": lambda g: csv(g, sep="\t", header=False),
    "decimal commas": lambda g: csv(g, sep=";", decimal=","),
    "utf-16": lambda g: csv(g).decode().encode("utf-16"),
    "columns backwards": lambda g: frame(g).iloc[:, ::-1].to_csv(index=False).encode(),
    "r": r_table,
    "konect": konect,
    "gzip": lambda g: gzip.compress(csv(g)),
    "bz2": lambda g: bz2.compress(csv(g)),
    "xz": lambda g: lzma.compress(csv(g)),
    "zip": lambda g: zipped({"README.txt": b"hello", "data/graph.csv": csv(g)}),
    "tar": lambda g: tarred({"g/meta.g": b"x", "g/ent.g": b"y", "g/out.g": konect(g)}, "w"),
    "tar.bz2": lambda g: tarred({"g/out.g": konect(g)}, "w:bz2"),
    "parquet": lambda g: frame(g).to_parquet(),
    "xlsx": lambda g: in_bytes(lambda file: frame(g).to_excel(file, index=False)),
    "nodexl": nodexl,
    "gml": by_networkx(nx.write_gml),
    "gexf": by_networkx(nx.write_gexf),
    "graphml": by_networkx(nx.write_graphml),
    "pajek": pajek,
    "edge list": by_networkx(nx.write_edgelist),
    "adjacency list": by_networkx(nx.write_adjlist),
    "node-link": lambda g: json.dumps(nx.node_link_data(g, edges="edges")).encode(),
    "node-link, older": lambda g: json.dumps(nx.node_link_data(g, edges="links")).encode(),
    "json records": lambda g: frame(g).to_json(orient="records").encode(),
    "mtx": lambda g: in_bytes(lambda file: scipy.io.mmwrite(file, matrix(g))),
    "npz": lambda g: in_bytes(lambda file: sparse.save_npz(file, matrix(g))),
    "dense npz": lambda g: in_bytes(lambda file: np.savez(file, matrix(g).toarray(), x=[1, 2])),
    "npy": lambda g: in_bytes(lambda file: np.save(file, matrix(g).toarray())),
    "mat": lambda g: in_bytes(lambda f: scipy.io.savemat(f, {"A": matrix(g)}, do_compression=True)),
    "matrix": lambda g: labelled(g).to_csv(index=False, header=False).encode(),
    "matrix by numpy": lambda g: in_bytes(lambda file: np.savetxt(file, matrix(g).toarray())),
    "matrix, labelled": lambda g: labelled(g).iloc[::-1].to_csv().encode(),
    "matrix, headed": lambda g: labelled(g).to_csv(index=False).encode(),
    "matrix in xlsx": lambda g: in_bytes(labelled(g).to_excel),
}
