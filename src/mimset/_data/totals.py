"""Columns that are tied by a linear equation, exactly or up to rounding: a total and its parts, or shares of a whole.

The inverse of the correlation matrix points to the suspects. Each equation is then fitted and checked on all the rows
that have its columns. With gaps, or with more columns than rows, the suspects are sought among small groups of columns.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mimset._checks import listed
from mimset._data.ledger import EXCLUDE, Ledger
from mimset._data.profile import Places, Profile
from mimset._data.redundancy import by_name, claim_to_stay, enough_evidence, has_derived_name, independent_cases
from mimset._data.table import FEW_VALUES
from mimset._types import Floats

# Shares of a column's variance that the others leave unexplained.
EXACT = 1e-11  # about what seven significant digits leave
ROUNDED = 1e-2  # the most that rounding may account for: whole percentages leave about 2e-3
SPARE_ROWS = 4  # beyond the number of columns, for a fit to mean anything
MOST_ROWS = 20_000  # in the search for suspects; the check uses them all
MOST_SUSPECTS, GROUP_SIZES = 40, (8, 40)  # where no rows are complete enough to look at all columns at once
GROUP_ROWS = 1000  # in each such group; an equation shows in far fewer
GRID_STEPS, FINEST_GRID, OFF_GRID = 200, 1e-7, 1e-3  # steps looked at; in standard deviations; as a share of a step
NEEDED_GAIN, CHANCE_GAIN = 0.5, 15.0  # a predictor stays if the rest leave half as much again, and its t squared is 15
ROUNDING_ALLOWANCE = 1.1  # the errors may spread this much more than rounding alone would make them
CHANCE_ERRORS = 3.0  # standard errors that an estimate may stray by chance
FAINT_PARTIAL, CLEAR_PARTIAL = 1e-3, 0.2  # the least partial correlation of a member: if exact; else at most this
WITNESS_COLUMNS = 5  # members asked for an equation's evidence, so that a long total costs no more than a short one


class _Equation(NamedTuple):
    members: list[int]
    signs: Floats  # of their factors, where the terms add up to zero


def _standardised(column: Profile) -> tuple[Floats, float]:
    """With zero for a gap; and the unit of the result."""
    size = max(abs(column.distinct[0]), abs(column.distinct[-1]))
    values = column.values / size
    values -= values[column.present].mean()
    values[~column.present] = 0
    spread = math.sqrt(values @ values / column.rows)
    return values / spread, spread * size


def _grid(column: Profile, unit: float) -> float:
    """The step to which the values were rounded, in that unit, by Euclid's algorithm; so it holds for any units."""
    if not column.is_number or len(column.distinct) <= FEW_VALUES:
        return 0.0
    steps = np.diff(column.distinct / unit)
    steps = np.sort(steps[steps > 1e-9])[:GRID_STEPS]  # sums differ in their last bits
    step = steps[0]
    while step > FINEST_GRID:
        rests = np.abs(steps - np.round(steps / step) * step)
        if rests.max() < OFF_GRID * step:
            return float(step)
        step = rests[rests >= OFF_GRID * step].min()
    return 0.0


def _correlations(block: Floats) -> Floats:
    """Of the rows of a block, which is centred in place. A constant is unrelated to all."""
    block -= block.mean(axis=1, keepdims=True)
    matrix = block @ block.T
    scale = np.sqrt(np.where(matrix.diagonal() > 1e-20, matrix.diagonal(), np.inf))
    matrix /= np.outer(scale, scale)
    np.fill_diagonal(matrix, 1)
    return matrix


def _inverse(matrix: Floats, ridge: float = EXACT / 100) -> Floats:
    return np.asarray(np.linalg.inv(matrix + ridge * np.eye(len(matrix))), float)


