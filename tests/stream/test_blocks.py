"""What is kept of one block, against slow versions written from the definitions."""

from collections import Counter

import numpy as np
import pytest

from mimset._families.encodings import Encoding
from mimset._families.rows import reduced
from mimset._families.sums import Fit, group_count, grouped
from mimset._stream import _witnesses
from mimset._stream.parts import Block
from mimset._stream.sampling import RUNS, Sampling
from mimset._stream.scratch import Scratch
from mimset._stream.summing import MOST_NARROW, RawSums, feature_sums

ITSELF = Encoding("linear", np.array([0.0, 1.0]), np.array([[0.0, 1.0]]))


def slow_witnesses(values, each, first, few):
    present = [row for row, value in enumerate(values) if value == value]
    levels = {values[row] for row in present}
    kinds = [lambda v: v != v, lambda v: np.isfinite(v) and v != round(v)]
    for level in levels if len(levels) <= few else (min(levels), max(levels)):
        kinds.append(lambda v, level=level: v == level)
    return {*present[:first], *(row for kind in kinds for row in [r for r, v in enumerate(values) if kind(v)][:each])}


@pytest.mark.parametrize("levels", [1, 2, 7, 8, 1000])
@pytest.mark.parametrize("odd", [[], [np.nan], [0.5, -0.0], [np.inf, -np.inf, 1e300]])
def test_the_witnesses_of_numbers(levels, odd):
    rng = np.random.default_rng(levels)
    values = rng.integers(0, levels, 300).astype(float)
    for value in odd:
        values[rng.integers(0, 300, 6)] = value
    infinite = _witnesses.mark(values, marks := np.zeros(300, np.uint8), 3, 10, 7)
    assert set(np.flatnonzero(marks).tolist()) == slow_witnesses(values.tolist(), 3, 10, 7)
    assert infinite == np.isinf(values).sum()


@pytest.mark.parametrize("width", [2, 7, 8, 30, MOST_NARROW + 1])
def test_raw_sums_add_up_over_blocks_and_lose_no_digits(width):
    rng, scratch = np.random.default_rng(width), Scratch()
    table, places = rng.normal(size=(width, 500)), np.arange(500)
    table[0] += 1e9
    table[-1, 400] = np.nan
    first, second = (RawSums.of(Block(list(table[:, rows]), rows, None), scratch) for rows in np.split(places, [203]))
    both = first.plus(second)
    assert both.is_complete.tolist() == [True] * (width - 1) + [False]
    design = np.vstack([np.ones(500), table - both.origin[:, None]])[:-1]
    order, groups = grouped(places, group_count(width))
    expected = [design[:, order[groups == g]] @ design[:, order[groups == g]].T for g in range(group_count(width))]
    np.testing.assert_allclose(both.groups[:, :-1, :-1], expected, atol=1e-10)
    np.testing.assert_allclose(both.totals()[:-1], table[:-1].sum(axis=1), atol=1e-10)


@pytest.mark.parametrize("share_of_gaps", [0, 0.1, 0.8])
@pytest.mark.parametrize("most_weight", [1, 4])
def test_the_kernels_take_the_same_step_of_em_as_a_table_in_memory(share_of_gaps, most_weight):
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(9, 9))
    table = np.where(rng.random((9, 700)) < share_of_gaps, np.nan, mixing @ rng.normal(size=(9, 700)))
    weights, fit = rng.integers(1, most_weight + 1, 700).astype(float), Fit(rng.normal(size=9), mixing @ mixing.T)
    given = [ITSELF] * 9, list(table), weights, np.arange(700) + 5000, fit, 1e4
    for ours, theirs in zip(feature_sums(*given, Scratch()).parts(), reduced(*given).parts(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-8)


def test_the_sample_has_one_row_of_each_stretch_however_the_table_is_parted():
    sampling, places = Sampling(rows=10_000, size=100, run=30), np.arange(10_000)
    assert Counter(places[sampling.is_sampled(places)] // 100) == Counter(range(100))
    in_runs = places[sampling.is_in_run(places)]
    assert (len(in_runs), in_runs[0], in_runs[-1], (np.diff(in_runs) > 1).sum()) == (30 * RUNS, 0, 9999, RUNS - 1)
    for flags in (sampling.is_sampled, sampling.is_in_run):
        assert (np.concatenate([*map(flags, np.array_split(places[::3], 77))]) == flags(places)[::3]).all()
