"""The features' correlations, from rows that may have weights and gaps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mimset._parallel import Control
from mimset._types import Flags, Floats, Indices

MOST_ROUNDS = 40  # of EM; only a table that is mostly gaps needs so many
SETTLED = 0.1  # a round of EM that moves no entry by this many standard errors is the last
BATCH_CELLS = 2**22  # 32 MB of numbers at a time
AMPLE_CASES = 3  # for each feature: with fewer, a regression on all the others is mostly noise
IMAGINED_ROWS, IMAGINED_ROWS_IF_FEW = 0.05, 0.5  # for each feature, where the cases are ample and where they are not
BISECTIONS = 24  # they find a correlation to seven decimals


class Moments(NamedTuple):
    covariance: Floats
    filled: Floats  # the centred features, with each gap at its expectation given the rest of its row


def as_correlation(covariance: Floats) -> Floats:
    sd = np.sqrt(np.diag(covariance))
    return covariance / sd / sd[:, None]


class Batch(NamedTuple):
    """Rows with equally many gaps, so that one call solves for them all. Real tables repeat a few patterns."""

    rows: Indices
    patterns: Indices  # the places of the gaps, for each distinct pattern
    which: Indices  # each row's pattern


def gap_batches(gaps: Flags) -> list[Batch]:
    sizes, batches = gaps.sum(axis=0), []
    for size in (np.flatnonzero(np.bincount(sizes)[1:]) + 1).tolist():
        rows = np.flatnonzero(sizes == size)
        for part in np.array_split(rows, min(len(rows), 1 + len(rows) * size * size // BATCH_CELLS)):
            places = np.ascontiguousarray(np.nonzero(gaps[:, part].T)[1]).reshape(len(part), size)
            whole_rows = places.view(f"V{places.itemsize * size}").ravel()  # far quicker to sort than with an axis
            _, first, which = np.unique(whole_rows, return_index=True, return_inverse=True)
            batches.append(Batch(part, places[first], which))
    return batches


def precision_of(covariance: Floats, cases: float) -> Floats:
    """A few imagined rows of independent noise keep every regression regular."""
    width = len(covariance)
    imagined = (IMAGINED_ROWS if cases > AMPLE_CASES * width else IMAGINED_ROWS_IF_FEW) * width
    return np.asarray(np.linalg.inv(covariance + imagined / cases * np.eye(width)), float)


def fill(
    filled: Floats, gaps: Flags, batches: list[Batch], precision: Floats
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Set the gaps of centred features to their expectations, in place.

    Yields a batch's rows, and for each the covariances among its gaps: their places in the flat matrix, and values.
    """
    filled[gaps] = 0
    pull = precision @ filled
    for rows, patterns, which in batches:
        cells = patterns[:, :, None] * len(filled) + patterns[:, None, :]
        known = precision.ravel()[cells]
        unknown = 1 / known if patterns.shape[1] == 1 else np.linalg.inv(known)
        places, cells, unknown = patterns[which], cells[which], unknown[which]
        filled[places, rows[:, None]] = -np.einsum("rij,rj->ri", unknown, pull[places, rows[:, None]])
        yield rows, cells.reshape(len(rows), -1), unknown.reshape(len(rows), -1)


def moments(features: Floats, weights: Floats, control: Control, rounds: int = MOST_ROUNDS) -> Moments:
    """By EM (Dempster, Laird and Rubin) where there are gaps, which is right if they are missing at random."""
    width, total, gaps = len(features), weights.sum(), np.isnan(features)
    filled = np.where(gaps, 0, features)
    batches, spread = gap_batches(gaps), np.diag(gaps @ weights)
    covariance = np.eye(width)
    for left in range(rounds, -1, -1):
        filled -= (filled @ weights / total)[:, None]
        previous, covariance = covariance, ((filled * weights) @ filled.T + spread) / total
        if not batches or not left or np.abs(covariance - previous).max() < SETTLED / np.sqrt(total):
            break
        spread = np.zeros((width, width))
        for rows, cells, unknown in fill(filled, gaps, batches, precision_of(covariance, total)):
            if control.stopped():
                return Moments(covariance, filled)
            spread += np.bincount(cells.ravel(), (unknown * weights[rows, None]).ravel(), width**2).reshape(width, -1)
    return Moments(covariance, filled)


def uncut(correlation: Floats, hermite: Floats) -> Floats:
    """The correlations of the normal variables behind step functions: polychoric and polyserial ones, by moments.

    Two functions with Hermite coefficients a and b have the correlation sum(a[k] b[k] rho^k). `hermite` has a row
    for each feature, which is (1, 0, 0, ...) for one that was not cut.
    """
    rho = correlation / np.outer(hermite[:, 0], hermite[:, 0])
    cut = np.count_nonzero(hermite, axis=1) > 1
    a, b = np.nonzero(np.triu(cut & cut[:, None], 1))
    target, low, high = correlation[a, b], np.full(len(a), -1.0), np.full(len(a), 1.0)
    series = (hermite[a] * hermite[b]).T[::-1]
    for _ in range(BISECTIONS if len(a) else 0):
        middle, value = (low + high) / 2, np.zeros(len(a))
        for term in series:
            value = (value + term) * middle
        low, high = np.where(value < target, middle, low), np.where(value < target, high, middle)
    rho[a, b] = rho[b, a] = (low + high) / 2
    np.fill_diagonal(rho, 1)
    return rho


def least_eigenvalue(matrix: Floats) -> float:
    return float(np.linalg.eigvalsh(matrix)[0])


def regular(correlation: Floats, least: float) -> Floats:
    """The matrix itself if its eigenvalues reach `least`, and otherwise with the low ones raised to about that."""
    try:
        np.linalg.cholesky(correlation - least * np.eye(len(correlation)))
        return correlation
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlation)
        raised = (vectors * np.maximum(values, least)) @ vectors.T
        return as_correlation((raised + raised.T) / 2)
