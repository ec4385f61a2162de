"""A long table's passes in order. An excerpt of it is mended like any short table, and then checked on every row."""

import math
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mimset._data.dataset import Dataset, Variable
from mimset._data.ledger import Counts, Trail
from mimset._data.mend import on_rows
from mimset._data.notes import Note
from mimset._data.suspicions import ends_with_totals
from mimset._data.thin import GOLDEN
from mimset._families.choose import Choice, Model
from mimset._families.rows import Rows, encoded
from mimset._graphs.labels import Vertex
from mimset._io.tables.choices import Choices
from mimset._io.tables.gaps import numeric_codes
from mimset._parallel import Control, progress_bar
from mimset._stream.census import Census, CensusTaker, Design
from mimset._stream.parts import Excerpt, Pace, Parsed, Part, Source, Unstreamable, joined
from mimset._stream.reduction import Reducer, Reduction, from_plain, lightened, recounted, rescaled, settled_fit
from mimset._stream.translation import Filter, Reader, Translation
from mimset._stream.witnesses import lacking
from mimset._types import Flags, Floats, Indices

COUNT_SHARE, CENSUS_SHARE = 0.25, 0.6  # of the time that is left, where there is a limit
MOST_REVISIONS = 5  # of the excerpt, by rows that contradict it
MOST_PASSES = 4  # for the gaps
PILE = 4000  # new witnesses, past which they are pruned
FEWEST_SAMPLED = 2000
UNSETTLED = Note("unchecked", (), "the estimates that allow for the gaps had not settled when reading ended")


class Request(NamedTuple):
    """How to mend an excerpt."""

    stands_for: Floats  # how many of the table's rows each of its own stands for
    ends_with_totals: bool
    is_final: bool  # only then may a strict reading refuse what can be mended
    drops: bool
    counts: Counts | None = None
    is_timed: bool = True


Mend = Callable[[Parsed, Choices, Request], tuple[Dataset, Trail]]


@dataclass(frozen=True, eq=False)
class Mended:
    """The dataset has the rows `used` of the excerpt, weighted to stand for the table."""

    parsed: Parsed
    choices: Choices
    request: Request
    dataset: Dataset
    trail: Trail
    counted: Indices  # the rows with a positive weight
    used: Indices

    def outcome(self) -> Any:
        return [(v.name, v.kind, v.levels) for v in self.dataset.variables], set(self.dataset.left_out)


def _scattered(parts: Sequence[Part]) -> list[Part]:
    """So that wherever time runs out, what was read is from all over the table."""
    ranks = np.argsort(np.argsort(np.arange(len(parts)) * GOLDEN % 1))
    return [parts[at] for at in ranks.tolist()]


