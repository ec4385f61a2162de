"""Tetrad's covariance files: the sample size, the names, then a lower triangle or a square."""

import math
import re

import numpy as np

from mimset._data.table import Covariance
from mimset._graphs.labels import Labels
from mimset._io.tables.spellings import NUMBER_LIKE
from mimset._io.text import SPACE, filled_cells, is_comment

MOST_TITLE_LINES = 6  # above the sample size; further down, a lone number is more likely a short row
_SIZE = re.compile(r'[\s"]*(\d{1,18})(?:[.,]0+)?[\s",;]*')


def _content(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    spaced = ((number, line.replace("\xa0", " ")) for number, line in lines)  # as pasted from a web page
    return [(number, line) for number, line in spaced if line.strip(' \t\n,;"') and not is_comment(line)]


def _separator(names: str) -> str:
    return next((sep for sep in "\t;," if sep in names.strip()), SPACE)


def find_start(lines: list[tuple[int, str]]) -> int | None:
    """Among the lines with content, the place of the sample size, if the file has the look of a covariance file."""
    lines = _content(lines)
    for i, ((_, size), (_, names), (_, first)) in enumerate(zip(lines[:MOST_TITLE_LINES], lines[1:], lines[2:])):
        if _SIZE.fullmatch(size):
            sep = _separator(names)
            cells, values = filled_cells(names, sep), filled_cells(first, sep)
            declared = i > 0 and lines[i - 1][1].strip().lower().startswith("/covariance")
            named = len(cells) > 1 and (len(values) == 1 or not all(map(NUMBER_LIKE.fullmatch, cells)))
            return i if declared or named else None
    return None


def parse(lines: list[tuple[int, str]], start: int) -> Covariance:
    (_, size), (_, header), *rest = _content(lines)[start:]
    sep = _separator(header)
    names = Labels(filled_cells(header, sep)).nodes
    end = next((i for i, (_, line) in enumerate(rest) if line.strip().lower().startswith("/knowledge")), len(rest))
    if end != len(names):
        raise ValueError(f"the covariance file has {len(names)} names but {end} rows of numbers")
    matrix, square = np.zeros((end, end)), False
    for i, (number, line) in enumerate(rest[:end]):
        cells = filled_cells(line, sep if sep in ",;" else SPACE)
        square = len(cells) > 1 if i == 0 else square
        if len(cells) != (expected := end if square else i + 1):
            raise ValueError(f"line {number}: expected {expected} covariances for {names[i]!r}, found {len(cells)}")
        for j, cell in enumerate(cells):
            try:
                matrix[i, j] = float(cell.replace(",", ".").replace("−", "-"))
            except ValueError:
                matrix[i, j] = math.nan
            if not math.isfinite(matrix[i, j]):
                raise ValueError(
                    f"line {number}: the covariance of {names[i]!r} and {names[j]!r} is {cell!r}, no number"
                )
    if not np.triu(matrix, 1).any():
        matrix += np.tril(matrix, -1).T
    notes = ("the file also holds knowledge, which is used only if the file is given as knowledge too",) * (
        end < len(rest)
    )
    return Covariance(matrix, int(_SIZE.fullmatch(size)[1]), names, notes=notes)  # type: ignore[index]
