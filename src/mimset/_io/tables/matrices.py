"""Labelled correlation and covariance matrices, square or triangular, as R, pandas, SPSS and SAS save them."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from mimset._checks import whole
from mimset._data.table import Covariance
from mimset._graphs.labels import Labels
from mimset._io.tables.cells import Raw, level_texts
from mimset._io.tables.choices import Choices
from mimset._io.tables.spellings import is_gap_among_numbers, plain_number
from mimset._io.text import SEPARATORS, SPACE, split
from mimset._types import Floats

ASYMMETRY = 1e-3  # on the scale of correlations; rounding leaves less
LINES_PER_NAME, SPARE_LINES = 5, 10  # SPSS prints up to five statistics of a variable; then titles and footnotes
_STATISTIC = re.compile(r"(?i)pearson correlation|correlation coefficient")  # in SPSS's output, beside N and Sig.
_SUMMARY = re.compile(r"(?i)n|m|mean|s\.?d\.?|st(?:d|andard).*|total|sum")  # rows that papers print below a matrix


def _completed(matrix: Floats) -> Floats | None:
    """The whole of a symmetric or triangular matrix; None if it cannot hold covariances."""
    above, below = matrix[np.triu_indices(len(matrix), 1)], matrix.T[np.triu_indices(len(matrix), 1)]
    if np.isnan(matrix.diagonal()).all() and np.nanmax(np.abs(matrix), initial=0) <= 1:
        matrix = np.where(np.eye(len(matrix), dtype=bool), 1.0, matrix)
    if not above.any() and below.any():  # Tetrad and LISREL fill the other half with zeros
        matrix = np.where(np.tri(len(matrix), dtype=bool), matrix, np.nan)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if not (np.isfinite(matrix).all() and (matrix.diagonal() > 0).all()):
        return None
    sd = np.sqrt(matrix.diagonal())
    with np.errstate(all="ignore"):
        scaled = matrix / sd / sd[:, None]
        fits = np.abs(scaled - scaled.T).max() <= ASYMMETRY and np.abs(scaled).max() <= 1 + ASYMMETRY
    return matrix / 2 + matrix.T / 2 if fits else None


def _fault(names: list[str], matrix: Floats) -> str:
    """Why `_completed` refused the matrix, with the cell that is most to blame."""
    whole_matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if np.isnan(matrix.diagonal()).all():
        np.fill_diagonal(whole_matrix, 1)
    with np.errstate(all="ignore"):
        sd = np.sqrt(whole_matrix.diagonal())
        scaled = whole_matrix / sd / sd[:, None]
        faults = (
            (np.isinf(matrix), "the cell of {} is no number"),
            (np.isnan(whole_matrix), "the cell of {} is empty"),
            (np.diag(~(sd > 0)), "the cell of {} is no variance"),
            (np.abs(scaled) * (np.abs(scaled) > 1 + ASYMMETRY), "the cell of {} is too large for a covariance"),
            (np.abs(scaled - scaled.T), "it is not symmetric: the two cells of {} differ"),
        )
    blame, words = next((fault for fault in faults if fault[0].any()), faults[-1])
    i, j = divmod(int(blame.argmax()), len(names))
    return words.format(f"{names[i]!r} and {names[j]!r}") + "; correct it"


def _with_size(names: Sequence[Hashable], matrix: Floats, sizes: Iterable[float], choices: Choices) -> Covariance:
    found, notes = sorted({int(size) for size in sizes if 2 <= size < 2**53}), []
    if choices.n is None and not found:
        raise ValueError("this is a correlation or covariance matrix; give its sample size with n= (--n)")
    if choices.n is None and len(found) > 1:
        notes.append(f"the matrix rests on {found[0]} to {found[-1]} cases, and the least was taken; else set n= (--n)")
    n = found[0] if choices.n is None else whole(choices.n, "n, the sample size,", 2, 2**53)
    return Covariance(matrix, n, Labels(names).nodes, notes=tuple(notes))


def _number(cell: str) -> float:
    """Infinite if the cell is neither a number nor empty. Stars mark significance."""
    if is_gap_among_numbers(cell):
        return math.nan
    number = plain_number(cell.rstrip("*").replace(",", ".").replace("−", "-"))
    return math.inf if math.isnan(number) else number


def _key(label: str) -> str:
    """R turns the blanks and signs in a header into dots, but not those in row names."""
    return re.sub(r"^x(?=\d)|\W", "", label.casefold())


def _labelled(rows: list[list[str]], choices: Choices) -> Covariance | None:
    """A header of names, and for each name a row that starts with it."""
    header, *body = rows
    sizes: list[float] = []
    if any(len(row) > 1 and _STATISTIC.fullmatch(row[1]) for row in body):
        sizes = [_number(cell) for row in body if row[1:2] == ["N"] for cell in row[2:]]
        body = [[row[0], *row[2:]] for row in body if len(row) > 1 and _STATISTIC.fullmatch(row[1])]
    names = [cell for cell in header if cell]
    if len(names) > 1 and body and _key(names[0]) != _key(body[0][0]):
        del names[0]  # the heading of the labels
    if len(names) < 2 or [_key(row[0]) for row in body[: len(names)]] != [*map(_key, names)]:
        return None
    below = [row for row in body[len(names) :] if sum(map(bool, row)) > 1 and math.isfinite(_number(row[1]))]
    if not all(_SUMMARY.fullmatch(row[0]) for row in below):
        return None
    sizes += [_number(cell) for row in below if row[0].upper() == "N" for cell in row[1:]]
    matrix = np.full((len(names), len(names)), np.nan)
    is_upper = len(body[0]) > len(body[len(names) - 1])  # blanks as separators leave no trace of the empty cells
    for i, (_, *cells) in enumerate(body[: len(names)]):
        if any(cells[len(names) :]):
            return None
        numbers = [*map(_number, cells[: len(names)])]
        start = len(names) - len(numbers) if is_upper else 0
        matrix[i, start : start + len(numbers)] = numbers
    if (complete := _completed(matrix)) is None:
        if choices.n is not None or 2 * (matrix.diagonal() == 1).sum() > len(matrix):
            raise ValueError(f"the rows are labelled like a matrix, but {_fault(names, matrix)}")
        return None
    return _with_size(names, complete, sizes, choices)


def _matrix_data(rows: list[list[str]], choices: Choices) -> Covariance | None:
    """SPSS's and SAS's form, in which each row names its statistic, and then its variable."""
    names, by_kind = rows[0][2:], {}  # type: ignore[var-annotated]
    for row in rows[1:]:
        numbers = [*map(_number, row[2:]), *[math.nan] * len(names)][: len(names)]
        by_kind.setdefault(row[0].upper(), []).append(numbers)
    found = by_kind.get("COV") or by_kind.get("CORR") or []
    if len(found) != len(names) or not names or (matrix := _completed(np.array(found))) is None:
        raise ValueError("the matrix data needs one row of kind CORR or COV for each variable, in their order")
    spreads = by_kind.get("STDDEV") or by_kind.get("STD")
    if spreads and "COV" not in by_kind and all(0 < sd < 1e150 for sd in spreads[0]):
        matrix *= np.outer(spreads[0], spreads[0])
    return _with_size(names, matrix, (n for row in by_kind.get("N", ()) for n in row), choices)


def _is_matrix_data(header: Sequence[Hashable]) -> bool:
    return [str(name).upper() for name in header[:2]] in (["ROWTYPE_", "VARNAME_"], ["_TYPE_", "_NAME_"])


def from_text(first: list[str], every: Callable[[], list[str]], sep: str | None, choices: Choices) -> Covariance | None:
    """`first` are the file's first lines that are not blank. `every` gives them all, if those look like a matrix."""
    for mark in [sep] if sep else [m for m in SEPARATORS if m == SPACE or any(m in line for line in first[:6])]:
        try:
            rows = [split(line[:2000], mark)[:5] or [""] for line in first[:6]]
        except ValueError:
            continue
        for top, (header, row) in enumerate(pairwise(rows)):
            starts = [_key(cell) for cell in header if cell][:2]
            is_named = _key(row[0]) in starts and not math.isfinite(_number(row[0]))
            # Without the empty corner, the first row and column of any symmetric matrix would pass for labels.
            is_numbered = choices.n and row[0].isdecimal() and header[:2] == ["", row[0]]
            if _is_matrix_data(header) or is_named or is_numbered:
                lines = every()[top:]
                if len(lines) <= LINES_PER_NAME * len(split(lines[0], mark)) + SPARE_LINES:
                    cells = [cells for line in lines if any(cells := split(line, mark))]
                    if cells and (found := (_matrix_data if _is_matrix_data(header) else _labelled)(cells, choices)):
                        return found
    return None


def _texts(column: Raw) -> list[str]:
    if isinstance(column, np.ndarray):
        return [*map(str, column.tolist())]
    texts = [*level_texts(column), ""]
    return [texts[code] for code in column.codes.tolist()]


def from_columns(names: list[Hashable], columns: list[Raw], choices: Choices) -> Covariance | None:
    """A matrix that was parsed as a table. A square of numbers needs no labels: rows of data are never symmetric."""
    rows = len(choices.rows)
    if _is_matrix_data(names):
        return _matrix_data([[*map(str, names)], *map(list, zip(*map(_texts, columns)))], choices)
    if rows == len(names) - 1 and _texts(columns[0]) == [*map(str, names[1:])]:
        names, columns = names[1:], columns[1:]
    if rows != len(names) or rows < 2 or not all(isinstance(column, np.ndarray) for column in columns):
        return None
    matrix = _completed(np.array(columns, float).T)
    return None if matrix is None else _with_size(names, matrix, (), choices)
