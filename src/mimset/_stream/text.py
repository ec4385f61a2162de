"""A long text file, in parts of whole lines."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import IO, NamedTuple

import numpy as np

from mimset._io.files import NOT_UTF8
from mimset._io.tables import archives, gaps
from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.lines import Body
from mimset._io.tables.reading import first_lines, layout_of, with_names
from mimset._io.tables.sniff import Dialect
from mimset._io.tables.spellings import GAP_SPELLINGS
from mimset._parallel import progress_bar
from mimset._stream import _text
from mimset._stream.parsing import PADDING, Format, padded
from mimset._stream.parts import (
    BLOCK_CELLS,
    CHANGED,
    Block,
    Excerpt,
    Flaws,
    Pace,
    Parsed,
    Part,
    Source,
    Unstreamable,
    is_long,
)
from mimset._stream.scratch import Scratch

MOST_PART_BYTES = 2**23  # a part of short cells is smaller, and has about BLOCK_CELLS
COUNTED_BYTES = 2**18  # at a time, so that they are still in the cache after they were read
HEAD_BYTES = 2**20  # that show the file's layout, and about how many rows it has
GLANCED_BYTES = 2**16  # that show which columns hold text
MOST_JOINED = 3  # parts that one quoted cell may span; past that, the odd quote is taken for an inch sign
# In these, a byte that looks like a line end, a quote or a separator always is one.
_KEEPS_ASCII = re.compile(r"utf-8|ascii|cp125\d|iso8859-\d+|mac-roman|koi8-\w")


def _read_into(memory: memoryview, file: io.FileIO, start: int) -> None:
    file.seek(start)
    while len(memory):
        if not (size := file.readinto(memory)):
            raise ValueError(CHANGED)
        memory = memory[size:]


def _is_utf8(text: bytes) -> bool:
    return len(text.decode(errors="ignore").encode()) == len(text)


class Count(NamedTuple):
    lines: int
    quotes: int
    is_utf8: bool


def _count(path: str, scratch: Scratch, span: tuple[int, int]) -> Count:
    (start, stop), lines, quotes, is_ascii = span, 0, 0, True
    with io.FileIO(path) as file:
        for at in range(start, stop, COUNTED_BYTES):
            again = min(at - start, 1)  # the byte before, which may be a CR
            piece = scratch.array("piece", (min(COUNTED_BYTES, stop - at) + again,), np.uint8).data
            _read_into(piece, file, at - again)
            more_lines, more_quotes, stays_ascii, is_plain = _text.count(piece)
            if not is_plain:
                raise Unstreamable("it is not plain text with one kind of line end")
            lines += more_lines - bytes(piece[:again]).count(b"\n")
            quotes += more_quotes - bytes(piece[:again]).count(b'"')
            is_ascii &= stays_ascii
        lines += piece[-1] != ord("\n")
        if is_ascii:
            return Count(lines, quotes, True)
        _read_into(whole := scratch.array("text", (stop - start,), np.uint8).data, file, start)
        return Count(lines, quotes, _is_utf8(whole.tobytes()))


@dataclass(frozen=True)
class Lines:
    """A part. Its block stands in scratch memory, and so lasts until the same thread reads another."""

    path: str
    start: int
    stop: int
    first: int
    rows: int
    format: Format
    is_last: bool
    scratch: Scratch = field(compare=False)

    def blocks(self) -> Iterator[Block]:
        end = PADDING + self.stop - self.start
        text = self.scratch.array("text", (end + 1 + PADDING,), np.uint8)
        with io.FileIO(self.path) as file:
            _read_into(text[PADDING:end].data, file, self.start)
        text[end] = ord("\n")  # in case the file ends without one
        text = text[:-1] if text[end - 1] == ord("\n") else text
        try:
            yield self.format.block(text, np.arange(self.first, self.first + self.rows), self.scratch)
        except ValueError as error:
            if not self.is_last or isinstance(error, UnicodeError | Unstreamable):
                raise Unstreamable("a part of it cannot be parsed alone") from None
            above = self.format.layout.skipped + self.first
            raise ValueError(re.sub(r"(?<=line )\d+", lambda n: str(above + int(n[0])), str(error))) from None


@dataclass(eq=False)
class TextFile(Source):
    path: str
    format: Format
    start: int  # the first byte below the header
    size: int
    part_bytes: int
    notes: list[str]
    encoding_is_guessed: bool

    def __post_init__(self) -> None:
        layout = self.format.layout
        self.names, self.decimal = list(layout.names or [f"X{j + 1}" for j in range(layout.width)]), layout.decimal

    def _spans(self) -> list[tuple[int, int]]:
        cuts = [self.start]
        with open(self.path, "rb") as file:
            while cuts[-1] < self.size:
                file.seek(cuts[-1] + self.part_bytes)
                cuts.append(min(self.size, cuts[-1] + self.part_bytes + len(file.readline())))
        return list(pairwise(cuts))

    def split(self, pace: Pace) -> tuple[list[Part], bool]:
        spans, counts, scratch = self._spans(), [], Scratch()
        with progress_bar(pace.progress, len(spans), "counting rows") as show:
            for _, count in self.each(partial(_count, self.path, scratch), spans, pace):
                counts.append(count)
                show(len(counts))
        if self.format.encoding == "utf-8" and not all(count.is_utf8 for count in counts):
            if not self.encoding_is_guessed:
                raise Unstreamable("it is not UTF-8 throughout")
            self.format = replace(self.format, encoding="cp1252")
            self.notes.insert(0, NOT_UTF8)
        found: list[Part] = []
        first = begun = 0
        for at in range(1, len(counts) + 1):
            lines, quotes, _ = map(sum, zip(*counts[begun:at]))
            if quotes % 2 == 0 or at - begun >= MOST_JOINED or at == len(counts):
                start, stop = spans[begun][0], spans[at - 1][1]
                found.append(Lines(self.path, start, stop, first, lines, self.format, at == len(spans), scratch))
                first, begun = first + lines, at
        return found, len(counts) == len(spans)

    def block(self, excerpt: Excerpt) -> Block:
        block = self.format.block(padded(excerpt.content), excerpt.places, Scratch())
        return replace(block, content=excerpt.content.take)

    def table(self, excerpt: Excerpt, flaws: Flaws, choices: Choices) -> Parsed:
        layout, block = self.format.layout, self.block(excerpt)
        choices.notes += self.notes
        choices.decimal, choices.unit, choices.na_is_gap = layout.decimal, "line", layout.na_is_gap
        body = Body(io.StringIO(), layout)  # it reports what the whole file's would have found
        body.numbers = (excerpt.places + layout.skipped + 1).tolist()
        body.long, body.short = [*flaws.long], [*flaws.short]
        body.report([], choices, flaws.long_count)
        names, columns = with_names(list(block.columns), layout, choices)
        position = {id(column): j for j, column in enumerate(block.columns)}
        return Parsed(names, gaps.mark(names, columns, choices), [position[id(c)] for c in columns], block)


def _with_text_columns(format: Format, lines: bytes) -> Format:
    """Knowing them spares each part a second parse."""
    top = lines[: lines.rfind(b"\n", 0, GLANCED_BYTES) + 1] or lines
    rows = format.quickly(padded([top]), top.count(b"\n"), Scratch())
    columns = enumerate(rows.columns if rows else ())
    texts = (j for j, column in columns if isinstance(column, Cells) and not GAP_SPELLINGS.issuperset(column.texts))
    return replace(format, text_columns=frozenset(texts))


def open_text(path: str, file: IO[bytes], dialect: Dialect, choices: Choices) -> TextFile | None:
    """None unless it is a long table of plain text. The reader of short tables then says what is wrong, if anything."""
    size, head = os.fstat(file.fileno()).st_size, file.read(HEAD_BYTES)
    mark = len(codecs.BOM_UTF8) * head.startswith(codecs.BOM_UTF8)
    head, rows = head[mark : head.rfind(b"\n") + 1], head.count(b"\n") * size / max(len(head), 1)
    most_columns = size // max(round(2 * rows), 1)
    if not is_long(rows, most_columns) or b"\0" in head or archives.is_packed(head):
        return None
    if head.count(b"\r") != head.count(b"\r\n"):
        return None
    try:
        encoding = codecs.lookup(dialect.encoding or "utf-8").name.removesuffix("-sig")
        if dialect.encoding is None and not mark and not _is_utf8(head):
            encoding = "cp1252"
            choices.notes.append(NOT_UTF8)
        lines = first_lines(io.StringIO(head.decode(encoding), newline=None), dialect.skip_rows)
        layout = layout_of(lines, dialect, choices)
    except (ValueError, LookupError, TypeError):
        return None
    if not is_long(rows, layout.width) or not _KEEPS_ASCII.fullmatch(encoding):
        return None
    *above, below = head.split(b"\n", layout.skipped)
    format = _with_text_columns(Format(layout, encoding, dialect.thousands), below)
    part_bytes = min(MOST_PART_BYTES, round(BLOCK_CELLS * size / rows / layout.width))
    # Names beyond ASCII have settled the encoding; if a later line disagrees, the whole file must decide.
    is_guessed = dialect.encoding is None and not mark and all(line.isascii() for line in above)
    return TextFile(path, format, mark + len(head) - len(below), size, part_bytes, choices.notes, is_guessed)
