"""The plots of each experiment."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import sparse

from fjneo.network import Network, graph_of
from fjneo.reporting.plotting import (
    BLUE,
    OPINIONS,
    ORANGE,
    new_figure,
    place_nodes,
    plot_edges,
    save_figure,
)
from fjneo.reporting.wording import number as in_words
from fjneo.studies.hierarchy_plot import levels_of, plot_hierarchy

_COLOURS = {
    "huber": "#0072B2",
    "sigmoid": "#56B4E9",
    "greedy": "#D55E00",
    "random": "#999999",
    "degree": "#E69F00",
    "centrality": "#CC79A7",
    "auto": "#009E73",
    "tree": "#000000",
    "exact": "#F0E442",
}
_OWN_COLOURS = ("#332288", "#882255", "#117733", "#661100")
_MARKERS = "osD^v<>ph"
_MOST_PICTURED = 1500


def _colour(method: str, frame: pd.DataFrame) -> str:
    own = [name for name in frame["method"].unique() if name not in _COLOURS]
    return _COLOURS.get(method) or _OWN_COLOURS[own.index(method) % len(_OWN_COLOURS)]


def plot(name: str, frame: pd.DataFrame, networks: dict[str, Network], folder: Path) -> None:
    def save(figure: Figure, *parts: object) -> None:
        stem = "-".join([name, *(re.sub(r"\W+", "-", str(part)) for part in parts)])
        save_figure(figure, folder / f"{stem}.png", dpi=110)

    if "norm" in frame:
        frame = frame.assign(
            series=frame["method"] + np.where(frame["norm"] == "l1", " (ℓ1 × 2)", "")
        )
        frame = frame.reindex(
            columns=list(dict.fromkeys([*frame.columns, "share", "seconds_at_budget"]))
        )
    if name == "statistics":
        save(_statistics(frame))
    elif name == "flip":
        for opinions, part in frame.groupby("opinions", sort=False):
            title = f"Stooges to flip, {opinions!s} opinions\n"
            title += "mean and s.d. over the runs that flipped; × where none did"
            save(
                _bars(part.assign(share=100 * part["share"]), "share", "% of the nodes", title),
                opinions,
            )
    elif name == "runtime":
        save(
            _bars(
                frame,
                "seconds_at_budget",
                "seconds",
                "Running time at each method's flipping budget (× no flip)",
                log=True,
            )
        )
    else:
        for graph in frame["graph"].unique():
            part = frame[frame["graph"] == graph]
            save(
                _pictures(graph, part, networks[graph])
                if name == "pictures"
                else _PER_GRAPH[name](graph, part),
                graph,
            )


def _statistics(frame: pd.DataFrame) -> Figure:
    figure, ((axes,),) = new_figure(7, 1.5 + 0.3 * len(frame))
    rows = np.arange(len(frame))
    axes.scatter(frame["median"], rows, color=BLUE, label="median")
    axes.scatter(frame["mean"], rows, color=ORANGE, marker="s", s=16, label="mean")
    axes.axvline(0.5, color="grey", linestyle=":", label="threshold")
    axes.set_yticks(rows, [f"{row.graph} (n = {row.nodes:,})" for row in frame.itertuples()])
    axes.set(xlabel="equilibrium opinion", xlim=(0, 1), title="Before any intervention")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _bars(frame: pd.DataFrame, value: str, unit: str, title: str, log: bool = False) -> Figure:
    graphs = frame["graph"].unique()
    groups = frame.groupby("series", sort=False)
    figure, ((axes,),) = new_figure(max(9, 1.3 * len(graphs)), 4.5)
    width = 0.85 / len(groups)
    for number, (series, part) in enumerate(groups):
        spread = part.groupby("graph")[value].agg(["mean", "std"]).reindex(graphs).astype(float)
        places = np.arange(len(graphs)) + (number + 0.5) * width - 0.425
        axes.bar(
            places,
            spread["mean"],
            width,
            yerr=spread["std"].fillna(0),
            label=series,
            edgecolor="white",
            color=_colour(part["method"].iloc[0], frame),
            hatch="///" if "ℓ1" in str(series) else None,
        )
        for place in places[spread["mean"].isna().to_numpy()]:
            axes.text(place, 0.01, "×", ha="center", transform=axes.get_xaxis_transform())
    axes.set_xticks(range(len(graphs)), graphs, rotation=20)
    axes.set(ylabel=unit, title=title, xlim=(-0.5, len(graphs) - 0.5))
    if log and frame[value].notna().any():
        axes.set_yscale("log")
    else:
        axes.set_ylim(bottom=0)
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def _lines(axes: Axes, frame: pd.DataFrame, across: str, up: str) -> None:
    """Plot each later line thinner and dashed, with a hollow mark, so that none hides another."""
    groups = frame.groupby("series", sort=False)
    for number, (series, part) in enumerate(groups):
        means = part.groupby(across)[up].mean()
        later = len(groups) - 1 - number
        axes.plot(
            means.index,
            means,
            marker=_MARKERS[number % len(_MARKERS)],
            markersize=4 + 1.2 * later,
            markerfacecolor="none",
            linewidth=1.2 + 0.3 * later,
            linestyle=(number, (2 + later, 2)) if number else "-",
            color=_colour(part["method"].iloc[0], frame),
            label=series,
        )


def against_budget(
    axes: Axes, shifts: pd.DataFrame, flips: pd.DataFrame | None = None, threshold: float = 0.5
) -> None:
    """Plot the paper's figure: a line for each method, and a star at the cost of its flip."""
    names = shifts["method"]
    if flips is not None:
        flipped = flips[flips["status"] == "flipped"]
        for method, cost in zip(flipped["method"], flipped["cost"], strict=True):
            axes.plot(cost, threshold, "*", color=_colour(method, shifts), markersize=13, zorder=3)
            names = names.replace(method, f"{method}: ★ flips at {in_words(cost)}")
    _lines(axes, shifts.assign(series=shifts.get("series", names)), "budget", "median_after")
    axes.axhline(threshold, color="grey", linestyle=":", label="threshold")
    axes.set(xlabel="budget", ylabel="median opinion")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _budget(graph: str, frame: pd.DataFrame) -> Figure:
    figure, ((axes,),) = new_figure(8, 4.5)
    against_budget(axes, frame.assign(budget=frame["budget_stooges"]))
    axes.set(xlabel="budget (stooges)", title=f"Median against budget: {graph}")
    return figure


