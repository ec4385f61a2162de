"""Which rows of a long table are kept. That depends on their places alone, and not on how the table is parted."""

from typing import NamedTuple

import numpy as np

from mimset._data.thin import GOLDEN, sample_size
from mimset._types import Flags, Indices

RUNS = 8  # of consecutive rows, for the check of dependent rows: enough to cover the table, and each still long
SHARE_IN_RUNS = 0.25  # of the sample's size


class Sampling(NamedTuple):
    rows: int
    size: int
    run: int  # the length of each

    @classmethod
    def of(cls, rows: int, columns: int, share: float = 1.0) -> "Sampling":
        """For a table of which only this share of the rows will be of use."""
        size = sample_size(columns) / share
        return cls(rows, min(rows, int(size)), min(rows // RUNS, int(size * SHARE_IN_RUNS / RUNS)))

    def is_sampled(self, places: Indices) -> Flags:
        """Of rising places. It takes one row of each stretch, as `thinned` does."""
        if self.size >= self.rows or not len(places):
            return np.ones(len(places), bool)
        stride = self.rows / self.size
        steps = np.arange(max(int(places[0] / stride) - 1, 0), min(int(places[-1] / stride) + 2, self.size))
        chosen = ((steps + steps * GOLDEN % 1) * stride).astype(np.intp)
        rows = np.minimum(places.searchsorted(chosen), len(places) - 1)
        flags = np.zeros(len(places), bool)
        flags[rows[places[rows] == chosen]] = True
        return flags

    def is_in_run(self, places: Indices) -> Flags:
        """Of rising places."""
        flags = np.zeros(len(places), bool)
        for number in range(RUNS):
            start = number * (self.rows - self.run) // (RUNS - 1)
            flags[slice(*places.searchsorted([start, start + self.run]))] = True
        return flags
