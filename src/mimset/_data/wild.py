"""Values so far out that one of them changes its column's variance, and which a sample must therefore not miss."""

import numpy as np

from mimset._data.dataset import Dataset
from mimset._types import Flags, Floats, Indices

WILD_SHARE = 2e-4  # of a column's variance; one row with less moves a correlation by under 0.0001
BEYOND_SAMPLE = 2.0  # times the sample's furthest value; nearer than this, the sample already shows such a tail


def are_wild(values: Floats, sampled: Floats, cases: float) -> Flags:
    """Which of these values a table of so many cases would feel, though its sample shows nothing like them."""
    with np.errstate(all="ignore"):
        centre = sampled.mean()
        far = max(BEYOND_SAMPLE * np.abs(sampled - centre).max(), np.sqrt(WILD_SHARE * cases) * sampled.std())
        return np.abs(values - centre) > far


def with_wild_rows(dataset: Dataset, rows: Indices, counts: Indices) -> tuple[Indices, Floats]:
    """A sample's rising rows and their counts, with a row for each column's least and greatest value if it is wild.

    Those two are enough: a row counts for far more in the sample than in the table, so it speaks for its like.
    """
    wild, cases = set[int](), float(dataset.weights.sum())
    for variable in dataset.variables:
        values, sampled = variable.values, variable.values[rows]
        if variable.kind == "number" and len(sampled := sampled[~np.isnan(sampled)]):
            for end in (np.fmin.reduce(values), np.fmax.reduce(values)):
                if are_wild(np.array([end]), sampled, cases / dataset.weights[row := (values == end).argmax()])[0]:
                    wild.add(int(row))
    added = np.array(sorted(wild), np.intp)
    at = np.searchsorted(rows, added)
    return np.insert(rows, at, added), np.insert(counts, at, 1).astype(float)
