"""Tables that are already in memory, as named columns. Arrays of numbers need no pandas."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from mimset._data.table import Categories, raw_columns
from mimset._io.tables.cells import Raw
from mimset._io.tables.choices import Choices


def _column(name: Hashable, values: Any, choices: Choices) -> Raw:
    if isinstance(values, Categories):
        return values
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iuf":
        return values
    from mimset._io.tables import frames

    return frames.from_sequence(name, values, choices.decimal)


def parse(data: Any, choices: Choices) -> tuple[list[Hashable], list[Raw]]:
    """A pandas, Polars, Arrow or Dask frame, a mapping of columns, or an array."""
    if hasattr(type(data), "collect_schema") and hasattr(type(data), "collect"):
        data = data.collect()
    elif hasattr(type(data), "__dask_graph__"):
        data = data.compute()
    if hasattr(type(data), "__arrow_c_stream__") and not any(hasattr(type(data), a) for a in ("iloc", "get_columns")):
        from mimset._io.tables import frames

        data = frames.from_arrow(data)
    labels, values = raw_columns(data)
    names = list(labels)
    columns = [_column(name, column, choices) for name, column in zip(names, values)]
    if not columns:
        raise ValueError("the data has no columns")
    lengths = [len(column if isinstance(column, np.ndarray) else column.codes) for column in columns]
    for name, length in zip(names, lengths):
        if length != lengths[0]:
            raise ValueError(f"column {name!r} has {length} rows, but {names[0]!r} has {lengths[0]}")
    choices.rows = data.index if hasattr(type(data), "iloc") else range(lengths[0])
    return names, columns
