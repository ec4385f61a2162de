"""What the rest of the package knows of a family: a margin's log-likelihood and dimension, and what they cost."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from mimset._core import Graph
from mimset._families import _margins
from mimset._families._cache import Cache
from mimset._graphs.labels import Labels
from mimset._limits import MAX_MARGIN_TERMS

CACHE_BYTES = 2**26  # of margins, unless the user says otherwise
STEP_WORK = 4000  # margins that cost this much double the time of a search's step


class Family(ABC):
    """Data reduced to what a family needs. The kernel's h lacks `constants[v]` for each variable v in the margin."""

    name: str
    labels: Labels
    rows: int
    kernel: _margins.Margins
    constants: list[float]
    max_terms = MAX_MARGIN_TERMS
    normal_scores = False
    triples: Sequence[tuple[int, int, int, float]] = ()  # three variables that gain this much, though no two do
    fits_exactly = False  # whether it has `exact_fit`
    resampling: str | None = None  # what `resample` does, if it can
    margin_work = 2000.0  # what a new margin costs, in the rough nanoseconds that budgets count

    @abstractmethod
    def _state(self) -> tuple[Any, ...]:
        """The constructor's arguments between the labels and the size of the cache."""

    @abstractmethod
    def _reordered(self, order: Sequence[int]) -> tuple[Any, ...]: ...

    @abstractmethod
    def dimension(self, graph: Graph) -> float:
        """Exactly, where the kernel has only floating point."""

    def resample(self, rng: "np.random.Generator") -> Self:
        """A family that has rows overrides this, and sets `resampling`."""
        raise NotImplementedError

    def exact_fit(self, mag: Graph, cache: Cache) -> tuple[float, float]:
        """The maximised log-likelihood and the dimension. The cache, with keys of two words, keeps the districts."""
        raise NotImplementedError

    @property
    def forms(self) -> list[str]:
        """How each variable was taken, as far as the family knows."""
        return [self.name] * len(self.labels)

    @property
    def step_cost(self) -> float:
        """A search's step, relative to a Gaussian one. Far fewer steps need a new margin than a new Cholesky factor."""
        return 1 if self.fits_exactly else 1 + self.margin_work / STEP_WORK

    def _like(self, labels: Labels, state: tuple[Any, ...]) -> Self:
        return type(self)(labels, *state, self.kernel.cache.max_bytes)  # type: ignore[call-arg]

    def reordered(self, order: Sequence[int]) -> Self:
        """The same family with variable order[i] in place i."""
        if list(order) == list(range(len(order))):
            return self
        return self._like(Labels([self.labels.nodes[v] for v in order]), self._reordered(order))

    def saved_rows(self) -> Any:
        """The rows that it keeps only to resample them, as plain values for `load_rows`; None if there are none."""
        return None

    def load_rows(self, saved: Any) -> None:
        raise ValueError(f"a {self.name} family keeps no separate rows")

    def saved(self) -> tuple[Any, ...]:
        return type(self).__name__, self.labels.nodes, self._state(), self.kernel.cache.max_bytes, self.normal_scores
