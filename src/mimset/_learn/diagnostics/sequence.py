"""Rows that are like their neighbours in the table, beyond what sorting explains."""

from collections.abc import Sequence

import numpy as np

from mimset._data.dataset import Dataset
from mimset._learn.diagnostics.ranks import centred, ranked, scored, stretches
from mimset._learn.diagnostics.sorting import MOST_CODES, Key, changes, sort_keys
from mimset._learn.diagnostics.verdict import beyond_chance
from mimset._parallel import Control
from mimset._types import Floats, Indices

ALIKE = 0.2  # two columns with this autocorrelation raise the variance of their correlation by under a tenth
RARITY = 100  # for each of the two columns that it takes
LONG_RUN = 6  # rows that tie on the sort keys, from which their own mean can be taken
NEAR_LAGS = (3, 4, 5, 6)  # near enough for a sort key to have hardly moved
LEAST_PAIRS = 15
MOST_KURTOSIS = 10  # about that of a level that one row in twelve has; past it, the pairs count for less


def _half_squares(scores: Floats, runs: Indices, lags: Sequence[int]) -> tuple[Floats, Floats]:
    """For each column, half the mean squared difference of rows so far apart in one run; and how many pairs that is."""
    total, pairs = np.zeros(len(scores)), np.zeros(len(scores))
    for lag in lags:
        squares = (scores[:, lag:] - scores[:, :-lag])[:, runs[lag:] == runs[:-lag]] ** 2
        total, pairs = total + np.nansum(squares, axis=1), pairs + (~np.isnan(squares)).sum(axis=1)
    return total / np.maximum(2 * pairs, 1), pairs


def _without_keys(scores: Floats, ranks: Floats, keys: list[int], runs: Indices) -> Floats:
    """What is left after regression on the keys, within runs."""
    terms = []
    for v in keys:
        if (levels := int(np.nanmax(ranks[v])) + 1) <= MOST_CODES:
            terms += [1.0 * (ranks[v] == level) for level in range(levels)]
        else:
            terms += [scores[v], np.abs(scores[v]), np.tanh(scores[v])]
    design = np.nan_to_num([centred(term, runs) for term in terms])
    normal = design @ design.T + 1e-6 * np.eye(len(design))
    return scores - np.linalg.solve(normal, design @ np.nan_to_num(scores).T).T @ design


def _autocorrelations(scores: Floats, ranks: Floats, keys: list[Key]) -> Floats:
    """How much more alike neighbouring rows are than sorting explains; 0 where that may be chance."""
    rows = scores.shape[1]
    coarse = [key for key in keys if (key.runs[-1] + 1) * LONG_RUN <= rows]
    runs = coarse[-1].runs if coarse else np.zeros(rows, np.intp)
    scores = np.array([centred(column, runs) for column in scores])
    if fine := [key.column for key in keys[len(coarse) :]]:
        scores = _without_keys(scores, ranks, fine, runs)
    near, pairs = _half_squares(scores, runs, [1])
    if fine:
        far, far_pairs = _half_squares(scores, runs, NEAR_LAGS)
        pairs = np.minimum(pairs, far_pairs)
    else:
        filled = [np.count_nonzero(np.bincount(runs, ~np.isnan(column))) for column in scores]
        far = np.nansum(scores**2, axis=1) / np.maximum((~np.isnan(scores)).sum(axis=1) - filled, 1)
    alike = np.where(far > 1e-9, 1 - near / np.maximum(far, 1e-9), 0)
    # A rare value gives few pairs that differ, and so less evidence than the rows suggest.
    squares = scores**2
    fourths = np.maximum(np.nansum(squares**2, axis=1), 1e-18)
    pairs = np.minimum(pairs, MOST_KURTOSIS * np.nansum(squares, axis=1) ** 2 / fourths)
    is_sure = (pairs >= LEAST_PAIRS) & (np.abs(alike) * np.sqrt(pairs) > beyond_chance(len(scores), RARITY))
    is_sure[fine + [key.column for key in coarse if not key.in_bands]] = False
    return np.where(is_sure & (np.abs(alike) > ALIKE), np.minimum(np.abs(alike), 1), 0)


def alike_in_sequence(table: Dataset, most: int, control: Control) -> Floats:
    rows = stretches(len(table.weights), most)
    is_category = [variable.kind == "category" for variable in table.variables]
    ranks = np.array([ranked(variable.values[rows]) for variable in table.variables])
    if control.stopped() or len(rows) <= LEAST_PAIRS:
        return np.zeros(len(ranks))
    if (np.array(is_category) | (np.nan_to_num(ranks).max(axis=1) < MOST_CODES)).all():
        # A table of counts lists its cells in a pattern, and so does one that was written out case by case.
        firsts = np.nan_to_num(ranks[:, np.append(True, changes(ranks).any(axis=0))], nan=-1)
        is_listed = table.weights.max() > 1
        if is_listed or (2 * firsts.shape[1] < len(rows) and np.unique(firsts, axis=1).shape == firsts.shape):
            return np.zeros(len(ranks))
    scores = np.array(list(map(scored, ranks, is_category)))
    return _autocorrelations(scores, ranks, sort_keys(ranks, is_category))