class LongTable:
    def __init__(
        self, source: Source, choices: Callable[[], Choices], weights: Hashable | None, mend: Mend, pace: Pace
    ) -> None:
        self.source, self.fresh_choices, self.weights, self.mend, self.pace = source, choices, weights, mend, pace
        self.choices = replace(choices(), decimal=source.decimal)
        self.parts, self.is_counted = source.split(self._within(COUNT_SHARE))
        self.rows = self.rows_read = sum(part.rows for part in self.parts)
        self.design = Design.of(self.rows, len(source.names))
        self.parts = _scattered(self.parts)
        self.census = self.sampled = self._take_census()
        if not self.census.rows:
            raise ValueError("too few rows: the data has 0; collect more")
        self.extra: list[Excerpt] = []  # rows that contradicted an earlier excerpt
        self.strange: list[int] = []  # the places of those that held an unknown cell
        self.has_totals = self._has_totals()

    def _within(self, share: float) -> Pace:
        now = time.time()
        return replace(self.pace, control=Control(now + share * (self.pace.control.deadline - now)))

    def _pass(self, task: Callable[[Part], Any], what: str, pace: Pace) -> Iterator[Any]:
        """Afterwards, the table is just the parts that time allowed."""
        done, rows = [], 0
        with progress_bar(pace.progress, sum(part.rows for part in self.parts), what) as show:
            for part, result in self.source.each(task, self.parts, pace):
                done.append(part)
                show(rows := rows + part.rows)
                yield result
        self.parts, self.rows_read = done, rows

    def _gap_codes(self) -> dict[int, list[float]]:
        names, choices = self.source.names, self.choices
        try:
            codes = choices.by_column(choices.missing_values, names)
            wanted = {*(name for _, name, _ in choices.wanted(names)), self.weights}
        except ValueError:  # the names are not final, and the excerpt's reader has the last word on them
            codes, wanted = {}, set(names)
        is_final = all(names)
        return {
            j: numeric_codes(codes.get(name, []), choices)
            for j, name in enumerate(names)
            if name in wanted or not is_final
        }

    def _take_census(self, usable: Filter | None = None) -> Census:
        is_plain = self.weights is None and usable is None and not any(self._gap_codes().values())
        taker = CensusTaker(self.design, self._gap_codes(), self.choices, is_plain, usable)
        census, kept, parts = Census(), 0, len(self.parts)
        for found in self._pass(taker, "reading", self._within(CENSUS_SHARE)):
            census.add(found)
            if sum(len(excerpt.places) for excerpt in census.witnesses) > 2 * kept + PILE:
                taker.prune(census, self.source.block)
                kept = len(census.witnesses[0].places)
        taker.prune(census, self.source.block)
        sampled = self.design.size * self.rows_read / max(self.rows, 1)
        if len(self.parts) < parts and sampled < min(FEWEST_SAMPLED, self.rows_read / 2):
            del self.parts[2:]  # time ran out with too thin a sample, so take a dense one of little
            self.design = Design.of(self.rows, len(self.source.names), sum(p.rows for p in self.parts) / self.rows)
            return self._take_census(usable)
        return census

    def _has_totals(self) -> bool:
        assert self.census.last is not None and isinstance(self.census.totals, np.ndarray)
        last = self.source.block(self.census.last).columns
        ends = [(total, c[0]) for total, c in zip(self.census.totals.tolist(), last) if isinstance(c, np.ndarray)]
        with np.errstate(all="ignore"):
            columns = [np.array([*[(total - end) / 5] * 5, end]) for total, end in ends]
        return self.census.rows > 5 and ends_with_totals(columns)

    def _mended(self, drops: bool) -> Mended:
        census, sampled = self.census, self.sampled
        assert census.last is not None
        shown = joined([*census.witnesses, *sampled.witnesses, *self.extra, census.last])
        excerpt, choices = joined([*sampled.sample, shown]), self.fresh_choices()
        parsed = self.source.table(excerpt, census.flaws, choices)
        choices.tallies = {name: census.tallies.get(j, {}) for name, j in zip(parsed.names, parsed.positions)}
        is_drawn = self.design.is_sampled(excerpt.places) & ~np.isin(excerpt.places, shown.places)
        drawn = int(is_drawn.sum())
        each = max(1, (sampled.rows - len(is_drawn) + drawn) / max(drawn, 1))
        is_all = len(excerpt.places) == census.rows
        request = Request(np.where(is_drawn, each, 1.0), self.has_totals, is_all, drops or is_all)
        try:
            dataset, trail = self.mend(parsed, choices, request)
        except ValueError:
            if choices.drop_missing and not request.drops:  # list the faults that the user's own options give
                request = request._replace(drops=True)
            self.mend(parsed, choices, request._replace(is_final=True))
            raise
        counted = np.flatnonzero(trail.weights > 0)
        used = counted if trail.complete is None else counted[trail.complete]
        return Mended(parsed, choices, request, dataset, trail, counted, used)

    def _readers(self, mended: Mended, variables: Sequence[Variable], rows: Indices) -> dict[Vertex, Reader]:
        parsed, block = mended.parsed, mended.parsed.block.only(rows)
        codes = self.choices.by_column(self.choices.missing_values, parsed.names)
        position = dict(zip(parsed.names, parsed.positions))
        return {
            v.name: Reader(
                j := position[v.name], block.columns[j], v, numeric_codes(codes[v.name], self.choices), self.choices
            )
            for v in variables
        }

    def _filter(self, mended: Mended) -> Filter:
        trail, weights, places = mended.trail, None, mended.parsed.block.places
        if self.weights is not None:
            rows = np.arange(len(places) - self.has_totals)
            column = Variable(self.weights, trail.weights[rows], "number")
            weights = self._readers(mended, [column], rows)[self.weights]
        gappy = [v for v in trail.useful if self.choices.drop_missing and np.isnan(v.values).any()]
        return Filter(
            weights, self._readers(mended, gappy, mended.counted), int(places[-1]) if self.has_totals else None
        )

    def _first_mended(self) -> Mended:
        """Where some rows do not count, the sample and the witnesses are taken again among those that do."""
        mended = self._mended(drops=False)
        block, usable = mended.parsed.block, self._filter(mended)
        if mended.request.is_final or len(rows := usable(block)) == len(block.places):
            return mended
        is_sampled = self.design.is_sampled(block.places)
        share = (np.count_nonzero(is_sampled[rows]) + 1) / (np.count_nonzero(is_sampled) + 1)
        self.design = Design.of(self.rows, len(self.source.names), share * self.rows_read / self.rows)
        self.sampled = self._take_census(usable)
        return self._mended(drops=True)

    def _sample(self, mended: Mended) -> Dataset:
        """An even sample, each row with its own weight; and the witnesses of whatever it would misrepresent."""
        places, cases = mended.parsed.block.places[mended.used], mended.dataset.cases
        is_taken = self.design.is_sampled(places) | np.isin(places, self.strange)
        for variable in mended.dataset.variables:
            is_taken[lacking(variable, is_taken, cases)] = True
        return replace(_on(mended, is_taken), sample_of=cases)

    def _reduced(self, reducer: Reducer) -> Reduction:
        reduction = Reduction()
        for found in self._pass(reducer, "summing" if reducer.encodings else "checking", self.pace):
            reduction.add(found)
        return reduction

    def _tried(self, mended: Mended, choice: Choice | None) -> tuple[Reduction, Reducer]:
        dataset, trail = mended.dataset, mended.trail
        readers = self._readers(mended, trail.checked, mended.used)
        reducer = Reducer(self._filter(mended), Translation.of(trail, readers), dataset.names)
        if choice is not None:
            names, encodings = choice.dataset.names, [*map(lightened, choice.encodings)]
            reducer = replace(reducer, names=names, encodings=encodings, cases=dataset.cases)
        plain, is_simple = self.census.plain, not (reducer.translation.relations or trail.merged)
        if plain and is_simple and self.sampled is self.census and all(v.kind == "number" for v in dataset.variables):
            positions = [readers[name].position for name in reducer.names]
            if choice is None and plain.is_whole[positions].all():
                return Reduction(self.census.rows), reducer
            if choice and (reduction := from_plain(plain, positions, reducer.encodings)):
                return reduction, reducer
        if choice is not None:
            start = Rows.fitted(
                reducer.encodings, _columns(dataset, choice), dataset.weights, self._within(CENSUS_SHARE).control
            )
            reducer = replace(reducer, fit=start.fit)
        return self._reduced(reducer), reducer

    def _rows(self, choice: Choice, excerpt: Dataset, reduction: Reduction, reducer: Reducer) -> tuple[Rows, bool]:
        """Further passes, while the gaps need them."""
        sums, control, parts = reduction.sums, self.pace.control, (self.parts, self.rows_read)
        assert sums is not None
        fit, is_settled = reducer.fit or sums.fit(), False
        features = partial(encoded, reducer.encodings, _columns(excerpt, choice))
        for left in range(MOST_PASSES - 1, -1, -1):
            fit, is_settled = settled_fit(fit, sums, features, excerpt.weights, control)
            if is_settled or not left or control.stopped():
                break
            again = self._reduced(replace(reducer, fit=fit)).sums
            if again is None or self.rows_read < parts[1]:
                self.parts, self.rows_read = parts
                break
            sums = again
        encodings = [recounted(e, reduction.levels.get(v)) for v, e in enumerate(choice.encodings)]
        encodings = rescaled(encodings, fit.covariance)
        return Rows(encodings, choice.columns, choice.dataset.weights, fit, sums), is_settled

    def read(self, choose: Callable[[Dataset], Choice] | None) -> tuple[Dataset, Model | None]:
        """A sample with the whole table's notes; and the model, unless the sample is all of the table."""
        mended, cut_before = self._first_mended(), self._cut_short()
        for _ in range(MOST_REVISIONS):
            if mended.request.is_final:
                return replace(mended.dataset, notes=mended.dataset.notes + self._cut_short()), None
            sample = self._sample(mended)
            choice = choose and choose(sample)
            reduction, reducer = self._tried(mended, choice)
            if not (found := reduction.strangers + [row for each in reduction.doubts.values() for _, row in each]):
                break
            self.extra += found
            self.strange += [place for excerpt in reduction.strangers for place in excerpt.places.tolist()]
            before, mended = mended, self._mended(drops=True)
            if not reduction.strangers and mended.outcome() == before.outcome():
                mended = before
                break
        else:
            raise Unstreamable("new levels keep turning up; leave out columns with very many levels")
        if self.is_cut_short and reduction.cases < sample.cases:
            message = f"time ran out, so only a sample of {sample.cases:,} rows was searched; give it more time"
            notes = (*mended.dataset.notes, *cut_before, Note("unchecked", (), message))
            return replace(_trimmed(sample), notes=notes, sample_of=None), None
        counts = Counts(reduction.cases, reduction.dropped, reduction.gaps)
        notes, model = mended.dataset.notes, None
        if mended.trail.needs_counts:
            was_late = any(note.kind == "unchecked" for note in notes)  # if not, the same checks must be made again
            final = mended.request._replace(is_final=True, counts=counts, is_timed=was_late)
            notes = self.mend(mended.parsed, mended.choices, final)[0].notes
        if choice is not None:
            rows, is_settled = self._rows(choice, mended.dataset, reduction, reducer)
            model, notes = choice.model(rows, reduction.gaps), notes + (UNSETTLED,) * (not is_settled)
        message = (
            f"the table was read in parts; all {counts.cases:,.0f} rows count in the search, but the columns' forms "
            f"were chosen, and the assumptions checked, on an even sample of {sample.cases:,}"
        )
        notes += (*self._cut_short(), Note("sampled", (), message))
        runs = _on(mended, self.design.is_in_run(mended.parsed.block.places)[mended.used])
        return replace(_trimmed(sample), notes=notes, sample_of=round(counts.cases), runs=runs), model

    @property
    def is_cut_short(self) -> bool:
        return not self.is_counted or self.rows_read < self.rows

    def _cut_short(self) -> tuple[Note, ...]:
        share = f"{math.floor(100 * self.rows_read / self.rows)}% of the table, in parts from all over it"
        read = share if self.is_counted else f"{self.rows_read:,} rows from the start of the table"
        message = f"time ran out after reading {read}; the rest was not used, nor checked for faults; give it more time"
        return (Note("unchecked", (), message),) * self.is_cut_short


def _trimmed(sample: Dataset) -> Dataset:
    return replace(sample, variables=tuple(on_rows(variable, slice(None)) for variable in sample.variables))


def _columns(dataset: Dataset, choice: Choice) -> list[Floats]:
    return [dataset.variables[v].values for v in choice.order]


def _on(mended: Mended, rows: Flags) -> Dataset:
    """Some rows of the dataset, each for just its own cases."""
    dataset = mended.dataset
    variables, identifiers = (
        tuple(replace(variable, values=variable.values[rows]) for variable in group)
        for group in (dataset.variables, dataset.identifiers)
    )
    return replace(
        dataset, variables=variables, identifiers=identifiers, weights=mended.trail.weights[mended.used][rows]
    )
