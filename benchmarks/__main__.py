import importlib
import os
import platform
from pathlib import Path

import click
import psutil

from fjneo.options import Effort

from .common import Options

SECTIONS = ("speed", "scale", "search", "paper", "defence", "estimate", "questions", "database")


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--data", type=click.Path(exists=True, path_type=Path), envvar="FJNEO_TEST_DATA")
@click.option("--graph", "graphs", multiple=True, help="Only these graphs of --data.")
@click.option("--effort", default="normal", type=click.Choice(["low", "normal", "high"]))
@click.option("--size", default=1_000_000, help="Nodes of the large graphs.")
def main(
    sections: tuple[str, ...], data: Path | None, graphs: tuple[str, ...], effort: Effort, size: int
) -> None:
    """Print each section, or all, as Markdown. Rows on real graphs need --data."""
    memory = psutil.virtual_memory().total / 2**30
    print(f"{platform.platform()}, {os.cpu_count()} cores, {memory:.0f} GiB")
    for section in sections or SECTIONS:
        print(f"\n## {section}\n", flush=True)
        importlib.import_module(f"benchmarks.{section}").run(Options(data, graphs, effort, size))


if __name__ == "__main__":
    main()
