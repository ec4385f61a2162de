"""From a table's first lines to what a parser needs to know: its separator, decimal mark and header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mimset._checks import whole
from mimset._io.files import from_cell
from mimset._io.tables.spellings import GROUP_MARKS, NUMBER_LIKE, grouped, is_gap_among_numbers
from mimset._io.text import SEPARATORS, SPACE, Quotes, is_comment, split
from mimset._limits import MAX_FILE_COLUMNS, MAX_VERTICES, check_limit

SAMPLE_LINES = 200  # enough to see past a long preamble, and to meet a decimal mark in a sparse column
UNNAMED = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1")  # as R, pandas and readr head the row names
# A name that begins with "# ", unlike the header that NumPy writes: "# of kids", "# visits", "# Children".
_COUNT_OF = re.compile(r"(?i)# (?:of\b.*|\w+ \w.*|[a-z]{2,}[^\W\dsuiao]s|\w{4,}ed|children|people|sold)")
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

    @property
    def decimal_mark(self) -> str:
        """Where no content has a say."""
        return self.decimal or ("," if self.thousands == "." else ".")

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
    has_hash_rows: bool = False  # some rows of data begin with "#"
    na_is_gap: bool = False  # NA stands among numbers


def _is_number(cell: str) -> bool:
    return NUMBER_LIKE.fullmatch(cell) is not None


def _usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest number of cells, the later rows deciding a tie, and how many rows have it."""
    return Counter(map(len, reversed(rows))).most_common(1)[0]


def _separator(lines: list[str]) -> str:
    """One that parts at least half of the lines into the same number of cells."""
    body = [line for line in lines if line.strip() and not is_comment(line)] or lines
    unquoted, found = [*map(Quotes("".join(SEPARATORS)).emptied, body)], {}
    # Answers such as "red;blue" need no quotes in a CSV file, but its header then shows that they are one cell.
    commas = {line.count(",") for line in unquoted}
    is_csv = len(commas) == 1 and 0 not in commas
    for sep in SEPARATORS:
        is_within_cells = 2 * sum(sep in line for line in unquoted) < len(body) or (is_csv and sep not in unquoted[0])
        if sep != SPACE and is_within_cells:
            continue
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


def _marks_thousands(mark: str, columns: list[tuple[str, ...]]) -> bool:
    """Whether some column has cells such as 1,234 beside plain ones such as 987, which suit no decimal mark."""
    for cells in columns:
        marked, plain = [cell for cell in cells if mark in cell], [cell for cell in cells if cell.isdecimal()]
        if marked and plain and all(map(grouped(mark, "\0").fullmatch, marked)):
            lengths = [*map(len, plain)]
            if max(lengths) == 3 and 2 * lengths.count(3) >= len(lengths) and len(set(plain)) > 1:
                return True
    return False


def find_decimal(rows: list[Row], width: int, thousands: str | None) -> str:
    """A cell such as 1,5 is a sure sign of its mark. One such as 1,234 is doubtful, and counts only if none is sure."""
    if thousands in (",", "."):
        return "," if thousands == "." else "."
    columns = list(zip(*(row for _, row in rows if len(row) == width)))
    sure: Counter[str] = Counter()
    doubtful: dict[str, tuple[int, str]] = {}
    for mark, other in (",.", ".,"):
        cells = [(line, cell) for line, row in rows for cell in row if mark in cell]
        decimal = re.compile(rf"[-+−]?[$€£]?[\d{other}{GROUP_MARKS}]*[{mark}]\d+(?:[eE][-+]?\d+|\s?[%€$£])?")
        in_groups = grouped(mark, "\0")
        for line, cell in cells:
            if in_groups.fullmatch(cell.lstrip("$€£")):
                if cell.count(mark) > 1:
                    sure[other] += 1
                else:
                    doubtful.setdefault(mark, (line, cell))
            elif decimal.fullmatch(cell):
                sure[mark] += 1
    if not sure and len(doubtful) == 1 and _marks_thousands(mark := next(iter(doubtful)), columns):
        return "," if mark == "." else "."
    if sure[","] > sure["."]:
        # A stray comma among numbers such as 1.234 is a slip, not the file's mark.
        points = sum("." in cell for _, row in rows for cell in row if _is_number(cell))
        return "," if sure[","] > min(points, len(rows) / 4) else "."
    if not sure and list(doubtful) == [","] and not doubtful[","][1].startswith(("$", "£")):
        line, cell = doubtful[","]
        options = "decimal=',' or thousands=',' (--decimal, --thousands)"
        raise ValueError(
            f"line {line}: the comma in {cell!r} could mark decimals or thousands; say which with {options}"
        )
    return "."


def _is_numeric(cells: Sequence[str]) -> bool:
    return 2 * sum(map(_is_number, cells)) > len(cells) - sum(map(is_gap_among_numbers, cells))


