"""Distribution families. To the rest of the package, each is the log-likelihood and dimension of a margin."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._core import Graph
from mimset._graphs import sets
from mimset._graphs.labels import Labels, VertexSet, bits, submasks
from mimset._limits import MAX_GAUSSIAN_TERMS, MAX_MARGIN_TERMS, check_limit
from mimset._scores import _counts, _gaussian, _margins

Floats = NDArray[np.float64]
MarginFunction = Callable[[VertexSet], float]
CACHE_BYTES = 2**26
NORMAL_ENTROPY = (1 + math.log(2 * math.pi)) / 2
SINGULAR = 1e-10  # the least eigenvalue of a correlation matrix that we accept


class Family(ABC):
    """Data reduced to what a family needs. The kernel's h lacks `constants[v]` for each variable v in the margin."""

    name: str
    labels: Labels
    rows: int
    kernel: _margins.Margins
    constants: list[float]
    max_terms = MAX_MARGIN_TERMS
    normal_scores = can_resample = False

    @abstractmethod
    def _state(self) -> tuple[Any, ...]:
        """The constructor's arguments between the labels and the size of the cache."""

    @abstractmethod
    def _reordered(self, order: Sequence[int]) -> tuple[Any, ...]: ...

    @abstractmethod
    def dimension(self, graph: Graph) -> int:
        """Exactly, where the kernel has only floating point."""

    def resample(self, rng: "np.random.Generator") -> Self:
        """A family that has rows overrides this, and sets `can_resample`."""
        raise NotImplementedError

    def _like(self, labels: Labels, state: tuple[Any, ...]) -> Self:
        return type(self)(labels, *state, self.kernel.cache.max_bytes)  # type: ignore[call-arg]

    def reordered(self, order: Sequence[int]) -> Self:
        """The same family with variable order[i] in place i."""
        if list(order) == list(range(len(order))):
            return self
        return self._like(Labels([self.labels.nodes[v] for v in order]), self._reordered(order))

    def saved(self) -> tuple[Any, ...]:
        return type(self).__name__, self.labels.nodes, self._state(), self.kernel.cache.max_bytes, self.normal_scores

    @staticmethod
    def load(saved: tuple[Any, ...]) -> "Family":
        kind, nodes, state, cache_bytes, normal_scores = saved
        kinds: dict[str, Any] = {"Gaussian": Gaussian, "Multinomial": Multinomial, "Custom": Custom}
        if kind not in kinds:
            raise ValueError(f"unknown family {kind!r}")
        family = kinds[kind](Labels(nodes), *state, cache_bytes)
        family.normal_scores = normal_scores
        return family


