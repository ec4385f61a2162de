"""Multiple imputation by chained regressions (van Buuren 2007), which is right if values are missing at random.

Complete rows alone mislead wherever a gap is likelier for some outcomes, if only through another column. So every
column of the table may help to fill a gap, whether or not the effect's regression holds it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mimset._effects.features import Column
from mimset._effects.fitting import expit, inverse_of, logistic
from mimset._types import Flags, Floats, Indices

IMPUTATIONS = 12  # with a third of the information missing, their own noise adds 1.4% to a standard error
CARRIED_OVER, MOST_SPACING = 0.25, 4  # passes go by between imputations, until this share of the last is left
FORGOTTEN, MOST_WARM_UP = 0.01, 40  # passes go by first, until this share of the start is left
MOST_PREDICTORS, CASES_PER_PREDICTOR = 40, 8  # of one gap: more would cost time, and fit noise
MODELLED_LEVELS = 20  # rarer ones are drawn by their frequency
PRIOR_SD = 4.0  # of a log odds ratio: wide, but it keeps the draws sane under separation
TOLERANCE = 0.3  # of a fit, in standard errors, since a draw then moves it by one
MOST_COPIES = 20_000  # rows that are added, so that the cases of a weighted row get values of their own
MOST_FITTED_ROWS = 50_000  # of a longer table, a fresh sample serves each regression
NOTHING_LEFT = 1e-9  # of a feature's variance given those already chosen: rounding


@dataclass(frozen=True)
class Imputations:
    """The table's `rows`, some repeated, with their weights, and for each column its draws: one row an imputation."""

    rows: Indices
    weights: Floats
    draws: dict[Column, Floats]

    def completed(self, column: Column, number: int) -> Floats:
        values = column.values[self.rows]
        if column in self.draws:
            values[column.gaps[self.rows]] = self.draws[column][number]
        return values


def _split(weights: Floats, incomplete: Flags) -> tuple[Indices, Floats]:
    """Rows and their weights, where an incomplete row that stands for several cases has become several."""
    spare = np.where(incomplete, weights - 1, 0)
    copies = 1 + np.floor(spare * min(1, MOST_COPIES / max(spare.sum(), 1))).astype(np.intp)
    return np.repeat(np.arange(len(weights)), copies), np.repeat(weights / copies, copies)


def _forward_selection(features: Floats, targets: Floats, weights: Floats, count: int) -> list[int]:
    """The features that explain most of the targets, one at a time. Each is judged given those before it."""
    features = features - (features @ weights)[:, None]
    targets = targets - (targets @ weights)[:, None]
    shared = (features * weights) @ targets.T / np.sqrt(targets**2 @ weights + 1e-12)
    left, basis, chosen = features**2 @ weights, np.zeros((0, len(features))), []
    for _ in range(count):
        explained = (shared**2).sum(axis=1) / np.maximum(left, NOTHING_LEFT)
        best = int(np.argmax(np.where(left > NOTHING_LEFT, explained, -1)))
        if left[best] <= NOTHING_LEFT:
            break
        step = (features @ (features[best] * weights) - basis[:, best] @ basis) / np.sqrt(left[best])
        shared = shared - np.outer(step, shared[best] / np.sqrt(left[best]))
        left, basis = left - step**2, np.vstack([basis, step])
        chosen.append(best)
    return chosen


