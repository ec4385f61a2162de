"""The few rows that show what a sample can miss: each level, gap, extreme and cell that is no number."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mimset._data.dataset import Variable
from mimset._data.useless import FEW_CASES
from mimset._families.encodings import RARE
from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.spellings import NUMBER_LIKE
from mimset._stream.parts import Column
from mimset._types import Flags, Floats, Indices

FEW_LEVELS, MOST_LEVELS = 50, 10_000  # each of few levels has RARE witnesses, and each of many has two
FIRST_VALUES = 10 * FEW_CASES  # with these, no column counts as nearly empty
GLANCE = 200  # cells that show whether a column needs a closer look
WILD_SHARE = 2e-4  # of a column's variance: one row that has more is shown to the choice of its form
_SIGN = re.compile(r"\s*[$€£%]\s*")


class Evidence(NamedTuple):
    rows: Indices
    tally: Counter[Any]  # the rows of each text that is no number, and under inf those that are infinite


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


def _of_numbers(values: Floats) -> Evidence:
    low, present, rows = int(values.argmin()), None, []
    if np.isnan(values[low]):
        gaps = np.isnan(values)
        rows.append(np.flatnonzero(gaps)[:RARE])
        if not len(values := values[present := np.flatnonzero(~gaps)]):
            return Evidence(rows[0], Counter())
        low = int(values.argmin())
    high, head = int(values.argmax()), values[:GLANCE]
    found = [np.arange(min(FIRST_VALUES, len(values)))]
    found += [np.flatnonzero(values == values[end])[:RARE] for end in (low, high)]
    tally = Counter[Any]()
    if np.isinf(values[low]) or np.isinf(values[high]):
        tally[np.inf] = int(np.isinf(values).sum())
    if is_whole := bool((head == np.rint(head)).all()):
        found.append(broken := np.flatnonzero(values != np.rint(values))[:RARE])
        is_whole = not len(broken)
    if is_whole and values[high] - values[low] < FEW_LEVELS:
        found.append(of_each((values - values[low]).astype(np.int16), RARE))
    elif len(set(head.tolist())) <= FEW_LEVELS and len(levels := np.unique(values)) <= FEW_LEVELS:
        found.append(of_each(np.searchsorted(levels, values), RARE))
    among = np.concatenate(found)
    return Evidence(np.concatenate([*rows, among if present is None else present[among]]), tally)


def _of_text(cells: Cells, choices: Choices) -> Evidence:
    texts, codes = cells.texts, cells.codes
    rows = [np.flatnonzero(codes < 0)[:RARE], np.flatnonzero(codes >= 0)[:FIRST_VALUES]]
    counts, tally = np.bincount(codes + 1, minlength=len(texts) + 1)[1:], Counter[Any]()
    is_level, glance = counts > 0, texts[:GLANCE]
    if is_level.sum() > FEW_LEVELS and 2 * sum(1 for text in glance if NUMBER_LIKE.fullmatch(text)) > len(glance):
        bare = Cells(np.arange(len(texts)), [_SIGN.sub("", text, count=1) for text in texts])
        numbers, is_odd = bare.numbers(choices)
        is_level &= is_odd
        found = _of_numbers(np.append(numbers, np.nan)[codes])
        rows.append(found.rows)
        tally += found.tally
    if (levels := int(is_level.sum())) > MOST_LEVELS:
        return Evidence(np.concatenate(rows), tally)
    among = np.flatnonzero(np.append(is_level, False)[codes])
    rows.append(among[of_each(codes[among], RARE if levels <= FEW_LEVELS else 2)])
    for code in np.flatnonzero(is_level).tolist():
        tally[texts[code]] += int(counts[code])
    return Evidence(np.concatenate(rows), tally)


def witnesses(column: Column, gap_codes: Sequence[float], choices: Choices) -> Evidence:
    """Of a column with at least one row. The witnesses of parts, put together, hold those of the whole."""
    if isinstance(column, Cells):
        return _of_text(column, choices)
    with np.errstate(all="ignore"):
        return _of_numbers(without_codes(column, gap_codes))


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
    with np.errstate(all="ignore"):
        distance = np.abs(values - seen.mean())
        far = max(2 * distance[is_sampled].max(), np.sqrt(WILD_SHARE * cases) * seen.std())
        return present[distance > far]
