"""The Gaussian family, in which a variable may own several columns."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._core import Graph
from mimset._families import _gaussian
from mimset._families._cache import Cache
from mimset._families.base import Family
from mimset._graphs.labels import Labels
from mimset._limits import MAX_GAUSSIAN_TERMS
from mimset._types import Floats

NORMAL_ENTROPY = (1 + math.log(2 * math.pi)) / 2
SINGULAR = 1e-10  # the least eigenvalue of a correlation matrix that we accept
TOLERANCE = 1e-8  # of the exact fit, on the correlation scale; the log-likelihood's error is about n times its square
LEAST_LOADING = 1e-4  # beside the largest, of a column that is named as collinear
INDEFINITE = -1e-6  # an eigenvalue that is too negative to be the rounding of a singular matrix
MAX_SWEEPS = 5000  # only a nearly singular district needs more than a few dozen


class Gaussian(Family):
    """Jointly Gaussian columns, on the correlation scale. A categorical variable owns several columns."""

    max_terms, fits_exactly = MAX_GAUSSIAN_TERMS, True
    kernel: _gaussian.Gaussian
    sample: Sequence[Floats] | None = None  # the standardised columns, for the bootstrap

    def __init__(
        self, labels: Labels, name: str, correlation: Floats, log_sd: Floats, widths: list[int], rows: int, cache: int
    ) -> None:
        self.labels, self.name, self.rows = labels, name, rows
        self.correlation, self.log_sd, self.widths = correlation, log_sd, widths
        if len(widths) != len(labels) or log_sd.shape != (len(correlation),):
            raise ValueError("the names, scales and matrix differ in size")
        self.kernel = _gaussian.Gaussian(correlation, widths, rows, cache)
        self._check_rank()
        self.constants = [-rows * (value + NORMAL_ENTROPY) for value in log_sd.tolist()]
        if not math.isfinite(sum(self.constants)):
            raise ValueError("the scales of the columns must be finite")
        if len(widths) < len(log_sd):
            self.constants = np.bincount(self._owners(), self.constants).tolist()

    @property
    def resampling(self) -> str:  # type: ignore[override]
        return "parametric bootstrap" if self.sample is None else "bootstrap"

    def exact_fit(self, mag: Graph, cache: Cache) -> tuple[float, float]:
        return self.kernel.exact_fit(mag, cache, TOLERANCE, MAX_SWEEPS)

    def _owners(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self.widths)), self.widths)

    def _check_rank(self) -> None:
        size = len(self.correlation)
        if self.rows <= size:
            columns = f"{size} columns" + ", counting one a category" * (size > len(self.widths))
            raise ValueError(f"too few rows: {self.rows} for {columns}; it takes {size + 1}, or fewer columns")
        if self.kernel.plainly_exceeds(SINGULAR):
            return
        shifted = self.correlation.copy()
        shifted.flat[:: size + 1] -= SINGULAR
        if _is_positive(shifted):
            return
        # The shortest singular leading block has one dependence, and so names a smallest set.
        low, high = 0, size
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if _is_positive(shifted[:middle, :middle]) else (low, middle)
        values, vectors = np.linalg.eigh(np.nan_to_num(self.correlation[:high, :high]))
        loadings = np.abs(vectors[:, 0])
        owners = self._owners()[:high][loadings > LEAST_LOADING * loadings.max()]
        names = listed(dict.fromkeys(self.labels.nodes[v] for v in owners), 30)
        if values[0] < INDEFINITE:
            raise ValueError(f"the matrix is not positive definite on {names}; check those entries, and their rounding")
        raise ValueError(f"the columns {names} are collinear, or nearly so; leave one of them out")

    def _state(self) -> tuple[Any, ...]:
        return self.name, self.correlation, self.log_sd, self.widths, self.rows

    def _columns(self, order: Sequence[int]) -> NDArray[np.intp]:
        return np.argsort(np.argsort(order)[self._owners()], kind="stable")

    def reordered(self, order: Sequence[int]) -> Self:
        family = super().reordered(order)
        if self.sample is not None:
            family.sample = [self.sample[column] for column in self._columns(order)]
        return family

    def _reordered(self, order: Sequence[int]) -> tuple[Any, ...]:
        columns = self._columns(order)
        correlation = np.ascontiguousarray(self.correlation[np.ix_(columns, columns)])
        return self.name, correlation, self.log_sd[columns], [self.widths[v] for v in order], self.rows

    def dimension(self, graph: Graph) -> float:
        mag, widths = graph.mag(), self.widths
        between = sum(widths[a] * widths[b] for a, b in mag.edges("ch") + mag.edges("sib"))
        return between + sum(k * (k + 3) // 2 for k in widths)

    def saved_rows(self) -> Any:
        return self.sample

    def load_rows(self, saved: Any) -> None:
        fits = (np.shape(column) == (self.rows,) and 0 < np.ptp(column) < np.inf for column in saved)
        if len(saved) != len(self.correlation) or not all(fits):
            raise ValueError("the saved rows do not fit the score")
        self.sample = saved

    def _imagined_rows(self, rng: "np.random.Generator") -> Floats:
        """A matrix whose products are those of as many centred rows from the Gaussian with these correlations."""
        size = len(self.correlation)
        if self.rows <= size:
            factor = rng.standard_normal((size, self.rows))
        else:  # Bartlett's factor of a Wishart matrix
            factor = np.tril(rng.standard_normal((size, size)), -1)
            factor += np.diag(np.sqrt(rng.chisquare(self.rows - 1 - np.arange(size))))
        return np.linalg.cholesky(self.correlation) @ factor

    def _with_correlation(self, correlation: Floats, log_sd: Floats) -> Self:
        return self._like(self.labels, (self.name, correlation, log_sd, *self._state()[3:]))

    def resample(self, rng: "np.random.Generator") -> Self:
        """From the rows if we have them, and otherwise from the Gaussian distribution with these correlations."""
        if self.sample is None:
            drawn = self._imagined_rows(rng)
        else:
            rows = np.sort(rng.integers(self.rows, size=self.rows))
            drawn = np.array([column[rows] for column in self.sample])
            drawn -= drawn.mean(axis=1, keepdims=True)
        covariance = drawn @ drawn.T / self.rows
        sd = np.sqrt(np.diag(covariance))
        if sd.min() < 1e-8:
            name = self.labels.nodes[self._owners()[sd.argmin()]]
            raise ValueError(f"a resample lost a rare value of column {name!r}; merge its rare values")
        return self._with_correlation(covariance / np.outer(sd, sd), self.log_sd + np.log(sd))


def _is_positive(matrix: Floats) -> bool:
    try:
        return math.isfinite(np.linalg.cholesky(matrix)[-1, -1])
    except np.linalg.LinAlgError:
        return False
