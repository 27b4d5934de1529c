"""Random posts, written in each exporter's layout, against a count made one post at a time."""

import gzip
import json
import pickle
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest
from xopen import zstd

import fjneo
from fjneo import Network
from support import arcs_of, refusals, run, seeds, write

START, TEXT = 1709251200, 'zq_secret, "quoted"\nand a second line'


def random_posts(seed, count=120):
    random, posts = np.random.default_rng(seed), []
    for number in range(count):
        post = {"id": 10**18 + number, "by": int(random.integers(12)), "at": START + 3600 * number}
        for act, chance in (("retweet", 0.3), ("quote", 0.2), ("reply", 0.3)):
            post[act] = int(random.integers(12)) if random.random() < chance else None
        post["mentions"] = random.integers(12, size=random.integers(3)).tolist()
        post["mentions"] += [each for each in (post["reply"], post["retweet"]) if each is not None]
        posts.append(post | {"score": round(random.random(), 2) if number % 5 else None})
    return posts


def expected(posts):
    links, scores = Counter(), defaultdict(list)
    for post in posts:
        heard = [post["quote"], post["reply"], *set(post["mentions"]) - {post["reply"]}]
        for other in heard if post["retweet"] is None else [post["retweet"]]:
            links[post["by"], other] += other not in (None, post["by"])
        scores[post["by"]] += [] if post["score"] is None else [post["score"]]
    arcs = (f"User{a}>User{b}*{n}".removesuffix("*1") for (a, b), n in links.items() if n)
    return " ".join(sorted(arcs)), {f"User{who}": np.mean(own) for who, own in scores.items()}


def handle(who):
    return "" if who is None else f"User{who}"


def key(who):
    return "" if who is None else str(10**17 + who)


def twarc(post):
    row = {
        "id": str(post["id"]),
        "author_id": key(post["by"]),
        "author.username": handle(post["by"]),
    }
    for act, name in (("retweet", "retweeted"), ("quote", "quoted"), ("reply", "in_reply_to")):
        row |= {f"{name}_user_id": key(post[act]), f"{name}_username": handle(post[act])}
    row["entities.mentions"] = [f"@{handle(each).upper()}" for each in post["mentions"]]
    return row | {"created_at": f"{np.datetime64(post['at'], 's')}.000Z", "source": "Web App"}


def twitwi(post):
    row = {
        "id": str(post["id"]),
        "user_id": key(post["by"]),
        "user_screen_name": handle(post["by"]),
    }
    for act, name in (("retweet", "retweeted"), ("quote", "quoted")):
        row |= {f"{name}_user_id": key(post[act]), f"{name}_user": handle(post[act])}
    row |= {"to_userid": key(post["reply"]), "to_username": handle(post["reply"])}
    row["mentioned_names"] = "|".join(handle(each).lower() for each in post["mentions"])
    return row | {
        "mentioned_ids": "|".join(map(key, post["mentions"])),
        "timestamp_utc": post["at"],
    }


def four_cat(post):
    row = {"id": str(post["id"]), "author_id": key(post["by"]), "author": handle(post["by"])}
    for act, name in (("retweet", "retweeted"), ("quote", "quoted"), ("reply", "replied")):
        row[f"{name}_user"] = handle(post[act])
    row["timestamp"] = str(np.datetime64(post["at"], "s")).replace("T", " ")
    return row | {"mentions": ",".join(map(handle, post["mentions"]))}


def frame_of(posts, layout):
    return pd.DataFrame([layout(post) | {"text": TEXT, "stance": post["score"]} for post in posts])


def as_csv(frame, **options):
    lists = {name: frame[name].map(json.dumps) for name in frame if name == "entities.mentions"}
    return frame.assign(**lists).to_csv(index=False, **options)


