"""From parsed columns to variables, for a table that is looked after. `literal` does this for `read_data`."""

import re
import shlex
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._data.dataset import Kind, Variable
from mimset._data.ledger import CATEGORICAL, Ledger
from mimset._data.mend import on_rows
from mimset._data.suspicions import RARE_TWIN, stray_spellings
from mimset._data.table import FEW_VALUES, Categories, is_number
from mimset._data.useless import DATES, is_id_name
from mimset._io.tables.cells import (
    DATE,
    MONTH,
    Cells,
    Raw,
    Typed,
    Unusable,
    categories,
    is_meant_as_numbers,
    mostly,
    not_numbers,
)
from mimset._io.tables.choices import Choices
from mimset._io.tables.spellings import unit_of, without_unit
from mimset._types import Floats

# Those that the literal level knows, and also 05JAN2020, 5. March 2020, Mon Jan 5, Jan 2020. It is slow to compile.
_DATES = (
    rf"{DATE}|(?:\d\d?(?:st|nd|rd|th|\.)?[ /]?{MONTH}[ /,]*\d{{2,4}}|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? .*\d{{4}}"
    rf"|{MONTH}[- ]\d{{4}})\b.*"
)
# What tells a category from measurements with slips. In doubt the column is refused, which costs the user one option.
MOST_CODES = 2 * FEW_VALUES  # different numbers in a category
MOST_SLIPS = 3  # different texts; more are a vocabulary
REPEATED = 3  # rows: nobody makes the same slip so often
SLIP_SHARE = 0.05  # of the rows: more are no slips
STRAY_NUMBERS = 0.1  # different whole numbers for each row of text: so few are labels too
_RANGE = re.compile(r"(?i)\d+ ?(?:\+|or more)|[<>≤≥]=? ?\d+|\d+ ?[-–] ?\d+|none")


def _without_unit(name: Hashable, cells: Cells, choices: Choices, ledger: Ledger) -> Cells:
    """Numbers that carry one and the same unit, or sign of a currency or of per cent. Else the cells as they are."""
    used = cells.used()
    if (unit := unit_of(used)) is None or unit in used:
        return cells
    bare = cells._replace(texts=without_unit(cells.texts, unit))
    if is_sign := unit in "$€£%":
        if not is_meant_as_numbers(cells) or (unit == "%" and not all(t.endswith("%") or t == "0" for t in used)):
            return cells
        if len(used) <= FEW_VALUES and bare.numbers(choices)[1].any():
            return cells
    elif len(used) <= FEW_VALUES or is_id_name(name) or bare.numbers(choices)[1].any():
        return cells  # a few doses, such as 5 mg and 10 mg, are a category
    found = f"column {name!r} holds numbers with the {'sign' if is_sign else 'unit'} {unit}"
    ledger.mend("reading", [name], f"{found}, which was passed over", f"{found}; take it off")
    return bare


def _has_numbers(cells: Cells, numbers: Floats) -> bool:
    return not np.isnan(numbers).all() or is_meant_as_numbers(cells)


def _is_category(name: Hashable, cells: Cells, numbers: Floats, wrong: NDArray[np.bool_]) -> bool:
    """For a column of both numbers and text: whether the text is levels, such as 3+, rather than slips."""
    present = numbers[~np.isnan(numbers)]
    distinct = np.unique(present)
    odd, counts = np.unique(cells.codes[wrong], return_counts=True)
    texts = [cells.texts[code] for code in odd]
    are_whole = bool((distinct == np.round(distinct)).all())
    # Each text stands in as many rows as the average number does.
    is_common = len(distinct) <= MOST_CODES and bool(counts.min() * len(distinct) >= np.isfinite(numbers).sum())
    if not is_meant_as_numbers(cells):  # mostly text, which may yet be a few words for gaps among measurements
        are_few = len(distinct) <= FEW_VALUES or (are_whole and len(distinct) <= STRAY_NUMBERS * wrong.sum())
        return is_common or are_few or len(odd) > MOST_SLIPS
    # 136A among the numbers of families, by which the rows are listed.
    is_listing = len(distinct) > FEW_VALUES and counts.min() > 1 and (np.diff(present) >= 0).all()
    if are_whole and (is_id_name(name) or (is_listing and all(re.fullmatch(r"\d+[A-Za-z]", t) for t in texts))):
        return True
    if 2 * sum(1 for text in texts if re.fullmatch(r"[-+]?[\d.,]+", text)) > len(texts):  # slips, or codes like 1.2.3
        are_most = 2 * wrong.sum() > (cells.codes >= 0).sum()
        return len(odd) > MOST_SLIPS and are_most and all(text.count(".") > 1 for text in texts)
    if len(distinct) <= MOST_CODES and all(k >= REPEATED or _RANGE.fullmatch(t) for t, k in zip(texts, counts)):
        return are_whole or len(distinct) <= FEW_VALUES or is_common
    return are_whole and len(odd) > MOST_SLIPS + 1 and wrong.sum() > SLIP_SHARE * len(wrong)


