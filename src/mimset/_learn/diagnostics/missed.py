"""Dependence that the family's features do not carry: curves, products of causes, and a spread that varies.

Even sound data shows a little of each, where a regression runs against the causes. So it must be large to count.
"""

from typing import NamedTuple

import numpy as np

from mimset._data.notes import Note
from mimset._learn.diagnostics.evidence import Evidence
from mimset._learn.diagnostics.sample import RIDGE, TAME, Sample, residuals
from mimset._learn.diagnostics.structure import Structure
from mimset._learn.diagnostics.verdict import Verdict, beyond_chance, deviations, highest, ramp, worst_few
from mimset._parallel import Control
from mimset._types import Floats

# Shares of a residual's variance, and of that of its size. Linear models with skewed noise seldom reach them.
PLAIN_SHARE, PLAIN_SPREAD = 0.3, 0.1
STRAIN = 0.4, 1.4  # as multiples of those, from none to full
PRECISE = 0.12  # of its variance left; a column of a simulated linear model seldom has so little
SURE = 3.0  # standard errors by which the predictions must improve
RARITY = 1e3  # sound tables for each false alarm
MOST_GIVEN, MOST_FACTORS, STRANGERS = 12, 5, 2  # predictors; those that may multiply; and some from further off
LEAST_SEEN = 0.65  # of a column's rows, for it to serve as a predictor
LEAST_ROWS, ROWS_PER_TERM = 30, 3
ROWS_PER_GIVEN, ROWS_PER_FACTOR = 10, 40  # the usual rule for a regression; a factor brings about four terms
MOST_LEVERAGE = 0.99  # at 1, a row that is left out has no prediction
MOST_LEVEL = 2  # standard deviations of a fitted value, so that a few rows cannot make a trend


class Miss(NamedTuple):
    gravity: float  # from 1 up it is worth a note
    v: int
    culprits: tuple[int, ...] = ()
    in_spread: bool = False


def _in_mean(sample: Sample, v: int, given: list[int], factors: list[int], weights: Floats) -> Miss:
    """By the share of v's residual that curves and products predict, with each row left out of its own prediction."""
    design, (terms, makers) = sample.design(sorted({*given, *factors})), sample.terms(factors)
    if not makers or np.count_nonzero(weights) < ROWS_PER_TERM * (len(design) + len(terms)):
        return Miss(0.0, v)
    stacked, k = np.vstack([design, sample.features[sample.starts[v]], terms]) * np.sqrt(weights), len(design)
    products = stacked @ stacked.T + RIDGE * weights.sum() * np.eye(len(stacked))
    slopes = np.linalg.solve(products[:k, :k], products[:k, k:])
    left = products[k:, k:] - products[k:, :k] @ slopes
    products = left[1:, 1:]
    if left[0, 1:] @ np.linalg.solve(products, left[0, 1:]) < STRAIN[0] * PLAIN_SHARE * left[0, 0]:
        return Miss(0.0, v)  # too little even where each row helps to predict itself
    rest = stacked[k:] - slopes.T @ stacked[:k]
    target, terms = rest[0], rest[1:]
    solved = np.linalg.inv(products) @ terms
    leverage = np.minimum((solved * terms).sum(axis=0), MOST_LEVERAGE)
    gains = target**2 - ((target - (solved @ target) @ terms) / (1 - leverage)) ** 2
    if gains.sum() <= SURE * np.sqrt(gains @ gains):
        return Miss(0.0, v)
    alone = (terms @ target) ** 2 / np.diag(products) / (target @ target)
    return Miss(round(gains.sum() / (target @ target) / PLAIN_SHARE, 5), v, makers[int(alone.round(6).argmax())])


def _size(rest: Floats, weights: Floats) -> Floats:
    """How far each residual is from 0, tamed and centred."""
    size = np.minimum(np.abs(rest), TAME * np.sqrt(rest**2 @ weights / weights.sum()))
    return (size - size @ weights / weights.sum()) * (weights > 0)


def _in_spread(sample: Sample, v: int, u: int, given: list[int], weights: Floats) -> Miss:
    """By the share of the size of v's residual that u explains, beyond those given and its effect on the mean."""
    size = _size(residuals(sample.features[sample.starts[v]], sample.design([*given, u]), weights), weights)
    size = residuals(size, np.vstack([sample.design(given), *sample.curves[given]]), weights) * (weights > 0)
    share, limit = sample.closeness(size[None])[0, u], beyond_chance(len(sample.widths) ** 2, RARITY)
    is_sure = deviations(share * np.count_nonzero(weights), sample.widths[u] + 1) > limit
    return Miss(round(is_sure * share / PLAIN_SPREAD, 5), v, (u,), in_spread=True)


