"""A Dask cluster of worker processes on this machine."""

import asyncio
import os

import numpy as np
import pandas as pd
import pytest

import mimset as ms

distributed = pytest.importorskip("distributed")
dd = pytest.importorskip("dask.dataframe")
QUICK = {"claims": False, "hidden_causes": False, "bootstrap": 4, "n_jobs": 1}
PARTS, ROWS = 6, 2000


def partition_maker(log, fatal_visit=None):
    """A partition records who makes it. One of them may end its worker, just once."""

    def make(number):
        with open(log, "a+") as file:
            print(number, os.getpid(), file=file, flush=True)
            file.seek(0)
            visits = sum(line.startswith("3 ") for line in file)
        if number == 3 and visits == fatal_visit:
            os._exit(1)
        a, d, hidden, b, c = np.random.default_rng(number).normal(size=(5, ROWS))
        b = np.where(np.arange(ROWS) % 10 == 0, np.nan, a + hidden + b)
        return pd.DataFrame({"a": a, "b": b, "c": d + hidden + c, "d": d})

    return make


def frame_of(make):
    return dd.from_map(make, range(PARTS), meta=dict.fromkeys("abcd", float))


def test_a_cluster_gives_the_answer_of_one_process_though_a_worker_dies(tmp_path):
    alone = ms.search(frame_of(partition_maker(tmp_path / "alone")), **QUICK)
    assert str(alone.pag) == "a o-> b; b <-> c; d o-> c" and alone.n == PARTS * ROWS
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        distributed.Client(cluster),
    ):
        result = ms.search(frame_of(partition_maker(tmp_path / "log", fatal_visit=3)), **QUICK)
    visits = [line.split() for line in (tmp_path / "log").read_text().splitlines()]
    assert len(visits) > len((tmp_path / "alone").read_text().splitlines())  # the lost work was done again
    assert str(os.getpid()) not in {process for _, process in visits}
    assert (result.pag, result.n, result.notes, result.bootstrap) == (alone.pag, alone.n, alone.notes, alone.bootstrap)
    assert result.score == pytest.approx(alone.score, rel=1e-12)


def test_a_slow_transfer_loses_nothing(tmp_path, monkeypatch):
    fetch = distributed.Client._gather_remote

    async def slowly(*args):
        await asyncio.sleep(0.2)
        return await fetch(*args)

    monkeypatch.setattr(distributed.Client, "_gather_remote", slowly)
    frame = frame_of(partition_maker(tmp_path / "log")).partitions[:2]
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None, local_directory=tmp_path):
        result = ms.search(frame, claims=False, hidden_causes=False, time_limit=60)
    assert result.n == 2 * ROWS and not result.cut_short
