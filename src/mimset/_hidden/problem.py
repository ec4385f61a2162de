"""An objective as the hidden-vertex kernels see it: whitened correlations, and a price for each edge."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mimset._families.blocks import Blocks
from mimset._families.encodings import DISCRETE_FORMS
from mimset._families.gaussian import Gaussian
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.rules import flags_of
from mimset._hidden._fit import Fitter
from mimset._hidden._hints import Prices
from mimset._hidden._model import Model
from mimset._scores.objective import Objective
from mimset._types import Floats, for_kernel

MOST_FEATURES = 1000  # each chain's hints scan them all
MOST_SLOTS = 128  # for hidden vertices; every step of the walk scans them
GRID, RIDGE = 2.0**-32, 1e-8  # correlations are rounded, so that units decide nothing; the ridge keeps them regular
LEAST_NOISE = 0.05  # of a feature's variance given all the others; a fit that wants less is on the boundary
HIDDEN_PRICE = 1.0  # for each hidden vertex, beside its edges
FLAW_PRICE = 2.0  # for a doubtful fit: enough that an equivalent model without the flaw is preferred
SURCHARGE_FROM = 1.1  # sizes are estimates, so a pair must stand out by this factor
FURTHER_PARAMETER = 0.3  # what each further parameter of a wide edge costs, as a share of the first


@dataclass(frozen=True)
class Problem:
    """All that a chain needs. The columns are sorted by name, and each one's features are uncorrelated."""

    correlation: Floats
    widths: list[int]
    rows: int
    edge_prices: Floats  # the last row and column stand for any hidden vertex
    surcharges: Floats
    per_parameter: float
    flags: NDArray[np.uint8]
    triples: list[tuple[int, int, int, float]]

    @property
    def n(self) -> int:
        return len(self.widths)

    @property
    def slots(self) -> int:
        return min(MOST_SLOTS, self.n + 2)

    @cached_property
    def unexplained(self) -> Floats:
        """Each feature's variance given all the others."""
        return 1 / np.diag(np.linalg.inv(self.correlation))

    def model(self) -> tuple[Model, Fitter]:
        """A model that has yet to begin, and the fitter that counts its work."""
        correlation, edge_prices, surcharges = map(for_kernel, (self.correlation, self.edge_prices, self.surcharges))
        fitter = Fitter(correlation, LEAST_NOISE * self.unexplained, self.widths, self.rows, self.slots)
        prices = Prices(edge_prices, surcharges, HIDDEN_PRICE, self.per_parameter, FLAW_PRICE)
        members = np.array([triple[:3] for triple in self.triples], np.intc).reshape(-1, 3)
        gains = np.array([triple[3] for triple in self.triples], float)
        return Model(fitter, prices, self.flags, members, gains), fitter


def obstacle(objective: Objective) -> str | None:
    """Why hidden vertices cannot be fitted, if they cannot."""
    family = objective.family
    if not isinstance(family, Gaussian):
        return f"they are fitted to correlations, which the {family.name} family does not have"
    if len(family.correlation) > MOST_FEATURES:
        return f"the limit is {MOST_FEATURES} columns, counting one a level, and there are {len(family.correlation)}"
    return None


def is_promising(objective: Objective) -> bool:
    """Not where most columns have several unordered levels, among which a hidden number mostly soaks up misfit."""
    family = objective.family
    widths = family.widths if isinstance(family, Gaussian) else []
    return 2 * sum(form in DISCRETE_FORMS and width > 1 for form, width in zip(family.forms, widths)) <= len(widths)


def _whitened(correlation: Floats, widths: list[int]) -> Floats:
    """The same model in features that depend on neither the units nor their signs."""
    matrix, ends = correlation.copy(), np.cumsum(widths).tolist()
    for end, width in zip(ends, widths):
        if width > 1:
            block = slice(end - width, end)
            inverse = np.linalg.inv(np.linalg.cholesky(correlation[block, block]))
            matrix[block] = inverse @ matrix[block]
            matrix[:, block] = matrix[:, block] @ inverse.T
    matrix = np.round((matrix + matrix.T) / (2 * GRID)) * GRID / (1 + RIDGE)
    np.fill_diagonal(matrix, 1)
    signs = np.ones(len(matrix))
    for f in range(1, len(matrix)):
        closest = np.abs(matrix[f, :f]).argmax()
        signs[f] = -signs[closest] if matrix[f, closest] < 0 else signs[closest]
    return matrix * np.outer(signs, signs) + 0.0


def _edge_sizes(family: Gaussian) -> Floats:
    """The parameters that each edge counts as. A hidden vertex is taken to be like the narrowest of the columns."""
    widths = np.array([*family.widths, 1], float)
    sizes = np.outer(widths, widths)
    if isinstance(family, Blocks) and family.sizes is not None:
        n, narrowest = len(family.widths), min(family.widths)
        sizes[:n, :n] = family.sizes
        typical = np.median(family.sizes[:, widths[:n] == narrowest], axis=1)
        share = (1 + FURTHER_PARAMETER * (widths[:n] - 1)) / (1 + FURTHER_PARAMETER * (narrowest * widths[:n] - 1))
        sizes[n, :n] = sizes[:n, n] = np.maximum(1, typical * share)
        sizes[n, n] = sizes[n, :n].min()
    return sizes


def _surcharges(sizes: Floats) -> Floats:
    """How far each pair's size is above what its two columns lead one to expect.

    The rows say little about such a pair, as where both have heavy tails or rare levels. If hidden vertices could join
    it for less than an edge does, they would be bought for that alone.
    """
    expected = np.outer(sizes[-1, :-1], sizes[-1, :-1]) / sizes[-1, -1]
    return np.maximum(sizes[:-1, :-1] - SURCHARGE_FROM * expected, 0)


def problem_of(objective: Objective) -> Problem:
    """The objective's variables must be sorted by name, and it must have no `obstacle`."""
    family = objective.family
    assert isinstance(family, Gaussian)
    sizes = _edge_sizes(family)
    return Problem(
        correlation=_whitened(family.correlation, family.widths),
        widths=list(family.widths),
        rows=family.rows,
        edge_prices=np.round(objective.per_parameter * sizes + objective.edge_penalty, 4),
        surcharges=np.round(objective.per_parameter * _surcharges(sizes), 4),
        per_parameter=objective.per_parameter,
        flags=flags_of(objective.knowledge or Knowledge(), family.labels),
        triples=list(family.triples),
    )
