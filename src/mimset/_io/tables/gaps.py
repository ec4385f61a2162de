"""Which cells of a parsed table are gaps, and which texts only look like one."""

import math
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._data.table import FEW_VALUES, Categories
from mimset._io.tables.cells import Cells, Raw, Verbatim, level_texts
from mimset._io.tables.choices import Choices
from mimset._io.tables.spellings import NUMBER_LIKE, is_gap, is_gap_among_numbers, plain_number

# Among these, the spelling is a level: North America, noradrenaline, sodium.
_PEERS = {
    "NA": {"EU", "AS", "AF", "SA", "OC", "AN", "ME", "EUR", "APAC", "APJ", "EMEA", "LATAM", "MEA", "ROW", "DA", "5-HT"},
    "Na": {"K", "Ca", "Mg", "Cl", "Li", "Fe", "Zn", "Cu", "Al", "P", "S", "Mn"},
}
# Two capitals that mark other things than countries: answers, genotypes and American states.
_NO_COUNTRY = re.compile(r"OK|[ACGT]{2}|AB|TX|NY|FL|OH|WA|NJ|MI|OR|WI|NV|UT")
SOME_PEERS = 1 / 4  # of the other levels: enough where the file shows no other NA
FALSE_COUNTRIES = 1 / 8  # a few of those pairs of capitals are countries too, such as AT and CA
COMMON = 0.1  # of the rows: so many NA among text could be a level, and are worth a note
_PLACE = re.compile(r"(?i)continent|country|region|market|territory")


def _is_level(name: Hashable, text: str, others: list[str], choices: Choices) -> bool:
    peers = len(_PEERS.get(text, set()).intersection(others))
    if 2 * peers > len(others) or (text == "NA" and others and choices.marks_own_gaps):
        return True
    if peers and not choices.na_is_gap and (peers >= SOME_PEERS * len(others) or _PLACE.search(str(name))):
        return True
    if text != "NA" or choices.na_is_gap or len(others) < 2 or not all(re.fullmatch("[A-Z]{2}", o) for o in others):
        return False
    return sum(1 for other in others if _NO_COUNTRY.fullmatch(other)) < FALSE_COUNTRIES * len(others)


def _spelled_gaps(name: Hashable, cells: Cells, spared: set[str], choices: Choices) -> list[bool]:
    texts, counts = cells.texts, cells.counts()
    doubtful = [i for i, text in enumerate(texts) if counts[i] and is_gap_among_numbers(text) and text not in spared]
    gaps = [False] * len(texts)
    if not doubtful:
        return gaps
    rest = [i for i in set(range(len(texts))).difference(doubtful) if counts[i]]
    others = [texts[i] for i in rest]
    is_numeric = 2 * sum(counts[i] for i in rest if NUMBER_LIKE.fullmatch(texts[i])) > sum(counts[i] for i in rest)
    are_counts = len(others) <= FEW_VALUES and all(re.fullmatch(r"[1-9]\d?\+?", other) for other in others)
    unusual = []
    for i in doubtful:
        text = texts[i]
        if is_numeric and not cells.is_text:
            gaps[i] = not (are_counts and text.lower() == "none")  # there it may mean zero
            unusual += [text] * (gaps[i] and not is_gap(text))
        elif is_gap(text) and not (text and (cells.is_text or isinstance(text, Verbatim))):
            gaps[i] = not _is_level(name, text, others, choices)
            if not gaps[i]:
                remedy = f"if it is a gap, say so with missing_values= (--missing-values {text})"
                choices.notes.append(f"took {text!r} in column {name!r} as a level; {remedy}")
            elif text == "NA" and not choices.na_is_gap and others and counts[i] > COMMON * sum(counts):
                remedy = "if it is a level, say so with not_missing= (--not-missing NA)"
                choices.notes.append(f"took 'NA' in column {name!r} as a gap; {remedy}")
    if unusual:
        choices.notes.append(f"took {listed(sorted(unusual))} among the numbers of column {name!r} as gaps")
    return gaps


def _as_number(code: Any, choices: Choices) -> float:
    text = str(code).strip().replace("−", "-")
    return plain_number(text if "." in text else text.replace(choices.decimal, "."))


def numeric_codes(codes: list[Any], choices: Choices) -> list[float]:
    return [number for code in codes if not math.isnan(number := _as_number(code, choices))]


def _coded_gaps(column: Cells | Categories, codes: list[Any], choices: Choices) -> NDArray[np.bool_]:
    """Which levels the user's codes name: by their text, by the number that it spells, or by the one that it labels."""
    texts, words = level_texts(column), {str(code).strip().casefold() for code in codes}
    gaps = np.array([text.casefold() in words for text in texts], bool)
    if numbers := numeric_codes(codes, choices):
        gaps |= np.isin(Cells(np.arange(len(texts)), texts).numbers(choices)[0], numbers)
        if isinstance(column, Categories) and column.numbers is not None:
            gaps |= np.isin(column.numbers, numbers)
    return gaps


def _blanked(codes: NDArray[Any], gaps: Any) -> NDArray[Any]:
    return np.where(np.append(np.asarray(gaps, bool), True)[codes], -1, codes)


def _without_gaps(name: Hashable, column: Raw, codes: list[Any], spared: set[str], choices: Choices) -> Raw:
    if isinstance(column, np.ndarray):
        if not (numbers := numeric_codes(codes, choices)):
            return column
        # In the column's own precision, or -999.99 would match no value of a single-precision one.
        absent = np.isin(column, np.array(numbers, column.dtype if column.dtype.kind == "f" else float))
        return np.where(absent, np.nan, column) if absent.any() else column
    if codes and isinstance(column, Cells | Categories):
        column = column._replace(codes=_blanked(column.codes, _coded_gaps(column, codes, choices)))
    if isinstance(column, Cells):
        column = column._replace(codes=_blanked(column.codes, _spelled_gaps(name, column, spared, choices)))
    return column


def mark(names: list[Hashable], columns: list[Raw], choices: Choices) -> list[Raw]:
    """The columns with their gaps marked: the usual spellings, and the user's codes."""
    codes = choices.by_column(choices.missing_values, names)
    spared = choices.by_column(choices.not_missing, names)
    return [
        _without_gaps(name, column, codes[name], set(map(str, spared[name])), choices)
        for name, column in zip(names, columns)
    ]
