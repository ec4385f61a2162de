"""A model that was chosen on a sample, brought into line with the sums of the whole table."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mimset._data.dataset import Variable
from mimset._families.encodings import Encoding, Marginal
from mimset._families.moments import MOST_ROUNDS
from mimset._families.sums import Fit, Sums, summed
from mimset._parallel import Control
from mimset._types import Floats

LEFT_OVER = 3.0  # a corrected step of EM errs by up to this times its correction times the root of features over rows
TOLERATED = 0.3  # standard errors, which add under a tenth to an estimate's variance
SMALLEST_STEP = 0.05  # standard errors: EM on the excerpt ends well within what is tolerated


def lightened(encoding: Encoding) -> Encoding:
    """A line needs only its ends, and encodings are sent to every worker."""
    if encoding.form != "linear":
        return encoding
    return replace(encoding, knots=encoding.knots[[0, -1]], table=encoding.table[:, [0, -1]])


def recounted(encoding: Encoding, counts: Floats | None) -> Encoding:
    """The same scores, with the cuts where the whole table has them. A sample's would pass for weak edges."""
    if counts is None or not counts.all():
        return encoding
    marginal = Marginal(Variable("", encoding.knots, "number"), counts)
    marginal.scores = marginal.whitened(encoding.table)[0]
    return replace(encoding, hermite=marginal.rating().hermite)


def rescaled(encodings: Sequence[Encoding], covariance: Floats) -> list[Encoding]:
    """Indicators were made white on a sample. With these units, the score is as if that had been on every row."""
    found, start = [], 0
    for encoding in encodings:
        block = slice(start, start := start + encoding.width)
        sign, size = np.linalg.slogdet(covariance[block, block])
        is_moved = sign > 0 and (encoding.is_discrete or encoding.form == "rating")
        found.append(replace(encoding, log_sd=-float(size) / 2 / encoding.width) if is_moved else encoding)
    return found


def settled_fit(
    start: Fit, sums: Sums, features: Callable[[], Floats], weights: Floats, control: Control
) -> tuple[Fit, bool]:
    """Where EM on the whole table would end, given its one step from `start`; and whether that is known well enough.

    The further steps are taken on an excerpt, each corrected by what the whole table's step and the excerpt's differed.
    """
    fit = whole = sums.fit()
    if not sums.spread.any():
        return fit, True
    sample, error = features(), 1 / np.sqrt(sums.cases)
    own = summed(sample, weights, start, sums.cases).fit()
    for _ in range(MOST_ROUNDS):
        if control.stopped():
            return fit, False
        step = summed(sample, weights, fit, sums.cases).fit()
        moved = Fit(step.mean + whole.mean - own.mean, step.covariance + whole.covariance - own.covariance)
        if np.linalg.eigvalsh(moved.covariance)[0] < 0:  # columns that nearly determine each other
            break
        previous, fit = fit, moved
        if np.abs(fit.covariance - previous.covariance).max() < SMALLEST_STEP * error:
            break
    left_over = LEFT_OVER * np.sqrt(len(sample) / len(weights)) * np.abs(fit.covariance - whole.covariance).max()
    return fit, bool(left_over < TOLERATED * error)