def _scaling(graph: str, frame: pd.DataFrame) -> Figure:
    figure, ((axes,),) = new_figure(8, 4.5)
    _lines(axes, frame, "nodes", "seconds")
    axes.set(xscale="log", yscale="log", xlabel="nodes", ylabel="seconds")
    axes.set_title(f"Running time at a budget of a tenth of the nodes: {graph}")
    figure.legend(loc="outside right center")
    return figure


def _huber_c(graph: str, frame: pd.DataFrame) -> Figure:
    figure, ((axes,),) = new_figure(7, 4.2)
    _lines(axes, frame[~frame["by_heuristic"]], "c", "median_after")
    by_heuristic = frame[frame["by_heuristic"]]
    axes.scatter(
        by_heuristic["c"],
        by_heuristic["median_after"],
        marker="*",
        s=160,
        color=ORANGE,
        zorder=3,
        label="c by the heuristic",
    )
    axes.set(xscale="log", xlabel="Huber constant c", ylabel="median opinion")
    axes.set_title(f"Projected Huber, {frame['budget_stooges'].iloc[0]:g} stooges: {graph}")
    axes.legend()
    return figure


def _phi(graph: str, frame: pd.DataFrame) -> Figure:
    figure, (panels,) = new_figure(11, 3.6, columns=3)
    labels = {
        "median_after": "median opinion",
        "seconds": "seconds",
        "evaluations": "gains evaluated",
    }
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        _lines(axes, frame, "phi", column)
        axes.set(xlabel="laziness φ", ylabel=label)
    panels[2].set_yscale("log")
    figure.suptitle(f"Lazy greedy, {frame['budget_stooges'].iloc[0]:g} stooges: {graph}")
    return figure


