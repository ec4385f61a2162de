"""The rows, or the covariance matrix, behind an effect: ready for regressions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mimset._checks import listed
from mimset._data.dataset import Dataset
from mimset._data.table import Covariance
from mimset._effects.features import MOST_LEVELS, Column, with_levels
from mimset._effects.fitting import inverse_of
from mimset._effects.imputation import IMPUTATIONS, Imputations, impute
from mimset._effects.regression import Estimates, Model, NotEstimable, combined
from mimset._graphs.labels import Vertex

LEAST_OVERLAP = 3  # cases that have both of two columns
FEW_CASES = 10  # of a level, below which normal intervals are rough
FEW_COMPLETE = 1 / 3  # of the cases: with fewer complete ones, a note says how much rests on the imputation
LEAST_EIGENVALUE = 1e-10  # of a correlation matrix; a lower one is rounding


class Regression(NamedTuple):
    estimates: Estimates
    notes: tuple[str, ...] = ()


class RowSample:
    """Rows. Its imputations are drawn once, when a regression first meets a gap."""

    def __init__(self, data: Dataset, forms: Mapping[Vertex, str], seed: int) -> None:
        self.data, self.seed, self.cases = data, seed, data.cases
        self.columns = {v.name: Column(with_levels(v, forms.get(v.name)), data.weights) for v in data.variables}
        self.left_out = data.left_out

    def __contains__(self, name: Vertex) -> bool:
        return name in self.columns

    def levels(self, name: Vertex) -> tuple[Any, ...]:
        return self.columns[name].levels

    @cached_property
    def _imputations(self) -> Imputations:
        by_name = [self.columns[name] for name in sorted(self.columns, key=repr)]
        return impute(by_name, self.data.weights, self.seed)

    def _check_overlap(self, columns: list[Column]) -> None:
        """Imputation cannot supply a relation that no case shows."""
        x, y = columns[:2]
        present = np.array([~column.gaps for column in columns])
        together = (present * self.data.weights) @ present.T
        if together.min() < LEAST_OVERLAP:
            a, b = (columns[k].name for k in divmod(int(together.argmin()), len(columns)))
            raise NotEstimable(f"only {together.min():.0f} cases have both {a!r} and {b!r}")
        if len(np.unique(x.values[present[0] & present[1]])) < max(len(x.levels), 2):
            raise NotEstimable(f"{y.name!r} is missing in all the cases with some value of {x.name!r}")

    def regress(self, x: Vertex, y: Vertex, z: Sequence[Vertex], baseline: int) -> Regression:
        columns = [self.columns[name] for name in (x, y, *z)]
        weights, count = self.data.weights, 1
        if has_gaps := any(column.gaps.any() for column in columns):
            self._check_overlap(columns)
            weights, count = self._imputations.weights, IMPUTATIONS

        def table(number: int) -> dict[Column, Any]:
            return {c: self._imputations.completed(c, number) if has_gaps else c.values for c in columns}

        plain = Model(columns[0], columns[1], columns[2:])
        model, is_curved = plain.refined(table(0), weights)
        try:
            each = [model.estimates(table(number), weights, baseline) for number in range(count)]
        except NotEstimable:  # an interaction needs every level of the treatment in each of its cells
            model = replace(model, interacting=(), starts={})
            each = [model.estimates(table(number), weights, baseline) for number in range(count)]
        return Regression(combined(each), self._notes(model, is_curved))

    def _notes(self, model: Model, is_curved: bool) -> tuple[str, ...]:
        columns, notes = [model.x, model.y, *model.covariates], []
        if gappy := listed(column.name for column in columns if column.gaps.any()):
            filled = f"gaps in {gappy} were filled {IMPUTATIONS} times"
            notes.append(f"{filled} from the other columns, as if missing at random")
        complete = self.data.weights @ ~np.any([column.gaps for column in columns], axis=0)
        if complete < FEW_COMPLETE * self.cases:
            notes.append(f"only {complete:,.0f} cases have all these columns, so much rests on the imputation")
        if is_curved:
            notes.append(
                f"the effect of {model.x.name!r} is not straight, so this is its average slope among these cases"
            )
        if model.curved:
            notes.append(f"{listed(c.name for c in model.curved)} acts along a curve, and was adjusted for as one")
        if model.interacting:
            names = listed(c.name for c in model.interacting)
            notes.append(f"the effect varies with {names}, so this is its average over these cases")
        for column in columns[:2]:
            if column.levels and (fewest := column.counts.min()) < FEW_CASES:
                level = column.levels[int(column.counts.argmin())]
                notes.append(f"{column.name!r} is {level!r} in only {fewest:.0f} cases, so intervals for it are rough")
        if wide := [c.name for c in columns[2:] if len(c.levels) > MOST_LEVELS + 1]:
            notes.append(f"only the {MOST_LEVELS} commonest levels of {listed(wide)} were adjusted for")
        return tuple(notes)


class MatrixSample:
    """A covariance matrix in place of rows, which allows the textbook's linear regression."""

    def __init__(self, data: Covariance) -> None:
        self.data, self.cases = data, data.n
        self.places = {name: place for place, name in enumerate(data.nodes)}
        self.left_out: dict[Vertex, str] = {}

    def __contains__(self, name: Vertex) -> bool:
        return name in self.places

    def levels(self, name: Vertex) -> tuple[Any, ...]:
        return ()

    def regress(self, x: Vertex, y: Vertex, z: Sequence[Vertex], baseline: int) -> Regression:
        places = [self.places[name] for name in (y, x, *z)]
        matrix = np.asarray(self.data.matrix, float)[np.ix_(places, places)]
        if not np.isfinite(matrix).all() or np.diag(matrix).min() <= 0:
            raise NotEstimable("the covariance matrix must be finite, with positive variances")
        sd, freedom = np.sqrt(np.diag(matrix)), self.cases - len(places)
        matrix = matrix / sd / sd[:, None]
        if freedom < 1 or np.linalg.eigvalsh(matrix)[0] < LEAST_EIGENVALUE:
            raise NotEstimable("the covariance matrix of these variables is singular, or comes from too few cases")
        inverse = inverse_of(matrix[1:, 1:])
        slopes = inverse @ matrix[1:, 0]
        error = np.sqrt((1 - slopes @ matrix[1:, 0]) * inverse[0, 0] / freedom)
        return Regression(Estimates(*np.array([[slopes[0] * sd[0] / sd[1]], [error * sd[0] / sd[1]], [freedom]])))
