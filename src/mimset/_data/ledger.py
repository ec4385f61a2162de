"""The record of what is mended in one table, and of what cannot be."""

import re
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mimset._checks import listed
from mimset._data.dataset import Variable
from mimset._data.notes import Note
from mimset._graphs.labels import Vertex
from mimset._types import Flags, Floats

EXCLUDE = "exclude= (--exclude)"
CONTINUOUS = "continuous= (--continuous)"
CATEGORICAL = "categorical= (--categorical)"


def refuse(faults: list[str]) -> None:
    """Raise one error for all the faults, if there are any."""
    if len(faults) == 1:
        raise ValueError(faults[0])
    if faults:
        raise ValueError(f"the table has {len(faults)} faults:" + "".join(f"\n  - {fault}" for fault in faults))


class Counts(NamedTuple):
    """The cases of a whole table, of which only an excerpt is mended."""

    cases: float
    dropped: float
    gaps: Mapping[Vertex, int]


@dataclass(eq=False)
class Trail:
    """The steps that an excerpt took, so that the rest of its table can take the same, and be checked."""

    weights: Floats = field(default_factory=lambda: np.empty(0))  # each row's own, 0 included
    useful: list[Variable] = field(default_factory=list)  # on the rows with a positive weight
    complete: Flags | None = None  # which of those rows stayed, if some were dropped
    checked: list[Variable] = field(default_factory=list)  # on the rows that stayed, before any were merged
    merged: list[Variable] = field(default_factory=list)
    functions: list[tuple[Vertex, Vertex]] = field(default_factory=list)  # the first determines the second
    equations: list[tuple[Vertex, ...]] = field(default_factory=list)
    needs_counts: bool = False  # a note or a refusal waits for the whole table's


@dataclass
class Ledger:
    """`note` records what changes nothing. `mend` and `leave_out` record changes, which `strict` turns to faults."""

    strict: bool = False
    needed: frozenset[Vertex] = frozenset()  # to be kept wherever another column can go
    deadline: float | None = None  # by time.monotonic()
    notes: list[Note] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    left_out: dict[Vertex, str] = field(default_factory=dict)
    ran_late: bool = False
    trail: Trail | None = None  # kept only for an excerpt
    whole: Counts | None = None  # likewise, once they are known
    _remedies: dict[Vertex, str] = field(default_factory=dict)

    def is_late(self) -> bool:
        self.ran_late = self.deadline is not None and time.monotonic() > self.deadline
        return self.ran_late

    def count(self, cases: float) -> str:
        """In words that admit it, if it is an excerpt's estimate."""
        if self.trail is None or self.whole is not None:
            return f"{cases:,.0f}"
        self.trail.needs_counts = True
        return f"about {cases:,.0f}"

    def note(self, kind: str, columns: Iterable[Vertex], message: str) -> None:
        self.notes.append(Note(kind, tuple(columns), message))

    def mend(self, kind: str, columns: Iterable[Vertex], message: str, refusal: str) -> None:
        if self.strict:
            self.faults.append(refusal)
        else:
            self.note(kind, columns, message)

    def leave_out(self, name: Vertex, why: str, remedy: str = "") -> None:
        """Columns that go for the same reason share a note."""
        self.left_out[name] = why
        self._remedies[name] = remedy

    def split(self, name: Vertex, sources: Iterable[Vertex]) -> None:
        """A merged column was left out: say so of the columns that the user knows."""
        why, remedy = self.left_out.pop(name), self._remedies.pop(name)
        for source in sources:
            self.leave_out(source, f"one-hot coding of a category; {why}", remedy)

    def close(self) -> tuple[Note, ...]:
        """The notes, with those on left-out columns first; or the error, if anything was refused."""
        # How a column was read no longer matters once it is left out.
        later = [note for note in self.notes if not note.columns or set(note.columns) - self.left_out.keys()]
        self.notes = []
        alike: dict[tuple[str, str], list[Vertex]] = {}
        for name, why in self.left_out.items():
            alike.setdefault((why, self._remedies[name]), []).append(name)
        for (why, remedy), names in alike.items():
            shown, overrule = listed(names, 30), f"; {remedy}" * bool(remedy)
            them = "it"
            if len(names) > 1:
                them, why = "them", re.sub("^it ", "each ", why)
            refusal = f"column {listed(names, len(names))}: {why}; leave {them} out with {EXCLUDE}{overrule}"
            self.mend("left-out", names, f"left out {shown}: {why}{overrule}", refusal)
        refuse(self.faults)
        return (*self.notes, *later)
