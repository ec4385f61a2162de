"""A column as it was parsed, and its text as numbers or as categories. Each distinct cell is looked at once."""

import math
import re
import unicodedata
from collections.abc import Hashable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mimset._data.table import FEW_VALUES, Categories
from mimset._io.tables.choices import Choices
from mimset._io.tables.spellings import GROUP_MARKS, NUMBER_LIKE, SPACES, grouped, plain_number

MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = (
    rf"(?i)(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d{{4}}-\d\d|\d\d?:\d\d"
    rf"|\d\d?[- ]{MONTH}[- ]\d+|{MONTH}\.? \d\d?,? \d{{4}})\b.*"
)
MOST_MATCHED = 5000  # cells that are held to a pattern: they give a share to within 1%
FEWEST_GROUPED = 3  # fewer cells such as 1,234, with none such as 987 beside them, may be slips
_TRUTH = {"false": 0, "true": 1}
AS_CATEGORICAL = "categorical (categorical=, or --categorical)"


class Unusable(NamedTuple):
    """A column of a type that is neither numbers nor categories."""

    holds: str
    codes: NDArray[np.intp]
    levels: Any = None  # in rising order, if it can be taken as a category


class Verbatim(str):
    """A text that its file marks as one, though it is spelled like a gap."""


class Cells(NamedTuple):
    codes: NDArray[np.intp]  # each row's place in `texts`; -1 for a missing value
    texts: list[str]
    is_text: bool = False  # declared so, however much it looks like numbers or gaps

    @classmethod
    def of(cls, codes: NDArray[Any], values: Sequence[Any], decimal: str) -> "Cells":
        texts = [v.strip() if isinstance(v, str) else str(v).replace(".", decimal) for v in values]
        absent = np.array([*(not text for text in texts), True])
        return cls(np.where(absent[codes], -1, codes).astype(np.intp), texts)

    @classmethod
    def of_levels(cls, column: Categories) -> "Cells | NDArray[np.float64]":
        """A category that is to be taken as numbers."""
        levels = column.levels if column.numbers is None else column.numbers
        if np.asarray(levels).dtype.kind in "biuf":
            return np.array([*levels, np.nan], float)[column.codes]
        return cls.of(column.codes, column.levels, ".")

    def numbers(self, choices: Choices) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Each row's number, and whether its cell is neither a number nor missing."""
        texts, decimal = self.texts, choices.decimal
        if not choices.thousands and (marks := self._thousands(decimal)):
            in_groups, table = grouped(marks, decimal), str.maketrans("", "", marks)
            texts = [text.translate(table) if in_groups.fullmatch(text) else text for text in texts]
        if decimal != "." or choices.thousands or not all(map(str.isascii, texts)):
            swaps: dict[str, str | None] = {"−": "-", ".": decimal, decimal: "."}
            blanks = (
                SPACES if choices.thousands == " " else "'’" if choices.thousands == "'" else choices.thousands or ""
            )
            swapped = str.maketrans(swaps | dict.fromkeys(blanks))
            texts = [text.translate(swapped) for text in texts]
        numbers = np.array([*map(plain_number, texts), math.nan])[self.codes]
        return numbers, np.isnan(numbers) & (self.codes >= 0)

    def _thousands(self, decimal: str) -> str:
        """The marks that group digits in this column. A comma or a point must do so throughout, or it may be a slip."""
        other, whole = "." if decimal == "," else ",", "".join(self.texts)
        marks = "".join(mark for mark in GROUP_MARKS if mark in whole)
        if other not in whole:
            return marks
        in_groups = grouped(other, decimal)
        used = self.used()
        marked = [text for text in used if in_groups.fullmatch(text)]
        if any(text.count(other) > 1 or decimal in text for text in marked):
            return marks + other
        plain = [text.lstrip("-+−") for text in used if other not in text and NUMBER_LIKE.fullmatch(text)]
        is_slip = len(marked) < FEWEST_GROUPED and not any(len(text) == 3 for text in plain)
        return marks + other * (not is_slip and all(text.isdecimal() and len(text) <= 3 for text in plain))

    def used(self) -> list[str]:
        """The texts that some row holds."""
        return list(compress(self.texts, self.counts()))

    def counts(self) -> list[int]:
        """How many rows hold each text."""
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.texts)).tolist()


