"""The lines of any text format: which are comments, their cells, and quoted cells that span several."""

import csv
import re
from collections.abc import Iterator
from itertools import islice, tee
from typing import IO

SPACE = " "  # as a separator, it stands for any run of blanks
SEPARATORS = ("\t", ";", "|", ",", SPACE)  # those that are seldom part of a cell come first
LONGEST_JOINED = 100_000  # characters; the csv module refuses a cell not much longer
_ERROR_CELL = re.compile(r"(?i)#(?:n/a|na\b|null!|div/0!|value!|num!|ref!|name\?)")  # a spreadsheet's


def is_comment(text: str) -> bool:
    return text.lstrip().startswith(("#", "//")) and not _ERROR_CELL.match(text.lstrip())


def split(line: str, sep: str) -> list[str]:
    text = line.strip().replace("\t", " ") if sep == SPACE else line.rstrip("\n")
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=sep, skipinitialspace=True), [])]
    except csv.Error as error:
        raise ValueError(f"cannot split the line {line[:40]!r} into cells: {error}") from None


def filled_cells(line: str, sep: str) -> list[str]:
    return [cell for cell in split(line, sep) if cell]


class Quotes:
    """The quoted cells of lines with these separators. A quote within a cell, as in 5" nail, opens none."""

    def __init__(self, separators: str) -> None:
        opening = rf'(?<![^{re.escape(separators)}]) *+"'
        self._opening, self.cell = re.compile(opening), re.compile(rf'{opening}(?:[^"]++|"")*+"')

    def emptied(self, line: str) -> str:
        """With one letter for each quoted cell, so that every separator that is left parts two cells."""
        return self.cell.sub("q", line)

    def is_open(self, line: str) -> bool:
        return '"' in line and self._opening.search(self.emptied(line)) is not None


def _rest_of_row(lines: Iterator[tuple[int, str]], quotes: Quotes) -> list[str]:
    """The lines that close an open cell. None do if the next quote ends no cell: the first was then a stray one."""
    rest, size = [], 0
    for _, line in lines:
        rest.append(line)
        if (size := size + len(line)) > LONGEST_JOINED:
            break
        if closed := quotes.cell.match('"' + line):
            after = line[closed.end() - 1 :]
            if after[:1] not in ("", "\n", *SEPARATORS):
                break
            if not quotes.is_open(after):
                return rest
    return []


def joined_lines(text: IO[str], skip: int) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers from 1, where the separator is not yet known.

    The lines of one quoted cell are joined by blanks, and bear the number of the first.
    """
    text.seek(0)
    lines: Iterator[tuple[int, str]] = islice(enumerate(text, 1), skip, None)
    quotes = Quotes("".join(SEPARATORS))
    while numbered := next(lines, None):
        number, line = numbered
        if quotes.is_open(line):
            lines, ahead = tee(lines)
            rest = [next(lines)[1] for _ in _rest_of_row(ahead, quotes)]
            line = re.sub(r"\n+(?=.)", " ", "".join([line, *rest]))
        if line.strip():
            yield number, line
