"""The ways to turn one column into a block of features, each of mean 0 and variance 1, and uncorrelated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mimset._data.dataset import Variable
from mimset._families import normal
from mimset._families._interpolate import interpolate
from mimset._types import Flags, Floats, Indices, for_kernel

MOST_INDICATORS = 12  # a category with more levels keeps only its leading contrasts
HERMITE_TERMS = 24  # the last counts for rho^24, which matters only for correlations near 1
BEND = 0.5  # sqrt(z^2 + BEND) follows a U, a kink and a ceiling alike, without the wild tails of a square
BOUNDED_KURTOSIS, BOUNDED_BEND = 2.5, 2.0  # a column without tails can take nearly a square; a uniform one has 1.8
RARE = 5  # levels with fewer cases are pooled, by the usual rule for a table's cells
COMMON_ONE_IN = 20  # but in a short table, not those with this share of the cases
DISCRETE_FORMS = ("binary", "category", "many-levels")


@dataclass(frozen=True, eq=False)
class Encoding:
    """Each feature as a function of the column: `table` has its values at the `knots`, and it is straight between."""

    form: str
    knots: Floats
    table: Floats
    log_sd: float = 0.0  # of the column, where the one feature is the column itself
    degrees: int = 0  # the dimensions from which the data picked the features, if it did
    hermite: Floats | None = None  # the feature's expansion in the normal variable behind it, if there is one

    @property
    def width(self) -> int:
        return len(self.table)

    @property
    def is_discrete(self) -> bool:
        return self.form in DISCRETE_FORMS

    def __call__(self, values: Floats) -> Floats:
        """Features by rows, with NaN at the gaps."""
        if self.form == "linear":  # also beyond the knots, which may be a sample's
            (low, high), (first, last) = self.knots[[0, -1]] / 2, self.table[0, [0, -1]]
            return (first + (values / 2 - low) / (high - low) * (last - first))[None]
        features = np.empty((self.width, len(values)))
        values, knots, table = (for_kernel(np.asarray(each, float)) for each in (values, self.knots, self.table))
        interpolate(values, knots, table, features)
        return features


class Marginal:
    """One column's distinct values, and the cases at each."""

    def __init__(self, variable: Variable, weights: Floats) -> None:
        self.variable = variable
        self.seen: Flags = ~np.isnan(variable.values)
        self.knots, self._places = np.unique(variable.values[self.seen], return_inverse=True)
        self.counts = np.bincount(self._places, weights[self.seen])
        self.cases = float(self.counts.sum())
        self.shares = self.counts / self.cases
        self.levels = len(self.knots)

    def whitened(self, table: Floats) -> Floats:
        """Gram-Schmidt under the column's distribution. A row that adds nothing is dropped."""
        rows: list[Floats] = []
        for row in table:
            rest = row - row @ self.shares
            size = rest**2 @ self.shares
            for earlier in rows:
                rest = rest - (rest * earlier) @ self.shares * earlier
            if (variance := rest**2 @ self.shares) > 1e-8 * size:
                rows.append(rest / math.sqrt(variance))
        return np.array(rows)

    @cached_property
    def _cuts(self) -> Floats:
        return normal.quantile(np.cumsum(self.counts[:-1]) / self.cases)

    @cached_property
    def scores(self) -> Floats:
        """The mean of a normal variable over each value's share of it. Ties need no special care."""
        return self.whitened(-np.diff(normal.density(self._cuts), prepend=0, append=0)[None] / self.shares)[0]

    @cached_property
    def linear(self) -> Encoding:
        exponent = math.frexp(np.abs(self.knots).max())[1]  # so that no square overflows
        values = np.ldexp(self.knots, -exponent)
        values -= values @ self.shares
        values -= values @ self.shares
        sd = math.sqrt(values**2 @ self.shares)
        return Encoding("linear", self.knots, values[None] / sd, math.log(sd) + exponent * math.log(2))

    @cached_property
    def departure(self) -> float:
        """From the normal shape: the cases times Shapiro and Francia's 1 - W. Normal data gives about 2."""
        return self.cases * (1 - float((self.linear.table[0] * self.scores) @ self.shares) ** 2)

    def is_on_a_grid(self) -> bool:
        """Whether the values are whole numbers, in these units or in those of their least step."""
        steps = np.diff(self.linear.table[0])
        if not steps.min() > 0:
            return False
        steps /= steps.min()
        return bool((self.knots % 1 == 0).all() or np.abs(steps - steps.round()).max() < 1e-6)

    def normal_scores(self) -> Encoding:
        return Encoding("normal-scores", self.knots, self.scores[None])

    def rating(self) -> Encoding:
        """The normal scores, as a step function of the variable that was cut."""
        weight = np.diff(self.scores) * normal.density(self._cuts)
        previous, current, terms = np.zeros(len(weight)), np.ones(len(weight)), []
        for k in range(1, HERMITE_TERMS + 1):
            terms.append(weight @ current / math.sqrt(k))
            previous, current = current, (self._cuts * current - math.sqrt(k - 1) * previous) / math.sqrt(k)
        return Encoding("rating", self.knots, self.scores[None], hermite=np.array(terms))

    def curved(self, straight: Encoding) -> Encoding:
        # Normal scores would stretch a bounded column's ends, and its values would let heavy tails lead.
        is_bounded = np.square(straight.table[0] ** 2) @ self.shares < BOUNDED_KURTOSIS
        bent = np.sqrt((straight.table[0] if is_bounded else self.scores) ** 2 + (BOUNDED_BEND if is_bounded else BEND))
        return Encoding("curved", self.knots, self.whitened(np.array([straight.table[0], bent])))

    @cached_property
    def pools(self) -> Indices:
        """A number for each level, commonest first, so that their names decide nothing. Rare levels share the last."""
        first = np.unique(self._places, return_index=True)[1]
        ranks = np.argsort(np.lexsort((first, -self.counts)))
        common = int((self.counts >= min(RARE, self.cases / COMMON_ONE_IN)).sum())
        return np.minimum(ranks, max(common, 1))

    @property
    def groups(self) -> int:
        return int(self.pools.max()) + 1

    def members(self, values: Floats) -> Indices:
        """Each value's pool; `groups` for a gap."""
        return np.append(self.pools, self.groups)[np.searchsorted(self.knots, values)]

    def as_category(self) -> Encoding:
        """Indicators. Of many levels only the commonest has one, until the data has picked their contrasts."""
        if self.groups > MOST_INDICATORS:
            table = self.whitened(1.0 * (self.pools == 0)[None])
            return Encoding("many-levels", self.knots, table, degrees=self.groups - 1)
        table = self.whitened(1.0 * (self.pools == np.arange(1, self.groups)[:, None]))
        return Encoding("binary" if self.levels == 2 else "category", self.knots, table)


def expansions(encodings: Sequence[Encoding]) -> Floats:
    """A row of Hermite coefficients for each feature."""
    whole = np.eye(1, HERMITE_TERMS)[0]
    return np.array([whole if e.hermite is None else e.hermite for e in encodings for _ in range(e.width)])
