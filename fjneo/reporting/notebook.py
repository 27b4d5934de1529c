"""`plot()` for networks and results."""

from collections.abc import Callable

from matplotlib.axes import Axes

from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result
from fjneo.keywords import PathLike
from fjneo.network import Network, assumptions_of
from fjneo.reporting import charts, shift_plot
from fjneo.reporting.plotting import BLUE, new_figure, save_figure
from fjneo.reporting.summaries import summary_of


def plot_network(network: Network, axes: Axes | None) -> Axes:
    axes = axes or _new_axes(3.5)
    known = assumptions_of(network).known if assumptions_of(network).partial else slice(None)
    axes.hist(network.opinions[known], bins=40, range=(0, 1), color=BLUE)
    axes.set(xlabel="innate opinion", ylabel="nodes")
    return axes


def plot_result(result: Result, axes: Axes | None) -> Axes:
    if isinstance(result, InterventionResult) and result.stooges:
        rows = shift_plot.rows_of(result)
        shift_plot.plot(axes := axes or _new_axes(shift_plot.height_for(rows)), result, rows)
    elif declared := summary_of(result).charts:
        charts.declared(axes := axes or _new_axes(3.8), declared[0])
    else:
        charts.opinions(axes := axes or _new_axes(3.8), result)
    return axes


def save_plot(plot: Callable[[Axes], object], path: PathLike) -> None:
    figure, ((axes,),) = new_figure(7.5, 5)
    plot(axes)
    save_figure(figure, path, dpi=150, bbox_inches="tight")


def _new_axes(height: float) -> Axes:
    from matplotlib import pyplot  # whose figures a notebook shows

    axes = pyplot.subplots(figsize=(7.5, height), layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    return axes
