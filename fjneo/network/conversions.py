"""The methods by which a `Network` comes from, and goes to, files, frames and pictures.

The layers above do that work. They are imported on first use, and from this file alone.
"""

import html
from typing import TYPE_CHECKING, Unpack, cast

from fjneo.keywords import (
    FileSelectionKeywords,
    PathLike,
    Paths,
    ReadKeywords,
    TableKeywords,
    checks_keywords,
)
from fjneo.network.input_record import in_words
from fjneo.network.keys import Key

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

    from fjneo.network.network import Network


class Conversions:
    @staticmethod
    @checks_keywords
    def from_networkx(graph: "nx.Graph[Key]", **reading: Unpack[ReadKeywords]) -> "Network":
        """Make a network from any NetworkX graph. An edge from u to v means that u listens to v.

        Each node needs an attribute "opinion", from 0 to 1. The keywords name other attributes,
        as in `opinion="stance"`, and give defaults, as in `default_resistance=0.3`.
        """
        from fjneo.io.from_networkx import from_networkx

        return from_networkx(graph, **reading)

    @staticmethod
    @checks_keywords
    def from_pandas(
        edges: "pd.DataFrame", nodes: "pd.DataFrame | None" = None, **reading: Unpack[TableKeywords]
    ) -> "Network":
        """Make a network from a frame of edges and a frame of nodes.

        `edges` has the columns "source" and "target", and the source listens to the target. Or it
        is an export of posts. `nodes` has "id" and "opinion". The keywords name other columns, as
        in `opinion="stance"`, and give defaults, as in `default_resistance=0.3`.
        """
        from fjneo.io.frames import from_frames

        return from_frames(edges, nodes, **reading)

    @staticmethod
    @checks_keywords
    def from_files(
        edges: Paths, nodes: Paths | None = None, **options: Unpack[FileSelectionKeywords]
    ) -> "Network":
        """Read a network from tables of edges or posts, or graph files, and any tables of nodes.

        The format, the encoding and the separator are found from the content. The keywords state
        them, name columns, as in `opinion="stance"`, and say how to read the edges, as in
        `orientation="undirected"`.
        """
        from fjneo.io.load import load_network

        return load_network(edges, nodes, **options)

    def to_pandas(self) -> "tuple[pd.DataFrame, pd.DataFrame]":
        """Return a frame of edges and a frame of nodes, as `from_pandas` takes them."""
        from fjneo.io.output.export import edge_frame, node_frame

        return edge_frame(self._network), node_frame(self._network)

    def to_networkx(self) -> "nx.DiGraph[Key]":
        """Return a directed NetworkX graph, with the opinions and other values on its nodes."""
        from fjneo.io.output.rich_formats import as_networkx

        edges, nodes = self.to_pandas()
        return as_networkx(nodes, edges)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot how the innate opinions are distributed, on these Matplotlib axes or on new ones."""
        from fjneo.reporting.notebook import plot_network

        return plot_network(self._network, ax)

    def to_files(self, edges: PathLike, nodes: PathLike) -> None:
        """Write a table of edges and one of nodes: Parquet if a name ends so, and else CSV."""
        from fjneo.io.output.export import write_network

        write_network(self._network, edges, nodes)

    def _repr_html_(self) -> str:
        from fjneo.network.lookups import input_record

        network = self._network
        text = "<br>".join(map(html.escape, in_words(input_record(network), network.nodes)))
        size = f"{network.nodes:,} nodes and {network.edges:,} arcs"
        return f"<p><b>A network of {size}.</b><br>{text}</p>"

    @property
    def _network(self) -> "Network":
        return cast("Network", self)
