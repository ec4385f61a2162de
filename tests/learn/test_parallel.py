import sys
import threading
from dataclasses import replace

import joblib
import pytest

import mimset as ms
from mimset._parallel import side_by_side

DATA = ms.simulate(ms.random_mag(9, 12), 500)
KNOWLEDGE = ms.Knowledge(tiers=[[name] for name in DATA])  # it turns marks, so a worker without it answers otherwise


def everything(n_jobs):
    graph = ms.ADMG.from_string("a -> b <-> c <- d")
    ranks = ms.repeat(lambda rng: ms.rank(ms.simulate(graph, 50, rng)).rank_of(graph), 6, n_jobs=n_jobs)
    return ranks, replace(ms.search(DATA, KNOWLEDGE, bootstrap=4, effort=0.3, n_jobs=n_jobs), seconds=0)


def test_processes_give_what_one_thread_gives():
    with joblib.parallel_config(backend="loky", n_jobs=2):
        spread = everything(None)
    assert spread == everything(1)


def test_plain_threads_give_the_same_while_joblib_is_not_loaded(monkeypatch):
    expected = everything(1)
    monkeypatch.delitem(sys.modules, "joblib")
    assert everything(None) == everything(3) == everything(1) == expected and "joblib" not in sys.modules


def test_a_dask_cluster_gives_what_one_thread_gives():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        with joblib.parallel_config(backend="dask"):
            spread = everything(None)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 6 + 4 + 4
    assert spread == everything(1)


def test_the_caller_takes_a_share_of_a_few_tasks_and_their_order_holds():
    both, runs = threading.Barrier(2, timeout=60), []

    def task(number):
        both.wait()  # so that neither thread can do it all
        runs.append(number)
        return number, threading.get_ident()

    numbers, threads = zip(*side_by_side(task, [(number,) for number in range(6)], 2))
    assert list(numbers) == sorted(runs) == list(range(6)) and threads.count(threading.get_ident()) == 3
