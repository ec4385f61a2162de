"""A start from exploratory factor analysis, for tables such as questionnaires, whose model is far from any MAG."""

import math
from itertools import combinations

import numpy as np

from mimset._hidden.graphs import Edges
from mimset._hidden.problem import Problem
from mimset._types import Floats

MOST_FACTORS = 12  # freely correlated, so they are fitted as one group, whose parameters are limited
LEAST_LOADING = 0.3  # the usual rule of thumb; the walk adds weaker ones that pay
LEAST_CHILDREN = 3  # with fewer, a factor's loadings are not identified
ROUNDS = 30  # of each iteration; a start need not be exact


def _principal_axes(correlation: Floats, rows: int) -> Floats:
    """Loadings on as many factors as there are eigenvalues above the largest that noise would give."""
    noise = (1 + math.sqrt(len(correlation) / rows)) ** 2
    count = min(MOST_FACTORS, int((np.linalg.eigvalsh(correlation) > noise).sum()))
    reduced = correlation - np.diag(1 / np.diag(np.linalg.inv(correlation)))
    values, vectors = np.linalg.eigh(reduced)
    return vectors[:, ::-1][:, :count] * np.sqrt(np.maximum(values[::-1][:count], 0))


def _promax(loadings: Floats) -> Floats:
    """Varimax, and then the oblique rotation towards its cubes."""
    rotated = loadings
    for _ in range(ROUNDS):
        left, _, right = np.linalg.svd(loadings.T @ (rotated**3 - rotated * (rotated**2).mean(axis=0)))
        rotated = loadings @ left @ right
    turn = np.linalg.lstsq(rotated, rotated**3, rcond=None)[0]
    return rotated @ turn * np.sqrt(np.abs(np.diag(np.linalg.pinv(turn.T @ turn))))


def factor_model(problem: Problem) -> Edges:
    """Freely correlated hidden vertices, each with the columns that load on it; no edges if there is no factor."""
    loadings = _principal_axes(problem.correlation, problem.rows)
    if not loadings.size:
        return []
    starts = np.cumsum(problem.widths) - problem.widths
    sizes = np.sqrt(np.add.reduceat(_promax(loadings) ** 2, starts))
    factors = [np.flatnonzero(column > LEAST_LOADING).tolist() for column in sizes.T]
    factors = [columns for columns in factors if len(columns) >= LEAST_CHILDREN]
    hidden = range(problem.n, problem.n + len(factors))
    return [(h, v) for h, columns in zip(hidden, factors) for v in columns] + list(combinations(hidden, 2))
