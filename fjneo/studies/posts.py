"""A made-up export of posts, with a made-up detector's list of bots."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from fjneo.arrays import Floats, Ints, Mask
from fjneo.io.output.export import write_table
from fjneo.options import Planted

_WEEKS = 4
_POSTS_EACH = 14
_POSTS_EACH_WITH_TAILS = 5
_ACTIVITY_TAIL = 0.9  # of a Pareto law; it leaves over half of the accounts with one or two posts
# The camps' mean opinions, their shares of the accounts, and the spread within each.
_THREE_CAMPS = ([0.25, 0.45, 0.75], [0.36, 0.3, 0.34], 0.07)
_TWO_CAMPS = ([0.27, 0.73], [0.58, 0.42], 0.13)
_STEADY_CAMPS = ([0.27, 0.73], [0.62, 0.38], 0.13)
_STEADY_HUBS = 0.01  # of the accounts, which are about equally popular
_HUBS = 4
_GATHERED = 0.12  # of a week's posts
_NEWCOMERS = 0.15  # as a share of the accounts
_WEEK = 7 * 86_400  # seconds
_FIRST_MONDAY = np.datetime64("2030-01-07T00:00:00")
_ACTS = {
    "retweeted_user": 0.55,
    "quoted_user": 0.05,
    "in_reply_to_user": 0.15,
    "entities.mentions": 0.1,
    "": 0.15,
}


class Export(NamedTuple):
    tweets: pd.DataFrame
    """In the layout of twarc-csv, with a score for each post as `stance`."""
    bots: pd.DataFrame
    opinions: pd.DataFrame
    """The truth, which a real export does not have."""


def write_export(
    folder: Path, size: int, seed: int, heavy_tails: bool = False, change: Planted | None = None
) -> None:
    export = made_up_export(size, np.random.default_rng(seed), heavy_tails, change)
    for name, table in export._asdict().items():
        write_table(table, folder / f"{name}.csv")


def made_up_export(
    size: int, random: np.random.Generator, heavy_tails: bool, change: Planted | None
) -> Export:
    if change is None:
        return export_of_posts(size, random, heavy_tails)
    return steady_weeks(size, random, change, heavy_tails=heavy_tails)


def steady_weeks(
    size: int,
    random: np.random.Generator,
    change: Planted,
    amount: float = 1.0,
    weeks: int = _WEEKS,
    heavy_tails: bool = False,
) -> Export:
    """Make weeks of two camps that differ only by chance, but for a change in the last.

    With "hubs", a share of that week's posts goes to a few accounts. With "newcomers", accounts of
    the smaller camp arrive. `amount` scales either.
    """
    camps, shares, spread = _STEADY_CAMPS
    opinions = np.clip(random.normal(random.choice(camps, size, p=shares), spread), 0, 1)
    appeal = random.permutation((np.arange(size) + _STEADY_HUBS * size) ** -0.8)
    arriving = round(_NEWCOMERS * amount * size) * (change == "newcomers")
    opinions = np.append(opinions, np.clip(random.normal(camps[1], spread, arriving), 0, 1))
    activity = (np.arange(size) + 10.0) ** (-1 / _ACTIVITY_TAIL) if heavy_tails else np.ones(size)
    activity = random.permutation(activity / activity.sum())
    further = size * (_POSTS_EACH_WITH_TAILS - 1)
    by_week = [
        np.append(np.arange(size), random.choice(size, further, p=activity)) for _ in range(weeks)
    ]
    by_week[-1] = np.append(
        by_week[-1], np.repeat(size + np.arange(arriving), _POSTS_EACH_WITH_TAILS)
    )
    authors, week = np.concatenate(by_week), np.repeat(np.arange(weeks), [*map(len, by_week)])
    seconds = week * _WEEK + random.integers(0, _WEEK, authors.size)
    heard = _heard(authors, opinions, appeal, random)
    if change == "hubs":
        gathered = (week == weeks - 1) & (random.random(authors.size) < _GATHERED * amount)
        heard[gathered] = random.choice(np.argsort(-appeal)[:_HUBS], int(gathered.sum()))
    return _export(authors, seconds, heard, opinions, np.zeros(opinions.size, bool), random)


def export_of_posts(size: int, random: np.random.Generator, heavy_tails: bool = False) -> Export:
    """Make two camps, a middle that listens to both, and bots that are heard more each week.

    With `heavy_tails` the export has the shape of a real one. Most accounts post once or twice
    and a few post thousands of times, and there is no middle.
    """
    is_bot = random.permutation(size) < max(size // 25, 1)
    camps, shares, spread = _TWO_CAMPS if heavy_tails else _THREE_CAMPS
    opinions = np.clip(random.normal(random.choice(camps, size, p=shares), spread), 0, 1)
    opinions[is_bot] = 1.0
    appeal = random.permutation((np.arange(size) + 3.0) ** -0.8)
    authors = np.append(np.arange(size), _further_authors(size, random, heavy_tails))
    seconds = random.integers(0, _WEEKS * _WEEK, authors.size)
    heard = _heard(authors, opinions, appeal, random)
    lured = random.random(authors.size) < (0.04 + 0.16 * seconds / seconds.max()) * (
        opinions[authors] > 0.35
    )
    heard[lured] = random.choice(np.flatnonzero(is_bot), int(lured.sum()))
    return _export(authors, seconds, heard, opinions, is_bot, random)


def _heard(authors: Ints, opinions: Floats, appeal: Floats, random: np.random.Generator) -> Ints:
    """Of a few accounts that are popular, one hears that whose opinion is nearest."""
    seen = random.choice(appeal.size, (authors.size, 3), p=appeal / appeal.sum())
    gaps = np.abs(opinions[seen] - opinions[authors, None]) + (seen == authors[:, None])
    return np.asarray(seen[np.arange(authors.size), gaps.argmin(axis=1)])


def _export(
    authors: Ints,
    seconds: Ints,
    heard: Ints,
    opinions: Floats,
    is_bot: Mask,
    random: np.random.Generator,
) -> Export:
    size = opinions.size
    ids = 1000 + np.arange(size)
    handles = np.array([f"synthetic_{n}" for n in range(size)])
    tweets = pd.DataFrame(
        {
            "id": 500_000 + np.arange(authors.size),
            "created_at": np.datetime_as_string(_FIRST_MONDAY + seconds, timezone="UTC"),
            "author_id": ids[authors],
            "author.username": handles[authors],
        }
    )
    acts = random.choice(list(_ACTS), authors.size, p=list(_ACTS.values()))
    for act in ("retweeted_user", "quoted_user", "in_reply_to_user"):
        tweets[f"{act}_id"] = np.where(acts == act, ids[heard].astype(str), "")
        tweets[f"{act}name"] = np.where(acts == act, handles[heard], "")
    mentions = np.array([json.dumps([f"@{handle}"]) for handle in handles])[heard]
    tweets["entities.mentions"] = np.where(
        np.isin(acts, ["entities.mentions", "in_reply_to_user"]), mentions, ""
    )
    tweets["text"] = "A synthetic post, which nobody wrote."
    tweets["stance"] = np.clip(random.normal(opinions[authors], 0.08), 0, 1).round(2)
    return Export(
        tweets.sort_values("created_at", kind="stable"),
        pd.DataFrame({"id": ids[is_bot], "name": handles[is_bot]}),
        pd.DataFrame({"id": ids, "opinion": opinions.round(2)}),
    )


def _further_authors(size: int, random: np.random.Generator, heavy_tails: bool) -> Ints:
    """Choose who writes each post beyond the one that every account has."""
    if not heavy_tails:
        return random.integers(0, size, size * (_POSTS_EACH - 1))
    activity = random.permutation((np.arange(size) + 10.0) ** (-1 / _ACTIVITY_TAIL))
    return random.choice(size, size * (_POSTS_EACH_WITH_TAILS - 1), p=activity / activity.sum())
