"""A long table's stand-in, on which a model can be chosen and checked."""

from dataclasses import replace

import numpy as np

from mimset._data.dataset import Dataset
from mimset._data.profile import digests, distinct_rows
from mimset._data.wild import with_wild_rows
from mimset._types import Floats, Indices

# A sample fits in 16 MB where it can. These rows give a correlation to within 0.014 and 0.006, as a standard error.
MOST_CELLS, LEAST_ROWS, MOST_ROWS = 2**21, 5000, 30_000
GOLDEN = (5**0.5 - 1) / 2  # no number has multiples that spread more evenly between whole ones


def _on_rows(dataset: Dataset, rows: Indices, weights: Floats) -> Dataset:
    variables = tuple(replace(variable, values=variable.values[rows]) for variable in dataset.variables)
    return replace(dataset, variables=variables, weights=weights, identifiers=())


def sample_size(columns: int) -> int:
    return min(max(MOST_CELLS // columns, LEAST_ROWS), MOST_ROWS)


def thinned(dataset: Dataset) -> Dataset:
    """The table itself if it is short. Otherwise its distinct rows if they are few, or else an even sample of cases."""
    most = sample_size(len(dataset.variables))
    if len(dataset.weights) <= most:
        return dataset
    head = [variable.values[: 2 * most] for variable in dataset.variables]
    *_, digest = digests(head, len(head[0]))
    if len(np.unique(digest)) <= most:  # a cheap look at the first rows rules most tables out
        first, weights = distinct_rows(dataset.variables, dataset.weights)
        if len(first) <= most:
            return _on_rows(dataset, first, weights)
    # An irrational offset in each stretch, so that no period of the table can match the stride.
    steps = np.arange(most)
    cases = (steps + steps * GOLDEN % 1) * (dataset.cases / most)
    rows, counts = np.unique(np.searchsorted(np.cumsum(dataset.weights), cases, side="right"), return_counts=True)
    return _on_rows(dataset, *with_wild_rows(dataset, rows, counts))
