"""An effect's intervals: the ordinary one, and the one that allows for the search. docs/effects.md gives the method."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mimset._effects.answers import Contrast
from mimset._effects.identification import Status
from mimset._effects.regression import Estimates
from mimset._types import Floats

UPPER_QUANTILE = 0.975  # of a 95% interval
# Chosen on problems like those of benchmarks/effects.py, for 95% coverage at under twice the ordinary width.
OVERRULED = 1 / 8  # the share of the repeated searches that may reach past each end of the interval
INFLATION = 1.6  # of the ordinary interval, for the edges that are too weak for any search to find


class Heading(NamedTuple):
    """The fields of a `Contrast` that say what it measures."""

    label: str
    level: Any
    baseline: Any
    outcome_level: Any


def ordinary(estimates: Estimates, inflation: float = 1.0) -> Floats:
    """The 95% interval of each contrast: a row of low ends, and one of high ends."""
    from scipy.special import stdtrit

    reach = inflation * stdtrit(estimates.freedom, UPPER_QUANTILE) * estimates.errors
    return np.array([estimates.values - reach, estimates.values + reach])


def _widened(own: Floats, others: Sequence[Floats], searches: int, is_shaky: bool) -> Floats:
    """Stretch an interval over those of the other searches, but for the few that reach furthest on each side.

    For a shaky answer none is overruled, and the effect may be zero.
    """
    overruled, others = (0, [*others, np.zeros_like(own)]) if is_shaky else (int(OVERRULED * searches), others)
    if len(others) <= overruled:
        return own
    low, high = np.sort(np.array(others), axis=0).transpose(1, 0, 2)
    return np.array([np.minimum(own[0], low[overruled]), np.maximum(own[1], high[-1 - overruled])])


def contrasts_of(
    headings: list[Heading], status: Status, own: Estimates | None, others: list[Floats], searches: int, is_shaky: bool
) -> tuple[Contrast, ...]:
    """A zero effect's interval is the room that the data leaves for one too weak to be found."""
    values, ends, plain = np.zeros(len(headings)), np.zeros((2, len(headings))), None
    if own is not None:
        plain = ends = ordinary(own)
    if own is not None and status == "identified":
        values, ends = own.values, ordinary(own, INFLATION if searches else 1.0)
    else:
        ends = np.array([np.minimum(ends[0], 0), np.maximum(ends[1], 0)])
    ends = _widened(ends, others, searches, is_shaky)

    def interval(both: Floats, k: int) -> tuple[float, float]:
        is_risk_difference = headings[k].level is not None and headings[k].outcome_level is not None
        most = 1.0 if is_risk_difference else np.inf
        return max(float(both[0, k]), -most), min(float(both[1, k]), most)

    return tuple(
        Contrast(*heading, float(values[k]), interval(ends, k), None if plain is None else interval(plain, k))
        for k, heading in enumerate(headings)
    )
