"""The table behind an effect: read as the search read it, and ready for regressions."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mimset._checks import listed
from mimset._data.dataset import Dataset
from mimset._data.table import Covariance
from mimset._effects.features import MOST_INDICATORS, Column, with_levels
from mimset._effects.fitting import inverse_of
from mimset._effects.imputation import IMPUTATIONS, Imputations, impute
from mimset._effects.regression import Estimates, Model, NotEstimable, combined
from mimset._graphs.labels import Vertex
from mimset._io.tables.sniff import Dialect
from mimset._learn.intake import TableOptions, load_dataset
from mimset._learn.result import SearchResult

LEAST_OVERLAP = 3  # cases that have both of two columns
FEW_CASES = 10  # of a level, below which normal intervals are rough


class Regression(NamedTuple):
    estimates: Estimates
    notes: tuple[str, ...] = ()


def _remembered_options(result: SearchResult, given: Mapping[str, Any]) -> TableOptions:
    """What the search was told of its table, but for what is `given` anew."""
    known = {part.name for part in fields(TableOptions)} - {"strict", "needed"}
    said = {name: value for name, value in result.settings.get("table", {}).items() if name in known - given.keys()}
    for name in said.keys() & {"ordinal", "missing_values", "not_missing"}:
        if isinstance(said[name], list) and all(isinstance(item, list) and len(item) == 2 for item in said[name]):
            said[name] = dict(said[name])  # JSON's mappings have only text for keys
    said["dialect"] = Dialect(**said.get("dialect", {}))
    return replace(TableOptions(**said), **given)


def read_as_searched(result: SearchResult, table: Any, given: Mapping[str, Any]) -> Dataset | Covariance:
    """An array of weights is not among the settings. A fresh result's will do, if they fit the very same rows."""
    options = _remembered_options(result, given)
    if options.weights is not True:
        return load_dataset(table, options)
    if (searched := result._dataset) is not None:
        with suppress(ValueError):
            if fingerprint(load_dataset(table, replace(options, weights=searched.weights))) == fingerprint(searched):
                return searched
    raise ValueError("the search was given an array of weights, which its result does not hold; give weights= again")


def fingerprint(data: Dataset | Covariance) -> bytes:
    if isinstance(data, Covariance):
        return hashlib.sha256(repr((data.nodes, data.n)).encode() + np.asarray(data.matrix).tobytes()).digest()
    digest = hashlib.sha256(data.weights.tobytes())
    for variable in data.variables:
        digest.update(repr((variable.name, variable.kind, variable.levels, variable.stated)).encode())
        digest.update(variable.values.tobytes())
    return digest.digest()


class Sample:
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
        if gappy := [column.name for column in columns if column.gaps.any()]:
            self._check_overlap(columns)
            weights, count = self._imputations.weights, IMPUTATIONS

        def table(number: int) -> dict[Column, Any]:
            return {c: self._imputations.completed(c, number) if gappy else c.values for c in columns}

        plain = Model(columns[0], columns[1], columns[2:])
        model, is_curved = plain.refined(table(0), weights)
        try:
            each = [model.estimates(table(number), weights, baseline) for number in range(count)]
        except NotEstimable:  # an interaction needs every level of the treatment in each of its cells
            model = replace(model, interacting=(), starts={})
            each = [model.estimates(table(number), weights, baseline) for number in range(count)]
        notes = [
            f"gaps in {listed(gappy)} were filled {count} times from the other columns, as if missing at random"
        ] * bool(gappy)
        if (complete := self.data.weights @ ~np.any([column.gaps for column in columns], axis=0)) < self.cases / 3:
            notes.append(f"only {complete:,.0f} cases have all these columns, so much rests on the imputation")
        if is_curved:
            notes.append(f"the effect of {x!r} is not straight, so this is its average slope among these cases")
        if model.curved:
            notes.append(f"{listed(c.name for c in model.curved)} acts along a curve, and was adjusted for as one")
        if model.interacting:
            names = listed(c.name for c in model.interacting)
            notes.append(f"the effect varies with {names}, so this is its average over these cases")
        for column in columns[:2]:
            if column.levels and (fewest := column.counts.min()) < FEW_CASES:
                level = column.levels[int(column.counts.argmin())]
                notes.append(f"{column.name!r} is {level!r} in only {fewest:.0f} cases, so intervals for it are rough")
        if wide := [c.name for c in columns[2:] if len(c.levels) > MOST_INDICATORS + 1]:
            notes.append(f"only the {MOST_INDICATORS} commonest levels of {listed(wide)} were adjusted for")
        return Regression(combined(each), tuple(notes))


class Moments:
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
        if freedom < 1 or np.linalg.eigvalsh(matrix)[0] < 1e-10:
            raise NotEstimable("the covariance matrix of these variables is singular, or comes from too few cases")
        inverse = inverse_of(matrix[1:, 1:])
        slopes = inverse @ matrix[1:, 0]
        error = np.sqrt((1 - slopes @ matrix[1:, 0]) * inverse[0, 0] / freedom)
        return Regression(Estimates(*np.array([[slopes[0] * sd[0] / sd[1]], [error * sd[0] / sd[1]], [freedom]])))
