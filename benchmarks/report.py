"""The time of a default report."""

from .common import Options, header, row
from .release import side_by_side


def run(options: Options) -> None:
    header("Graph", "Seconds", "Baseline's seconds")
    for reference, network in options.real_graphs():
        row(reference.name, *(seconds for seconds, _ in side_by_side(options, "report", network)))
