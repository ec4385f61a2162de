import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mimset as ms
from mimset._learn import diagnostics
from mimset._learn.diagnostics import diagnosis

WALKS = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 7)).cumsum(axis=0), columns=list("abcdefg"))


def saved(result, folder):
    ms.write_result(result, folder / "result.json")
    return ms.read_result(folder / "result.json")


@pytest.mark.parametrize(
    "passed_on",
    [lambda r, _: r, lambda r, _: pickle.loads(pickle.dumps(r)), lambda r, _: copy.copy(r), saved,
     lambda r, _: dataclasses.replace(r, seconds=0.0)],
)  # fmt: skip
def test_a_scores_checks_run_once_when_they_are_read(passed_on, monkeypatch, tmp_path):
    expected, calls = ms.search(ms.BICMF(WALKS), time_limit=1e6).notes, []
    monkeypatch.setattr(diagnostics, "diagnose", lambda *args: calls.append(1) or diagnosis.diagnose(*args))
    result = ms.search(ms.BICMF(WALKS))
    assert not calls
    assert passed_on(result, tmp_path).notes == expected == result.notes and len(calls) == 1
    assert "dependent-rows" in [note.kind for note in expected]


def test_a_later_change_to_the_table_does_not_reach_the_checks():
    rows = WALKS.to_numpy().copy()
    result = ms.search(ms.BICMF(rows))
    np.random.default_rng(0).shuffle(rows)
    assert "dependent-rows" in [note.kind for note in result.notes]


def test_the_checks_use_one_blas_thread_and_put_the_setting_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    during, gather = [], diagnosis.gather
    monkeypatch.setattr(diagnosis, "gather", lambda *args: during.append(threads()) or gather(*args))
    with threadpool_limits(2):
        if threads() != {2}:
            pytest.skip("this BLAS has no threads to set")
        assert ms.search(ms.BICMF(WALKS)).notes and 1 in during[0] and threads() == {2}


@pytest.mark.parametrize("size", [5, 9])
def test_the_marks_shares_are_the_same_whenever_they_are_worked_out(size):
    score = ms.BICMF(ms.simulate(ms.random_mag(size, size + 1, seed=1), 200))
    late, at_once = ms.search(score, n_jobs=2), ms.search(score, n_jobs=1, time_limit=1e6)
    assert not isinstance(vars(late)["confidence"], ms.MarkFrequencies)
    assert vars(at_once)["confidence"] == late.confidence
    shares = [late.confidence.adjacency(a, b) for a, _, b in late.pag.edges]
    assert np.mean(shares) > 0.7
    assert ((late.confidence.to_array() > 0.1) & (late.confidence.to_array() < 0.9)).any()
