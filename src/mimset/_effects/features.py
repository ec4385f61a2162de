"""A column as a regression sees it: a measurement on a common scale, or a category's indicators."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from mimset._data.dataset import Variable
from mimset._types import Floats

MOST_LEVELS = 100  # a category's rarer levels are pooled with its commonest
KNOTS = 200  # of the map from values to ranks, which is then good to half a percent
BEND_DEGREE = 4  # enough for a U or an S, and few terms for a small table


def with_levels(variable: Variable, form: str | None) -> Variable:
    """Numbers become a category if they have two values, or if the search took them as codes (`form`)."""
    if variable.kind != "number" or variable.stated:
        return variable
    present = ~np.isnan(variable.values)
    distinct = np.unique(variable.values[present])
    if len(distinct) > 2 and form not in ("category", "many-levels"):
        return variable
    levels = tuple(int(value) if value.is_integer() else value for value in distinct.tolist())
    codes = np.where(present, np.searchsorted(distinct, variable.values), np.nan)
    return replace(variable, values=codes, kind="category", levels=levels)


class Column:
    """`values` holds a measurement in standard deviations (`unit`) from its mean, or else the codes of `levels`."""

    def __init__(self, variable: Variable, weights: Floats) -> None:
        self.name, self.unit = variable.name, 1.0
        self.levels: tuple[Any, ...] = variable.levels
        self.gaps = np.isnan(variable.values)
        self._weights, self.values = weights[~self.gaps], variable.values
        if self.levels:
            self.counts = np.bincount(self.values[~self.gaps].astype(np.intp), self._weights, len(self.levels))
            self.by_count = np.argsort(-self.counts, kind="stable")
            return
        size = float(np.nanmax(np.abs(self.values)))  # first, so that no square overflows
        values = self.values / size
        values -= np.average(values[~self.gaps], weights=self._weights)
        sd = float(np.sqrt(np.average(values[~self.gaps] ** 2, weights=self._weights)))
        self.values, self.unit = values / sd, sd * size

    def features(self, values: Floats, most: int = MOST_LEVELS) -> Floats:
        """One row for a measurement, and one for each level but the commonest."""
        return (values == self.by_count[1 : most + 1, None]).astype(float) if self.levels else values[None]

    @cached_property
    def _ranks(self) -> tuple[Floats, Floats]:
        distinct, places = np.unique(self.values[~self.gaps], return_inverse=True)
        counts = np.bincount(places, self._weights)
        ranks = (2 * np.cumsum(counts) - counts) / counts.sum() - 1
        knots = np.unique(np.searchsorted(ranks, np.linspace(-1, ranks[-1], KNOTS)))
        return distinct[knots], ranks[knots]

    def bends(self, values: Floats) -> Floats:
        """Polynomials in a measurement's rank. They are bounded, so no outlier gains leverage by them."""
        degree = min(BEND_DEGREE, len(self._ranks[0]) - 1)
        return np.polynomial.legendre.legvander(np.interp(values, *self._ranks), degree).T[1:].astype(float)
