"""Long tables whose parts are pandas frames: Parquet files, folders of them, and Dask frames."""

import re
import sys
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from mimset._checks import listed
from mimset._io.tables import declared, frames
from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.reading import from_declared, matrix_or_columns, parse_frame
from mimset._parallel import progress_bar
from mimset._stream.parts import BLOCK_CELLS, CHANGED, Block, Column, Excerpt, Flaws, Pace, Parsed, Part, Source, T
from mimset._stream.witnesses import MOST_LEVELS
from mimset._types import Indices

WAVES, LARGEST_WAVE = 8, 64  # without a cluster, partitions are computed a wave at a time, to show progress
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Categories stay categories, though each part may know only some of their levels."""
    tables = [table.copy(deep=False) for table in tables]
    for j in range(tables[0].shape[1]):
        kinds: list[Any] = [table.dtypes.iloc[j] for table in tables]
        if all(isinstance(kind, pd.CategoricalDtype) for kind in kinds) and any(kind != kinds[0] for kind in kinds):
            fullest = max(kinds, key=lambda kind: len(kind.categories))
            levels = fullest.categories.append([kind.categories for kind in kinds]).unique()
            if len(levels) > len(fullest.categories):
                are_numbers = levels.dtype.kind in "iuf"
                levels = levels.sort_values() if are_numbers else pd.Index(sorted(levels, key=str))
                fullest = pd.CategoricalDtype(levels, fullest.ordered and are_numbers)
            for table in tables:
                table.isetitem(j, table.iloc[:, j].astype(fullest).array)
    return pd.concat(tables)


def _column(name: Hashable, values: Any) -> Column:
    raw = frames.from_sequence(name, values, ".")
    if isinstance(raw, np.ndarray):
        return np.asarray(raw, float)
    if isinstance(raw, Cells):
        return raw
    if (
        raw.levels is None
        or len(raw.levels) > 16 * MOST_LEVELS
        or (values.dtype.kind in "mM" and len(raw.levels) > 999)
    ):
        return Cells(np.minimum(raw.codes, 0).astype(np.intp), [f"\0{id(raw)}"], True)  # no level that is known
    return Cells(raw.codes.astype(np.intp), [str(level) for level in raw.levels], True)


def _block(frame: pd.DataFrame, places: Indices) -> Block:
    return Block([_column(name, values) for name, values in frame.items()], places, frame.take)


class Frames(Source):
    def block(self, excerpt: Excerpt) -> Block:
        return _block(excerpt.content, excerpt.places)


def _unreadable(path: str, error: Exception) -> ValueError:
    return ValueError(f"cannot read the Parquet file {Path(path).name!r}: {error}")


def _opened(path: str) -> Any:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise ImportError(f"reading Parquet files needs pyarrow: {frames.EXTRA}") from None
    try:
        return ParquetFile(path, buffer_size=2**16, pre_buffer=False)
    except (ValueError, OSError) as error:
        raise _unreadable(path, error) from None


@dataclass(frozen=True)
class RowGroups:
    path: str
    groups: range
    first: int
    rows: int
    names: list[Hashable]
    keys: dict[str, Any]  # the columns that the names of its folders give

    def blocks(self) -> Iterator[Block]:
        import pyarrow as pa

        first, size = self.first, max(1024, BLOCK_CELLS // len(self.names))
        with _opened(self.path) as file:
            try:
                for batch in file.iter_batches(size, self.groups, use_threads=False):
                    frame = declared.parquet_frame(file, pa.Table.from_batches([batch])).assign(**self.keys)
                    yield _block(frame[self.names], np.arange(first, first := first + len(frame)))
            except (pa.ArrowException, OSError) as error:
                raise _unreadable(self.path, error) from None
        if first != self.first + self.rows:
            raise ValueError(CHANGED)


def _keys(files: list[Path], folder: Path) -> list[dict[str, Any]]:
    """The columns that Hive, Spark and pandas write as folders, such as year=2020."""
    pairs = [[name.split("=", 1) for name in file.relative_to(folder).parts[:-1] if "=" in name] for file in files]
    found: list[dict[str, Any]] = [{unquote(key): unquote(value) for key, value in each} for each in pairs]
    for key in found[0]:
        texts = pd.Series([None if keys.get(key) == _NO_VALUE else keys.get(key) for keys in found], dtype=object)
        numbers = pd.to_numeric(texts, errors="coerce")
        for keys, value in zip(found, numbers if numbers.count() == texts.count() else texts):
            keys |= {key: value} if key in keys else {}
    return found


class Parquet(Frames):
    """One file, or all those in and below a folder."""

    def __init__(self, path: Path) -> None:
        self.folder = path if path.is_dir() else None
        self.files = [path]
        if self.folder:
            shown = (f for f in path.rglob("*") if not any(p[0] in "._" for p in f.relative_to(path).parts))
            files = [
                file for file in shown if file.suffix.lower() in (".parquet", ".parq", ".pq", "") and file.is_file()
            ]
            self.files = sorted((file for file in files if file.suffix or _is_parquet(file)), key=_in_counting_order)
        if not self.files:
            raise ValueError("the folder holds no Parquet files; name a table's file, or a folder of *.parquet")
        self.keys = _keys(self.files, self.folder or path.parent)
        self.names, self.starts = self._about(0)[0], [0]

    def _about(self, number: int) -> tuple[list[Hashable], list[int]]:
        with _opened(str(self.files[number])) as file:
            names = [*declared.parquet_frame(file, file.schema_arrow.empty_table()).columns]
            sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
        return [*names, *(key for key in self.keys[number] if key not in names)], sizes

    def split(self, pace: Pace) -> tuple[list[Part], bool]:
        parts: list[Part] = []
        first, self.starts = 0, []
        for number, file in enumerate(self.files):
            if parts and pace.control.stopped():
                return parts, False
            names, sizes = self._about(number)
            if differing := [name for name in (*names, *self.names) if (name in names) != (name in self.names)]:
                pair = " and ".join(repr(self._name(n)) for n in (0, number))
                raise ValueError(f"only one of {pair} has column {listed(differing)}; all files need the same columns")
            self.starts.append(first)
            begun = rows = 0
            for at, size in enumerate(sizes, 1):
                rows += size
                if rows and (rows * len(names) >= BLOCK_CELLS or at == len(sizes)):
                    parts.append(RowGroups(str(file), range(begun, at), first, rows, self.names, self.keys[number]))
                    begun, first, rows = at, first + rows, 0
        return parts, True

    def _name(self, number: int) -> str:
        return self.files[number].relative_to(self.folder or self.files[0].parent).as_posix()

    def table(self, excerpt: Excerpt, flaws: Flaws, choices: Choices) -> Parsed:
        names, columns = from_declared(excerpt.content, choices)
        numbers = np.searchsorted(self.starts, excerpt.places, side="right") - 1
        choices.rows = rows = (excerpt.places - np.array(self.starts)[numbers] + 1).tolist()
        if self.folder:
            files = {number: self._name(number) for number in set(numbers.tolist())}
            choices.rows = [f"{row} of {files[number]}" for row, number in zip(rows, numbers.tolist())]
        return _parsed(matrix_or_columns(names, columns, choices, False), self.block(excerpt))


def _parsed(table: Any, block: Block) -> Parsed:
    if not isinstance(table, tuple):
        raise ValueError("a covariance matrix cannot be read in parts; give it as one pandas frame or file")
    return Parsed(table[0], table[1], list(range(len(table[0]))), block)


def _is_parquet(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def _in_counting_order(path: Path) -> list[str]:
    """part.2 comes before part.10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(24), name) for name in path.parts]


@dataclass(frozen=True, eq=False)
class Partition:
    first: int
    rows: int
    frame: Any  # delayed, until it is where the rows are

    def blocks(self) -> Iterator[Block]:
        if len(self.frame) != self.rows:
            raise ValueError("the Dask frame gives other rows each time that it is computed; persist() it first")
        size = max(1024, BLOCK_CELLS // self.frame.shape[1])
        for start in range(0, self.rows, size):
            frame = self.frame.iloc[start : start + size]
            yield _block(frame, np.arange(len(frame)) + self.first + start)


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
        return _parsed(parse_frame(excerpt.content, choices, mends=True), self.block(excerpt))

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
            while not (number and pace.control.stopped() and not futures[-1].done()):
                try:
                    result = futures[-1].result(timeout=0.1)
                except TimeoutError:
                    if futures[-1].status == "error":
                        raise
                else:
                    yield part, result
                    break
            futures.pop()
    finally:
        client.cancel(futures)
