import math
import re
import time

import pytest

import mimset as ms
from mimset._learn.progress import JobProgress, step_times


def test_one_bar_rises_through_all_the_steps(capsys):
    ms.search(ms.simulate(ms.random_mag(8, 9), 300), progress=True, bootstrap=2)
    shown = re.findall(r"([a-z ]+): +(\d+)%", capsys.readouterr().err)
    shares = [int(share) for _, share in shown]
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] == 100
    assert {step for step, _ in shown} == set(step_times(8, 1, 1, True, True, 24, 2))
    assert all(int(share) < 90 for step, share in shown if step in ("first look", "hidden causes", "checks"))


def test_a_step_that_is_skipped_leaves_its_part_to_the_rest():
    shares = []
    progress = JobProgress({"a": 1, "b": 6, "c": 1, "d": 2}, lambda share, _: shares.append(share), math.inf)
    for report in [("a", 0.5), ("a", 3), ("c", 0), ("c", 1), ("d", 0.5), ("d", 1)]:
        progress(*report)
    assert shares == pytest.approx([0.05, 0.1, 0.1, 0.4, 0.7, 1])


def test_the_bar_keeps_up_with_a_time_limit(monkeypatch):
    shares, now = [], [100.0]
    monkeypatch.setattr(time, "time", lambda: now[0])
    progress = JobProgress({"a": 1}, lambda share, _: shares.append(share), 110.0)
    for now[0] in (101.0, 108.0, 111.0):
        progress("a", 0.3)
    assert shares == pytest.approx([0.3, 0.8, 1])