class Gaussian(Family):
    """Jointly Gaussian columns, on the correlation scale. A categorical variable owns several columns."""

    max_terms, can_resample = MAX_GAUSSIAN_TERMS, True
    kernel: _gaussian.Gaussian
    sample: Sequence[Floats] | None = None  # the standardised columns, for the bootstrap; never pickled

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
        if len(widths) < len(log_sd):
            self.constants = np.bincount(self._owners(), self.constants).tolist()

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
        owners = self._owners()[:high][loadings > 1e-4 * loadings.max()]
        names = listed(dict.fromkeys(self.labels.nodes[v] for v in owners), 30)
        if values[0] < -1e-6:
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

    def dimension(self, graph: Graph) -> int:
        mag, widths = graph.mag(), self.widths
        between = sum(widths[a] * widths[b] for a, b in mag.edges("ch") + mag.edges("sib"))
        return between + sum(k * (k + 3) // 2 for k in widths)

    def resample(self, rng: "np.random.Generator") -> Self:
        """From the rows if we have them, and otherwise from the Gaussian distribution with these correlations."""
        size = len(self.correlation)
        if self.sample is None:
            # Bartlett's factor of a Wishart matrix.
            factor = np.tril(rng.standard_normal((size, size)), -1)
            factor += np.diag(np.sqrt(rng.chisquare(self.rows - 1 - np.arange(size))))
            drawn = np.linalg.cholesky(self.correlation) @ factor
        else:
            rows = np.sort(rng.integers(self.rows, size=self.rows))
            drawn = np.array([column[rows] for column in self.sample])
            drawn -= drawn.mean(axis=1, keepdims=True)
        covariance = drawn @ drawn.T / self.rows
        sd = np.sqrt(np.diag(covariance))
        if sd.min() < 1e-8:
            name = self.labels.nodes[self._owners()[sd.argmin()]]
            raise ValueError(f"a resample lost a rare value of column {name!r}; merge its rare values")
        state = self.name, covariance / np.outer(sd, sd), self.log_sd + np.log(sd), self.widths, self.rows
        return self._like(self.labels, state)


def _is_positive(matrix: Floats) -> bool:
    try:
        return math.isfinite(np.linalg.cholesky(matrix)[-1, -1])
    except np.linalg.LinAlgError:
        return False


class Multinomial(Family):
    """Categorical columns, held as their distinct rows and how often each occurs."""

    name, can_resample = "multinomial", True

    def __init__(
        self, labels: Labels, codes: NDArray[np.uint16], weights: NDArray[np.uint32], levels: list[int], cache: int
    ) -> None:
        self.labels, self.codes, self.weights, self.levels = labels, codes, weights, levels
        if len(levels) != len(labels):
            raise ValueError("the names and levels differ in number")
        self.kernel = _counts.Counts(codes, weights, np.array(levels, np.uint32), cache)
        self.rows = int(self.kernel.rows)
        self.constants = [0.0] * len(labels)

    @classmethod
    def from_rows(cls, labels: Labels, codes: NDArray[np.uint16], levels: list[int], cache: int) -> Self:
        # Numbering by name makes the distinct rows' order, and so each resample, independent of the columns' order.
        order = labels.canonical_order()
        cells = np.ones(codes.shape[1], np.uint32)
        _counts.Counts(codes[order], cells.copy(), np.array(levels, np.uint32)[order], 0).distinct_rows(cells)
        weights = np.bincount(cells)
        example = np.zeros(len(weights), np.intp)
        example[cells] = np.arange(len(cells))
        distinct = np.ascontiguousarray(codes[:, example[weights > 0]])
        return cls(labels, distinct, weights[weights > 0].astype(np.uint32), levels, cache)

    def _state(self) -> tuple[Any, ...]:
        return self.codes, self.weights, self.levels

    def _reordered(self, order: Sequence[int]) -> tuple[Any, ...]:
        return self.codes[list(order)], self.weights, [self.levels[v] for v in order]

    def dimension(self, graph: Graph) -> int:
        heads = sets.heads(graph)
        return sum(math.prod(self.levels[v] - (head >> v & 1) for v in bits(head | tail)) for head, tail in heads)

    def resample(self, rng: "np.random.Generator") -> Self:
        weights = rng.multinomial(self.rows, self.weights / self.rows)
        codes = np.ascontiguousarray(self.codes[:, weights > 0])
        return self._like(self.labels, (codes, weights[weights > 0].astype(np.uint32), self.levels))


class Custom(Family):
    """A family that the user gives as two functions of a margin."""

    name = "custom"

    def __init__(
        self, labels: Labels, log_likelihood: MarginFunction, dimension: MarginFunction, rows: int, cache: int
    ) -> None:
        self.labels, self.rows, self.functions = labels, rows, (log_likelihood, dimension)
        self.constants = [0.0] * len(labels)
        self._dimension = lru_cache(2**16)(lambda mask: self._call(dimension, "dimension", mask))
        self.kernel = _margins.Callbacks(
            len(labels), lambda mask: self._call(log_likelihood, "log_likelihood", mask), self._parameters, rows, cache
        )

    def _call(self, function: MarginFunction, name: str, mask: int) -> float:
        value = function(self.labels.set(mask)) if mask else 0.0
        if not hasattr(value, "__float__") or not math.isfinite(value):
            raise ValueError(f"{name} gave {value!r} for {listed(self.labels.ordered(mask))}, not a finite number")
        return float(value)

    def _state(self) -> tuple[Any, ...]:
        return *self.functions, self.rows

    def _reordered(self, order: Sequence[int]) -> tuple[Any, ...]:
        return self._state()

    def dimension(self, graph: Graph) -> int:
        heads = sets.heads(graph)
        check_limit(sum(1 << head.bit_count() for head, _ in heads), self.max_terms, "terms in the dimension")
        return round(sum(self._parameters(head, tail) for head, tail in heads))

    def _parameters(self, head: int, tail: int) -> float:
        return sum((-1) ** (head ^ part).bit_count() * self._dimension(part | tail) for part in submasks(head))
