"""From parsed columns to a table, by the literal rules of `read_data`: each one's type, and what to refuse."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._data.ledger import refuse
from mimset._data.suspicions import stray_spellings
from mimset._data.table import FEW_VALUES, LEAVE_OUT, NEARLY_ALL, Categories, Table
from mimset._io.tables.cells import (
    AS_CATEGORICAL,
    DATE,
    Cells,
    Raw,
    Typed,
    Unusable,
    categories,
    is_meant_as_numbers,
    is_missing,
    mostly,
    not_numbers,
)
from mimset._io.tables.choices import Choices

# Narrower than the names that `search` knows, since here a match is a refusal.
_ID_NAME = r"(?i:(?:.*[_. ])?id)|.*[a-z]I[dD]"


def _is_identifier(name: Hashable, values: NDArray[np.float64]) -> bool:
    if len(values) <= FEW_VALUES:
        return False
    if values[1] - values[0] == 1 and (np.diff(values) == 1).all():
        return True
    return bool(re.fullmatch(_ID_NAME, str(name)) and (values % 1 == 0).all() and len(set(values)) == len(values))


def _check_spellings(name: Hashable, counts: dict[str, int], notes: list[str]) -> None:
    """A slip would make a category of its own."""
    if strays := stray_spellings(counts):
        found = ", and ".join(f"{counts[cell]} of {cell!r} beside {counts[twin]} of {twin!r}" for cell, twin in strays)
        remedy = f"correct it, or keep both by stating the column as {AS_CATEGORICAL}"
        raise ValueError(f"column {name!r} has {found}; {remedy}")
    if lone := [cell for cell, count in counts.items() if count == 1]:
        notes.append(f"in column {name!r}, {listed(lone, 5)} stand in one row each; check their spelling")


def _from_text(name: Hashable, cells: Cells, stated: str | None, choices: Choices) -> NDArray[Any] | Categories:
    """By the literal rules, which refuse dates, mistyped numbers and identifiers."""
    if stated == "categorical":
        return categories(cells)
    numbers, wrong = cells.numbers(choices)
    if not wrong.any() and (stated or not cells.is_text):
        return numbers
    if mostly(cells, re.compile(DATE)):
        raise ValueError(f"column {name!r} holds dates or times; {LEAVE_OUT}")
    if stated or (not cells.is_text and is_meant_as_numbers(cells)):
        raise ValueError(not_numbers(name, cells, wrong, choices))
    column = categories(cells)
    counts = np.bincount(column.codes[column.codes >= 0]).tolist()
    if len(counts) > max(FEW_VALUES, NEARLY_ALL * sum(counts)):
        raise ValueError(f"column {name!r} has other text in nearly every row, like an identifier; {LEAVE_OUT}")
    if column.levels.dtype.kind != "b":
        _check_spellings(name, dict(zip(column.levels, counts)), choices.notes)
    return column


def _typed(name: Hashable, column: Raw, stated: str | None, choices: Choices) -> Typed:
    if isinstance(column, Unusable):
        if column.levels is None or stated != "categorical":
            raise ValueError(f"column {name!r} holds {column.holds}; {LEAVE_OUT}")
        column = Cells.of(column.codes, list(column.levels), ".")
    if isinstance(column, Categories) and stated == "continuous":
        column = Cells.of_levels(column)
    if isinstance(column, Cells):
        column = _from_text(name, column, stated, choices)
    with np.errstate(invalid="ignore"):
        if isinstance(column, np.ndarray) and not stated and _is_identifier(name, np.asarray(column, float)):
            remedy = "state it as continuous (continuous=, or --continuous)"
            raise ValueError(f"column {name!r} numbers the rows, like an identifier; {LEAVE_OUT}, or {remedy}")
    return column


def _complete_rows(columns: dict[Hashable, Typed], choices: Choices) -> NDArray[np.bool_]:
    rows = len(choices.rows)
    complete, counts = np.ones(rows, bool), {}
    for name, column in columns.items():
        if (absent := is_missing(column)).any():
            complete &= ~absent
            counts[name] = int(absent.sum())
    if empty := [name for name, count in counts.items() if count == rows]:
        raise ValueError(f"column {listed(empty)} has no values; {LEAVE_OUT}")
    if not complete.any():
        raise ValueError("no row is complete" + (f": {listed(counts)} have missing values" if counts else ""))
    if counts and not choices.drop_missing:
        shown = ", ".join(f"{name!r} ({count})" for name, count in list(counts.items())[:30])
        raise ValueError(
            f"missing values in {shown}{' ...' * (len(counts) > 30)}, first at {choices.where(int(complete.argmin()))};"
            f" drop the {rows - complete.sum()} incomplete rows with missing='drop' (--drop-missing)"
        )
    return complete


def _tidy(column: Typed, rows: NDArray[np.bool_] | slice, stated: str | None) -> Typed:
    """A copy of these rows. Whole numbers become integers, as an empty row makes pandas read them as floats."""
    if isinstance(column, Categories):
        codes = column.codes[rows]
        used = np.bincount(codes, minlength=len(column.levels)) > 0
        return Categories((np.cumsum(used) - 1).astype(codes.dtype)[codes], column.levels[used], column.ordered)
    values = column[rows].astype(float)
    with np.errstate(invalid="ignore"):
        if stated != "continuous" and values[0] % 1 == 0 and (values % 1 == 0).all() and np.abs(values).max() < 2**53:
            values = values.astype(np.int64)
    if stated == "categorical":
        levels, codes = np.unique(values, return_inverse=True)
        return Categories(codes, levels)
    return values


def literal_table(names: list[Hashable], raw: list[Raw], choices: Choices) -> Table:
    wanted = choices.wanted(names)
    columns, faults = {}, choices.faults
    for position, name, stated in wanted:
        try:
            columns[name] = _typed(name, raw[position], stated, choices)
        except ValueError as error:
            faults.append(str(error))
    try:
        complete = _complete_rows(columns, choices)
    except ValueError as error:
        faults.append(str(error))
    refuse(faults)
    if dropped := len(complete) - int(complete.sum()):
        choices.notes.append(f"dropped {dropped} incomplete rows of {len(complete)}")
    rows = complete if dropped else slice(None)
    return Table(
        {name: _tidy(columns.pop(name), rows, stated) for _, name, stated in wanted},
        {
            "notes": choices.notes,
            "dropped_rows": dropped,
            "continuous": [name for _, name, stated in wanted if stated == "continuous"],
        },
    )
