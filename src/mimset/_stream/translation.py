"""From any block's cells to the variables that were made of an excerpt, and the rows that would have changed them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mimset._data.dataset import Variable
from mimset._data.ledger import Trail
from mimset._families.encodings import RARE
from mimset._graphs.labels import Vertex
from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.spellings import is_gap, unit_of, without_unit
from mimset._stream.parts import Block, Column
from mimset._stream.witnesses import FOR_MANY_LEVELS, MOST_LEVELS, of_each, without_codes
from mimset._types import Floats, Indices

UNKNOWN = np.inf  # the value of a cell that is like none in the excerpt; no variable holds it
PARSING_ERROR = 1e-15  # relative: pandas' parser can be a few units off in the last place
ROUNDING_ERROR = 1e-12  # relative, of a relation that holds exactly on paper


def nearest(keys: Floats, values: Floats) -> tuple[Indices, np.ndarray]:
    """Each value's place among rising keys, and whether it is there. Two parsers may differ in the last digit."""
    places = np.minimum(np.searchsorted(keys[:-1] / 2 + keys[1:] / 2, values), len(keys) - 1)
    return places, np.abs(values - keys[places]) <= PARSING_ERROR * np.abs(keys[places])


class Reader:
    """One column's cells as its variable's values."""

    def __init__(
        self, position: int, cells: Column, variable: Variable, codes: Sequence[float], choices: Choices
    ) -> None:
        self.position, self.is_number, self.codes, self.choices = position, variable.kind == "number", codes, choices
        self.texts: dict[str, float] = {}
        self.unit = None
        values = variable.values
        if isinstance(cells, Cells):
            used, rows = np.unique(cells.codes, return_index=True)
            texts = [cells.texts[code] for code in used[used >= 0].tolist()]
            values = values[rows[used >= 0]]
            if self.is_number:
                self.unit = unit_of([text for text, value in zip(texts, values.tolist()) if value == value])
            cells = self._numbers(texts)
            self.texts = {
                t: v for t, v, n in zip(texts, values.tolist(), cells.tolist()) if not self.is_number or n != v
            }
        if not self.is_number:
            finite = np.isfinite(cells) & ~np.isnan(values)
            self.keys, rows = np.unique(cells[finite], return_index=True)
            self.values = values[finite][rows]

    def _numbers(self, texts: list[str]) -> Floats:
        texts = without_unit(texts, self.unit) if self.unit else texts
        return Cells(np.arange(len(texts)), texts).numbers(self.choices)[0]

    def _of_numbers(self, numbers: Floats) -> Floats:
        numbers = without_codes(numbers, self.codes)
        if self.is_number:
            return numbers
        unknown = np.where(np.isnan(numbers), np.nan, UNKNOWN)
        if not len(self.keys):
            return unknown
        with np.errstate(invalid="ignore"):
            places, is_there = nearest(self.keys, numbers)
        return np.where(is_there, self.values[places], unknown)

    def __call__(self, block: Block) -> Floats:
        column = block.columns[self.position]
        if isinstance(column, np.ndarray):
            return self._of_numbers(column)
        values = np.array([*(self.texts.get(text, UNKNOWN) for text in column.texts), np.nan])
        if len(new := np.flatnonzero(values == UNKNOWN)):
            numbers = self._numbers(texts := [column.texts[code] for code in new.tolist()])
            values[new] = self._of_numbers(numbers)
            for at in np.flatnonzero(np.isnan(numbers)).tolist():
                values[new[at]] = np.nan if is_gap(texts[at]) and self.is_number else UNKNOWN
        return values[column.codes]


class Function:
    """That y is a function of x, or ranks the rows as x does."""

    def __init__(self, x: Variable, y: Variable) -> None:
        both = ~np.isnan(x.values + y.values)
        order = np.argsort(x.values[both], kind="stable")
        self.names, ys = (x.name, y.name), y.values[both][order]
        self.keys, starts = np.unique(x.values[both][order], return_index=True)
        self.low, self.high = np.minimum.reduceat(ys, starts), np.maximum.reduceat(ys, starts)
        self.has_ties = bool((self.low < self.high).any())

    def excess(self, x: Floats, y: Floats) -> Floats:
        """How far y lies outside the values at the neighbouring keys."""
        places, is_there = nearest(self.keys, x)
        reach = ~is_there | self.has_ties
        near = np.clip([places - reach, places, places + reach], 0, len(self.keys) - 1)
        outside = np.maximum(self.low[near].min(axis=0) - y, y - self.high[near].max(axis=0))
        return np.where(np.isnan(x), np.nan, outside - ROUNDING_ERROR * np.abs(y))


