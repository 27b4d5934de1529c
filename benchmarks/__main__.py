import importlib
import os
import platform
from pathlib import Path
from typing import Any

import click
import psutil

from .common import Options

SECTIONS = (
    "speed",
    "equilibrium",
    "start",
    "scale",
    "huge",
    "search",
    "takeover",
    "paper",
    "defence",
    "estimate",
    "ranges",
    "sides",
    "scores",
    "weeks",
    "watch",
    "laboratory",
    "people",
    "impact",
    "commands",
    "page",
    "tilings",
    "posts",
    "database",
)


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(SECTIONS))
@click.option("--data", type=click.Path(exists=True, path_type=Path), envvar="FJNEO_TEST_DATA")
@click.option("--graph", "graphs", multiple=True, help="Only these graphs of --data.")
@click.option("--effort", default="normal", type=click.Choice(["low", "normal", "high"]))
@click.option("--size", default=1_000_000, help="Nodes of the large graphs.")
@click.option(
    "--baseline",
    type=click.Path(exists=True, path_type=Path),
    help="The Python of an environment with the version of fjneo to compare with.",
)
def main(sections: tuple[str, ...], **options: Any) -> None:
    """Print each section, or all, as Markdown. Rows on real graphs need --data."""
    memory = psutil.virtual_memory().total / 2**30
    print(f"{platform.platform()}, {os.cpu_count()} cores, {memory:.0f} GiB")
    for section in sections or SECTIONS:
        print(f"\n## {section}\n", flush=True)
        importlib.import_module(f"benchmarks.{section}").run(Options(**options))


if __name__ == "__main__":
    main()
