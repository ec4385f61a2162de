"""What long tables share whose parts are pandas frames."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from mimset._io.tables import frames
from mimset._io.tables.cells import Cells
from mimset._stream.parts import BLOCK_CELLS, Block, Column, Excerpt, Parsed, Source
from mimset._stream.witnesses import MOST_LEVELS
from mimset._types import Indices

LEAST_BLOCK_ROWS = 1024  # with fewer, adding up a wide table's sums would cost more than making them
# Past these, the spelling of every level for every block would cost more than the rest of the reading.
MOST_SPELLED, MOST_SPELLED_TIMES = 16 * MOST_LEVELS, 999


def block_rows(columns: int) -> int:
    return max(LEAST_BLOCK_ROWS, BLOCK_CELLS // columns)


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
    if raw.levels is None or len(raw.levels) > (MOST_SPELLED_TIMES if values.dtype.kind in "mM" else MOST_SPELLED):
        return Cells(np.minimum(raw.codes, 0).astype(np.intp), [f"\0{id(raw)}"], True)  # no level that is known
    return Cells(raw.codes.astype(np.intp), [str(level) for level in raw.levels], True)


def as_block(frame: pd.DataFrame, places: Indices) -> Block:
    return Block([_column(name, values) for name, values in frame.items()], places, frame.take)


class Frames(Source):
    def block(self, excerpt: Excerpt) -> Block:
        return as_block(excerpt.content, excerpt.places)


def as_parsed(table: Any, block: Block) -> Parsed:
    if not isinstance(table, tuple):
        raise ValueError("a covariance matrix cannot be read in parts; give it as one pandas frame or file")
    return Parsed(table[0], table[1], list(range(len(table[0]))), block)