def _predictors(matrix: Floats, rows: int) -> list[int]:
    """Few columns that predict the first about as well as all do: chosen forward, and then pruned."""
    variances, covariances = matrix.diagonal().copy(), matrix[0].copy()
    chosen: list[int] = []
    factors = np.zeros(matrix.shape)
    while covariances[0] > EXACT and len(chosen) < rows - SPARE_ROWS:
        gains = np.where(variances > EXACT, covariances**2 / np.maximum(variances, EXACT), 0)
        if not (best := int(gains[1:].argmax()) + 1) or gains[best] <= 0:
            break
        done = factors[: len(chosen)]
        factor = factors[len(chosen)] = (matrix[best] - done[:, best] @ done) / math.sqrt(variances[best])
        variances -= factor**2
        covariances -= factor[0] * factor
        variances[best] = 0
        chosen.append(best)
    left = max(covariances[0], EXACT)
    inverse = _inverse(matrix[np.ix_(chosen, chosen)])
    slopes = inverse @ matrix[0, chosen]
    while chosen:
        losses = slopes**2 / inverse.diagonal()
        weakest = int(losses.argmin())
        if losses[weakest] > left * max(NEEDED_GAIN, CHANCE_GAIN / (rows - len(chosen))):
            break
        pivot, rest = inverse[weakest] / inverse[weakest, weakest], np.arange(len(chosen)) != weakest
        slopes = (slopes - pivot * slopes[weakest])[rest]
        inverse = (inverse - np.outer(pivot, inverse[weakest]))[np.ix_(rest, rest)]
        del chosen[weakest]
    return chosen


