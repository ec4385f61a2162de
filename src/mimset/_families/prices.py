"""What each edge must gain to be believed, given how much the rows really say about that pair."""

import math

import numpy as np

from mimset._families.encodings import expansions
from mimset._families.normal import chance_gain
from mimset._families.survey import Survey
from mimset._limits import MAX_RANK_VARIABLES
from mimset._types import Floats

LUCK_MARGIN = 0.8  # on the Gaussian suites, the errors are least here
TABLE_LENIENCY = 0.75  # a table's answer is an average, which gains by doubtful edges; 0.65 to 0.85 do alike
PLAIN_EXCESS = 10.0  # of shared spread: believed even from a few rows, as these could make an edge by themselves
UNSEEN = 1e4  # the inflation of a pair that no row has together
LEAST_FREE_SHARE = 0.25  # of a pair's rows, which count as evidence however many features are fitted to them


def lucky_gain(variables: int) -> float:
    """About log(pairs): what the luckiest absent edge gains by chance. Among few variables we leave it to the BIC."""
    return math.log(math.comb(variables, 2)) + LUCK_MARGIN if variables > MAX_RANK_VARIABLES else 0


def shared_spread(survey: Survey) -> Floats:
    """For each pair, how much more than normal data its residuals vary together: a sandwich variance's factor."""
    together = np.maximum(survey.together, 1)
    squares = np.add.reduceat(survey.squared_residuals, survey.starts) / survey.widths[:, None]
    product = (squares * survey.weights) @ squares.T / together
    error = np.sqrt((squares**2 * survey.weights) @ (squares**2).T) / together
    # Dependent normal residuals would raise it too.
    crossed = (survey.residuals * survey.weights) @ survey.residuals.T
    normal = 1 + 2 * survey.by_pair(crossed**2) / together**2 / np.outer(survey.widths, survey.widths)
    excess = np.maximum(product / normal - 1, 0)
    trust = np.maximum(0, 1 - (error / normal / np.maximum(excess, 1e-9)) ** 2)
    return 1 + np.maximum(excess * trust, excess - PLAIN_EXCESS)


def inflation(survey: Survey) -> Floats:
    """For each pair, the factor by which an absent edge gains more than among complete, normal rows."""
    fitted = np.add.outer(survey.degrees, survey.degrees) / 2 - 1
    effective = np.maximum(survey.together - fitted, LEAST_FREE_SHARE * survey.together)
    reliability = expansions(survey.encodings)[survey.starts, 0] ** 2
    factor = survey.cases / np.maximum(effective, survey.cases / UNSEEN) / np.outer(reliability, reliability)
    if not survey.control.stopped():
        factor *= shared_spread(survey)
    return (factor + factor.T) / 2


def pair_sizes(survey: Survey, inflated: Floats, cases: float) -> Floats:
    """The parameters that each edge counts as, so that the BIC and the default prior together charge its price."""
    per_parameter = math.log(cases) / 2
    single = max(per_parameter, TABLE_LENIENCY * lucky_gain(len(survey.widths)))
    roots = np.sqrt(survey.degrees)
    # Contrasts that the data picked can show no more than the largest singular values of a table of noise.
    picked = np.minimum.outer(survey.widths, survey.widths) * np.add.outer(roots, roots) ** 2
    degrees = np.minimum(np.outer(survey.degrees, survey.degrees), picked)
    price = chance_gain(degrees, single) * inflated
    return np.maximum(1 + (price - single) / per_parameter, 1)
