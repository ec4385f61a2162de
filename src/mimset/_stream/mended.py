"""An excerpt that was mended like a short table, and what follows from it for the rest of its table."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mimset._data.dataset import Dataset, Variable
from mimset._data.ledger import Counts, Trail
from mimset._graphs.labels import Vertex
from mimset._io.tables.choices import Choices
from mimset._io.tables.gaps import numeric_codes
from mimset._stream.parts import Parsed
from mimset._stream.translation import Filter, Reader
from mimset._stream.witnesses import lacking
from mimset._types import Flags, Floats, Indices


class Request(NamedTuple):
    """How to mend an excerpt."""

    stands_for: Floats  # how many of the table's rows each of its own stands for
    ends_with_totals: bool
    is_final: bool  # only then may a strict reading refuse what can be mended
    may_drop: bool  # incomplete rows, if the user asked for that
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

    @property
    def counted(self) -> Indices:
        """The rows with a positive weight."""
        return np.flatnonzero(self.trail.weights > 0)

    @property
    def used(self) -> Indices:
        return self.counted if self.trail.complete is None else self.counted[self.trail.complete]

    @property
    def places(self) -> Indices:
        """Of the dataset's rows."""
        return self.parsed.block.places[self.used]

    def outcome(self) -> Any:
        """Equal for two excerpts that lead to the same variables."""
        return [(v.name, v.kind, v.levels) for v in self.dataset.variables], set(self.dataset.left_out)

    def readers(self, variables: Sequence[Variable], rows: Indices, choices: Choices) -> dict[Vertex, Reader]:
        """For variables that were made of these rows. The choices are small enough to send to every worker."""
        names, columns = self.parsed.names, self.parsed.block.only(rows).columns
        codes, position = choices.by_column(choices.missing_values, names), dict(zip(names, self.parsed.positions))
        return {
            v.name: Reader(j := position[v.name], columns[j], v, numeric_codes(codes[v.name], choices), choices)
            for v in variables
        }

    def filter(self, weights: Hashable | None, choices: Choices) -> Filter:
        places, has_totals, weigh = self.parsed.block.places, self.request.ends_with_totals, None
        if weights is not None:
            rows = np.arange(len(places) - has_totals)
            weigh = self.readers([Variable(weights, self.trail.weights[rows], "number")], rows, choices)[weights]
        gappy = [v for v in self.trail.useful if choices.drop_missing and np.isnan(v.values).any()]
        complete_in = self.readers(gappy, self.counted, choices) if gappy else {}
        return Filter(weigh, complete_in, int(places[-1]) if has_totals else None)

    def on_rows(self, rows: Flags) -> Dataset:
        """Some rows of the dataset, each for just its own cases."""
        variables, identifiers = (
            tuple(replace(variable, values=variable.values[rows]) for variable in group)
            for group in (self.dataset.variables, self.dataset.identifiers)
        )
        weights = self.trail.weights[self.used][rows]
        return replace(self.dataset, variables=variables, identifiers=identifiers, weights=weights)

    def sample(self, is_sampled: Flags) -> Dataset:
        """These rows of the dataset, and the witnesses of whatever they would misrepresent."""
        is_taken, cases = is_sampled.copy(), self.dataset.cases
        for variable in self.dataset.variables:
            is_taken[lacking(variable, is_taken, cases)] = True
        return replace(self.on_rows(is_taken), sample_of=cases)
