"""Reading an export of posts, beside `pandas.read_csv` on the same file."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import fjneo
from fjneo.studies.posts import export_of_posts

from .common import Options, header, in_own_process, row, timed
from .release import measured

_POSTS_EACH = 14


def _write(path: Path, posts: int) -> None:
    """With ids as long as real ones, and texts of 150 characters that all differ."""
    tweets = export_of_posts(posts // _POSTS_EACH, np.random.default_rng(0)).tweets
    tweets["id"] += 10**18
    tweets["text"] = (
        (tweets["id"].astype(str) + ", " + tweets["text"] + " ").str.repeat(3).str[:150]
    )
    tweets.to_csv(path, index=False)


def _read(reader: str, path: Path, small: Path) -> tuple[float, float]:
    """The seconds, and the memory in GB that was held beforehand."""

    def read(file: Path) -> object:
        if reader == "pandas":
            return pd.read_csv(file)
        return fjneo.Network.from_files(file, opinion="stance")

    read(small)
    held = psutil.Process().memory_info().rss / 1e9
    return min(timed(lambda: read(path) is None)[0] for _ in range(3)), held


def run(options: Options) -> None:
    header(
        "Posts", "File, MB", "pandas, s", "fjneo, s", "Ratio", "pandas, GB", "fjneo, GB", "Ratio"
    )
    with tempfile.TemporaryDirectory() as folder:
        _write(small := Path(folder, "small.csv"), 1000)
        for posts in (options.size // 10, options.size):
            _write(path := Path(folder, "posts.csv"), posts)
            seconds, memory = [], []
            for reader in ("pandas", "fjneo"):
                (taken, held), peak = in_own_process(_read, reader, path, small)
                seconds.append(taken)
                memory.append(peak - held)
            ratios = seconds[1] / seconds[0], memory[1] / memory[0]
            row(f"{posts:,}", path.stat().st_size / 1e6, *seconds, ratios[0], *memory, ratios[1])
        if options.baseline:
            header("Posts", "Seconds", "Baseline", "Ratio")
            pythons = Path(sys.executable), options.baseline
            ours, theirs = (measured(each, "read_posts", str(path))[0] for each in pythons)
            row(f"{options.size:,}", ours, theirs, ours / theirs)