def _in_level(sample: Sample, v: int, own: Floats, rest: Floats, weights: Floats) -> Miss:
    """Noise that grows with the signal. Skewed noise mimics it, but seldom in a column that is so well predicted."""
    size, level = _size(rest, weights), np.clip(own - rest, -MOST_LEVEL, MOST_LEVEL)
    level = level - level @ weights / weights.sum()
    share = ((size * level) @ weights) ** 2 / ((size**2 @ weights) * (level**2 @ weights) + RIDGE)
    is_sure = share * np.count_nonzero(weights) > beyond_chance(len(sample.widths), RARITY) ** 2
    is_precise = rest**2 @ weights < PRECISE * (own**2 @ weights)
    return Miss(round(is_sure * is_precise * share / PLAIN_SPREAD, 5), v, in_spread=True)


def _worst_miss(sample: Sample, v: int, boundary: list[int]) -> Miss:
    seen = sample.seen[v]
    weights, rows = sample.weights * seen, int(seen.sum())
    if rows < LEAST_ROWS:
        return Miss(0.0, v)
    # A gap is filled from the rest of its row, v included, so a column of mostly gaps would seem to bend.
    is_gappy = np.zeros(len(sample.widths), bool)
    is_gappy[sample.gappy] = sample.seen[sample.gappy][:, seen].mean(axis=1) < LEAST_SEEN
    own = sample.features[sample.starts[v]] * seen
    given = [u for u in boundary if not is_gappy[u]][: min(MOST_GIVEN, rows // ROWS_PER_GIVEN)]
    rest = residuals(own, sample.design(given), weights) * seen
    # The factors of a product may each leave no trace in the mean, but they do in the spread.
    spread, curves, lines = sample.closeness(np.array([_size(rest, weights), rest, own])) * ~is_gappy
    # In a linear model with long-tailed noise, a cause follows a curve in its own effect.
    clues, is_stranger = spread + curves, ~is_gappy & ~sample.has_long_tails
    factors = [u for u in given if is_stranger[u]]
    is_stranger[[v, *given]] = False
    strangers = highest(clues, np.flatnonzero(is_stranger).tolist(), STRANGERS)
    near = highest(clues + lines, factors, min(MOST_FACTORS, rows // ROWS_PER_FACTOR + 1))
    worst = max(_in_mean(sample, v, given, near + strangers, weights), _in_level(sample, v, own, rest, weights))
    spread[[v, *boundary]] = 0  # a neighbour may well change the spread, and the graph allows it
    u = int(spread.round(6).argmax())
    if worst.gravity > 1 or spread[u] < STRAIN[0] * PLAIN_SPREAD:
        return worst
    return max(worst, _in_spread(sample, v, u, given, weights))


def _describe(evidence: Evidence, miss: Miss) -> str:
    name, *culprits = evidence.names([miss.v, *miss.culprits])
    if not culprits:
        return f"the noise in {name!r} changes with its level"
    if miss.in_spread:
        return f"the spread of {name!r} varies with {culprits[0]!r}"
    if len(culprits) == 1:
        return f"{name!r} follows a curve in {culprits[0]!r}"
    return f"{name!r} depends on {culprits[0]!r} and {culprits[1]!r} in combination"


def missed_dependence(evidence: Evidence, structure: Structure, control: Control) -> Verdict:
    strain, sample = np.zeros(len(evidence.labels)), evidence.sample
    if sample is None:
        return Verdict((), strain)
    measured = np.flatnonzero(sample.is_measured).tolist()
    misses = [_worst_miss(sample, v, structure.boundary(v)) for v in measured if not control.stopped()]
    for miss in misses:
        touched = [miss.v, *miss.culprits]
        strain[touched] = np.maximum(strain[touched], ramp(miss.gravity, *STRAIN))
    plain = sorted((miss for miss in misses if miss.gravity > 1), reverse=True)
    remedy = (
        "Take logarithms where effects multiply, add the product as a column, or search each group apart"
        if evidence.is_table
        else "Search the table itself, which lets columns bend, or transform the columns"
    )
    cases = worst_few([_describe(evidence, miss) for miss in plain])
    message = f"the model misses that {cases}. Edges near these columns may be false or missing. {remedy}"
    involved = dict.fromkeys(u for miss in plain for u in (miss.v, *miss.culprits))
    return Verdict((Note("misfit", evidence.names(list(involved)), message),) * bool(plain), strain)