FORMS = {
    "csv": as_csv,
    "csv.gz": lambda frame: gzip.compress(as_csv(frame).encode()),
    "utf-16 with a title": lambda frame: ("Posts\n\n" + as_csv(frame, sep=";")).encode("utf-16"),
    "parquet": lambda frame: frame.to_parquet(),
    "jsonl": lambda frame: frame.to_json(orient="records", lines=True),
    "jsonl.zst": lambda frame: zstd.compress(frame.to_json(orient="records", lines=True).encode()),
}


def assert_is(network, posts):
    arcs, opinions = expected(posts)
    nodes = network.to_pandas()[1]
    assert arcs_of(network) == arcs
    assert dict(zip(nodes["name"], nodes["opinion"], strict=True)) == pytest.approx(opinions)
    assert nodes["id"].tolist() == [key(who) for who in range(12)]
    assert b"zq_secret" not in pickle.dumps(network)


@pytest.mark.parametrize("layout", [twarc, twitwi, four_cat])
@pytest.mark.parametrize("seed", seeds(4))
def test_every_layout_in_every_form(tmp_path, layout, seed):
    posts = random_posts(seed)
    frame = frame_of(posts, layout)
    assert_is(Network.from_pandas(frame, opinion="stance"), posts)
    for writer in FORMS.values():
        assert_is(
            Network.from_files(write(tmp_path, "posts", writer(frame)), opinion="stance"), posts
        )


def test_overlapping_exports_of_two_layouts(tmp_path):
    posts = random_posts(0)
    unscored = [post | {"score": None} for post in posts[40:80]]
    parts = frame_of(posts[:40] + unscored, twarc), frame_of(posts[40:], twitwi)
    files = [write(tmp_path, f"{n}.csv", as_csv(part)) for n, part in enumerate(parts)]
    network = Network.from_files(files, opinion="stance")
    assert_is(network, posts)
    assert fjneo.equilibrium(network).input["posts"]["repeated"] == 40


def test_a_window_equals_an_export_of_only_those_posts():
    posts = random_posts(1, 400)
    window = dict(since=START + 3600 * 100, until="2024-03-13T13:00:00+01:00")
    assert_is(
        Network.from_pandas(frame_of(posts, twarc), opinion="stance", **window), posts[100:300]
    )


def test_an_account_that_changes_its_handle_stays_one():
    posts = frame_of(random_posts(2), twarc)
    renamed = posts.copy()
    renamed.loc[renamed.index[renamed["author_id"] == key(3)][0], "author.username"] = "OldName"
    networks = [Network.from_pandas(each, opinion="stance") for each in (posts, renamed)]
    assert arcs_of(networks[0]) == arcs_of(networks[1])


def test_scores_on_another_scale_and_accounts_with_none():
    frame = frame_of(random_posts(3), twarc)
    frame["word"] = np.where(
        frame["author_id"] == key(0), None, np.where(frame.index % 2, "pro", "con")
    )
    scale = dict(opinion="word", opinion_map={"pro": 1, "con": -1}, opinion_range=(-1, 1))
    with pytest.raises(fjneo.InputError, match="no scored post"):
        Network.from_pandas(frame, **scale)
    network = Network.from_pandas(frame, partial=True, **scale)
    assert network.opinions[1] == pytest.approx(
        np.mean(frame["word"][frame["author_id"] == key(1)] == "pro")
    )
    with pytest.warns(fjneo.FJWarning, match="above chance"):
        assert fjneo.estimate(network).known == 11


@refusals(
    ("name", "change", "message"),
    [
        ("csv", lambda text: text.replace("2024-03-", "noon "), "row 2 has the time 'noon"),
        ("jsonl", lambda text: text + "{cut short" * 1, "line 121 is not a JSON object"),
    ],
)
def test_bad_posts(tmp_path, name, change, message):
    path = write(tmp_path, "posts", change(FORMS[name](frame_of(random_posts(0), twarc))))
    window = ("--since", "2024-03-02")
    refusal = run("equilibrium", "--edges", path, "--opinion", "stance", *window, code=2).stderr
    assert message in refusal and str(path) in refusal and "zq_secret" not in refusal
