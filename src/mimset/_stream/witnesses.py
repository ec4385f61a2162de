"""The few rows that show what a sample can miss: each level, gap, extreme and cell that is no number."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimset._data.dataset import Variable
from mimset._data.useless import FEW_CASES
from mimset._data.wild import are_wild
from mimset._families.encodings import RARE
from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.spellings import NUMBER_LIKE, unit_of, without_unit
from mimset._stream import _witnesses
from mimset._stream.parts import Column
from mimset._types import Flags, Floats, Indices, for_kernel

FEW_LEVELS = 50  # each of so few has RARE witnesses, which keeps it from being pooled
FOR_MANY_LEVELS = 2  # witnesses of each: they show that it repeats, as an identifier does not
MOST_LEVELS = 10_000  # in one block; a column with more is taken for names or identifiers
FIRST_VALUES = 10 * FEW_CASES  # with these, no column counts as nearly empty
GLANCE = 200  # cells that show whether a column needs a closer look

Marks = NDArray[np.uint8]  # 1 for each row that is a witness


def of_each(codes: Indices, most: int) -> Indices:
    """The first few rows with each code."""
    order = np.argsort(codes.astype(np.int16) if codes.max(initial=0) < 2**15 else codes, kind="stable")
    rising = codes[order]
    return np.concatenate([order[:most], order[most:][rising[most:] != rising[:-most]]])


def without_codes(values: Floats, codes: Sequence[float]) -> Floats:
    if not len(codes):
        return values
    with np.errstate(over="ignore"):  # a table may hold its numbers in single precision
        return np.where(np.isin(values, [*codes, *np.array(codes, np.float32).tolist()]), np.nan, values)


def _mark_numbers(values: Floats, marks: Marks) -> Counter[Any]:
    infinite = _witnesses.mark(for_kernel(values), marks, RARE, FIRST_VALUES, FEW_LEVELS)
    return Counter({np.inf: infinite} if infinite else {})


def _as_numbers(texts: list[str]) -> list[str] | None:
    """Without their unit, if most of the first ones are meant as numbers."""
    glance = [text for text in texts[:GLANCE] if text]
    if unit := unit_of(glance):
        glance = without_unit(glance, unit)
    if 2 * sum(1 for text in glance if NUMBER_LIKE.fullmatch(text)) <= len(glance):
        return None
    return without_unit(texts, unit) if unit else texts


def _mark_text(cells: Cells, choices: Choices, marks: Marks) -> Counter[Any]:
    texts, codes = cells.texts, cells.codes
    counts, tally = np.bincount(codes + 1, minlength=len(texts) + 1)[1:], Counter[Any]()
    is_level = counts > 0
    if is_level.sum() <= FEW_LEVELS:
        _mark_numbers(np.where(codes < 0, np.nan, codes), marks)
    else:
        marks[np.flatnonzero(codes < 0)[:RARE]] = marks[np.flatnonzero(codes >= 0)[:FIRST_VALUES]] = True
        if bare := _as_numbers(texts):
            numbers, is_odd = Cells(np.arange(len(texts)), bare).numbers(choices)
            is_level &= is_odd
            tally = _mark_numbers(np.append(numbers, np.nan)[codes], marks)
        if (levels := int(is_level.sum())) > MOST_LEVELS:
            return tally
        among = np.flatnonzero(np.append(is_level, False)[codes])
        marks[among[of_each(codes[among], RARE if levels <= FEW_LEVELS else FOR_MANY_LEVELS)]] = True
    for code in np.flatnonzero(is_level).tolist():
        tally[texts[code]] += int(counts[code])
    return tally


def mark_witnesses(column: Column, gap_codes: Sequence[float], choices: Choices, marks: Marks) -> Counter[Any]:
    """Mark a column's witnesses, of which those of parts, put together, hold those of the whole.

    Gives the number of rows with each text that is no number, and under inf the number of infinite ones.
    """
    if isinstance(column, Cells):
        return _mark_text(column, choices, marks)
    return _mark_numbers(without_codes(column, gap_codes), marks)


def lacking(variable: Variable, is_sampled: Flags, cases: float) -> Indices:
    """The rows of an excerpt that its sample needs too: for a rare level, a nearly empty column, or a wild value."""
    present = np.flatnonzero(~np.isnan(variable.values))
    values, is_sampled = variable.values[present], is_sampled[present]
    if np.count_nonzero(is_sampled) < FIRST_VALUES:
        levels, codes = np.unique(values, return_inverse=True)
        each = of_each(codes, RARE if len(levels) <= FEW_LEVELS else 1)
        return present[np.union1d(each, np.arange(min(FIRST_VALUES, len(present))))]
    seen = values[is_sampled]
    if variable.levels or (len(set(seen[:GLANCE].tolist())) <= FEW_LEVELS and len(np.unique(seen)) <= FEW_LEVELS):
        levels, codes = np.unique(values, return_inverse=True)
        rare = np.flatnonzero((np.bincount(codes[is_sampled], minlength=len(levels)) < RARE)[codes])
        return present[rare[of_each(codes[rare], RARE if len(levels) <= FEW_LEVELS else 1)]]
    return present[are_wild(values, seen, cases)]
