"""What a column's levels say of the other columns: whether they have an order, and which contrasts matter."""

import numpy as np

from mimset._families.encodings import MOST_INDICATORS, Encoding, Marginal
from mimset._families.normal import chance_gain
from mimset._families.survey import Survey
from mimset._types import Floats

MOST_CONTRASTS = 8  # every edge of the column pays for them all, and the later ones are mostly noise
FEW_LEVELS = 40  # up to here, one product of matrices is quicker than counting
MOST_CELLS = 2**22  # of a table that crosses two such categories
OUT_OF_ORDER = 0.3  # ratings cut from normal variables leave under 0.1 of their dependence outside their order
LEVELS_FOR_A_BEND = 5  # with fewer, a parabola would pass through nearly any effects, and none would look out of order
TAIL_SCALE = 3  # normal scores beyond about this are drawn in, so that a rare extreme level cannot steer a polynomial
CROSSED_MARGIN = 4  # twice the survey's strict one, as a sparse table's chi-squared has heavy tails


def _level_means(marginal: Marginal, values: Floats, survey: Survey, v: int) -> tuple[Floats, Floats]:
    """For each other variable's feature, its mean at each level in standard errors; and the root of each count."""
    members, size = marginal.members(values), marginal.groups
    weights = survey.weights * (members < size)
    roots = np.sqrt(np.maximum(np.bincount(members, weights, size + 1)[:size], 1e-12))
    if size <= FEW_LEVELS:
        sums = survey.filled @ ((members == np.arange(size)[:, None]) * weights).T
    else:
        sums = np.array([np.bincount(members, row * weights, size + 1)[:size] for row in survey.filled])
    means = sums / roots - np.outer(sums.sum(axis=1), roots) / (roots @ roots)
    means[survey.spans[v]] = 0
    return means, roots


def is_unordered(marginal: Marginal, values: Floats, survey: Survey, v: int) -> bool:
    """Whether the levels act on other columns in no smooth order."""
    means, roots = _level_means(marginal, values, survey, v)
    degrees = marginal.groups - 1
    means = means[(means**2).sum(axis=1) > 2 * chance_gain(degrees, survey.strict_threshold)]
    if not len(means) or degrees < 2:
        return False
    totals = np.bincount(marginal.pools, marginal.scores * marginal.counts)
    scores = totals / np.bincount(marginal.pools, marginal.counts)
    order = 1 if marginal.groups < LEVELS_FOR_A_BEND else 2 if degrees < MOST_INDICATORS else 4
    smooth = np.linalg.qr((roots * np.tanh(scores / TAIL_SCALE) ** np.arange(order + 1)[:, None]).T)[0]
    total = (means**2).sum()
    rest, idle = total - ((means @ smooth) ** 2).sum(), len(means) * (degrees - order)
    share = OUT_OF_ORDER if degrees < MOST_INDICATORS else 2 * OUT_OF_ORDER
    excess = rest - idle > share * (total - len(means) * degrees)
    return bool(excess and rest > 2 * chance_gain(idle, survey.strict_threshold))


def _crossed(a: Marginal, at_a: Floats, b: Marginal, at_b: Floats, weights: Floats) -> Floats:
    """Pearson's residuals of two categories' table, with a row for each level of the second."""
    cells = b.members(at_b) * (a.groups + 1) + a.members(at_a)
    counts = np.bincount(cells, weights, (a.groups + 1) * (b.groups + 1)).reshape(b.groups + 1, -1)[:-1, :-1]
    expected = np.maximum(np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1), 1e-12)
    return (counts - expected) / np.sqrt(expected)


def leading_contrasts(
    marginals: list[Marginal], columns: list[Floats], survey: Survey, v: int, wide: list[int]
) -> Encoding:
    """The few contrasts among many levels that carry their dependence on the other columns."""
    marginal, degrees = marginals[v], marginals[v].groups - 1
    means, roots = _level_means(marginal, columns[v], survey, v)
    means[survey.features_of(wide)] = 0
    kept = np.flatnonzero((means**2).sum(axis=1) > 2 * chance_gain(degrees, survey.threshold))
    # Whitened, so that the noise in every direction is alike.
    parts = [np.linalg.solve(np.linalg.cholesky(survey.covariance[np.ix_(kept, kept)]), means[kept])]
    for u in wide:
        if u != v and marginal.groups * marginals[u].groups <= MOST_CELLS:
            table = _crossed(marginal, columns[v], marginals[u], columns[u], survey.weights)
            if (table**2).sum() > 2 * chance_gain(degrees * (len(table) - 1), survey.threshold + CROSSED_MARGIN):
                parts.append(table)
    evidence = np.vstack(parts)
    contrasts = np.zeros((0, marginal.levels))
    if len(evidence):
        sizes, directions = np.linalg.svd(evidence, full_matrices=False)[1:]
        count = np.count_nonzero(sizes > np.sqrt(degrees) + np.sqrt(len(evidence)))
        contrasts = marginal.whitened((directions[: min(max(count, 1), MOST_CONTRASTS)] / roots)[:, marginal.pools])
    if not len(contrasts):
        contrasts = marginal.as_category().table
    return Encoding("many-levels", marginal.knots, contrasts, degrees=degrees)