def _jaccard(graph: str, frame: pd.DataFrame) -> Figure:
    figure, ((axes,),) = new_figure(6.5, 5.2)
    table = frame.pivot_table("jaccard", "method", "other", sort=False)
    figure.colorbar(axes.imshow(table, vmin=0, vmax=1, cmap="Blues"), label="Jaccard similarity")
    for (row, column), value in np.ndenumerate(table.to_numpy()):
        axes.text(
            column,
            row,
            f"{value:.2f}",
            ha="center",
            va="center",
            color="white" if value > 0.6 else "black",
        )
    axes.set_xticks(range(len(table)), table.columns, rotation=30)
    axes.set_yticks(range(len(table)), table.index)
    axes.set_title(f"Sets of {frame['budget_stooges'].iloc[0]:g} stooges: {graph}")
    return figure


def _trees(graph: str, frame: pd.DataFrame) -> Figure:
    figure, ((left, right),) = new_figure(10, 4, columns=2)
    frame = frame.assign(flipped=100.0 * frame["cost"].notna(), cost=frame["cost"].astype(float))
    _lines(
        left,
        frame[frame.groupby(["nodes", "run"])["flipped"].transform("min") > 0],
        "nodes",
        "cost",
    )
    _lines(right, frame, "nodes", "flipped")
    left.set(xlabel="nodes", ylabel="stooges", title="Mean cost where every method flips")
    right.set(xlabel="nodes", ylabel="% of the runs", ylim=(-3, 103), title="Flips found")
    right.legend()
    figure.suptitle(f"The tree program against the heuristics: {graph}")
    return figure


def _pictures(graph: str, frame: pd.DataFrame, network: Network) -> Figure:
    runs = dict(list(frame[frame["run"] == 0].groupby("method", sort=False)))
    adjacency = graph_of(network).adjacency()
    shown = np.sort(np.argsort(-graph_of(network).out_degree, kind="stable")[:_MOST_PICTURED])
    adjacency = sparse.csr_array(adjacency[shown][:, shown])
    levels = levels_of(graph_of(network)) if shown.size == network.nodes else None
    points = place_nodes(adjacency) if levels is None else levels
    figure, (panels,) = new_figure(4.2 * (len(runs) + 1) + 0.8, 4.8, columns=len(runs) + 1)
    views = [("before", next(iter(runs.values())), "equilibrium")]
    views += [
        (f"{m!s}: {p['status'].iloc[0].replace('_', ' ')}, {p['stooge'].sum()} stooges", p, "after")
        for m, p in runs.items()
    ]
    for axes, (title, part, column) in zip(panels, views, strict=True):
        nodes = part.iloc[shown]
        size = float(np.clip(5000 / shown.size, 6, 200))
        reach = max(float((frame[["equilibrium", "after"]] - 0.5).abs().max().max()), 1e-3)
        if levels is None:
            plot_edges(axes, adjacency, points)
        else:
            size /= 2
            plot_hierarchy(axes, graph_of(network), points, size)
        dots = axes.scatter(
            points[:, 0],
            points[:, 1],
            c=nodes[column],
            s=size,
            cmap=OPINIONS,
            vmin=0.5 - reach,
            vmax=0.5 + reach,
            edgecolors="grey",
            linewidths=0.4,
        )
        for marker, resistance in (("s", 1), ("D", 0)):
            marked = (nodes["stooge"] & (nodes["resistance_after"] == resistance)).to_numpy() & (
                column == "after"
            )
            axes.scatter(
                points[marked, 0],
                points[marked, 1],
                marker=marker,
                s=1.8 * size,
                facecolors="none",
                edgecolors="black",
            )
        axes.set_title(title)
    figure.colorbar(dots, ax=panels, label="opinion", shrink=0.7)
    excerpt = f", the {shown.size:,} nodes of highest degree" if shown.size < network.nodes else ""
    arrows = "" if levels is None else "; an arrow points to whom a node listens to"
    figure.suptitle(f"{graph}{excerpt} (□ resistance set to 1, ◇ set to 0{arrows})")
    return figure


_PER_GRAPH: dict[str, Callable[[str, pd.DataFrame], Figure]] = {
    "budget": _budget,
    "scaling": _scaling,
    "huber-c": _huber_c,
    "phi": _phi,
    "jaccard": _jaccard,
    "trees": _trees,
}
