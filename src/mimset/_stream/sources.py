"""Which tables are read in parts."""

import os
from pathlib import Path
from typing import Any

from mimset._io.tables.choices import Choices
from mimset._io.tables.sniff import Dialect
from mimset._stream import parts
from mimset._stream.parts import Source
from mimset._stream.text import open_text


def is_folder(data: Any) -> bool:
    return isinstance(data, str | os.PathLike) and os.path.isdir(data)


def open_source(data: Any, dialect: Dialect, choices: Choices) -> Source | None:
    """A Dask frame, a folder of Parquet files, or a long file of Parquet or text. None for any other table."""
    if hasattr(type(data), "__dask_graph__") and hasattr(type(data), "iloc") and data.ndim == 2:
        from mimset._stream.dask_frames import DaskFrame

        return DaskFrame(data) if len(data.columns) else None
    if not isinstance(data, str | os.PathLike) or data == "-":
        return None
    if not is_folder(data):
        if not os.path.isfile(data) or os.path.getsize(data) < parts.LONG_ROWS:
            return None
        with open(data, "rb") as file:
            if file.read(4) != b"PAR1":
                file.seek(0)
                return open_text(os.path.abspath(data), file, dialect, choices)
        try:
            from pyarrow.parquet import read_metadata

            about = read_metadata(data)
        except (ImportError, ValueError, OSError):
            return None
        if not parts.is_long(about.num_rows, about.num_columns):
            return None
    from mimset._stream.parquet import Parquet

    return Parquet(Path(data).absolute())
