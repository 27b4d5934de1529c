"""What a report does to be quick, and what it shows and keeps while one waits."""

import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo import progress as progress_module
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.attack import attack_on
from fjneo.analyses.study.scenario import Scenario
from fjneo.analyses.study.simulations import Simulations
from fjneo.analyses.study.study import Study
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.threads import work_counter
from fjneo.problem.effort import LARGE_FOR_SIMULATIONS, ONE_ROUND, without_bound
from support import as_sides, community, run

pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")


@pytest.mark.slow
def test_the_short_search_of_a_large_simulation_is_about_as_cheap_as_a_whole_round():
    network = as_sides(fjneo.generate("posts", LARGE_FOR_SIMULATIONS, heavy_tails=True, seed=3))
    study, ratios = Study(network, Ask.of("report", {"effort": "low"})), []
    whole_round = without_bound(ONE_ROUND)
    for quick in study.attacks(study.scenarios(4, resistance=0.65)):
        slow = attack_on(study.status_quo(quick.scenario), quick.scenario, study.ask, whole_round)
        ratios.append(quick.cost / slow.cost)
    assert np.mean(ratios) < 1.05


def test_a_seed_gives_the_same_figures_on_any_number_of_cores(monkeypatch):
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("FJNEO_THREADS", threads)
        found.append(fjneo.report(as_sides(community(1, 120)), samples=4).verdict)
    assert found[0] == found[1]


def test_the_whole_audit_is_one_stage_that_only_moves_forwards():
    calls = []
    fjneo.report(as_sides(community(1, 120)), samples=3, progress=lambda *call: calls.append(call))
    assert [*dict.fromkeys(stage for stage, *_ in calls)] == ["Auditing", "Plotting the report"]
    done = [done for stage, done, _ in calls if stage == "Auditing"]
    assert done == sorted(done)
    assert 0.9 < done[-1] <= 1


@pytest.mark.parametrize(("moment", "is_cut_short"), [(0.2, True), (0.6, False)])
def test_ctrl_c_writes_the_page_from_the_simulations_so_far(tmp_path, moment, is_cut_short):
    def press_ctrl_c(stage, done, total):
        if stage == "Auditing" and done > moment:
            raise KeyboardInterrupt

    network, output = as_sides(community(1, 120)), tmp_path / "audit.html"
    page = fjneo.report(network, samples=12, output=output, progress=press_ctrl_c)
    assert "report_interrupted" in [each["code"] for each in page.to_dict()["warnings"]]
    count = page.to_dict()["simulations"]
    assert (3 <= count < 12) if is_cut_short else count == 12
    assert f" {count} simulations" in output.read_text(encoding="utf-8")
    assert page.headline["estimate"] == fjneo.report(network, samples=count).headline["estimate"]
    assert page.by_resistance is None


def test_the_time_left_goes_by_the_pace_of_the_stage(monkeypatch):
    clock, said = progress_module.Clock(), []
    for now, stage, done in [(0, "A", 0), (10, "A", 1), (80, "A: news", 8), (81, "B", 5)]:
        monkeypatch.setattr(progress_module.time, "monotonic", lambda now=now: now)
        said.append(clock.time_left(stage, done, 10))
    assert said == ["", "about 2 minutes left", "about 20 seconds left", ""]


def test_an_export_with_heavy_tails(tmp_path):
    run("generate", "posts", "--size", 2000, "--heavy-tails", "--output", tmp_path)
    posts = pd.read_csv(tmp_path / "tweets.csv")["author_id"].value_counts()
    assert (posts.size, posts.sum()) == (2000, 10_000)
    assert posts.median() <= 2
    assert posts.max() > 100


@pytest.mark.slow
def test_a_large_simulation_on_one_thread_settles_alike_in_fewer_passes(monkeypatch):
    network = as_sides(fjneo.generate("posts", 60_000, heavy_tails=True, seed=1))
    copies = Simulations(network, Ask.of("report", {}))

    def settled_and_work():
        before = work_counter.entries
        return copies.status_quo(
            Scenario(simulation=0)
        ).settled.opinions, work_counter.entries - before

    alone, work_alone = settled_and_work()
    monkeypatch.setattr(Graph, "keep_on_one_thread", lambda graph: None)
    shared, work_shared = settled_and_work()
    assert alone == pytest.approx(shared, abs=1e-10)
    assert work_alone < 0.7 * work_shared


def test_the_few_simulations_behind_a_bar_have_the_median_of_all():
    study = Study(as_sides(community(1, 120)), Ask.of("report", {}))
    (bar,) = study.outcomes([{"resistance": 0.8}])
    plain = study.outcome.costs
    chosen = [plain[each.scenario.simulation] for each in bar.attacks]
    assert len(chosen) == 9 and np.median(chosen) == study.outcome.amount
    assert min(chosen) <= np.quantile(plain, 0.2) < np.quantile(plain, 0.8) <= max(chosen)
