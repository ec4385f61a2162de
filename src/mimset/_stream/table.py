"""A long table's passes in order. An excerpt of it is mended like any short table, and then checked on every row."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from mimset._data.dataset import Dataset
from mimset._data.ledger import Counts
from mimset._data.mend import on_rows
from mimset._data.notes import Note
from mimset._families.choose import Choice, Model
from mimset._families.rows import Rows, encoded
from mimset._io.tables.choices import Choices
from mimset._io.tables.gaps import numeric_codes
from mimset._stream.census import Census, CensusTaker
from mimset._stream.mended import Mend, Mended, Request
from mimset._stream.parts import Excerpt, Pace, Source, Unstreamable, joined
from mimset._stream.passes import Passes
from mimset._stream.reduction import Reducer, Reduction
from mimset._stream.refitting import lightened, recounted, rescaled, settled_fit
from mimset._stream.sampling import Sampling
from mimset._stream.translation import Filter, Translation
from mimset._types import Floats

CENSUS_SHARE = 0.6  # of the time that is left, where there is a limit; the rest is for a pass that may follow
MOST_REVISIONS = 5  # of the excerpt, by rows that contradict it; each takes in every kind of cell that a pass met
MOST_GAP_PASSES = 4  # one settles gaps of a few per cent, and each costs as much as the first
MOST_NEW_WITNESSES = 4000  # past which they are pruned, which costs about as much as one part
FEWEST_SAMPLED = 2000  # rows, if time runs out; the forms that fewer suggest are often wrong
PARTS_IF_LATE = 2  # that are then sampled densely: they lie far apart, and take a fraction of a second
UNSETTLED = Note("unchecked", (), "the estimates that allow for the gaps had not settled when reading ended")


class Streamed(NamedTuple):
    dataset: Dataset  # a sample, with the whole table's notes
    model: Model | None  # None if none was asked for, or the dataset is all that there is to go by
    cut_short: bool


class LongTable:
    """Making one counts the rows and takes the census."""

    def __init__(
        self, source: Source, choices: Callable[[], Choices], weights: Hashable | None, mend: Mend, pace: Pace
    ) -> None:
        self.source, self.fresh_choices, self.weights, self.mend, self.pace = source, choices, weights, mend, pace
        self.choices = replace(choices(), decimal=source.decimal)
        self.passes = Passes(source, pace)
        self.sampling = Sampling.of(self.passes.rows, len(source.names))
        self.census = self._take_census()
        self.usable_census = self.census  # of the rows that count, should some not
        if not self.census.rows:
            raise ValueError("too few rows: the data has 0; collect more")
        self.contradicting: list[Excerpt] = []  # rows that did not fit an earlier excerpt
        self.strange: list[int] = []  # the places of those that held an unknown cell
        self.has_totals = self.census.ends_with_totals(source.block)

    def _gap_codes(self) -> dict[int, list[float]]:
        """For each column that is wanted."""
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

    def _sample_densely(self, usable_share: float = 1.0) -> None:
        """So that the usable rows of the parts that are left give a full sample."""
        rows = self.passes.rows
        self.sampling = Sampling.of(rows, len(self.source.names), usable_share * self.passes.rows_read / rows)

    def _take_census(self, usable: Filter | None = None) -> Census:
        passes, codes = self.passes, self._gap_codes()
        takes_rows_as_they_are = self.weights is None and usable is None and not any(codes.values())
        taker = CensusTaker(self.sampling, codes, self.choices, takes_rows_as_they_are, usable)
        census, kept, parts = Census(), 0, len(passes.parts)
        for found in passes.over_parts(taker, "reading", passes.within(CENSUS_SHARE)):
            census.add(found)
            if sum(len(excerpt.places) for excerpt in census.witnesses) > 2 * kept + MOST_NEW_WITNESSES:
                taker.prune(census, self.source.block)
                kept = len(census.witnesses[0].places)
        taker.prune(census, self.source.block)
        sampled = self.sampling.size * passes.rows_read / max(passes.rows, 1)
        if len(passes.parts) < parts and sampled < min(FEWEST_SAMPLED, passes.rows_read / 2):
            del passes.parts[PARTS_IF_LATE:]
            self._sample_densely()
            return self._take_census(usable)
        return census

    def _mended(self, may_drop: bool) -> Mended:
        census, usable = self.census, self.usable_census
        assert census.last is not None
        shown = joined([*census.witnesses, *usable.witnesses, *self.contradicting, census.last])
        excerpt, choices = joined([*usable.sample, shown]), self.fresh_choices()
        parsed = self.source.table(excerpt, census.flaws, choices)
        choices.tallies = {name: census.tallies.get(j, {}) for name, j in zip(parsed.names, parsed.positions)}
        # A witness stands for itself alone, and the rows that were drawn share the rest.
        is_drawn = self.sampling.is_sampled(excerpt.places) & ~np.isin(excerpt.places, shown.places)
        drawn = int(is_drawn.sum())
        each = max(1, (usable.rows - len(is_drawn) + drawn) / max(drawn, 1))
        is_all = len(excerpt.places) == census.rows
        request = Request(np.where(is_drawn, each, 1.0), self.has_totals, is_all, may_drop or is_all)
        try:
            return Mended(parsed, choices, request, *self.mend(parsed, choices, request))
        except ValueError:  # list the faults that the user's own options give
            self.mend(parsed, choices, request._replace(is_final=True, may_drop=True))
            raise

    def _first_mended(self) -> Mended:
        """Where some rows do not count, the sample and the witnesses are taken again among those that do."""
        mended = self._mended(may_drop=False)
        block, usable = mended.parsed.block, mended.filter(self.weights, self.choices)
        if mended.request.is_final or len(rows := usable(block)) == len(block.places):
            return mended
        is_sampled = self.sampling.is_sampled(block.places)
        self._sample_densely((np.count_nonzero(is_sampled[rows]) + 1) / (np.count_nonzero(is_sampled) + 1))
        self.usable_census = self._take_census(usable)
        return self._mended(may_drop=True)

    def _reducer(self, mended: Mended, choice: Choice | None) -> Reducer:
        readers = mended.readers(mended.trail.checked, mended.used, self.choices)
        usable, translation = mended.filter(self.weights, self.choices), Translation.of(mended.trail, readers)
        if choice is None:
            return Reducer(usable, translation, mended.dataset.names)
        encodings = [*map(lightened, choice.encodings)]
        return Reducer(usable, translation, choice.dataset.names, encodings, mended.dataset.cases)

    def _without_a_pass(self, mended: Mended, reducer: Reducer) -> Reduction | None:
        """The census has summed complete columns of numbers. That is enough if every row counts, and needs no check."""
        raw, translation = self.census.raw, reducer.translation
        if raw is None or self.usable_census is not self.census or translation.relations or translation.merged:
            return None
        if any(variable.kind != "number" for variable in mended.dataset.variables):
            return None
        positions = [translation.readers[name].position for name in reducer.names]
        if not reducer.encodings:
            return Reduction(self.census.rows) if raw.is_complete[positions].all() else None
        sums = raw.of_lines(positions, reducer.encodings)
        return None if sums is None else Reduction.of_lines(sums, reducer.encodings)

    def _reduced(self, reducer: Reducer) -> Reduction:
        reduction = Reduction()
        for found in self.passes.over_parts(reducer, "summing" if reducer.encodings else "checking", self.pace):
            reduction.add(found)
        return reduction

    def _checked(self, mended: Mended, choice: Choice | None) -> tuple[Reduction, Reducer]:
        """What every row gives if it is taken as the excerpt's were."""
        reducer, dataset = self._reducer(mended, choice), mended.dataset
        if reduction := self._without_a_pass(mended, reducer):
            return reduction, reducer
        if choice is not None:
            control = self.passes.within(CENSUS_SHARE).control
            start = Rows.fitted(reducer.encodings, _columns(dataset, choice), dataset.weights, control)
            reducer = replace(reducer, fit=start.fit)
        return self._reduced(reducer), reducer

    def _rows(self, choice: Choice, excerpt: Dataset, reduction: Reduction, reducer: Reducer) -> tuple[Rows, bool]:
        """Further passes, while the gaps need them; and whether their estimates have settled."""
        sums, control, parts = reduction.sums, self.pace.control, self.passes.parts
        assert sums is not None
        fit, is_settled = reducer.fit or sums.fit(), False
        features = partial(encoded, reducer.encodings, _columns(excerpt, choice))
        for passes in range(1, MOST_GAP_PASSES + 1):
            fit, is_settled = settled_fit(fit, sums, features, excerpt.weights, control)
            if is_settled or passes == MOST_GAP_PASSES or control.stopped():
                break
            again = self._reduced(replace(reducer, fit=fit)).sums
            if again is None or len(self.passes.parts) < len(parts):  # the pass before was whole, and it stands
                self.passes.parts = parts
                break
            sums = again
        encodings = [recounted(e, reduction.levels.get(v)) for v, e in enumerate(choice.encodings)]
        encodings = rescaled(encodings, fit.covariance)
        return Rows(encodings, choice.columns, choice.dataset.weights, fit, sums), is_settled

    def _exact_notes(self, mended: Mended, reduction: Reduction) -> tuple[Note, ...]:
        """With the whole table's counts, and not the excerpt's estimates."""
        if not mended.trail.needs_counts:
            return mended.dataset.notes
        was_late = any(note.kind == "unchecked" for note in mended.dataset.notes)  # if not, no check may be skipped now
        counts = Counts(reduction.cases, reduction.dropped, reduction.gaps)
        final = mended.request._replace(is_final=True, counts=counts, is_timed=was_late)
        return self.mend(mended.parsed, mended.choices, final)[0].notes

    def read(self, choose: Callable[[Dataset], Choice] | None) -> Streamed:
        """`choose` gives the forms of a sample's columns. Without it, the table is only checked and counted."""
        mended, late_notes = self._first_mended(), self.passes.notes()
        for _ in range(MOST_REVISIONS):
            if mended.request.is_final:
                late_notes = self.passes.notes()
                return Streamed(
                    replace(mended.dataset, notes=mended.dataset.notes + late_notes), None, bool(late_notes)
                )
            sample = mended.sample(self.sampling.is_sampled(mended.places) | np.isin(mended.places, self.strange))
            choice = choose and choose(sample)
            reduction, reducer = self._checked(mended, choice)
            if not reduction.contradicting():
                break
            self.contradicting += reduction.contradicting()
            self.strange += [place for excerpt in reduction.strangers for place in excerpt.places.tolist()]
            revised = self._mended(may_drop=True)
            if not reduction.strangers and revised.outcome() == mended.outcome():  # a relation's rounding, no more
                break
            mended = revised
        else:
            raise Unstreamable("new levels keep turning up; leave out columns with very many levels")
        if self.passes.notes() and reduction.cases < sample.cases:
            message = f"time ran out, so only a sample of {sample.cases:,} rows was searched; give it more time"
            notes = (*mended.dataset.notes, *late_notes, Note("unchecked", (), message))
            return Streamed(replace(_trimmed(sample), notes=notes, sample_of=None), None, True)
        notes, model = self._exact_notes(mended, reduction), None
        if choice is not None:
            rows, is_settled = self._rows(choice, mended.dataset, reduction, reducer)
            model, notes = choice.model(rows, reduction.gaps), notes + (UNSETTLED,) * (not is_settled)
        notes += (*self.passes.notes(), _sampled(reduction.cases, sample.cases))
        runs = mended.on_rows(self.sampling.is_in_run(mended.places))
        dataset = replace(_trimmed(sample), notes=notes, sample_of=round(reduction.cases), runs=runs)
        return Streamed(dataset, model, bool(self.passes.notes()))


def _sampled(cases: float, sampled: int) -> Note:
    message = (
        f"the table was read in parts; all {cases:,.0f} rows count in the search, but the columns' forms "
        f"were chosen, and the assumptions checked, on an even sample of {sampled:,}"
    )
    return Note("sampled", (), message)


def _trimmed(sample: Dataset) -> Dataset:
    """Without the levels that none of its rows has."""
    return replace(sample, variables=tuple(on_rows(variable, slice(None)) for variable in sample.variables))


def _columns(dataset: Dataset, choice: Choice) -> list[Floats]:
    return [dataset.variables[v].values for v in choice.order]
