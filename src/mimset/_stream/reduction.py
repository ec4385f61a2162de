"""The later passes: exact counts, the features' sums, and the rows that contradict what an excerpt showed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mimset._families.encodings import Encoding
from mimset._families.sums import Fit, Sums
from mimset._graphs.labels import Vertex
from mimset._stream.parts import Block, Excerpt, Part
from mimset._stream.scratch import Scratch
from mimset._stream.summing import feature_sums
from mimset._stream.translation import Filter, Translation, nearest
from mimset._stream.witnesses import FEW_LEVELS, MOST_LEVELS
from mimset._types import Floats, Indices

MOST_DOUBTS = 20  # rows kept for each relation that they seem to break: the worst, of which one would do
MOST_STRANGERS = 8 * MOST_LEVELS  # rows kept in one pass, so that free text cannot fill the memory


@dataclass
class Reduction:
    """Of any parts of a table. Counts are of cases."""

    cases: float = 0.0
    dropped: float = 0.0
    gaps: Counter[Vertex] = field(default_factory=Counter)
    levels: dict[int, Floats] = field(default_factory=dict)  # at each knot, for each encoding that undoes a cut
    sums: Sums | None = None
    strangers: list[Excerpt] = field(default_factory=list)  # rows with an unknown cell, which void the sums
    doubts: dict[int, list[tuple[float, Excerpt]]] = field(default_factory=dict)  # by relation, with their excess

    @classmethod
    def of_lines(cls, sums: Sums, encodings: Sequence[Encoding]) -> "Reduction":
        """Of complete rows whose features are straight lines. Where one has two values, its mean gives their counts."""
        found = cls(sums.cases, sums=sums)
        for v, (encoding, mean) in enumerate(zip(encodings, sums.fit().mean)):
            if encoding.hermite is not None:
                low, high = encoding.table[0]
                found.levels[v] = sums.cases * np.array([high - mean, mean - low]) / (high - low)
        return found

    def contradicting(self) -> list[Excerpt]:
        return self.strangers + [row for doubts in self.doubts.values() for _, row in doubts]

    def add(self, other: "Reduction") -> None:
        self.cases, self.dropped = self.cases + other.cases, self.dropped + other.dropped
        self.gaps.update(other.gaps)
        self.levels |= {v: counts + self.levels.get(v, 0) for v, counts in other.levels.items()}
        self.sums = self.sums + other.sums if self.sums and other.sums else self.sums or other.sums
        if sum(len(excerpt.places) for excerpt in self.strangers) < MOST_STRANGERS:
            self.strangers += other.strangers
        for number, doubts in other.doubts.items():
            both = [*self.doubts.get(number, ()), *doubts]
            self.doubts[number] = sorted(both, key=lambda doubt: -doubt[0])[:MOST_DOUBTS]


@dataclass(frozen=True, eq=False)
class Reducer:
    filter: Filter
    translation: Translation
    names: Sequence[Vertex]
    encodings: Sequence[Encoding] = ()  # without them it only counts and checks
    cases: float = 0.0  # about as many as the table has
    fit: Fit | None = None
    scratch: Scratch = field(default_factory=Scratch)

    def _unknown_codes(self, columns: list[Floats]) -> Indices:
        """Numbers that act as codes may be too many for each to have had its witness."""
        rows = [np.zeros(0, np.intp)]
        for encoding, column in zip(self.encodings, columns):
            if encoding.is_discrete and len(encoding.knots) > FEW_LEVELS // 2:
                odd = np.flatnonzero(~nearest(encoding.knots, column)[1] & ~np.isnan(column))
                rows.append(odd[np.unique(column[odd], return_index=True)[1]])
        return np.unique(np.concatenate(rows))

    def _of_block(self, block: Block) -> Reduction:
        weights, rows = self.filter.cases(block), self.filter(block)
        found = Reduction(float(weights[rows].sum()), float(weights.sum() - weights[rows].sum()))
        if len(rows) < len(weights):
            block, weights = block.only(rows), weights[rows]
        if not len(rows):
            return found
        values, strange = self.translation.values(block)
        columns = [values[name] for name in self.names]
        if len(strange) or len(strange := self._unknown_codes(columns)):
            found.strangers.append(block.excerpt(strange))
            return found
        found.gaps.update({name: round(weights.compress(np.isnan(values[name])).sum()) for name in self.names})
        for number, relation in enumerate(self.translation.relations):
            with np.errstate(all="ignore"):
                excess = np.nan_to_num(relation.excess(*(values[name] for name in relation.names)))
            if excess[worst := int(excess.argmax())] > 0:
                found.doubts[number] = [(float(excess[worst]), block.excerpt(np.array([worst])))]
        for v, (encoding, column) in enumerate(zip(self.encodings, columns)):
            if encoding.hermite is not None:
                places = nearest(encoding.knots, column)[0]
                found.levels[v] = np.bincount(places, weights * ~np.isnan(column), len(encoding.knots)).astype(float)
        if self.fit is not None:
            found.sums = feature_sums(
                self.encodings, columns, weights, block.places, self.fit, self.cases, self.scratch
            )
        return found

    def __call__(self, part: Part) -> Reduction:
        reduction = Reduction()
        for block in part.blocks():
            reduction.add(self._of_block(block))
        return reduction
