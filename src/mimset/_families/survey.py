"""A quick look at how encoded columns depend on each other: each one's Markov blanket, and what it leaves over."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mimset._families.encodings import Encoding
from mimset._families.moments import as_correlation, moments
from mimset._families.normal import chance_gain
from mimset._parallel import Control
from mimset._types import Floats, Indices

MOST_NEIGHBOURS = 16  # in a blanket: it bounds the cost, and the strongest come first
CASES_PER_FEATURE = 4  # of a blanket, at the least, so that its regression leaves most of the noise
ROUNDS = 3  # of EM: enough to see dependence
FLOOR = 1e-6  # on a residual variance
# Among n columns, the luckiest of a column's absent neighbours gains about log(n), and of all pairs twice that.
LUCK_MARGIN = 3  # above log(n): each unit makes a false alarm about e times rarer
STRICT_MARGIN = 2  # more, where each column is tested in several ways


class Survey:
    """Features are rows of `filled`, and variable v owns those in `spans[v]`."""

    def __init__(
        self, encodings: Sequence[Encoding], columns: Sequence[Floats], weights: Floats, control: Control
    ) -> None:
        self.encodings, self.weights, self.cases, self.control = encodings, weights, float(weights.sum()), control
        self.widths = np.array([encoding.width for encoding in encodings])
        self.degrees = np.array([encoding.degrees or encoding.width for encoding in encodings])
        self.starts = np.cumsum(self.widths) - self.widths
        self.spans = [np.arange(start, start + width) for start, width in zip(self.starts, self.widths)]
        self.owners = np.repeat(np.arange(len(encodings)), self.widths)
        self.seen = ~np.isnan(columns)
        features = np.vstack([encoding(column) for encoding, column in zip(encodings, columns)])
        covariance, self.filled = moments(features, weights, control, ROUNDS)
        self.covariance = covariance + FLOOR * np.eye(len(covariance))
        self.correlation = as_correlation(self.covariance)
        self.threshold = math.log(len(encodings)) + LUCK_MARGIN  # a gain that no absent neighbour is likely to show
        self.strict_threshold = self.threshold + STRICT_MARGIN
        self.pair_threshold = 2 * self.threshold  # and one that hardly any of all the pairs does

    @cached_property
    def together(self) -> Floats:
        """For each pair, the cases that have both."""
        if self.seen.all():
            return np.full((len(self.seen),) * 2, self.cases)
        return (self.seen * self.weights) @ self.seen.T

    def features_of(self, variables: Sequence[int]) -> Indices:
        return np.concatenate([np.zeros(0, np.intp), *(self.spans[v] for v in variables)])

    def _blanket(self, v: int, costs: Floats) -> list[int]:
        """Forward selection, which judges a block by the sum of its features' squared partial correlations."""
        covariance, own = self.covariance, self.spans[v]
        rows, variances, basis = covariance[own].copy(), np.diag(covariance).copy(), np.zeros((0, len(covariance)))
        chosen: list[int] = []
        while (
            len(chosen) < MOST_NEIGHBOURS and len(basis) < self.cases / CASES_PER_FEATURE and not self.control.stopped()
        ):
            white = np.linalg.solve(np.linalg.cholesky(rows[:, own]), rows) if len(own) > 1 else rows
            explained = (white**2).sum(axis=0) / np.maximum(variances, FLOOR) / (1 if len(own) > 1 else rows[0, own])
            gains = (self.cases - len(basis)) / 2 * np.add.reduceat(explained, self.starts) - costs
            gains[[v, *chosen]] = 0
            if gains[best := int(gains.round(6).argmax())] <= 0:
                break
            chosen.append(best)
            for j in self.spans[best]:
                direction = (covariance[j] - basis[:, j] @ basis) / math.sqrt(max(variances[j], FLOOR))
                basis = np.vstack([basis, direction])
                rows -= np.outer(direction[own], direction)
                variances -= direction**2
        return chosen

    @cached_property
    def blankets(self) -> list[list[int]]:
        costs = {k: chance_gain(k * self.degrees, self.threshold) for k in set(self.degrees.tolist())}
        return [self._blanket(v, costs[k]) for v, k in enumerate(self.degrees.tolist())]

    def _left_over(self, features: Floats, given: Sequence[int]) -> Floats:
        """The residuals of any features after regression on these variables."""
        causes = self.filled[self.features_of(given)]
        weighted = causes * self.weights
        normal = weighted @ causes.T + FLOOR * self.cases * np.eye(len(causes))
        return features - np.linalg.solve(normal, weighted @ features.T).T @ causes

    @cached_property
    def residuals(self) -> Floats:
        """Of each block given its blanket: white, and 0 at the gaps."""
        blocks = []
        for v, blanket in enumerate(self.blankets):
            rest = self._left_over(self.filled[self.spans[v]], blanket) * self.seen[v]
            spread = (rest * self.weights) @ rest.T / (self.seen[v] @ self.weights) + FLOOR * np.eye(len(rest))
            blocks.append(np.linalg.solve(np.linalg.cholesky(spread), rest) if len(rest) > 1 else rest / spread**0.5)
        return np.vstack(blocks)

    @cached_property
    def squared_residuals(self) -> Floats:
        return self.residuals**2

    def by_pair(self, matrix: Floats) -> Floats:
        return block_sums(matrix, self.starts)


def block_sums(matrix: Floats, starts: Indices) -> Floats:
    """From a matrix on the features to one on the variables, whose features begin at `starts`."""
    return np.add.reduceat(np.add.reduceat(matrix, starts, axis=0), starts, axis=1)
