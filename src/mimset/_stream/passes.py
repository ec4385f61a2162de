"""Going over a table's parts, again and again, and keeping account of how many of them time allowed."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mimset._data.notes import Note
from mimset._data.thin import GOLDEN
from mimset._parallel import Control, progress_bar
from mimset._stream.parts import Pace, Part, Source, T

COUNT_SHARE = 0.25  # of the time that is left, where there is a limit; counting is the quickest of the passes


def _scattered(parts: Sequence[Part]) -> list[Part]:
    """So that wherever time runs out, what was read is from all over the table."""
    ranks = np.argsort(np.argsort(np.arange(len(parts)) * GOLDEN % 1))
    return [parts[at] for at in ranks.tolist()]


class Passes:
    """Making one counts the rows."""

    def __init__(self, source: Source, pace: Pace) -> None:
        self.source, self.pace = source, pace
        parts, self.is_counted = source.split(self.within(COUNT_SHARE))
        self.parts = _scattered(parts)
        self.rows = self.rows_read

    @property
    def rows_read(self) -> int:
        return sum(part.rows for part in self.parts)

    def within(self, share: float) -> Pace:
        """The pace of a step that may take this share of the time that is left."""
        now = time.time()
        return replace(self.pace, control=Control(now + share * (self.pace.control.deadline - now)))

    def over_parts(self, task: Callable[[Part], T], what: str, pace: Pace) -> Iterator[T]:
        """Afterwards, the table is just the parts that time allowed."""
        done, rows = [], 0
        with progress_bar(pace.progress, self.rows_read, what) as show:
            for part, result in self.source.each(task, self.parts, pace):
                done.append(part)
                show(rows := rows + part.rows)
                yield result
        self.parts = done

    def notes(self) -> tuple[Note, ...]:
        """One if time ran out, and else none."""
        if self.is_counted and self.rows_read == self.rows:
            return ()
        share = f"{math.floor(100 * self.rows_read / self.rows)}% of the table, in parts from all over it"
        read = share if self.is_counted else f"{self.rows_read:,} rows from the start of the table"
        message = f"time ran out after reading {read}; the rest was not used, nor checked for faults; give it more time"
        return (Note("unchecked", (), message),)
