"""What the checks of a table look at: its distinct rows, and each column's sorted values."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mimset._data.dataset import Variable
from mimset._graphs.labels import Vertex
from mimset._types import Floats

Places = NDArray[np.intp]
TELLING_COLUMNS = 8  # after so many, the rows of most tables all differ, and the other columns need no look


def digests(columns: Iterable[Floats], rows: int) -> Iterator[NDArray[np.uint64]]:
    """A hash of each row, after each further column. All gaps are alike, and so are 0 and -0."""
    digest = np.zeros(rows, np.uint64)
    for values in columns:
        digest ^= np.where(np.isnan(values), np.inf, values + 0.0).view(np.uint64)
        digest ^= digest >> np.uint64(32)
        digest *= np.uint64(0x9E3779B97F4A7C15)  # any large odd number mixes the bits
        digest ^= digest >> np.uint64(29)
        yield digest


def distinct_rows(variables: Sequence[Variable], weights: Floats) -> tuple[Places, Floats]:
    """Where each distinct row first stands, and its cases. So weights and repeated rows lead to the same decisions."""
    digest = np.zeros(len(weights), np.uint64)
    for i, digest in enumerate(digests((variable.values for variable in variables), len(weights))):
        if i == TELLING_COLUMNS and len(np.unique(digest)) == len(digest):
            return np.arange(len(weights)), weights
    _, first, inverse = np.unique(digest, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.bincount(inverse, weights)[order].astype(float)


@dataclass(eq=False)
class Profile:
    """A variable on the table's distinct rows."""

    variable: Variable
    values: Floats
    weights: Floats

    @property
    def name(self) -> Vertex:
        return self.variable.name

    @property
    def is_number(self) -> bool:
        return self.variable.kind == "number"

    @cached_property
    def present(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.values)

    @cached_property
    def rows(self) -> int:
        return int(np.count_nonzero(self.present))

    @cached_property
    def cases(self) -> float:
        return float(self.weights[self.present].sum())

    @cached_property
    def order(self) -> Places:
        """The rows that have a value, from the least value up."""
        if self.rows == len(self.values):
            return np.argsort(self.values)
        rows = np.flatnonzero(self.present)
        return rows[np.argsort(self.values[rows])]

    @cached_property
    def starts(self) -> Places:
        """The place in `order` at which each distinct value begins."""
        rising = self.values[self.order]
        return np.flatnonzero(np.concatenate([[True], rising[1:] != rising[:-1]])[: len(rising)])

    @cached_property
    def distinct(self) -> Floats:
        return self.values[self.order[self.starts]]

    @property
    def counts(self) -> Floats:
        """The cases of each distinct value."""
        return np.add.reduceat(self.weights[self.order], self.starts)

    @cached_property
    def codes(self) -> Places:
        """Each row's place in `distinct`; -1 for a gap."""
        codes = np.full(len(self.values), -1, np.intp)
        codes[self.order] = np.repeat(np.arange(len(self.starts)), np.diff(self.starts, append=self.rows))
        return codes

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and bool((self.distinct == np.round(self.distinct)).all())

    @cached_property
    def is_numbering(self) -> bool:
        """Whole numbers that lie close together, as codes, years and ratings do, or by which the rows are listed."""
        if not self.is_whole:
            return False
        steps = np.diff(self.distinct)
        return bool(np.median(steps) <= 2 * steps.min() or (np.diff(self.values[self.present]) >= 0).all())
