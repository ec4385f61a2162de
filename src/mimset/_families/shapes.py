"""What the other columns say of a measurement's shape: its best scale, whether it bends, and whether it was cut."""

import numpy as np

from mimset._families.moments import AMPLE_CASES, regular, uncut
from mimset._families.normal import chance_gain
from mimset._families.survey import FLOOR, Survey
from mimset._types import Floats

NOT_NORMAL = 14  # a `departure` that normal columns pass less than once in ten thousand
CLEAR = 3.0  # a gain in log-likelihood that overrules what the table as a whole prefers
PLAIN_BEND = 0.01  # the share of a residual that a rating's bend must explain: cutting alone bends it a little
# The share of their ranks' dependence that the values must show, all together and each alone. Linear models with
# heavy noise gave 0.92 to 1.04, and normal variables seen through monotone distortions 0.3 to 0.75.
VALUES_SHARE, OWN_VALUES_SHARE = 0.88, 0.7
HEAVY_KURTOSIS = 3.8  # clearly above the 3 of a normal column
HEAVY_BEND = 0.5  # of a pair's straight dependence: heavy noise alone bends an effect's regression on its cause less
MOST_STRAY = 1.0  # what a bend may say of other bends, over what it says of columns; 0.7 to 2 do alike
# How much more stray dependence the model of cut variables may leave, as a share, and still be chosen.
RATINGS_LEANING, BINARY_LEANING = 0.15, -0.1
LEAST_UNCUT_EIGENVALUE = 1e-3  # undoing the cuts can leave a matrix that has no inverse


def _blanket_gain(survey: Survey, feature: Floats, v: int) -> float:
    """The log-likelihood that the blanket gains for a feature of v, on the rows that have it."""
    weights = survey.weights * survey.seen[v]
    causes = survey.filled[survey.features_of(survey.blankets[v])]
    design = np.vstack([np.ones(len(weights)), causes, np.nan_to_num(feature)])
    products = (design * weights) @ design.T + FLOOR * weights.sum() * np.eye(len(design))
    left = 1 / np.linalg.inv(products)[-1, -1]
    return float(-weights.sum() / 2 * np.log(left / (products[-1, -1] - products[0, -1] ** 2 / products[0, 0])))


def linear_gain(as_scores: Survey, as_values: Survey, skewed: list[int]) -> list[float]:
    """For each column that is not normal, how much more dependence its values show than its normal scores.

    The columns are first judged together, since two that are skewed alike fit best on one scale.
    """

    def gains(survey: Survey) -> Floats:
        fits = np.zeros((len(skewed), 2))
        for i, v in enumerate(skewed):
            if not survey.control.stopped():
                fits[i] = [_blanket_gain(survey, other.filled[other.starts[v]], v) for other in (as_scores, as_values)]
        return fits

    among_scores = gains(as_scores)
    as_values.blankets = as_scores.blankets  # the same regressions, on the other scale
    among_values = gains(as_values)
    if as_scores.control.stopped():
        return [0.0] * len(skewed)
    if among_values[:, 1].sum() > VALUES_SHARE * among_scores[:, 0].sum() + CLEAR:
        return (among_values[:, 1] - OWN_VALUES_SHARE * among_values[:, 0] + CLEAR).tolist()
    return (among_scores[:, 1] - among_scores[:, 0] - CLEAR).tolist()


def bend_partners(survey: Survey, bends: dict[int, Floats], ratings: set[int]) -> dict[int, int]:
    """The variable that each bend predicts furthest beyond chance, by robust standard errors, if there is one."""
    if not bends:
        return {}
    features, partners = np.array(list(bends.values())), {}
    sums = (features * survey.weights) @ survey.residuals.T
    spread = (features**2 * survey.weights) @ survey.squared_residuals.T
    by_chance = chance_gain(survey.degrees, survey.pair_threshold)
    for v, gains in zip(bends, np.add.reduceat(sums**2 / np.maximum(spread, 1), survey.starts, axis=1) / 2):
        gains -= by_chance + (v in ratings) * PLAIN_BEND * survey.cases / 2
        if np.square(survey.filled[survey.starts[v]] ** 2) @ survey.weights > HEAVY_KURTOSIS * survey.cases:
            straight = np.add.reduceat(survey.correlation[survey.starts[v]] ** 2, survey.starts)
            gains -= HEAVY_BEND * straight * survey.cases / 2
        gains[v] = 0
        if gains.max() > 0:
            partners[v] = int(gains.argmax())
    return partners


def useful_bends(survey: Survey, bends: dict[int, Floats]) -> list[int]:
    """Those that say more about the other columns than about the other bends.

    Two effects of the same causes have bends that go together whatever is given, and that would pass for an edge.
    """
    kept, width = list(bends), len(survey.filled)
    if len(kept) < 2:
        return kept
    features = np.vstack([survey.filled, *bends.values()])
    products = (features * survey.weights) @ features.T / survey.cases
    precision = np.linalg.inv(products + (FLOOR + (len(products) > survey.cases / 2)) * np.eye(len(products)))
    while kept and not survey.control.stopped():
        diagonal = np.diag(precision)
        gains = -np.log1p(-np.minimum(precision[width:] ** 2 / np.outer(diagonal[width:], diagonal), 1 - FLOOR))
        gains = np.maximum(gains - 2 * survey.threshold / survey.cases, 0)
        gains[np.arange(len(kept)), survey.starts[kept]] = gains[np.arange(len(kept)), width + np.arange(len(kept))] = 0
        stray = gains[:, width:].sum(axis=1) / (gains[:, :width].sum(axis=1) + 1 / survey.cases)
        if stray[worst := int(stray.round(6).argmax())] <= MOST_STRAY:
            break
        kept.pop(worst)
        column = precision[:, width + worst]
        precision = precision - np.outer(column, column) / column[width + worst]
        precision = np.delete(np.delete(precision, width + worst, 0), width + worst, 1)
    return kept


def _stray_dependence(correlation: Floats, scale: Floats, cap: float) -> float:
    """What a sparse model leaves unexplained or must pay for: the capped sum of squared partial correlations."""
    precision = np.linalg.inv(regular(correlation, LEAST_UNCUT_EIGENVALUE))
    partial = precision**2 / np.outer(*[np.diag(precision)] * 2) - np.eye(len(scale))
    return float(np.minimum(partial * scale, 2 * cap).sum() / 4)


def were_cut(survey: Survey, hermite: Floats, trial: Floats, leaning: float) -> bool:
    """Whether the dependence is sparser under the expansions in `trial` than under those in `hermite`."""
    if survey.cases < AMPLE_CASES * len(hermite):
        return False
    together = survey.together[np.ix_(survey.owners, survey.owners)]
    before, after = (
        _stray_dependence(uncut(survey.correlation, h), together * np.outer(h[:, 0], h[:, 0]) ** 2, survey.threshold)
        for h in (hermite, trial)
    )
    return after < before * (1 + leaning) + CLEAR * np.sign(leaning)