class Equation:
    """That the first is a linear function of the others."""

    def __init__(self, *variables: Variable) -> None:
        self.names = tuple(variable.name for variable in variables)
        table = np.array([variable.values for variable in variables])
        table = table[:, ~np.isnan(table).any(axis=0)]
        self.means, self.scales = table.mean(axis=1, keepdims=True), np.ptp(table, axis=1, keepdims=True)
        standard = (table - self.means) / self.scales
        self.factors = np.append(1, -np.linalg.lstsq(standard[1:].T, standard[0], rcond=None)[0])
        self.slack = np.abs(self.factors @ standard).max() + ROUNDING_ERROR

    def excess(self, *values: Floats) -> Floats:
        return np.abs(self.factors @ ((np.array(values) - self.means) / self.scales)) - self.slack


def _merged(variable: Variable, indicators: list[Floats]) -> Floats:
    table = np.array(indicators)
    ones, has_gap = (table == 1).sum(axis=0), np.isnan(table).any(axis=0)
    none = np.where(has_gap, np.nan, len(table) if len(variable.levels) > len(table) else UNKNOWN)
    return np.where(ones == 1, (table == 1).argmax(axis=0), np.where(ones > 1, UNKNOWN, none))


@dataclass(frozen=True, eq=False)
class Filter:
    """Which rows count, and for how many cases."""

    weights: Reader | None
    complete_in: dict[Vertex, Reader]  # the columns in which a gap drops the row
    totals_at: int | None  # the place of a row of totals

    def cases(self, block: Block) -> Floats:
        cases = np.ones(len(block.places)) if self.weights is None else self.weights(block)
        return cases if self.totals_at is None else cases * (block.places != self.totals_at)

    def __call__(self, block: Block) -> Indices:
        has_gap = np.any([np.isnan(read(block)) for read in self.complete_in.values()], axis=0)
        return np.flatnonzero((self.cases(block) > 0) & ~has_gap)


@dataclass(eq=False)
class Translation:
    readers: dict[Vertex, Reader] = field(default_factory=dict)
    merged: list[Variable] = field(default_factory=list)
    relations: list[Function | Equation] = field(default_factory=list)

    @classmethod
    def of(cls, trail: Trail, readers: Mapping[Vertex, Reader]) -> "Translation":
        known = {variable.name: variable for variable in (*trail.checked, *trail.merged)}
        relations: list[Function | Equation] = [Function(known[x], known[y]) for x, y in trail.functions]
        relations += [Equation(*(known[name] for name in names)) for names in trail.equations]
        hollow = [Variable(v.name, np.empty(0), v.kind, v.levels, sources=v.sources) for v in trail.merged]
        return cls(dict(readers), hollow, relations)

    def values(self, block: Block) -> tuple[dict[Vertex, Floats], Indices]:
        """The variables' values, and some rows for each kind of cell that is unknown."""
        values, strange = {}, [np.zeros(0, np.intp)]
        for name, read in self.readers.items():
            values[name] = read(block)
            if len(rows := np.flatnonzero(np.isinf(values[name]))):
                cells = block.columns[read.position]
                codes = (
                    cells.codes[rows] if isinstance(cells, Cells) else np.unique(cells[rows], return_inverse=True)[1]
                )
                strange.append(rows[of_each(codes, FOR_MANY_LEVELS)][: FOR_MANY_LEVELS * MOST_LEVELS])
        for variable in self.merged:
            values[variable.name] = _merged(variable, [values[name] for name in variable.sources])
            strange.append(np.flatnonzero(np.isinf(values[variable.name]))[:RARE])
        return values, np.unique(np.concatenate(strange))
