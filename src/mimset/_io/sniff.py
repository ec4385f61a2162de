"""From a table's first lines to what a parser needs to know: its separator, decimal mark and header."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from mimset._checks import whole
from mimset._io.files import from_cell
from mimset._limits import MAX_FILE_COLUMNS, MAX_VERTICES, check_limit

MISSING = ("", "NA", "NaN", "nan", "N/A", "#N/A", "*", "?")
SPACE = " "
# Anything meant as a number, also with a currency sign or thousands marks that pandas will not read.
NUMBER_LIKE = re.compile(r"[-+−(]?[$€£]? ?-?(?:\d[\d.,'  ]*|[.,]\d+)(?:[eE][-+]?\d+)?[-%$€£)]?|[-+]?(?i:inf|infinity)")
UNNAMED = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1")  # as R, pandas and readr head the row names
_COMMA_DECIMAL = re.compile(r"[-+−]?\d*,\d+(?:[eE][-+]?\d+)?")
_POINT_DECIMAL = re.compile(r"[-+−]?\d*\.\d+(?:[eE][-+]?\d+)?")
_COMMA_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
Row = tuple[int, list[str]]  # a line's number, from 1, and its cells


@dataclass(frozen=True)
class Dialect:
    """What the user has said about a file, as in `read_data`. None is to be found from the content."""

    header: bool | None = None
    sep: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        whole(self.skip_rows, "skip_rows")
        for name, mark in (("sep", self.sep), ("decimal", self.decimal), ("thousands", self.thousands)):
            usable = isinstance(mark, str) and len(mark) == 1 and mark.isascii() and mark not in '\r\n"\0'
            if mark is not None and not usable:
                raise ValueError(f"{name} must be one ASCII character, not {mark!r}")


class Layout(NamedTuple):
    sep: str
    decimal: str
    names: list[str] | None  # "" for a column without a name
    width: int
    skipped: int  # lines before the first row of data


def is_comment(text: str) -> bool:
    return text.lstrip().startswith(("#", "//")) and not text.lstrip().startswith("#N/A")


def is_filler(line: str, sep: str) -> bool:
    """An empty row, or a comment."""
    return not line.strip(f'{sep}\n\t "') or is_comment(line)


def split(line: str, sep: str) -> list[str]:
    text = line.strip().replace("\t", " ") if sep == SPACE else line.rstrip("\n")
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=sep, skipinitialspace=True), [])]
    except csv.Error as error:
        raise ValueError(f"cannot split the line {line[:40]!r} into cells: {error}") from None


def _is_number(cell: str) -> bool:
    return NUMBER_LIKE.fullmatch(cell) is not None


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest number of cells, the later rows deciding a tie, and how many rows have it."""
    return Counter(map(len, reversed(rows))).most_common(1)[0]


def _separator(lines: list[str]) -> str:
    body = [line for line in lines if line.strip() and not is_comment(line)] or lines
    found = {}
    for sep in ("\t", ";", "|", ",", SPACE):
        try:
            rows = [split(line, sep) for line in body]
        except ValueError:  # a long line, which this separator leaves as one huge cell
            continue
        width, agreeing = _usual_width(rows)
        cells = [cell for row in rows for cell in row]
        if width < 2 or agreeing < len(rows) / 2 or (sep == SPACE and sum(c.endswith(",") for c in cells) >= agreeing):
            continue
        if sep in "\t;|":
            return sep
        found[sep] = agreeing, cells
    if len(found) < 2:
        return next(iter(found), "\t")
    # A comma or a space may be part of a cell, so prefer the one that also fits the header.
    return max(found, key=lambda sep: (found[sep][0], sum(map(_is_number, found[sep][1])) / len(found[sep][1])))


def _decimal(rows: list[Row], thousands: str | None) -> str:
    if thousands in (",", "."):
        return "," if thousands == "." else "."
    cells = [(line, cell) for line, row in rows for cell in row]
    commas = [(line, cell) for line, cell in cells if _COMMA_DECIMAL.fullmatch(cell)]
    if len(commas) <= sum(1 for _, cell in cells if _POINT_DECIMAL.fullmatch(cell)):
        return "."
    if all(_COMMA_THOUSANDS.fullmatch(cell) for _, cell in commas):
        line, cell = commas[0]
        options = "decimal=',' or thousands=',' (--decimal, --thousands)"
        raise ValueError(
            f"line {line}: the comma in {cell!r} could mark decimals or thousands; say which with {options}"
        )
    return ","


