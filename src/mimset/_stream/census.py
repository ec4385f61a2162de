"""The first pass: a sample, the witnesses, and the sums that measurements without gaps need."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mimset._data.thin import GOLDEN, sample_size
from mimset._families.sums import Sums, group_count, grouped, of_complete_rows, products
from mimset._io.tables.choices import Choices
from mimset._stream.parts import Block, Excerpt, Flaws, Part, joined
from mimset._stream.witnesses import MOST_LEVELS, witnesses
from mimset._types import Flags, Floats, Indices

RUNS, ROWS_PER_RUN_ROW = 8, 4  # the runs of consecutive rows hold a quarter as many rows as the sample
MOST_SUMMED = 1024  # columns; in a wider table many are probably left out


class Design(NamedTuple):
    """Which places are sampled. It does not depend on how the table is parted."""

    rows: int
    size: int
    run: int

    @classmethod
    def of(cls, rows: int, columns: int, share: float = 1.0) -> "Design":
        """For a table of which only this share of the rows will be of use."""
        size = sample_size(columns) / share
        return cls(rows, min(rows, int(size)), min(rows // RUNS, int(size / RUNS / ROWS_PER_RUN_ROW)))

    def is_sampled(self, places: Indices) -> Flags:
        """One row of each stretch, as `thinned` takes them."""
        if self.size >= self.rows or not len(places):
            return np.ones(len(places), bool)
        stride = self.rows / self.size
        steps = np.arange(max(int(places[0] / stride) - 1, 0), min(int(places[-1] / stride) + 2, self.size))
        return np.isin(places, ((steps + steps * GOLDEN % 1) * stride).astype(np.intp))

    def is_in_run(self, places: Indices) -> Flags:
        starts = np.linspace(0, self.rows - self.run, RUNS).astype(np.intp)
        return places - starts[np.searchsorted(starts, places, side="right") - 1] < self.run


class Plain(NamedTuple):
    """The sums of the columns as they stand, less an origin near them, so that no digits are lost."""

    sums: Sums
    origin: Floats
    is_whole: Flags  # for each column, whether it has held a finite number in every row

    def plus(self, other: "Plain") -> "Plain":
        every = np.arange(len(self.origin))
        with np.errstate(all="ignore"):
            moved = other.sums.mapped(every, np.ones(len(every)), other.origin - self.origin)
            return Plain(self.sums + moved, self.origin, self.is_whole & other.is_whole)


def _plain(block: Block) -> Plain:
    width = len(block.columns)
    order, groups = grouped(block.places, group_count(width))
    design, origin, is_whole = np.empty((width + 1, len(order))), np.zeros(width), np.zeros(width, bool)
    design[0] = 1
    with np.errstate(all="ignore"):
        for j, (column, row) in enumerate(zip(block.columns, design[1:])):
            if isinstance(column, np.ndarray) and column @ column < 1e200:
                is_whole[j], origin[j] = True, column[0]
                column.take(order, out=row, mode="clip")
                row -= origin[j]
            else:
                row[:] = 0
    return Plain(of_complete_rows(products(design, groups, group_count(width))), origin, is_whole)


@dataclass
class Census:
    """Of any parts of a table."""

    rows: int = 0
    sample: list[Excerpt] = field(default_factory=list)  # with the runs
    witnesses: list[Excerpt] = field(default_factory=list)
    tallies: dict[int, Counter[Any]] = field(default_factory=dict)
    flaws: Flaws = field(default_factory=Flaws)
    totals: Floats | float = 0.0  # of each column's numbers
    last: Excerpt | None = None
    plain: Plain | None = None

    def add(self, other: "Census") -> None:
        if other.rows:
            self.plain = other.plain if not self.rows else self.plain and other.plain and self.plain.plus(other.plain)
        self.rows, self.flaws, self.totals = (
            self.rows + other.rows,
            self.flaws + other.flaws,
            self.totals + other.totals,
        )
        self.sample += other.sample
        self.witnesses += other.witnesses
        for j, tally in other.tallies.items():
            own = self.tallies.setdefault(j, Counter())
            own.update(tally if len(own) <= MOST_LEVELS else {key: tally[key] for key in tally if key in own})
        if other.last and (self.last is None or other.last.places[0] > self.last.places[0]):
            self.last = other.last


@dataclass(frozen=True, eq=False)
class CensusTaker:
    design: Design
    gap_codes: dict[int, list[float]]  # of each column that is wanted
    choices: Choices
    sums_up: bool
    usable: Callable[[Block], Indices] | None = None

    def evidence(self, block: Block) -> tuple[Indices, dict[int, Counter[Any]]]:
        found = {j: witnesses(block.columns[j], codes, self.choices) for j, codes in self.gap_codes.items()}
        rows = np.unique(np.concatenate([[0], *(each.rows for each in found.values())])).astype(np.intp)
        return rows, {j: each.tally for j, each in found.items() if each.tally}

    def _of_block(self, block: Block) -> Census:
        if self.usable:
            block = block.only(self.usable(block))
        if not (count := len(block.places)):
            return Census(flaws=block.flaws)
        sampled = np.flatnonzero(self.design.is_sampled(block.places) | self.design.is_in_run(block.places))
        shown, tallies = self.evidence(block)
        taken = block.excerpt(rows := np.unique(np.concatenate([sampled, shown, [count - 1]])))
        sample, evidence, last = (taken.rows(np.searchsorted(rows, some)) for some in (sampled, shown, rows[-1:]))
        with np.errstate(all="ignore"):
            totals = np.array([_total(column) if isinstance(column, np.ndarray) else 0 for column in block.columns])
        plain = _plain(block) if self.sums_up and len(block.columns) <= MOST_SUMMED else None
        return Census(count, [sample], [evidence], tallies, block.flaws, totals, last, plain)

    def __call__(self, part: Part) -> Census:
        census = Census()
        for block in part.blocks():
            census.add(self._of_block(block))
        return census

    def prune(self, census: Census, parse: Callable[[Excerpt], Block]) -> None:
        """Keep only the witnesses of the witnesses, so that they do not grow with the table."""
        if census.witnesses:
            pile = joined(census.witnesses)
            census.witnesses = [pile.rows(self.evidence(parse(pile))[0])]


def _total(values: Floats) -> float:
    return float(np.nansum(values) if np.isnan(total := values.sum()) else total)
