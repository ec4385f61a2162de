"""A table under its encodings: the correlations that it gives, and those of its resamples."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from mimset._families.encodings import Encoding, expansions
from mimset._families.moments import BATCH_CELLS, as_correlation, least_eigenvalue, moments, regular, uncut
from mimset._families.sums import LOST, MOST_GROUPS, Fit, Sums, converged, group_count, grouped, summed
from mimset._parallel import Control
from mimset._types import Floats, Indices

LEAST_EIGENVALUE = 1e-6  # the closed form's products of minors stay within floating point
LEAST_DISCRETE_EIGENVALUE = 1e-3  # a level that another determines would seem to hold endless information
WIDE_RIDGE = 2.0  # imagined rows of noise, where the rows alone leave the matrix singular
MOST_REDRAWN_ROWS = 2000  # of a table whose rows are resampled one by one; a longer one's are resampled in groups
UNCUT_FLOOR = 0.25  # undoing the cuts may lower the least eigenvalue to this share of itself
MOST_REDRAWN_CELLS = 8 * BATCH_CELLS  # a wide table has room for few groups, so up to here its rows are redrawn too
LEAST_BATCH_ROWS = 1024  # with fewer, adding up a wide table's sums would cost more than making them


def encoded(encodings: Sequence[Encoding], columns: Sequence[Floats], rows: slice | Indices = slice(None)) -> Floats:
    return np.vstack([encoding(column[rows]) for encoding, column in zip(encodings, columns)])


def reduced(
    encodings: Sequence[Encoding], columns: Sequence[Floats], weights: Floats, places: Indices, fit: Fit, cases: float
) -> Sums:
    """The sums of rows that stand at these places of a table of so many cases, in batches."""
    step, parts = max(LEAST_BATCH_ROWS, BATCH_CELLS // 4 // len(fit.mean)), list[Sums]()
    for start in range(0, max(len(weights), 1), step):
        order, groups = grouped(places[start : start + step], group_count(len(fit.mean)))
        part = summed(encoded(encodings, columns, start + order), weights[start + order], fit, cases, groups)
        parts = [sum(parts, part)]
    return parts[0]


@dataclass(frozen=True, eq=False)
class Rows:
    """Where the table was never held, `columns` and `weights` are a sample of it, and the rest is of all its rows."""

    encodings: Sequence[Encoding]
    columns: Sequence[Floats]
    weights: Floats
    fit: Fit
    whole: Sums | None = None

    @classmethod
    def fitted(
        cls, encodings: Sequence[Encoding], columns: Sequence[Floats], weights: Floats, control: Control
    ) -> Self:
        if any(np.isnan(column).any() for column in columns):
            features = encoded(encodings, columns)
            covariance, filled = moments(features, weights, control)
            return cls(encodings, columns, weights, Fit(np.nanmean(features - filled, axis=1), covariance))
        width = sum(encoding.width for encoding in encodings)
        start, total = Fit(np.zeros(width), np.eye(width)), None
        step = max(LEAST_BATCH_ROWS, BATCH_CELLS // width)
        for first in range(0, len(weights), step):
            rows = slice(first, first + step)
            part = summed(encoded(encodings, columns, rows), weights[rows], start, weights.sum())
            total = part if total is None else total + part
        assert total is not None
        return cls(encodings, columns, weights, total.fit())

    @property
    def cases(self) -> float:
        return float(self.weights.sum()) if self.whole is None else self.whole.cases

    def correlation(self, covariance: Floats) -> tuple[Floats, Floats]:
        """The features' correlations, made regular, and the logs of their standard deviations."""
        covariance = covariance + np.diag(np.maximum(1e-12 - np.diag(covariance), 0))
        correlation, cases = as_correlation(covariance), self.cases
        discrete = any(encoding.is_discrete for encoding in self.encodings)
        floor = LEAST_DISCRETE_EIGENVALUE if discrete else LEAST_EIGENVALUE
        if any(encoding.hermite is not None for encoding in self.encodings):
            floor = max(floor, UNCUT_FLOOR * least_eigenvalue(correlation))
            correlation = uncut(correlation, expansions(self.encodings))
        if cases <= len(correlation):
            correlation = (cases * correlation + WIDE_RIDGE * np.eye(len(correlation))) / (cases + WIDE_RIDGE)
        scales = [encoding.log_sd for encoding in self.encodings for _ in range(encoding.width)]
        return regular((correlation + correlation.T) / 2, floor), np.log(np.diag(covariance)) / 2 + scales

    @cached_property
    def _features(self) -> Floats:
        return encoded(self.encodings, self.columns)

    @cached_property
    def _sums(self) -> Sums:
        if self.whole is not None:
            return self.whole
        rows, width = len(self.weights), len(self.fit.mean)
        if rows > MOST_REDRAWN_ROWS and (group_count(width) == MOST_GROUPS or rows * width > MOST_REDRAWN_CELLS):
            return reduced(self.encodings, self.columns, self.weights, np.arange(rows), self.fit, self.cases)
        return summed(self._features, self.weights, self.fit, self.cases)

    def resample(self, rng: "np.random.Generator") -> tuple[Floats, Floats]:
        """What `correlation` gives for a bootstrap sample."""
        if len(self._sums.groups):
            drawn = self._sums.redrawn(rng)
        else:
            weights = np.maximum(rng.multinomial(round(self.cases), self.weights / self.cases), LOST)
            drawn = summed(self._features, weights, self.fit, self.cases).fit()
        return self.correlation(converged(self.fit.covariance, self._sums, drawn.covariance))

    def reordered(self, order: Sequence[int]) -> "Rows":
        ends = np.cumsum([encoding.width for encoding in self.encodings])
        places = np.concatenate([np.arange(ends[v] - self.encodings[v].width, ends[v]) for v in order])
        fit = Fit(self.fit.mean[places], self.fit.covariance[np.ix_(places, places)])
        encodings, columns = [self.encodings[v] for v in order], [self.columns[v] for v in order]
        return Rows(encodings, columns, self.weights, fit, self.whole and self.whole.reordered(places))

    def saved(self) -> tuple[Any, ...]:
        encodings = [astuple(encoding) for encoding in self.encodings]
        return encodings, list(self.columns), self.weights, tuple(self.fit), self.whole and self.whole.parts()

    @classmethod
    def loaded(cls, saved: Any) -> Self:
        encodings, columns, weights, fit, whole = saved
        return cls([Encoding(*parts) for parts in encodings], columns, weights, Fit(*fit), whole and Sums(*whole))
