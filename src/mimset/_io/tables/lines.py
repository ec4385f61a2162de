"""The lines below a table's header: which of them are rows, and whether each has the right number of cells."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import IO

from mimset._io.tables.cells import Cells, Raw, Verbatim
from mimset._io.tables.choices import Choices
from mimset._io.tables.sniff import Layout
from mimset._io.tables.spellings import NUMBER_LIKE
from mimset._io.text import SPACE, Quotes, is_comment, split

MOST_SHOWN = 10  # faulty lines in one message


class Body:
    """One pass over the rows. Both parsers read through it, so that they see the same ones."""

    def __init__(self, text: IO[str], layout: Layout) -> None:
        self.text, self.layout = text, layout
        self.numbers: list[int] = []  # the line on which each row starts
        self.spans: dict[int, int] = {}  # how many lines the row from such a line takes, if more than one
        self.short: list[int] = []
        self.long: list[tuple[int, int]] = []
        self.with_quoted_na: dict[int, str] = {}  # by the row's place
        self._quotes = Quotes("\t " if layout.sep == SPACE else layout.sep)
        self._rows = self._read()

    def _is_remark(self, line: str) -> bool:
        """A `#` may also begin a row, as in #1 or #ff0000."""
        if not is_comment(line):
            return False
        cells = split(line, self.layout.sep)
        if len(cells) > self.layout.width or cells[0] in ("#", "//"):
            return self.layout.sep == SPACE or len(cells) != self.layout.width or not any(cells[1:])
        is_prose = re.match("(#+|//) ", cells[0]) is not None
        if len(cells) == self.layout.width and any(cells[1:]):
            return is_prose and not any(map(NUMBER_LIKE.fullmatch, [cells[0][1:].strip(), *cells[1:]]))
        return is_prose or not self.layout.has_hash_rows

    def _read(self) -> Iterator[str]:
        sep, width = self.layout.sep, self.layout.width
        blank = f'{sep}\n\t "'
        self.text.seek(0)
        lines = islice(enumerate(self.text, 1), self.layout.skipped, None)
        for number, line in lines:
            if line[0] in blank or line[0] in "#/":  # else it is surely a row
                is_empty = not line.strip(blank) and not self._quotes.is_open(line)
                if is_empty or self._is_remark(line):
                    continue
            bare = line
            if '"' in line:
                bare = self._quotes.emptied(line)
                if self._quotes.is_open(bare):
                    line = self._with_rest_of_cell(number, line, lines)
                    bare = self._quotes.emptied(line)
                if '"NA"' in line:
                    self.with_quoted_na[len(self.numbers)] = line
            cells = len(re.findall(r"[^ \t\n]+", bare)) if sep == SPACE else bare.count(sep) + 1
            if cells > width:
                if sep == SPACE or any(cell.strip() for cell in bare.split(sep)[width:]):
                    self.long.append((number, cells))
                    self.with_quoted_na.pop(len(self.numbers), None)
                    continue
                line = line.rsplit(sep, cells - width)[0] + "\n"
            elif cells < width:
                self.short.append(number)
            self.numbers.append(number)
            yield line

    def _with_rest_of_cell(self, number: int, line: str, lines: Iterator[tuple[int, str]]) -> str:
        """A quoted cell may hold line ends."""
        parts = [line]
        for _, more in lines:
            parts.append(more)
            if '"' in more and not self._quotes.is_open('"' + more):
                self.spans[number] = len(parts)
                return "".join(parts)
        raise ValueError(f"line {number} opens a quote that is never closed")

    def __iter__(self) -> Iterator[str]:
        return self._rows

    def read(self, size: int = -1) -> str:
        """Whole rows, of about this many characters in all, as pandas asks for them."""
        rows = []
        for row in self._rows:
            rows.append(row)
            if size > 0 >= (size := size - len(row)):
                break
        return "".join(rows)

    def report(self, columns: list[Raw], choices: Choices, all_long: int = 0) -> None:
        """After the pass: what it found wrong, and the texts that R quoted to tell them from its gaps."""
        choices.rows, width = self.numbers, self.layout.width
        if self.long:
            found = "; ".join(f"line {line} has {cells} cells, not {width}" for line, cells in self.long[:MOST_SHOWN])
            others = max(len(self.long), all_long) - MOST_SHOWN
            more = f", and {others} more lines have too many" * (others > 0)
            choices.faults.append(f"{found}{more}; quote a cell that holds the separator")
        if self.short:
            shown = ", ".join(map(str, self.short[:MOST_SHOWN])) + " ..." * (len(self.short) > MOST_SHOWN)
            found = f"fewer than {width} cells in line {shown}"
            if self.layout.sep == SPACE:
                choices.doubts.append(f"{found}, and blanks do not show which are missing; write NA for each gap")
            else:
                choices.notes.append(f"{found}; the last cells were taken as gaps, so check that no separator is lost")
        for row, line in self.with_quoted_na.items():
            marked = self._quotes.cell.sub(lambda cell: "\0" if cell[0].strip() == '"NA"' else "\1", line)
            cells = marked.split(None if self.layout.sep == SPACE else self.layout.sep)
            if any(cell.strip("\0\1 \n") for cell in cells):  # else every cell is quoted, gaps included
                for cell, column in zip(cells, columns):
                    if cell.strip() == "\0" and isinstance(column, Cells):
                        if not (column.texts and isinstance(column.texts[-1], Verbatim)):
                            column.texts.append(Verbatim("NA"))
                        column.codes[row] = len(column.texts) - 1