def _first_data_row(rows: list[Row], width: int) -> int | None:
    """None if no column is numeric, so that a header looks like any row."""
    full = [cells for _, cells in rows if len(cells) == width]
    later = list(zip(*full[len(full) // 3 :]))  # past any title and header
    numeric = [j for j, cells in enumerate(later) if _is_numeric(cells)]
    for i, (_, cells) in enumerate(rows):
        present = [cells[j] for j in numeric if not is_gap_among_numbers(cells[j])] if len(cells) == width else []
        if present and all(map(_is_number, present)):
            return i
    return None


def _is_header(rows: list[Row], top: int, has_numbers: bool) -> bool:
    """For a row of the table's width that stands above all its numbers, if it has any."""
    number, row = rows[top]
    cells = [cell for cell in row if cell]
    if not has_numbers:  # names do not recur in their columns
        repeats = sum(any(later[j : j + 1] == [cell] for _, later in rows[top + 1 :]) for j, cell in enumerate(row))
        return 2 * repeats <= len(cells)
    if 2 * sum(map(_is_number, cells)) >= len(cells) and not (len(cells) <= 2 and not _is_number(cells[0])):
        odd = next((f"both numbers and text ({c!r})" for c in cells if not _is_number(c)), "too few numbers")
        raise ValueError(
            f"line {number} has {odd}, so it could be a header or a mistyped row; say which with header= (--header,"
            " --no-header)"
        )
    return True


def _numbers_the_columns(rows: list[Row], top: int, width: int) -> bool:
    """For the first row of numbers, with no header above it: pandas heads a plain array's columns 0, 1, 2..."""
    cells = [cell for cell in rows[top][1] if cell]
    if len(cells) > 2 and cells == [str(j) for j in range(len(cells))]:
        return True
    number, above = rows[top - 1]
    if top and not is_comment(above[0]) and len(above) > width:
        raise ValueError(
            f"line {number} has {len(above)} cells, but the rows below it have {width}; quote names that hold the"
            " separator, or pass over a title with skip_rows= (--skip-rows)"
        )
    return False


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
    if header is None:
        header = _is_header(rows, top, first is not None) if above else _numbers_the_columns(rows, top, width)
    if not header and first is not None and above and not any(map(_is_number, cells)):
        top = first
    return (top, top + 1) if header else (None, top)


def _fits(cells: list[str], width: int) -> bool:
    """Whether a line can be the header as it was split, and no commas show that it was split in the wrong places."""
    is_torn = sum(cell.count(",") for cell in cells) >= width - 1 and (cells[0] == "#" or cells[0].endswith(","))
    return len(cells) in (width, width - 1) and sum(map(bool, cells)) > 1 and not is_torn


def _refitted(rows: list[Row], lines: dict[int, str], width: int) -> list[Row]:
    """With the line above the numbers split anew, if only another separator makes a header of it."""
    first = _first_data_row(rows, width)
    if not first or any(_fits(cells, width) for _, cells in rows[:first]):
        return rows
    number = rows[first - 1][0]
    for sep in SEPARATORS:
        cells = split(lines[number].rstrip().rstrip(sep), sep)
        cells = cells[cells[:1] == ["#"] and len(cells) == width + 1 :]
        are_names = len(cells) == width > 1 and all(cells) and not any(map(_is_number, cells))
        if are_names and number + 1 == rows[first][0]:
            return [*rows[: first - 1], (number, cells), *rows[first:]]
    return rows


def _names(cells: list[str], line: str, first_row: list[str], notes: list[str]) -> list[str]:
    """The header's cells, without the comment sign that NumPy and some people put before them."""
    names = [from_cell(cell) for cell in cells]
    if names[0].startswith("# ") and line.lstrip().startswith("#"):
        by_numpy = all(re.fullmatch(r"-?\d\.\d{18}e[-+]\d+|nan", cell) for cell in first_row)
        if by_numpy or not (_COUNT_OF.fullmatch(names[0]) or any(name.startswith("#") for name in names[1:])):
            names[0] = names[0][2:].strip()
            if not by_numpy:
                notes.append(f"took the # before {names[0]!r} for a comment sign; quote the name to keep it")
    return names


def sniff(lines: list[tuple[int, str]], dialect: Dialect, notes: list[str]) -> Layout:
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
    texts = dict(lines)
    rows = [(number, cells if any(cells[width:]) else cells[:width]) for number, cells in rows]
    if dialect.header is not False and (refitted := _refitted(rows, texts, width)) is not rows:
        number = next(new[0] for new, old in zip(refitted, rows) if new != old)
        notes.append(
            f"took line {number} as the header, though it is not split like the rows; else set header= (--no-header)"
        )
        rows = refitted
    top, first = _header_row(rows, width, dialect.header)
    if first >= len(rows):
        raise ValueError("the file has a header but no rows")
    if top is None and first and dialect.header is None:
        number, cells = rows[first - 1]
        if len(cells) > max(2, width / 2) and all(cells) and texts[number].count('"') == 2 * len(cells):
            raise ValueError(
                f"line {number} has {len(cells)} names, but the rows below it have {width} cells; quote the cells "
                "that hold the separator, or pass over a title with skip_rows= (--skip-rows)"
            )
    names = None
    if top is not None:
        names = _names(rows[top][1], texts[rows[top][0]], rows[first][1], notes)
        if len(names) == width - 1:
            trailing = not any(cells[-1] for _, cells in rows[first:] if len(cells) == width)
            names = [*names, ""] if trailing else ["", *names]
        if len(names) != width:
            raise ValueError(f"line {rows[top][0]} has {len(names)} names, but the rows below it have {width} cells")
        named = sum(not UNNAMED.fullmatch(name) for name in names)
        check_limit(named, MAX_VERTICES, "named columns", "save fewer, or put cases in rows and variables in columns")
    decimal = dialect.decimal or find_decimal(rows[first:], width, dialect.thousands)
    full = [cells for _, cells in rows[first:] if len(cells) == width]
    has_hash_rows = any(re.match(r"#\S", cells[0]) and is_comment(cells[0]) and any(cells[1:]) for cells in full)
    na_is_gap = any("NA" in cells and _is_numeric(cells) for cells in zip(*full))
    return Layout(sep, decimal, names, width, rows[first][0] - 1, has_hash_rows, na_is_gap)
