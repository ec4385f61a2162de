"""A Dask frame, whose partitions are reduced where they are."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from mimset._io.tables.choices import Choices
from mimset._io.tables.reading import parse_frame
from mimset._parallel import progress_bar
from mimset._stream.frames import Frames, as_block, as_parsed, block_rows
from mimset._stream.parts import Block, Excerpt, Flaws, Pace, Parsed, Part, T

# Without a cluster, partitions are computed a wave at a time: enough waves to show progress, and none so large that
# its results fill the memory.
WAVES, LARGEST_WAVE = 8, 64
POLL_SECONDS = 0.01  # between looks at a partition, and at the time limit


@dataclass(frozen=True, eq=False)
class Partition:
    first: int
    rows: int
    frame: Any  # delayed, until it is where the rows are

    def blocks(self) -> Iterator[Block]:
        if len(self.frame) != self.rows:
            raise ValueError("the Dask frame gives other rows each time that it is computed; persist() it first")
        size = block_rows(self.frame.shape[1])
        for start in range(0, self.rows, size):
            frame = self.frame.iloc[start : start + size]
            yield as_block(frame, np.arange(len(frame)) + self.first + start)


def _on_partition(task: Callable[[Partition], T], first: int, rows: int, frame: pd.DataFrame) -> T:
    return task(Partition(first, rows, frame))


def _length(part: Partition) -> int:
    return len(part.frame)


class DaskFrame(Frames):
    """Tasks go to the partitions, on the cluster of the current client if there is one."""

    def __init__(self, frame: Any) -> None:
        self.frame, self.names = frame, list(frame.columns)

    def split(self, pace: Pace) -> tuple[list[Part], bool]:
        uncounted, counted = [Partition(0, 0, frame) for frame in self.frame.to_delayed()], []
        with progress_bar(pace.progress, len(uncounted), "counting rows") as show:
            for part, rows in self.each(_length, uncounted, pace):
                counted.append(replace(part, rows=rows))
                show(len(counted))
        firsts = accumulate((part.rows for part in counted), initial=0)
        parts: list[Part] = [replace(part, first=first) for part, first in zip(counted, firsts) if part.rows]
        return parts, len(counted) == len(uncounted)

    def table(self, excerpt: Excerpt, flaws: Flaws, choices: Choices) -> Parsed:
        return as_parsed(parse_frame(excerpt.content, choices, mends=True), self.block(excerpt))

    def each(self, task: Callable[[Any], T], parts: Sequence[Any], pace: Pace) -> Iterator[tuple[Any, T]]:
        dask: Any = sys.modules["dask"]  # whoever has a Dask frame has imported it
        delayed = dask.delayed
        shared = delayed([partial(task)], traverse=False)[0]  # sent once, and not with every partition
        tasks = [delayed(_on_partition)(shared, part.first, part.rows, part.frame) for part in parts]
        if hasattr(client := getattr(dask.base.get_scheduler(), "__self__", None), "compute"):
            yield from _on_cluster(client, tasks, parts, pace)
            return
        wave = 2 * pace.jobs
        if pace.control.deadline == float("inf"):
            wave = max(wave, min(len(tasks) // WAVES, LARGEST_WAVE))
        for start in range(0, len(tasks), wave):
            if start and pace.control.stopped():
                return
            yield from zip(parts[start : start + wave], dask.compute(*tasks[start : start + wave]))


def _on_cluster(client: Any, tasks: list[Any], parts: Sequence[Any], pace: Pace) -> Iterator[tuple[Any, Any]]:
    """The scheduler computes again whatever a dead worker held, and each part's result is taken just once."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # the encodings, which every worker needs
        futures = client.compute(tasks)[::-1]
    try:
        for number, part in enumerate(parts):
            # A timeout on `result` would also cancel its transfer, and so lose any that is slow.
            while not futures[-1].done() and not (number and pace.control.stopped()):
                time.sleep(POLL_SECONDS)
            if futures[-1].done() or not (number and pace.control.stopped()):
                yield part, futures[-1].result()
            futures.pop()
    finally:
        client.cancel(futures)
