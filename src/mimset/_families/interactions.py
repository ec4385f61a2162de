"""Triples of columns that depend on each other in a way that no correlation shows, as when two causes interact."""

import math

import numpy as np

from mimset._data.thin import MOST_ROWS
from mimset._families.normal import chance_gain
from mimset._families.survey import Survey, block_sums
from mimset._types import Floats

Triple = tuple[int, int, int, float]
MOST_WORK = 2e8  # products that it takes to try all triples; past it, only those within a blanket are tried


def _statistics(survey: Survey, v: int, others: list[int]) -> Floats:
    """Half the robust score statistic for each pair's product as a predictor of v, beside v's blanket."""
    causes = survey.filled[survey.features_of(others)]
    starts = np.cumsum(survey.widths[others]) - survey.widths[others]
    squares, total = causes**2, np.zeros((len(causes),) * 2)
    for row in survey.residuals[survey.spans[v]]:
        sums = (causes * (row * survey.weights)) @ causes.T
        scaled = squares * np.sqrt(row * row * survey.weights)
        total += sums**2 / np.maximum(scaled @ scaled.T, 1)
    return block_sums(total, starts) / 2


def find_interactions(survey: Survey, cases: float) -> list[Triple]:
    """Each triple with a category in it, and what its interaction gains beyond its price.

    The interaction must show whichever of the three is predicted. That of a mere chain a -> b -> c does not.
    """
    discrete = [encoding.is_discrete for encoding in survey.encodings]
    n = len(discrete)
    if n < 3 or not any(discrete):
        return []
    tries_all = len(survey.filled) ** 3 * min(survey.cases, MOST_ROWS) <= MOST_WORK
    near = [set(range(n)) - {v} if tries_all else set(blanket) for v, blanket in enumerate(survey.blankets)]
    for v, blanket in enumerate(survey.blankets):
        for u in blanket:
            near[u].add(v)
    single = survey.strict_threshold  # as a blanket has more pairs than members
    found: dict[tuple[int, ...], list[float]] = {}
    for v in range(n):
        others = sorted(near[v])
        if len(others) < 2 or survey.control.stopped():
            continue
        degrees = np.outer(survey.degrees[others], survey.degrees[others]) * survey.degrees[v]
        apart = np.array([u not in survey.blankets[v] for u in others])
        prices = chance_gain(degrees, single), chance_gain(degrees, single + 2 * math.log(n))
        gains = _statistics(survey, v, others) - np.where(apart | apart[:, None], prices[1], prices[0])
        for i, j in np.argwhere(np.triu(gains > 0, 1)).tolist():
            found.setdefault(tuple(sorted((v, others[i], others[j]))), []).append(gains[i, j])
    return [
        (a, b, c, round(cases / survey.cases * float(min(gains)), 2))
        for (a, b, c), gains in sorted(found.items())
        if len(gains) == 3 and (discrete[a] or discrete[b] or discrete[c])
    ]
