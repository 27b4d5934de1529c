import os
import time

import distributed
import psutil
import pytest

import fjneo
from fjneo.executor import run_tasks


def numbers(result):
    return result.costs, result.chosen.tolist(), result.stooges_still_flip


def local_cluster(workers):
    boards = dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", **boards
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as local:
        yield local


@pytest.mark.slow
def test_results_are_the_same_here_in_processes_and_on_a_cluster_that_loses_a_worker(cluster):
    network, keywords = fjneo.generate("ba", 150), {"samples": 12, "seed": 5}
    expected = numbers(fjneo.robustness(network, **keywords))
    assert numbers(fjneo.robustness(network, jobs=2, **keywords)) == expected
    victim = psutil.Process(cluster.workers[0].pid)

    def kill_midway(stage, done, total):
        if (stage, done) == ("Attacking", 3) and victim.is_running():
            victim.kill()

    on_cluster = fjneo.robustness(
        network, scheduler=cluster.scheduler_address, progress=kill_midway, **keywords
    )
    assert numbers(on_cluster) == expected
    assert not victim.is_running()


@pytest.mark.slow
def test_a_worker_receives_the_graph_once(cluster):
    def mark(shared, task):
        time.sleep(0.02)
        return os.getpid(), shared.setdefault("first task", task)

    tasks = run_tasks(mark, {}, range(20), scheduler=cluster.scheduler_address)
    copies = {value for _, value in tasks}
    assert len(copies) == len({pid for pid, _ in copies})


@pytest.mark.slow
@pytest.mark.parametrize(("on_cluster", "each_gets"), [(True, "6"), (False, "3")])
def test_workers_heed_the_thread_count(cluster, monkeypatch, on_cluster, each_gets):
    monkeypatch.setenv("FJNEO_THREADS", "6")
    where = {"scheduler": cluster.scheduler_address} if on_cluster else {"jobs": 2}
    tasks = run_tasks(os.getenv, "FJNEO_THREADS", ["unset"] * 2, **where)
    assert {value for _, value in tasks} == {each_gets}


@pytest.mark.slow
def test_a_scheduler_with_no_workers_is_reported():
    with local_cluster(0) as idle, pytest.raises(fjneo.FJWarning, match="has no workers"):
        list(run_tasks(max, 1, [2], scheduler=idle.scheduler_address))


@pytest.mark.slow
def test_a_lost_scheduler_is_named():
    with local_cluster(1) as doomed, pytest.raises(fjneo.FJError, match="scheduler was lost"):
        tasks = run_tasks(
            lambda _, wait: time.sleep(wait), None, [0, 3], 1, doomed.scheduler_address
        )
        for _ in tasks:
            doomed.sync(doomed.scheduler.close)
