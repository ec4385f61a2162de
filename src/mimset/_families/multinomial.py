"""The multinomial family: a full table of counts for each margin."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mimset._core import Graph
from mimset._families import _counts
from mimset._families.base import Family
from mimset._graphs import sets
from mimset._graphs.labels import Labels, bits
from mimset._types import for_kernel

ROW_WORK, CALL_WORK = 2.0, 500  # the rough nanoseconds of a margin: for each distinct row, and besides


class Multinomial(Family):
    """Categorical columns, held as their distinct rows and how often each occurs."""

    name, resampling = "multinomial", "bootstrap"

    def __init__(
        self, labels: Labels, codes: NDArray[np.uint16], weights: NDArray[np.uint32], levels: list[int], cache: int
    ) -> None:
        self.labels, self.codes, self.weights, self.levels = labels, codes, weights, levels
        if len(levels) != len(labels):
            raise ValueError("the names and levels differ in number")
        self.kernel = _counts.Counts(for_kernel(codes), for_kernel(weights), np.array(levels, np.uint32), cache)
        self.rows = int(self.kernel.rows)
        self.constants = [0.0] * len(labels)
        self.margin_work = ROW_WORK * len(weights) + CALL_WORK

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
