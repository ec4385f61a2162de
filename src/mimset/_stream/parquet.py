"""A long Parquet file, or a folder of them, in parts of whole row groups."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from mimset._checks import listed
from mimset._io.tables import declared, frames
from mimset._io.tables.choices import Choices
from mimset._io.tables.reading import from_declared, matrix_or_columns
from mimset._stream.frames import Frames, as_block, as_parsed, block_rows
from mimset._stream.parts import CHANGED, Block, Excerpt, Flaws, Pace, Parsed, Part

READ_BYTES = 2**16  # of each column at a time, so that a huge row group is never held whole
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def _unreadable(path: str, error: Exception) -> ValueError:
    return ValueError(f"cannot read the Parquet file {Path(path).name!r}: {error}")


def _opened(path: str) -> Any:
    try:
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise ImportError(f"reading Parquet files needs pyarrow: {frames.EXTRA}") from None
    try:
        return ParquetFile(path, buffer_size=READ_BYTES, pre_buffer=False)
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

        first, size = self.first, block_rows(len(self.names))
        with _opened(self.path) as file:
            try:
                for batch in file.iter_batches(size, self.groups, use_threads=False):
                    frame = declared.parquet_frame(file, pa.Table.from_batches([batch])).assign(**self.keys)
                    yield as_block(frame[self.names], np.arange(first, first := first + len(frame)))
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
                if rows and (rows >= block_rows(len(names)) or at == len(sizes)):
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
        return as_parsed(matrix_or_columns(names, columns, choices, False), self.block(excerpt))


def _is_parquet(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def _in_counting_order(path: Path) -> list[str]:
    """part.2 comes before part.10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(24), name) for name in path.parts]
