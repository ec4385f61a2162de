"""A sample of rows, and the curves and products of its columns that the family leaves out."""

from itertools import combinations

import numpy as np

from mimset._families.survey import Survey
from mimset._types import Floats

MOST_ROWS, LEAST_ROWS, MOST_CELLS = 1500, 600, 150_000  # what we look for is large, so these rows show it
MOST_PRODUCTS = 4  # for one pair of columns
TAME = 3.0  # standard deviations, past which a few rows would make a finding by themselves
LONG_TAILS = 4.0  # a kurtosis; normal columns have 3
NEARLY_WHOLE = 0.9  # the share of its rows that a column must have for its gaps to be of no account
RIDGE = 1e-7


def bend(standard: Floats) -> Floats:
    return np.sqrt(standard**2 + 0.5)


def residuals(values: Floats, design: Floats, weights: Floats) -> Floats:
    weighted = design * weights
    normal = weighted @ design.T + RIDGE * weights.sum() * np.eye(len(design))
    return values - np.linalg.solve(normal, weighted @ values.T).T @ design


class Sample:
    """Features are rows of `features`, and variable v owns those in `spans[v]`."""

    def __init__(self, survey: Survey, is_chosen: bool) -> None:
        """`is_chosen` says that the data picked the features, so that long tails were kept for being linear."""
        count = len(survey.weights)
        most = min(count, MOST_ROWS, max(MOST_CELLS // len(survey.widths), LEAST_ROWS))
        rows = np.arange(count) if most == count else np.sort(np.random.default_rng(0).permutation(count)[:most])
        self.spans, self.starts, self.widths = survey.spans, survey.starts, survey.widths
        self.features, self.seen = survey.filled.take(rows, axis=1), survey.seen.take(rows, axis=1)
        self.weights = survey.weights[rows]
        self.gappy = np.flatnonzero(self.seen.mean(axis=1) < NEARLY_WHOLE)
        self.is_measured = np.array([not e.is_discrete and len(e.knots) > 2 for e in survey.encodings])
        first = self.features[survey.starts]
        kurtosis = np.square(first**2) @ self.weights * self.weights.sum() / ((first**2 @ self.weights) ** 2 + RIDGE)
        self.has_long_tails = is_chosen & self.is_measured & (kurtosis > LONG_TAILS)
        self._tamed = np.clip(self.features, -TAME, TAME)
        first = self._tamed[survey.starts] * self.is_measured[:, None]
        self.curves = np.stack([bend(first), np.tanh(2 * first)], axis=1)  # a U and an S of each measurement
        shapes = np.vstack([self._tamed, self.curves[:, 0]])
        shapes -= (shapes @ self.weights / self.weights.sum())[:, None]
        self._shapes = shapes / np.sqrt(shapes**2 @ self.weights + RIDGE)[:, None]

    def design(self, variables: list[int]) -> Floats:
        """A constant, and their features."""
        return np.vstack([np.ones(len(self.weights)), *(self.features[self.spans[v]] for v in variables)])

    def closeness(self, values: Floats) -> Floats:
        """For each row of centred values, its squared correlations with each variable's features and bend, summed."""
        squares = ((values * self.weights) @ self._shapes.T) ** 2 / (values**2 @ self.weights + RIDGE)[:, None]
        return np.add.reduceat(squares[:, : len(self._tamed)], self.starts, axis=1) + squares[:, len(self._tamed) :]

    def terms(self, variables: list[int]) -> tuple[Floats, list[tuple[int, ...]]]:
        """Their curves and their products by pairs, and which variables each is made of."""
        made: list[tuple[tuple[int, ...], Floats]] = [
            ((v,), curve) for v in variables if self.is_measured[v] for curve in self.curves[v]
        ]
        factors = {v: self._tamed[self.spans[v][: 1 if self.is_measured[v] else None]] for v in variables}
        for a, b in combinations(sorted(variables), 2):
            if len(factors[a]) * len(factors[b]) <= MOST_PRODUCTS:
                made += [((a, b), x * y) for x in factors[a] for y in factors[b]]
        return np.array([term for _, term in made]).reshape(len(made), len(self.weights)), [key for key, _ in made]