def _first_data_row(rows: list[Row], width: int) -> int | None:
    """None if no column is numeric, so that a header looks like any row."""
    full = [cells for _, cells in rows if len(cells) == width]
    later = list(zip(*full[len(full) // 3 :]))
    numeric = [
        j for j, cells in enumerate(later) if 2 * sum(map(_is_number, cells)) > sum(c not in MISSING for c in cells)
    ]
    for i, (_, cells) in enumerate(rows):
        present = [cells[j] for j in numeric if cells[j] not in MISSING] if len(cells) == width else []
        if present and all(map(_is_number, present)):
            return i
    return None


def _header_row(rows: list[Row], width: int, header: bool | None) -> tuple[int | None, int]:
    """The places in `rows` of the header, and of the first row of data."""
    used = sum(map(any, zip(*(cells for _, cells in rows if len(cells) == width))))
    first = _first_data_row(rows, width)
    # R leaves out the header's cell above the row names. A spreadsheet pads a title with empty cells.
    shaped = [
        i
        for i, (_, cells) in enumerate(rows)
        if len(cells) in (width, width - 1) and sum(map(bool, cells)) >= max(used - 1, min(used, 2), 1)
    ]
    above = [i for i in shaped if first is None or i < first]
    above = [i for i in above if not is_comment(rows[i][1][0])] or above[-1:]
    if first is not None and above:
        while len(above) > 1 and (
            len(rows[above[0]][1]) < len(rows[above[1]][1]) or rows[above[0]][0] + 1 < rows[above[1]][0]
        ):
            del above[0]
    top = above[0] if above else first or 0
    cells = [cell for cell in rows[top][1] if cell]
    if header is None and above:
        if first is None:
            repeats = sum(any(row[j : j + 1] == [c] for _, row in rows[top + 1 :]) for j, c in enumerate(rows[top][1]))
            header = 2 * repeats <= len(cells)
        elif 2 * sum(map(_is_number, cells)) >= len(cells) and not (len(cells) <= 2 and not _is_number(cells[0])):
            odd = next((f"both numbers and text ({c!r})" for c in cells if not _is_number(c)), "too few numbers")
            raise ValueError(
                f"line {rows[top][0]} has {odd}, so it "
                "could be a header or a mistyped row; say which with header= (--header, --no-header)"
            )
        else:
            header = True
    elif header is None:
        # pandas writes the columns of a plain array as 0, 1, 2...
        header = len(cells) > 2 and cells == [str(j) for j in range(len(cells))]
        if not header and top and not is_comment(rows[top - 1][1][0]) and len(rows[top - 1][1]) > width:
            raise ValueError(
                f"line {rows[top - 1][0]} has {len(rows[top - 1][1])} cells, but the rows below it have {width}; quote "
                "names that hold the separator, or pass over a title with skip_rows= (--skip-rows)"
            )
    if not header and first is not None and above and not any(map(_is_number, cells)):
        top = first
    return (top, top + 1) if header else (None, top)


def sniff(lines: list[tuple[int, str]], dialect: Dialect) -> Layout:
    """`lines` are the first that are not blank, each with its number."""
    sep = dialect.sep
    if lines and re.fullmatch(r'"?sep=."?', lines[0][1].strip("\n")):  # Excel's hint
        sep, lines = sep or lines[0][1].strip('"\n')[4], lines[1:]
    sep = sep or (_separator([line for _, line in lines]) if lines else "\t")
    rows = [(number, cells) for number, line in lines if any(cells := split(line, sep))]
    if not rows:
        raise ValueError("the file holds no table")
    width = _usual_width([cells for _, cells in rows if not is_comment(cells[0])] or [rows[0][1]])[0]
    check_limit(width, MAX_FILE_COLUMNS, "columns in the file")
    top, first = _header_row(rows, width, dialect.header)
    if first >= len(rows):
        raise ValueError("the file has a header but no rows")
    names = None
    if top is not None:
        names = [from_cell(cell) for cell in rows[top][1]]
        names[0] = names[0].removeprefix("# ")  # as NumPy writes a header
        if len(names) == width - 1:
            trailing = not any(cells[-1] for _, cells in rows[first:] if len(cells) == width)
            names = [*names, ""] if trailing else ["", *names]
        if len(names) != width:
            raise ValueError(f"line {rows[top][0]} has {len(names)} names, but the rows below it have {width} cells")
        named = sum(not UNNAMED.fullmatch(name) for name in names)
        check_limit(named, MAX_VERTICES, "named columns", "save fewer, or put cases in rows and variables in columns")
    decimal = dialect.decimal or _decimal(rows[first:], dialect.thousands)
    return Layout(sep, decimal, names, width, rows[first][0] - 1)
