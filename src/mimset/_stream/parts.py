"""What every long table is made of: parts that can be read apart, blocks of parsed rows, and excerpts of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from mimset._io.tables.cells import Cells, Raw
from mimset._io.tables.choices import Choices
from mimset._parallel import Control, in_parallel
from mimset._types import Floats, Indices

T = TypeVar("T")
Column = Floats | Cells
LONG_ROWS, LONG_CELLS = 100_000, 2**22  # a file with more of both is read in parts; below, reading it whole is as quick
BLOCK_CELLS = 2**20  # with fewer, Python's work for each block shows; with more, the cache is too small
MOST_READERS = 8  # each holds about 40 MB, and a tenth of their work needs the interpreter's lock
MOST_FLAWS = 20  # more than a message shows, so that it can tell whether there are more
CHANGED = "the table changed while it was read; search a copy that stays as it is"


class Unstreamable(ValueError):
    """The table must be held whole to be read rightly."""


def is_long(rows: float, columns: int) -> bool:
    return rows > LONG_ROWS and rows * columns > LONG_CELLS


class Excerpt(NamedTuple):
    """Some rows as the table has them."""

    places: Indices  # rising
    content: Any  # an array of lines, or a pandas frame

    def rows(self, rows: Indices) -> "Excerpt":
        return Excerpt(self.places[rows], self.content.take(rows))


def joined(excerpts: Sequence[Excerpt]) -> Excerpt:
    """In the table's order, and with each row once."""
    excerpts = [excerpt for excerpt in excerpts if len(excerpt.places)] or excerpts[:1]
    places, rows = np.unique(np.concatenate([excerpt.places for excerpt in excerpts]), return_index=True)
    if isinstance(excerpts[0].content, np.ndarray):
        return Excerpt(places, np.concatenate([excerpt.content for excerpt in excerpts])[rows])
    from mimset._stream.frames import stacked

    return Excerpt(places, stacked([excerpt.content for excerpt in excerpts]).take(rows))


@dataclass(frozen=True)
class Flaws:
    """The first few lines of a text that have too many cells or too few, and how many have too many."""

    long: Sequence[tuple[int, int]] = ()
    short: Sequence[int] = ()
    long_count: int = 0

    @classmethod
    def of(cls, long: Sequence[tuple[int, int]], short: Sequence[int]) -> Self:
        return cls(long[:MOST_FLAWS], short[:MOST_FLAWS], len(long))

    def __add__(self, other: Self) -> "Flaws":
        long, short = sorted([*self.long, *other.long]), sorted([*self.short, *other.short])
        return Flaws(long[:MOST_FLAWS], short[:MOST_FLAWS], self.long_count + other.long_count)


@dataclass(frozen=True, eq=False)
class Block:
    columns: list[Column]
    places: Indices
    content: Callable[[Indices], Any]  # of any of its rows
    flaws: Flaws = field(default_factory=Flaws)

    def excerpt(self, rows: Indices) -> Excerpt:
        return Excerpt(self.places[rows], self.content(rows))

    def only(self, rows: Indices) -> "Block":
        columns = [c[rows] if isinstance(c, np.ndarray) else c._replace(codes=c.codes[rows]) for c in self.columns]
        return replace(self, columns=columns, places=self.places[rows], content=lambda some: self.content(rows[some]))


class Part(Protocol):
    """Its rows stand at the places from `first` on, and take up `rows` of them."""

    @property
    def first(self) -> int: ...

    @property
    def rows(self) -> int: ...

    def blocks(self) -> Iterator[Block]: ...


class Parsed(NamedTuple):
    """An excerpt as a table of its own."""

    names: list[Hashable]
    columns: list[Raw]  # with their gaps marked
    positions: list[int]  # of those among the block's columns
    block: Block


@dataclass(frozen=True)
class Pace:
    """How a pass over the table may work."""

    control: Control = field(default_factory=Control)
    jobs: int = 1
    progress: bool | None = False


class Source(ABC):
    names: list[Hashable]  # of all the columns of a block
    decimal = "."

    @abstractmethod
    def split(self, pace: Pace) -> tuple[list[Part], bool]:
        """Count the rows. Gives the parts in order, and whether time sufficed to find them all."""

    @abstractmethod
    def block(self, excerpt: Excerpt) -> Block: ...

    @abstractmethod
    def table(self, excerpt: Excerpt, flaws: Flaws, choices: Choices) -> Parsed:
        """As the reader of a short table would give it, with rows named as in the whole."""

    def each(self, task: Callable[[Any], T], parts: Sequence[Any], pace: Pace) -> Iterator[tuple[Any, T]]:
        """Parts with their results, in order. Once time is up it gives no more, though always the first."""
        due = ((part,) for number, part in enumerate(parts) if not (number and pace.control.stopped()))
        results = in_parallel(task, due, min(pace.jobs, MOST_READERS))
        return ((parts[number], result) for number, result in enumerate(results))
