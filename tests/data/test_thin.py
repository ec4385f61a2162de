"""A long table's stand-in."""

import numpy as np
import pytest

from mimset._data.dataset import Dataset, Variable
from mimset._data.thin import MOST_ROWS, thinned

ROWS = 4 * MOST_ROWS


def table(*columns, weights=None):
    variables = tuple(Variable(i, values.astype(float), "number") for i, values in enumerate(columns))
    return Dataset(variables, np.ones(ROWS) if weights is None else weights)


def test_few_distinct_rows_are_kept_with_all_their_cases():
    places = np.arange(ROWS)
    sample = thinned(table(places % 2, np.where(places % 4 == 3, np.nan, 0), weights=places % 2 + 1.0))
    np.testing.assert_array_equal([v.values for v in sample.variables], [[0, 1, 1], [0, 0, np.nan]])
    assert sample.weights.tolist() == [ROWS / 2] * 3


def test_a_sample_follows_the_cases_whatever_the_order_and_period_of_the_rows():
    places = np.arange(ROWS)
    for weights, mean_place in (None, ROWS / 2), (np.where(places < ROWS / 2, 1.0, 3.0), 5 * ROWS / 8):
        sample = thinned(table(places, places % 4, weights=weights))
        means = [np.average(variable.values, weights=sample.weights) for variable in sample.variables]
        assert means == pytest.approx([mean_place, 1.5], rel=0.01) and sample.cases == MOST_ROWS
