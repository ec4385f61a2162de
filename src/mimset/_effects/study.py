"""A graph or a result together with a table, which answers one question after another."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, get_args

import numpy as np

from mimset._checks import listed
from mimset._data.dataset import Dataset
from mimset._data.table import Covariance
from mimset._effects.adjustment import AnyGraph
from mimset._effects.answers import SHAKY, Contrast, Effect, EffectTable, risk_words
from mimset._effects.criterion import Query, Reading, read
from mimset._effects.identification import Status, verdict
from mimset._effects.intervals import Heading, contrasts_of, ordinary
from mimset._effects.obstacles import Obstacle, obstacle_to
from mimset._effects.regression import NotEstimable, outcome_levels, treatment_levels
from mimset._effects.repeats import repeated_searches
from mimset._effects.rereading import fingerprint, read_as_searched
from mimset._effects.sample import MatrixSample, Regression, RowSample
from mimset._graphs.labels import Vertex
from mimset._graphs.marks import spell
from mimset._learn.intake import TableOptions, load_dataset
from mimset._learn.result import SearchResult
from mimset._limits import MAX_CONTRAST_LEVELS, LimitError, check_limit
from mimset._parallel import check_jobs
from mimset._types import Floats

CONTRADICTED = 4.0  # standard errors by which a regression must miss zero to speak against the graph
DOUBTS = ("misfit", "dependent-rows", "near-determinism", "missing-code", "few-rows")  # notes that bear on an effect

Sample = RowSample | MatrixSample


@dataclass
class _Memory:
    """What further effects from one result reuse."""

    searches: list[Reading] | None = None
    own: Sample | None = None  # of the table that the result holds
    last: tuple[bytes, Sample] | None = None  # of the last table that was given


class Study:
    """`effect` and `effects_on` explain its arguments and methods."""

    def __init__(
        self,
        graph: AnyGraph,
        table: Any,
        kind: str | None,
        options: Mapping[str, Any],
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        """`options` are those fields of `TableOptions` that the user gave."""
        self.reading, self.n_jobs, self.progress = read(graph, kind), check_jobs(n_jobs), progress
        self.result = graph if isinstance(graph, SearchResult) else None
        # A result is immutable, and its pickle holds only its fields, so this changes nothing that can be seen.
        self.memory: _Memory = vars(graph).setdefault("_effects", _Memory()) if self.result else _Memory()
        self.sample = self._own_sample(options) if table is None else self._given_sample(table, options)
        labels = self.reading.labels
        self.absent = labels.mask([name for name in labels.nodes if name not in self.sample])
        self.notes = self._table_notes()

    def _prepared(self, data: Dataset | Covariance) -> Sample:
        if isinstance(data, Covariance):
            return MatrixSample(data)
        columns, settings = (self.result.columns, self.result.settings) if self.result else ({}, {})
        return RowSample(data, {name: use.form for name, use in columns.items()}, settings.get("seed", 0))

    def _own_sample(self, options: Mapping[str, Any]) -> Sample:
        if self.result is None or self.result._dataset is None:
            raise ValueError("give the table: only a fresh result of searching a table's rows holds them itself")
        if options:
            raise ValueError(f"{listed(options)} can be given only together with a table")
        self.memory.own = self.memory.own or self._prepared(self.result._dataset)
        return self.memory.own

    def _given_sample(self, table: Any, options: Mapping[str, Any]) -> Sample:
        # Columns beyond the graph's are read too, since they may explain its gaps.
        options = {**options, "needed": self.reading.labels.nodes}
        if self.result is None:
            return self._prepared(load_dataset(table, TableOptions(**options)))
        data = read_as_searched(self.result, table, options)
        key = fingerprint(data)
        if self.memory.last is None or self.memory.last[0] != key:
            self.memory.last = key, self._prepared(data)
        return self.memory.last[1]

    def _table_notes(self) -> tuple[str, ...]:
        notes = []
        if self.absent:
            names, left_out = self.reading.labels.ordered(self.absent), self.sample.left_out
            notes += [f"{name!r} counts as unmeasured: {left_out[name]}" for name in names if name in left_out]
            if lacking := [name for name in names if name not in left_out]:
                notes.append(f"what the table lacks counts as unmeasured: {listed(lacking)}")
        cases = getattr(self.sample.data, "sample_of", None) or self.sample.cases  # a long file is read in parts
        if cases != self.sample.cases:
            part = f"{self.sample.cases:,} of the {cases:,} cases"
            notes.append(f"this rests on an even sample of {part}; to use them all, give a pandas frame")
        if self.result and self.result.n != cases:
            notes.append(
                f"this table has {cases:,} cases, and the search had {self.result.n:,};"
                " if it is the same table, give the same weights"
            )
        return tuple(notes)

    def _doubts(self, names: set[Vertex]) -> list[str]:
        """What reading the table, and the search, found wanting in these columns."""
        notes = [*(self.result.notes if self.result else ())]
        notes += self.sample.data.notes if isinstance(self.sample, RowSample) else ()
        bearing = (n for n in notes if n.kind in DOUBTS and (not n.columns or names & set(n.columns)))
        return list(dict.fromkeys(note.message.rstrip(".") for note in bearing))

    def _mask(self, name: Vertex, role: str) -> int:
        why = self.sample.left_out.get(name) if isinstance(name, str | int) else None
        if name not in self.reading.labels:
            use = self.result.columns.get(name) if self.result and isinstance(name, str | int) else None
            if use is not None:
                raise ValueError(f"the {role}, {name!r}, was left out of the search: {use.reason}")
            raise ValueError(f"the {role} must be one of {listed(self.reading.labels.nodes)}, not {name!r}")
        if name not in self.sample:
            raise ValueError(f"the {role}, {name!r}, " + (f"cannot be used: {why}" if why else "is not in the table"))
        return 1 << self.reading.labels.one(name)

    def _baseline(self, x: Vertex, given: Any) -> int:
        levels = self.sample.levels(x)
        if given is None:
            return 0
        if not levels:
            raise ValueError(f"{x!r} is taken as a measurement, so it has no baseline; give it as categorical")
        for place, level in enumerate(levels):
            if level == given or str(level) == str(given):
                return place
        raise ValueError(f"the baseline must be a level of {x!r}, one of {listed(levels)}, not {given!r}")

    def _headings(self, x: Vertex, y: Vertex, baseline: int) -> list[Heading]:
        """The label and the levels of each contrast, in the order of `Estimates`."""
        of_x, of_y = self.sample.levels(x), self.sample.levels(y)
        for name, levels in ((x, of_x), (y, of_y)):
            check_limit(len(levels), MAX_CONTRAST_LEVELS, f"levels of {name!r} to contrast", "group them")
        treatments = [(f"per unit of {spell(x)}", None, None)]
        if of_x:
            base, others = of_x[baseline], [of_x[k] for k in treatment_levels(len(of_x), baseline)]
            treatments = [(f"{spell(x)}: {spell(level)} against {spell(base)}", level, base) for level in others]
        risks = [(risk_words(y, of_y[k]), of_y[k]) for k in outcome_levels(len(of_y))]
        return [
            Heading(contrast + risk, level, base, outcome_level)
            for (risk, outcome_level), (contrast, level, base) in product(risks or [("", None)], treatments)
        ]

    def _searches(self) -> list[Reading]:
        if self.result is not None and self.memory.searches is None:
            self.memory.searches = repeated_searches(self.result, self.sample.data, self.n_jobs, self.progress)
        return self.memory.searches or []

    def _regress(self, x: Vertex, y: Vertex, z: int, baseline: int) -> Regression:
        return self.sample.regress(x, y, self.reading.labels.ordered(z), baseline)

    def _other_intervals(
        self, x: Vertex, y: Vertex, baseline: int, verdicts: list[tuple[Status, int | None]], size: int
    ) -> list[Floats]:
        """The ordinary interval by each repeated search that gives one."""
        found = [np.zeros((2, size))] * sum(status == "zero" for status, _ in verdicts)
        for z, count in Counter(z for status, z in verdicts if status == "identified" and z is not None).items():
            try:
                found += [ordinary(self._regress(x, y, z, baseline).estimates)] * count
            except NotEstimable:
                continue
        return found

    def effect(self, x: Vertex, y: Vertex, baseline: Any = None) -> Effect:
        masks, base = (self._mask(x, "treatment"), self._mask(y, "outcome")), self._baseline(x, baseline)
        if masks[0] == masks[1]:
            raise ValueError(f"the treatment and the outcome must differ, but both are {x!r}")
        asked = Query(self.reading, *masks)
        status, z = verdict(asked, self.absent)
        headings = [] if status == "unidentified" else self._headings(x, y, base)
        own, notes = None, list(self.notes)
        try:
            own = None if z is None else self._regress(x, y, z, base)
        except NotEstimable as error:
            if status == "identified":
                names = listed(self.reading.labels.ordered(z or 0)) or "nothing"
                raise NotEstimable(
                    f"adjusting for {names} would give the effect of {x!r} on {y!r}, but {error}"
                ) from None
        verdicts = [verdict(Query(other, *masks), self.absent) for other in self._searches()]
        shares = {s: sum(found == s for found, _ in verdicts) / len(verdicts) for s in get_args(Status) if verdicts}
        contrasts: tuple[Contrast, ...] = ()
        is_shaky = shares.get(status, 1) < SHAKY
        if headings:
            others = self._other_intervals(x, y, base, verdicts, len(headings))
            contrasts = contrasts_of(headings, status, own.estimates if own else None, others, len(verdicts), is_shaky)
        if self.result and not verdicts:
            notes.append("no resample of this table could be searched, so nothing here allows for the search")
        if status != "unidentified" and is_shaky:
            notes.append(f"most searches on resamples did not find it {status}, so do not rely on it")
        if own is not None and status == "identified":
            notes += own.notes
        elif own is not None and (np.abs(own.estimates.values) > CONTRADICTED * own.estimates.errors).any():
            notes.append(f"the data disagrees with the graph, by which {x!r} should not predict {y!r} given the set")
        adjusted_for = None if z is None or own is None else self.reading.labels.set(z)
        notes += self._doubts({x, y, *(adjusted_for or ())})
        why = obstacle_to(asked, self.absent) if status == "unidentified" else None
        if status == "zero":
            why = Obstacle(f"the graph has no path by which {spell(x)} could cause {spell(y)}")
        reason, remedy, knowledge = (why.reason, why.remedy, why.knowledge) if why else (None, None, None)
        cases = self.sample.cases
        return Effect(
            x, y, status, contrasts, adjusted_for, shares or None, reason, remedy, knowledge, cases, tuple(notes)
        )

    def effects_on(self, y: Vertex) -> EffectTable:
        outcome, labels = self._mask(y, "outcome"), self.reading.labels
        names: dict[str, list[Vertex]] = {status: [] for status in get_args(Status)}
        for place, x in enumerate(labels.nodes):
            if 1 << place != outcome and x in self.sample:
                asked = Query(self.reading, 1 << place, outcome)
                names[verdict(asked, self.absent)[0] if asked.first_edges else "zero"].append(x)
        effects, notes = [], list(self.notes)
        for x in names["identified"]:
            try:
                effects.append(self.effect(x, y))
            except (NotEstimable, LimitError) as error:
                notes.append(f"{x!r} has no estimate: {error}")
        return EffectTable(y, tuple(effects), tuple(names["unidentified"]), tuple(names["zero"]), tuple(notes))
