"""Plausible MAGs with weights: what an answer is averaged over, and what its claims rest on."""

import numpy as np

from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import bitsets_of
from mimset._scores.objective import Findings

BEST_WEIGHT = 0.4  # of the best-scoring class, beside the samples around it

Weighted = list[tuple[ADMG, float]]


def weighted_samples(found: Findings) -> Weighted:
    if not found.samples:
        return [(found.mag, 1.0)]
    return [(found.mag, BEST_WEIGHT), *((mag, (1 - BEST_WEIGHT) / len(found.samples)) for mag in found.samples)]


def at_most(samples: Weighted, most: int) -> Weighted:
    """Equal graphs are pooled. If too many are left, some are drawn at even steps of the weight."""
    pooled: dict[tuple[object, ...], tuple[ADMG, float]] = {}
    for mag, weight in samples:
        key = *bitsets_of(mag).edges("ch"), None, *bitsets_of(mag).edges("sib")
        pooled[key] = mag, weight + (pooled[key][1] if key in pooled else 0.0)
    mags, weights = [mag for mag, _ in pooled.values()], np.array([weight for _, weight in pooled.values()])
    if len(mags) > most:
        drawn = np.searchsorted(np.cumsum(weights), (np.arange(most) + 0.5) / most)
        weights = np.bincount(drawn, minlength=len(mags)) / most
    return [(mag, weight) for mag, weight in zip(mags, weights.tolist()) if weight > 0]


def mixed(plain: Weighted, hidden: Weighted, share: float) -> Weighted:
    return [(mag, (1 - share) * weight) for mag, weight in plain] + [(mag, share * weight) for mag, weight in hidden]
