"""What the report and the experiments share for their pictures. Needs the `report` extra."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from fjneo.arrays import Floats, Sparse
from fjneo.errors import InputError
from fjneo.io.output.replacing import replacing
from fjneo.keywords import PathLike

try:
    import jinja2  # noqa: F401
    from matplotlib import rc_context
    from matplotlib.axes import Axes as Axes
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.figure import Figure
except ImportError:
    raise InputError(
        'Plots and reports need an extra. In the checkout, run: pip install ".[report]"'
    ) from None

# From Okabe and Ito's palette, which the colour-blind can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
YELLOW = "#F0E442"
GREY = "#BBBBBB"
OPINIONS = LinearSegmentedColormap.from_list("opinions", [ORANGE, "#FFFFFF", BLUE])
_MOST_FOR_STRESS_LAYOUT = 400


def new_figure(width: float, height: float, columns: int = 1) -> tuple[Figure, list[list[Axes]]]:
    figure = Figure((width, height), layout="constrained")
    panels = figure.subplots(1, columns, squeeze=False)
    for axes in panels[0]:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels.tolist()


def legend_above(axes: Axes, columns: int = 3) -> None:
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, frameon=False, fontsize=9
    )


def plain_text(text: str, most: int) -> str:
    shortened = text if len(text) <= most else text[: most - 1] + "…"
    return "".join(each if each.isprintable() else "?" for each in shortened)


def as_image(plot: Callable[[Axes], None], width: float = 4.8, height: float = 3.3) -> str:
    """Return an SVG as a data address. Inside an <img>, it can run no script."""
    figure, ((axes,),) = new_figure(width, height)
    buffer = io.BytesIO()
    plot(axes)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "fjneo"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the reader's browser supplies the fonts
        figure.savefig(
            buffer,
            format="svg",
            bbox_inches="tight",
            metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]),
        )
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def save_figure(figure: Figure, path: PathLike, **settings: Any) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, **settings)


def place_nodes(adjacency: Sparse) -> Floats:
    """Place the nodes in the unit square, ignoring direction and weights."""
    import networkx as nx

    links = ((adjacency + adjacency.T) > 0).astype(np.float64)
    graph = nx.from_scipy_sparse_array(links)
    size = adjacency.shape[0]
    if size > _MOST_FOR_STRESS_LAYOUT:
        placed = nx.spring_layout(graph, seed=0, iterations=60)
    else:
        distance = csgraph.shortest_path(links, unweighted=True)
        distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() * 0.7 + 1
        table = {node: dict(enumerate(row)) for node, row in enumerate(distance)}
        placed = (
            nx.kamada_kawai_layout(graph, dist=table) if size > 2 else nx.circular_layout(graph)
        )
    points = np.array([placed[node] for node in range(size)], dtype=np.float64)
    return np.asarray((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9))


def plot_edges(axes: Axes, adjacency: Sparse, points: Floats) -> None:
    sources, targets = adjacency.nonzero()
    segments = list(np.stack([points[sources], points[targets]], axis=1))
    axes.add_collection(LineCollection(segments, colors="#CCCCCC", linewidths=0.5, zorder=0))
    axes.set_axis_off()