Typed = NDArray[Any] | Categories  # numbers have NaN for a missing value
Raw = Typed | Cells | Unusable


def is_missing(column: Raw) -> NDArray[np.bool_]:
    return np.isnan(column) if isinstance(column, np.ndarray) else column.codes < 0


def level_texts(column: Cells | Categories | Unusable) -> list[str]:
    """What each of the column's codes stands for."""
    if isinstance(column, Cells):
        return column.texts
    return [] if column.levels is None else [str(level) for level in column.levels]


def categories(cells: Cells) -> Categories:
    texts = [unicodedata.normalize("NFC", text) for text in cells.texts]
    levels = sorted(dict.fromkeys(compress(texts, cells.counts())))
    if levels and all(level.lower() in _TRUTH for level in levels) and not cells.is_text:
        truths = np.array([*(_TRUTH.get(text.lower(), -1) for text in texts), -1])
        return Categories(truths[cells.codes], np.array([False, True]))
    place = {level: i for i, level in enumerate(levels)}
    return Categories(np.array([*(place.get(text, -1) for text in texts), -1])[cells.codes], np.array([*place], object))


def mostly(cells: Cells, pattern: re.Pattern[str]) -> bool:
    """Whether over half the cells match. Where there are very many different ones, an even sample decides."""
    codes = cells.codes[cells.codes >= 0]
    if len(cells.texts) > MOST_MATCHED and len(codes):
        codes = codes[np.linspace(0, len(codes) - 1, MOST_MATCHED).astype(np.intp)]
    counts = np.bincount(codes, minlength=len(cells.texts))
    matched = [code for code in np.flatnonzero(counts).tolist() if pattern.fullmatch(cells.texts[code])]
    return bool(2 * counts[matched].sum() > len(codes))


def is_meant_as_numbers(cells: Cells) -> bool:
    return mostly(cells, NUMBER_LIKE)


def are_codes(cells: Cells, most: float) -> bool:
    """For text that holds only digits: whether it has leading zeros or at most so many values."""
    used = cells.used()
    if not used or not all(re.fullmatch(r"-?\d+", text) for text in used):
        return False
    return len(used) <= most or any(re.match(r"0\d", text) for text in used)


def as_declared(cells: Cells) -> Cells:
    """Text in a file that declares its types is text, unless it is plainly measurements that were saved so."""
    used = cells.used()
    numbers = [text for text in used if NUMBER_LIKE.fullmatch(text)]
    is_measured = len(numbers) > max(FEW_VALUES, len(used) / 2) and not all(map(str.isdecimal, numbers))
    return cells._replace(is_text=not is_measured)


def not_numbers(name: Hashable, cells: Cells, wrong: NDArray[np.bool_], choices: Choices) -> str:
    """The fault of a column of numbers, in which the rows `wrong` hold something else."""
    rows = np.flatnonzero(wrong)
    row, *others = np.sort(rows[np.unique(cells.codes[rows], return_index=True)[1]]).tolist()
    cell, remedy = cells.texts[cells.codes[row]], f"state the column as {AS_CATEGORICAL}"
    if re.search("[.,]", cell) and NUMBER_LIKE.fullmatch(cell):
        remedy = "state the marks (decimal= and thousands=, or --decimal and --thousands)"
    elif not re.search(r"^[-+.,]?\d", cell):
        remedy = f"take it as a gap (missing_values=, or --missing-values), or {remedy}"
    more = ", ".join(f"{cells.texts[cells.codes[i]]!r} ({choices.where(i)})" for i in others[:9])
    more = f", nor is {more}" * bool(others) + f" and {len(others) - 9} more" * (len(others) > 9)
    count = choices.rows_with(name, (cells.texts[cells.codes[i]] for i in (row, *others)), len(rows))
    more += f", in {count:,} rows in all" * (count > len(others) + 1)
    return f"{choices.where(row)}, column {name!r}: {cell!r} is not a number{more}; correct it, or {remedy}"