class _Search:
    """The standardised columns, as rows of `table`, and which of them are still `alive`."""

    def __init__(self, columns: list[Profile], cases: Floats, ledger: Ledger) -> None:
        self.columns, self.cases, self.ledger = columns, cases, ledger
        values, self.units = zip(*map(_standardised, columns))
        self.table, self.present = np.array(values), np.array([column.present for column in columns])
        self.alive = np.ones(len(columns), bool)

    def block(self, members: Places, rows: Places, most: int = MOST_ROWS) -> Floats:
        return self.table[np.ix_(members, rows[:: -(-len(rows) // most)])]

    def checked(self, members: list[int]) -> _Equation | None:
        """The equation for the first member, if it holds in every row that has them all, and is no accident."""
        rows = np.flatnonzero(self.present[members].all(axis=0))
        block, columns = self.table[members][:, rows], [self.columns[i] for i in members]
        block -= block.mean(axis=1, keepdims=True)
        products = block @ block.T
        factors = np.append(1, -np.linalg.lstsq(products[1:, 1:], products[0, 1:], rcond=None)[0])
        errors = factors @ block
        share = errors @ errors / products[0, 0] * len(rows) / max(len(rows) - len(members), 1)
        if not share <= ROUNDED or 2 * columns[0].weights[rows].sum() < min(column.cases for column in columns):
            return None
        if share > 10 * EXACT:
            # Whole numbers beside a finer total are counts, and were not rounded.
            whole = all(column.is_whole for column in columns)
            grids = [_grid(self.columns[i], self.units[i]) * (whole or not self.columns[i].is_whole) for i in members]
            halves = np.abs(factors) * grids / 2
            slack = 1 + CHANCE_ERRORS / math.sqrt(len(rows))  # the factors are estimates
            if errors.std() > ROUNDING_ALLOWANCE * slack * math.sqrt(halves @ halves / 3):
                return None
            if np.abs(errors).max() > slack * halves.sum():
                return None
        # Each row that was not needed for the fit hits its value by chance with that value's probability.
        cases, evidence = self.cases[rows], 0.0
        for column in columns[:WITNESS_COLUMNS]:
            codes = column.codes[rows]
            chances = np.bincount(codes, cases)[codes] / cases.sum()
            surprises = np.minimum(-np.log(chances), -math.log(max(share, EXACT)) / 2)
            spent = np.sort(surprises)[-len(members) :].sum()
            evidence = max(evidence, cases @ surprises - spent)
        choice = sum(math.log((len(self.columns) - k) / (k + 1)) for k in range(len(members)))
        return _Equation(members, np.sign(factors)) if evidence >= choice + enough_evidence(2) else None

    def equations(self, members: Places, rows: Places, most: int = MOST_ROWS) -> Iterator[_Equation]:
        """Among columns that are complete in these rows. The caller may strike columns out between two of them."""
        matrix = _correlations(self.block(members, rows, most))
        inverse = _inverse(matrix)
        precisions, spare = np.abs(inverse.diagonal()), min(len(rows), most) - len(members)
        for i in np.argsort(-precisions, kind="stable").tolist():
            if precisions[i] < 1 / ROUNDED or self.ledger.is_late():
                break
            partial = np.abs(inverse[i]) / np.sqrt(precisions * precisions[i])
            is_exact = precisions[i] > 0.01 / EXACT
            least = FAINT_PARTIAL if is_exact else min(CLEAR_PARTIAL, CHANCE_ERRORS / math.sqrt(spare))
            near = [i, *(k for k in np.flatnonzero((partial > least) & self.alive[members]).tolist() if k != i)]
            if len(near) > 1 and self.alive[members[i]]:
                chosen = _predictors(matrix[np.ix_(near, near)], len(rows))
                if chosen and (equation := self.checked(members[near][[0, *chosen]].tolist())):
                    yield equation

    def groups(self) -> Iterator[tuple[Places, Places, int]]:
        """Sets of columns to search, each with its complete rows and how many of them to use."""
        members = np.flatnonzero(self.alive)
        rows = np.flatnonzero(self.present[members].all(axis=0))
        if len(rows) >= len(members) + SPARE_ROWS:
            yield members, rows, MOST_ROWS
            if 2 * len(rows) > self.table.shape[1] and len(rows) > 2 * len(members):
                return
        block = self.block(members, np.arange(self.table.shape[1]))
        inverse = _inverse(_correlations(block), max(0.01, len(members) / block.shape[1] / 2))
        scale = np.sqrt(inverse.diagonal())
        for i in np.argsort(-scale, kind="stable")[:MOST_SUSPECTS].tolist():
            nearest = members[np.argsort(-np.abs(inverse[i]) / scale, kind="stable")]
            for size in GROUP_SIZES[: 1 + (len(members) > GROUP_SIZES[0])]:
                group: list[int] = []
                complete = np.ones(self.table.shape[1], bool)
                for k in nearest[self.alive[nearest]][:size].tolist():
                    if np.count_nonzero(complete & self.present[k]) >= 2 * len(group) + 2 * SPARE_ROWS:
                        group.append(k)
                        complete &= self.present[k]
                if len(group) > 1 and not self.ledger.is_late():
                    yield np.array(group), np.flatnonzero(complete), GROUP_ROWS

    def strike_one(self, equation: _Equation) -> None:
        """The total goes, if there is one: it stands alone on its side of the equation."""
        columns = [self.columns[i] for i in equation.members]
        alone = [np.count_nonzero(equation.signs == sign) == 1 for sign in equation.signs]
        keys = [
            (*claim_to_stay(c, self.ledger), has_derived_name(c), is_alone, -c.cases, -len(c.distinct), *by_name(c))
            for c, is_alone in zip(columns, alone)
        ]
        worst = keys.index(max(keys))
        self.alive[equation.members[worst]] = False
        if self.ledger.trail:
            self.ledger.trail.equations.append(tuple(column.name for column in columns))
        others = listed(self.columns[i].name for i in sorted(equation.members) if self.alive[i])
        remedy = f"to keep it, leave out one of those with {EXCLUDE}"
        self.ledger.leave_out(columns[worst].name, f"it is a linear function of {others}", remedy)


def leave_out_totals(columns: list[Profile], ledger: Ledger) -> list[Profile]:
    """The columns that stay: one goes for each equation."""
    numeric = sorted((c for c in columns if c.is_number or len(c.distinct) == 2), key=by_name)
    if len(numeric) < 2 or ledger.is_late():
        return columns
    search, before = _Search(numeric, independent_cases(columns), ledger), 0
    with np.errstate(all="ignore"):
        while 1 < search.alive.sum() != before and not ledger.is_late():
            before = search.alive.sum()
            for group in search.groups():
                for equation in search.equations(*group):
                    search.strike_one(equation)
    gone = {column for column, alive in zip(numeric, search.alive) if not alive}
    return [column for column in columns if column not in gone]