def _from_text(name: Hashable, cells: Cells, stated: str | None, choices: Choices, ledger: Ledger) -> Typed | None:
    if stated == "categorical":
        return categories(cells)
    numbers, wrong = cells.numbers(choices)
    if not wrong.any():
        return numbers if stated or not cells.is_text else categories(cells)
    if stated == "ordinal":
        return categories(cells)
    if mostly(cells, re.compile(_DATES)):
        ledger.leave_out(name, DATES, f"to use such a column, turn it into numbers or name it in {CATEGORICAL}")
        return None
    if not stated and cells.is_text:
        return categories(cells)
    if (bare := _without_unit(name, cells, choices, ledger)) is not cells:
        cells = bare
        numbers, wrong = cells.numbers(choices)
        if not wrong.any():
            return numbers
    if not stated and not _has_numbers(cells, numbers):
        return categories(cells)
    if stated or not _is_category(name, cells, numbers, wrong):
        ledger.faults.append(not_numbers(name, cells, wrong, choices))
        return None
    if is_meant_as_numbers(cells) and not is_id_name(name):
        odd = listed((cells.texts[code] for code in np.unique(cells.codes[wrong])), 3)
        found = f"column {name!r} holds {odd} among numbers"
        gaps = "if that marks a gap, say so with missing_values= (--missing-values)"
        ledger.mend(
            "reading",
            [name],
            f"{found}, so it was taken as a category; {gaps}",
            f"{found}; name it in {CATEGORICAL}, or, {gaps}",
        )
    return categories(cells)


def without_strays(variable: Variable, weights: Floats, ledger: Ledger) -> Variable:
    """A category of typed text, with each rare second spelling of a level merged into the usual one."""
    if variable.kind != "category" or variable.stated or not all(isinstance(x, str) for x in variable.levels):
        return variable
    present = ~np.isnan(variable.values)
    counts = np.bincount(variable.values[present].astype(np.intp), weights[present], len(variable.levels))
    if not len(counts) or counts.max() <= RARE_TWIN * counts.min():
        return variable
    if not (strays := stray_spellings(dict(zip(variable.levels, counts.tolist())))):
        return variable
    place = {level: i for i, level in enumerate(variable.levels)}
    codes = np.append(np.arange(len(place)), np.nan)
    for stray, usual in strays:
        codes[place[stray]] = place[usual]
    shown = ", ".join(f"{stray!r} for {usual!r}" for stray, usual in strays[:10]) + " ..." * (len(strays) > 10)
    keep = f"to keep both, name the column in {CATEGORICAL}"
    ledger.mend(
        "merged",
        [variable.name],
        f"in column {variable.name!r}, took {shown}; {keep}",
        f"column {variable.name!r} seems to have {shown}; correct it, or, {keep}",
    )
    return on_rows(replace(variable, values=codes[np.where(present, variable.values, -1).astype(np.intp)]), slice(None))


def _plain(level: Any) -> Any:
    if type(level) is str:
        return level
    level = level.item() if isinstance(level, np.number | np.bool_ | np.str_) else level
    return int(level) if isinstance(level, float) and level.is_integer() and abs(level) < 2**53 else level


def _in_order(name: Hashable, column: Categories, order: Sequence[Any]) -> Categories:
    """The levels in the user's order, matched by value or else by text."""
    place = {str(_plain(level)).strip(): i for i, level in enumerate(order)}
    if len(place) < len(order):
        raise ValueError(f"the order of column {name!r} repeats a level: {listed(order)}")
    levels = [_plain(level) for level in column.levels]
    used = np.unique(column.codes[column.codes >= 0]).tolist()
    if unknown := [levels[i] for i in used if str(levels[i]) not in place]:
        raise ValueError(f"the order of column {name!r} lacks {listed(unknown)}; list every level")
    ranked = sorted(used, key=lambda i: place[str(levels[i])])
    codes = np.full(len(levels) + 1, -1)
    codes[ranked] = range(len(ranked))
    return Categories(codes[column.codes], [levels[i] for i in ranked], True)


def as_variable(
    name: Hashable, column: Raw, stated: str | None, order: Sequence[Any], choices: Choices, ledger: Ledger
) -> Variable | None:
    """None if the column is left out or refused; the ledger says which. `order` is the user's, for an ordinal one."""
    if isinstance(column, Unusable):
        if column.levels is None or stated not in ("categorical", "ordinal"):
            ledger.leave_out(name, column.holds, "to use such a column, turn it into numbers")
            return None
        column = Categories(column.codes, column.levels, stated == "ordinal")
    if isinstance(column, Categories) and stated == "continuous":
        column = Cells.of_levels(column)
    typed = _from_text(name, column, stated, choices, ledger) if isinstance(column, Cells) else column
    if typed is None:
        return None
    if isinstance(typed, np.ndarray):
        with np.errstate(invalid="ignore"):
            values = np.array(typed, float)
            values[np.isnan(values)] = np.nan  # R's NA is a NaN that makes all arithmetic warn
        if (infinite := np.isinf(values)).any():
            count = choices.rows_with(name, [np.inf], int(infinite.sum()))
            ledger.faults.append(
                f"{choices.where(int(infinite.argmax()))}, column {name!r}: an infinite value ({count} in "
                "all); correct it, or take it as a gap with missing_values= (--missing-values inf,-inf)"
            )
            return None
        if stated in (None, "continuous"):
            return Variable(name, values, "number", stated=bool(stated))
        distinct = np.unique(values[~np.isnan(values)])
        typed = Categories(np.where(np.isnan(values), -1, np.searchsorted(distinct, values)), distinct, True)
    if order:
        typed = _in_order(name, typed, order)
    elif stated == "ordinal" and not typed.ordered and typed.numbers is None and len(typed.levels) > 2:
        if not all(map(is_number, typed.levels)):
            example = f"ordinal={{{name!r}: [...]}} (--ordinal {shlex.quote(f'{name}=low<middle<high')})"
            raise ValueError(f"column {name!r} holds text, {listed(typed.levels)}; give its order with {example}")
        typed = _in_order(name, typed, sorted(typed.levels, key=float))
    kind: Kind = "ordered" if stated == "ordinal" or (typed.ordered and not stated) else "category"
    codes = np.where(typed.codes < 0, np.nan, typed.codes.astype(float))
    may_be_ordered = kind == "category" and not stated and typed.numbers is not None
    return Variable(name, codes, kind, tuple(map(_plain, typed.levels)), bool(stated), may_be_ordered=may_be_ordered)