class _Chain:
    def __init__(self, columns: Sequence[Column], rows: Indices, weights: Floats, rng: np.random.Generator) -> None:
        self.weights, self.rng = weights, rng
        self.values = {column: column.values[rows] for column in columns}
        self.gaps = {column: np.flatnonzero(column.gaps[rows]) for column in columns if column.gaps.any()}
        self.seen = {column: np.flatnonzero(~column.gaps[rows]) for column in self.gaps}
        blocks = [np.nan_to_num(column.features(self.values[column], MODELLED_LEVELS)) for column in columns]
        ends = np.cumsum([1, *map(len, blocks)]).tolist()
        self.places = {column: np.arange(*ends[k : k + 2]) for k, column in enumerate(columns)}
        self.features = np.vstack([np.ones(len(rows)), *blocks])
        self.predictors = {column: self._predictors(column) for column in self.gaps}
        self.starts: dict[tuple[Column, int], Floats] = {}
        for column, gaps in self.gaps.items():
            self._fill(column, self.values[column][rng.choice(self.seen[column], len(gaps))])

    def _sample(self, rows: Indices) -> Indices:
        return rows if len(rows) <= MOST_FITTED_ROWS else np.sort(self.rng.choice(rows, MOST_FITTED_ROWS, False))

    def _predictors(self, column: Column) -> Indices:
        others = np.setdiff1d(np.arange(1, len(self.features)), self.places[column])
        count = min(MOST_PREDICTORS, int(self.weights[self.seen[column]].sum() / CASES_PER_PREDICTOR))
        if len(others) > count:
            rows = self._sample(self.seen[column])
            features, weights = self.features[:, rows], self.weights[rows] / self.weights[rows].sum()
            others = others[_forward_selection(features[others], features[self.places[column]], weights, count)]
        return np.append(0, others)

    def _fill(self, column: Column, values: Floats) -> None:
        self.values[column][self.gaps[column]] = values
        self.features[np.ix_(self.places[column], self.gaps[column])] = column.features(values, MODELLED_LEVELS)

    def _noise(self, covariance: Floats) -> Floats:
        values, vectors = np.linalg.eigh(covariance)
        return vectors @ (np.sqrt(np.maximum(values, 0)) * self.rng.normal(size=len(values)))

    def _measurements(self, known: Floats, values: Floats, weights: Floats, unknown: Floats) -> Floats:
        weighted = known * weights
        inverse = inverse_of(weighted @ known.T)
        coefficients = inverse @ (weighted @ values)
        squares = weights @ (values - coefficients @ known) ** 2
        sd = math.sqrt(squares / self.rng.chisquare(max(weights.sum() - len(known), 2)))
        return (coefficients + sd * self._noise(inverse)) @ unknown + sd * self.rng.normal(size=unknown.shape[1])

    def _levels(self, column: Column, known: Floats, values: Floats, weights: Floats, unknown: Floats) -> Floats:
        """Each level in turn, from the commonest, against those that are left."""
        modelled = min(MODELLED_LEVELS, len(column.levels) - 1)
        rare = column.by_count[modelled:]
        drawn = self.rng.choice(rare, unknown.shape[1], p=column.counts[rare] / column.counts[rare].sum())
        undecided = np.ones(len(drawn), bool)
        for level in column.by_count[:modelled].tolist():
            if not len(values):
                break
            hit = values == level
            fit = logistic(known, hit.astype(float), weights, PRIOR_SD, self.starts.get((column, level)), TOLERANCE)
            self.starts[column, level] = fit.coefficients
            risks = expit((fit.coefficients + self._noise(fit.inverse)) @ unknown)
            taken = undecided & (self.rng.random(len(drawn)) < risks)
            drawn[taken], undecided = level, undecided & ~taken
            known, values, weights = known[:, ~hit], values[~hit], weights[~hit]
        return drawn

    def advance(self, passes: int) -> None:
        for column in list(self.gaps) * passes:
            rows, features = self._sample(self.seen[column]), self.features[self.predictors[column]]
            parts = features[:, rows], self.values[column][rows], self.weights[rows], features[:, self.gaps[column]]
            self._fill(column, self._levels(column, *parts) if column.levels else self._measurements(*parts))


def impute(columns: Sequence[Column], weights: Floats, seed: int) -> Imputations:
    """Some column must have a gap."""
    rows, weights = _split(weights, np.any([column.gaps for column in columns], axis=0))
    chain = _Chain(columns, rows, weights, np.random.default_rng([seed, 13]))
    share = max(weights[gaps].sum() for gaps in chain.gaps.values()) / weights.sum()
    # Each pass keeps about the missing share of the start's error, and more where gaps are selective.
    decay = math.log(min(share, 0.99))
    chain.advance(min(math.ceil(2 * math.log(FORGOTTEN) / decay), MOST_WARM_UP))
    draws = {column: np.empty((IMPUTATIONS, len(gaps))) for column, gaps in chain.gaps.items()}
    for number in range(IMPUTATIONS):
        chain.advance(min(math.ceil(math.log(CARRIED_OVER) / decay), MOST_SPACING))
        for column, gaps in chain.gaps.items():
            draws[column][number] = chain.values[column][gaps]
    return Imputations(rows, weights, draws)
