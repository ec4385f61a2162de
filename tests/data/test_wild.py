import numpy as np

from mimset._data.dataset import Dataset, Variable
from mimset._data.thin import thinned


def test_a_long_tables_sample_gains_its_wild_values_and_no_others():
    values = np.random.default_rng(0).normal(size=100_000)
    values[::7] = np.nan

    def sampled():
        return thinned(Dataset((Variable("a", values, "number"),), np.ones(len(values))))

    before = sampled().variables[0].values
    unseen = np.flatnonzero(~np.isin(values, before) & ~np.isnan(values))[[10, 20_000]]
    values[unseen] = -300, 6
    after = sampled()
    assert len(after.weights) == after.cases == len(before) + 1
    assert -300 in after.variables[0].values and 6 not in after.variables[0].values
