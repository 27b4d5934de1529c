import json

import numpy as np
import pytest

import fjneo
import reference
from fjneo.analyses.shared import votes_lost
from fjneo.reporting.summaries.attacks import role_of
from support import refusals, run, run_json, seeds, write


@pytest.mark.parametrize("seed", seeds(80))
def test_the_roles_move_every_opinion_as_far_as_brute_force_can(seed):
    case = reference.random_case(seed)
    chosen = np.flatnonzero(~case.protected)[::-2]
    result = fjneo.whatif(case.network, chosen.tolist(), **case.asked)
    x = case.check(result)
    furthest = np.max(
        [case.sign * y for _, own, y in case.outcomes() if not np.delete(own, chosen).any()], axis=0
    )
    np.testing.assert_allclose(case.sign * x, furthest, atol=1e-8)
    assert result.flipped == (case.votes(x) >= case.needed)


@pytest.mark.parametrize("seed", seeds(60))
def test_a_flip_replays_and_accounts_for_its_votes(seed):
    case, _ = reference.flippable(reference.random_case, seed, 6)
    flip = fjneo.flip(case.network, effort="low", **case.asked)
    replay = fjneo.whatif(case.network, flip.stooges, **case.asked)
    assert replay.flipped
    x, before = case.check(replay), case.settle(case.opinions, case.resistances)
    now, then = (case.voters & (case.sign * (y - flip.threshold) > 1e-9) for y in (x, before))
    gained = now.astype(int) - then
    assert flip.votes_from_stooges == gained[flip.stooge].sum()
    assert flip.votes_from_others == gained[~flip.stooge].sum()
    assert replay.swayed == np.flatnonzero(gained * ~flip.stooge).tolist()
    for node in range(6):
        kept = np.arange(6) != node
        without = case.settle(
            np.where(kept, flip.opinion_after, case.opinions),
            np.where(kept, flip.resistance_after, case.resistances),
        )
        assert flip.votes_lost[node] == case.votes(x) - case.votes(without)


def test_estimated_votes_lost_are_labelled_and_never_too_many(monkeypatch):
    network = fjneo.generate("ba", 400, degree=4)
    flip = fjneo.flip(network, effort="low")
    exact, exact_table = flip.votes_lost, flip._repr_html_()
    monkeypatch.setattr(votes_lost, "_MOST_WORK", 0)
    rough = fjneo.whatif(network, flip)
    assert "(estimate)" in rough._repr_html_()
    assert "(estimate)" not in exact_table
    assert (rough.votes_lost <= exact).all()
    assert np.corrcoef(rough.votes_lost[flip.stooge], exact[flip.stooge])[0, 1] > 0.7


@pytest.mark.parametrize("saved", ["flip.csv", "flip.parquet", "flip.json", "ids.txt"])
def test_what_a_flip_saved_is_replayed(files, tmp_path, saved):
    path = tmp_path / saved
    table = path if saved == "flip.parquet" else path.with_suffix(".csv")
    flip = run_json("flip", *files, "--method", "greedy", "--output", table)
    if saved == "flip.json":
        path.write_text(json.dumps(flip))
    elif saved == "ids.txt":
        path.write_text("".join(f"{each['id']}\n" for each in flip["stooges"]))
    assert run_json("whatif", *files, "--stooges", path)["flipped"]


@refusals(
    ("table", "message"),
    [
        ("id\nnobody\n", "nobody"),
        ("id\n3\n3\n", "named twice"),
        ("id,resistance\n3,7\n", "line 2 has the resistance"),
        ("id\n", "at least one"),
    ],
)
def test_bad_lists_of_stooges(files, tmp_path, table, message):
    path = write(tmp_path, "stooges.csv", table)
    assert message in run("whatif", *files, "--stooges", path, code=2).stderr


def test_a_protected_account_is_refused():
    with pytest.raises(fjneo.InputError, match="is protected"):
        fjneo.whatif(fjneo.generate("star").replace(protected={2}), [1, 2])


@pytest.mark.parametrize(
    ("values", "role"),
    [
        ({"opinion": 0.6}, "takes the opinion 0.6"),
        ({"resistance": 0.25}, "resists less (0.5 to 0.25)"),
        ({"opinion": 0.6, "resistance": 1}, "pushes the opinion 0.6"),
        (
            {"opinion": 0.6, "resistance": 0.75},
            "takes the opinion 0.6 and resists more (0.5 to 0.75)",
        ),
    ],
)
def test_a_role_names_every_value_that_changed(values, role):
    network = fjneo.Network([[0, 1], [1, 0]], [0.1, 0.3])
    assert role_of(fjneo.whatif(network, [{"id": 0, **values}]), 0) == role


@pytest.mark.parametrize(
    ("direction", "status"), [("up", "impossible"), ("down", "already_flipped")]
)
def test_with_no_stooge_no_vote_is_new(direction, status):
    flip = fjneo.flip(fjneo.Network([[0, 1], [1, 0]], [0.1, 0.2]), direction=direction)
    assert (flip.status, flip.votes_from_stooges, flip.votes_from_others) == (status, 0, 0)


def test_where_nobody_listens_to_a_listener_the_estimate_of_votes_lost_is_exact(monkeypatch):
    links = np.zeros((12, 12))
    links[2:9, 0] = links[9:, 1] = 1  # seven listen to one hub, and three to another
    network = fjneo.Network(links, [0.0, 0.0] + [0.3] * 10)
    monkeypatch.setattr(votes_lost, "_MOST_WORK", 0)
    result = fjneo.whatif(network, [0, 1], intervention="both", direction="up")
    assert result.votes_lost_is_estimate
    assert result.votes_lost[:2].tolist() == [8, 4]
