"""The first reading: a sample, the witnesses, and the sums that measurements without gaps need."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mimset._data.suspicions import FEWEST_TERMS, ends_with_totals
from mimset._io.tables.choices import Choices
from mimset._stream.parts import Block, Excerpt, Flaws, Part, joined
from mimset._stream.sampling import Sampling
from mimset._stream.scratch import Scratch
from mimset._stream.summing import RawSums
from mimset._stream.witnesses import GLANCE, MOST_LEVELS, mark_witnesses
from mimset._types import Floats, Indices

MOST_SUMMED = 1024  # columns; in a wider table many are probably left out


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
    raw: RawSums | None = None  # unless some block went without

    def add(self, other: "Census") -> None:
        if other.rows:
            self.raw = other.raw if not self.rows else self.raw and other.raw and self.raw.plus(other.raw)
        self.rows += other.rows
        self.flaws += other.flaws
        with np.errstate(all="ignore"):
            self.totals = self.totals + other.totals
        self.sample += other.sample
        self.witnesses += other.witnesses
        for j, tally in other.tallies.items():
            own = self.tallies.setdefault(j, Counter())
            own.update(tally if len(own) <= MOST_LEVELS else {key: tally[key] for key in tally if key in own})
        if other.last and (self.last is None or other.last.places[0] > self.last.places[0]):
            self.last = other.last

    def ends_with_totals(self, parse: Callable[[Excerpt], Block]) -> bool:
        """Judged on a few rows that add up to the same as all those above the last."""
        assert self.last is not None and isinstance(self.totals, np.ndarray)
        columns = zip(self.totals.tolist(), parse(self.last).columns)
        ends = [(total, float(column[0])) for total, column in columns if isinstance(column, np.ndarray)]
        stand_ins = [np.array([*[(total - end) / FEWEST_TERMS] * FEWEST_TERMS, end]) for total, end in ends]
        return self.rows > FEWEST_TERMS and ends_with_totals(stand_ins)


@dataclass(frozen=True, eq=False)
class CensusTaker:
    sampling: Sampling
    gap_codes: dict[int, list[float]]  # of each column that is wanted
    choices: Choices
    sums_up: bool
    usable: Callable[[Block], Indices] | None = None
    scratch: Scratch = field(default_factory=Scratch)

    def _witnesses(self, block: Block) -> tuple[Indices, dict[int, Counter[Any]]]:
        """With each column's tally."""
        marks = np.zeros(len(block.places), np.uint8)
        marks[0] = True
        tallies = {j: mark_witnesses(block.columns[j], c, self.choices, marks) for j, c in self.gap_codes.items()}
        return np.flatnonzero(marks), {j: tally for j, tally in tallies.items() if tally}

    def _is_worth_summing(self, block: Block) -> bool:
        """Not if half the wanted columns have gaps or text, since those will hardly all be left out."""
        if not self.sums_up or len(block.columns) > MOST_SUMMED:
            return False
        heads = [column[:GLANCE] for j in self.gap_codes if isinstance(column := block.columns[j], np.ndarray)]
        return bool(heads) and bool(2 * np.isfinite(heads).all(axis=1).sum() > len(self.gap_codes))

    def _of_block(self, block: Block) -> Census:
        if self.usable:
            block = block.only(self.usable(block))
        if not (count := len(block.places)):
            return Census(flaws=block.flaws)
        sampled = np.flatnonzero(self.sampling.is_sampled(block.places) | self.sampling.is_in_run(block.places))
        shown, tallies = self._witnesses(block)
        taken = block.excerpt(rows := np.unique(np.concatenate([sampled, shown, [count - 1]])))
        sample, witnesses, last = (taken.rows(np.searchsorted(rows, some)) for some in (sampled, shown, rows[-1:]))
        raw = RawSums.of(block, self.scratch) if self._is_worth_summing(block) else None
        return Census(count, [sample], [witnesses], tallies, block.flaws, _totals(block, raw), last, raw)

    def __call__(self, part: Part) -> Census:
        census = Census()
        for block in part.blocks():
            census.add(self._of_block(block))
        return census

    def prune(self, census: Census, parse: Callable[[Excerpt], Block]) -> None:
        """Keep only the witnesses of the witnesses, so that they do not grow with the table."""
        if census.witnesses:
            pile = joined(census.witnesses)
            census.witnesses = [pile.rows(self._witnesses(parse(pile))[0])]


def _totals(block: Block, raw: RawSums | None) -> Floats:
    totals = raw.totals() if raw else np.zeros(len(block.columns))
    with np.errstate(all="ignore"):
        for j, column in enumerate(block.columns):
            if isinstance(column, np.ndarray) and not (raw and raw.is_complete[j]):
                totals[j] = np.fmax(column, 0).sum() + np.fmin(column, 0).sum()  # quicker than nansum
    return totals
