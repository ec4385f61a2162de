"""A long text file, in parts of whole lines. Each goes to the quickest of three parsers that can read it."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import IO, Any, NamedTuple

import numpy as np

from mimset._io.files import NOT_UTF8
from mimset._io.tables import archives, gaps
from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.lines import Body
from mimset._io.tables.reading import first_lines, layout_of, with_names
from mimset._io.tables.sniff import Dialect, Layout
from mimset._io.tables.spellings import GAP_SPELLINGS
from mimset._io.text import SPACE
from mimset._parallel import progress_bar
from mimset._stream import _numbers
from mimset._stream.parts import Block, Column, Excerpt, Flaws, Pace, Parsed, Part, Source, Unstreamable, is_long
from mimset._types import Indices

PART_BYTES = 2**23
HEAD_BYTES = 2**20
MOST_JOINED = 3  # parts that one quoted cell may span; past that, the odd quote is taken for an inch sign
CHANGED = "the table changed while it was read; search a copy that stays as it is"


def _from_arrow(column: Any, decimal: str) -> Column:
    """By its buffers, since pyarrow's own conversions load pandas."""
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if hasattr(array, "dictionary"):
        codes = np.frombuffer(array.indices.buffers()[1], np.int32, len(array), 4 * array.offset)
        texts = array.dictionary.to_pylist()
        if any(text.lstrip().startswith('"') for text in texts if text[:1] in " \t"):
            raise ValueError("a quote after a blank")
        return Cells.of(codes, texts, decimal)
    valid, data = array.buffers()
    values = np.frombuffer(data, float, len(array))
    if array.null_count:
        return np.where(
            np.unpackbits(np.frombuffer(valid, np.uint8), count=len(array), bitorder="little"), values, np.nan
        )
    return values


def _has_remarks(column: Column) -> bool:
    return isinstance(column, Cells) and any(text.startswith(("#", "//")) for text in column.texts)


def _has_empty_rows(columns: list[Column], data: bytes, sep: str) -> bool:
    if not all(np.isnan(c.min()) if isinstance(c, np.ndarray) else c.codes.min() < 0 for c in columns):
        return False
    return (
        re.search(rb'\n[%s\t "\r]*\n' % re.escape(sep.encode()), b"\n" + data + b"\n" * (data[-1:] != b"\n"))
        is not None
    )


@dataclass(frozen=True)
class Format:
    layout: Layout
    encoding: str
    thousands: str | None
    texts: frozenset[int] = frozenset()  # the columns that are known to hold more than numbers

    def _as_numbers(self, data: bytes, lines: int) -> list[Column] | None:
        layout = self.layout
        if self.texts or self.thousands or layout.sep == SPACE or lines * layout.width > 2 * len(data):
            return None
        columns, data = np.empty((layout.width, lines)), data if data.endswith(b"\n") else data + b"\n"
        return list(columns) if _numbers.parse(data, ord(layout.sep), ord(layout.decimal), columns) else None

    def _by_arrow(self, data: bytes, lines: int) -> list[Column] | None:
        """None without pyarrow, and wherever the usual parser might read the lines otherwise."""
        try:
            import pyarrow as pa
            from pyarrow import csv
        except ImportError:
            return None
        layout, texts = self.layout, set(self.texts)
        if layout.sep == SPACE or self.thousands or layout.width < 2 or (b'"' in data and b'"NA"' in data):
            return None
        names = [*map(str, range(layout.width))]
        reading = csv.ReadOptions(
            column_names=names, use_threads=False, block_size=len(data) + 1, encoding=self.encoding
        )
        parsing = csv.ParseOptions(delimiter=layout.sep, ignore_empty_lines=False)
        text = pa.dictionary(pa.int32(), pa.string())
        for _ in range(layout.width + 1):
            types = {name: text if j in texts else pa.float64() for j, name in enumerate(names)}
            converting = csv.ConvertOptions(
                column_types=types, null_values=sorted(GAP_SPELLINGS), decimal_point=layout.decimal
            )
            try:
                table = csv.read_csv(pa.BufferReader(data), reading, parsing, converting)
                columns = [_from_arrow(column, layout.decimal) for column in table.columns]
            except ValueError as error:
                if not (found := re.match(r"In CSV column #(\d+)", str(error))) or int(found[1]) in texts:
                    return None
                texts.add(int(found[1]))
            else:
                is_odd = table.num_rows != lines or _has_remarks(columns[0])
                return None if is_odd or _has_empty_rows(columns, data, layout.sep) else columns
        return None

    def quickly(self, data: bytes, lines: int) -> list[Column] | None:
        return self._as_numbers(data, lines) or self._by_arrow(data, lines)

    def block(self, data: bytes, places: Indices) -> Block:
        """`places` are those of the lines, or of the rows if some may span lines and `data` is an excerpt."""
        if len(places) and (columns := self.quickly(data, len(places))):
            return Block(columns, places, partial(_lines, data, None))
        from mimset._io.tables import frames

        layout = self.layout._replace(skipped=0)
        body = Body(io.StringIO(data.decode(self.encoding), newline=None), layout)
        parsed = frames.parse_body(body, Choices(None, (), (), (), False, layout.decimal, self.thousands))
        columns = [c if isinstance(c, Cells) else np.asarray(c, float) for c in parsed]
        starts = np.array(body.numbers, np.intp) - 1
        spans = starts, starts + np.array([body.spans.get(number, 1) for number in body.numbers], np.intp)
        if len(starts) == len(places):
            rows = places
        elif len(starts) and starts[-1] >= len(places):
            raise Unstreamable("its lines end in more than one way")
        else:
            rows = places[starts]
        above = self.layout.skipped + int(places[0]) if len(places) else 0
        flaws = Flaws([(above + line, cells) for line, cells in body.long], [above + line for line in body.short])
        return Block(columns, rows, partial(_lines, data, spans), flaws + Flaws(long_count=len(body.long)))


def _lines(data: bytes, spans: tuple[Indices, Indices] | None, rows: Indices) -> np.ndarray:
    """The text of these rows. `spans` are the lines at which all rows start and stop, unless each has its own one."""
    lines = np.empty(len(rows), object)
    if len(rows):
        ends = np.concatenate([[0], np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1, [len(data)]])
        starts, stops = (rows, rows + 1) if spans is None else (spans[0][rows], spans[1][rows])
        texts = (data[start:stop] for start, stop in zip(ends[starts].tolist(), ends[stops].tolist()))
        lines[:] = [text if text.endswith(b"\n") else text + b"\n" for text in texts]
    return lines


def _read(path: str, start: int, stop: int) -> bytes:
    with open(path, "rb", buffering=0) as file:
        file.seek(start)
        if len(data := file.read(stop - start)) != stop - start:
            raise ValueError(CHANGED)
        return data


class Count(NamedTuple):
    lines: int
    quotes: int
    is_utf8: bool


def _count(path: str, span: tuple[int, int]) -> Count:
    data = _read(path, *span)
    codes = np.frombuffer(data, np.uint8)

    def many(character: str) -> int:
        return int(np.count_nonzero(codes == ord(character))) if character.encode() in data else 0

    if b"\0" in data or (b"\r" in data and many("\r") != np.count_nonzero((codes[:-1] == 13) & (codes[1:] == 10))):
        raise Unstreamable("it is not plain text with one kind of line end")
    is_utf8 = data.isascii() or len(data.decode(errors="ignore").encode()) == len(data)
    return Count(many("\n") + (not data.endswith(b"\n")), many('"'), is_utf8)


@dataclass(frozen=True)
class Lines:
    path: str
    start: int
    stop: int
    first: int
    rows: int
    format: Format
    is_last: bool = False

    def blocks(self) -> Iterator[Block]:
        data, above = _read(self.path, self.start, self.stop), self.format.layout.skipped + self.first
        try:
            yield self.format.block(data, np.arange(self.first, self.first + self.rows))
        except ValueError as error:
            if not self.is_last or isinstance(error, UnicodeError | Unstreamable):
                raise Unstreamable("a part of it cannot be parsed alone") from None
            raise ValueError(re.sub(r"(?<=line )\d+", lambda n: str(above + int(n[0])), str(error))) from None


class TextFile(Source):
    def __init__(self, path: str, format: Format, start: int, size: int, choices: Choices, guessed: bool) -> None:
        self.path, self.format, self.start, self.size = path, format, start, size
        self.notes, self.encoding_is_guessed, self.decimal = choices.notes, guessed, format.layout.decimal
        self.names = list(format.layout.names or [f"X{j + 1}" for j in range(format.layout.width)])

    def _spans(self) -> list[tuple[int, int]]:
        cuts = [self.start]
        with open(self.path, "rb") as file:
            while cuts[-1] < self.size:
                file.seek(cuts[-1] + PART_BYTES)
                cuts.append(min(self.size, cuts[-1] + PART_BYTES + len(file.readline())))
        return list(pairwise(cuts))

    def split(self, pace: Pace) -> tuple[list[Part], bool]:
        spans, counts = self._spans(), []
        with progress_bar(pace.progress, len(spans), "counting rows") as show:
            for _, count in self.each(partial(_count, self.path), spans, pace):
                counts.append(count)
                show(len(counts))
        if self.format.encoding == "utf-8" and not all(count.is_utf8 for count in counts):
            if not self.encoding_is_guessed:
                raise Unstreamable("it is not UTF-8 throughout")
            self.format = replace(self.format, encoding="cp1252")
            self.notes.insert(0, NOT_UTF8)
        parts: list[Part] = []
        first = begun = 0
        for at in range(1, len(counts) + 1):
            lines, quotes, _ = map(sum, zip(*counts[begun:at]))
            if quotes % 2 == 0 or at - begun >= MOST_JOINED or at == len(counts):
                parts.append(
                    Lines(self.path, spans[begun][0], spans[at - 1][1], first, lines, self.format, at == len(spans))
                )
                first, begun = first + lines, at
        return parts, len(counts) == len(spans)

    def block(self, excerpt: Excerpt) -> Block:
        block = self.format.block(b"".join(excerpt.content), excerpt.places)
        return replace(block, content=excerpt.content.take)

    def table(self, excerpt: Excerpt, flaws: Flaws, choices: Choices) -> Parsed:
        layout, block = self.format.layout, self.block(excerpt)
        choices.notes += self.notes
        choices.decimal, choices.unit, choices.na_is_gap = layout.decimal, "line", layout.na_is_gap
        body = Body(io.StringIO(), layout)
        body.numbers, body.long, body.short = (
            (excerpt.places + layout.skipped + 1).tolist(),
            [*flaws.long],
            [*flaws.short],
        )
        body.report([], choices, flaws.long_count)
        names, columns = with_names(list(block.columns), layout, choices)
        position = {id(column): j for j, column in enumerate(block.columns)}
        return Parsed(names, gaps.mark(names, columns, choices), [position[id(c)] for c in columns], block)


@cache
def _keeps_ascii(encoding: str) -> bool:
    """Whether a byte that looks like a line end, a quote or a separator always is one."""
    return re.fullmatch(r"utf-8|ascii|cp125\d|iso8859-\d+|mac-roman|koi8-\w", encoding) is not None


def open_text(path: str, file: IO[bytes], dialect: Dialect, choices: Choices) -> TextFile | None:
    """None unless it is a long table of plain text. The reader of short tables then says what is wrong, if anything."""
    size, head = os.fstat(file.fileno()).st_size, file.read(HEAD_BYTES)
    mark = len(codecs.BOM_UTF8) * head.startswith(codecs.BOM_UTF8)
    head, rows = head[mark : head.rfind(b"\n") + 1], head.count(b"\n") * size / max(len(head), 1)
    if not is_long(rows, size // max(round(2 * rows), 1)) or b"\0" in head or archives.is_packed(head):
        return None
    if head.count(b"\r") != head.count(b"\r\n"):
        return None
    try:
        encoding = codecs.lookup(dialect.encoding or "utf-8").name.removesuffix("-sig")
        if dialect.encoding is None and not mark and len(head.decode(errors="ignore").encode()) != len(head):
            encoding = "cp1252"
            choices.notes.append(NOT_UTF8)
        lines = first_lines(io.StringIO(head.decode(encoding), newline=None), dialect.skip_rows)
        layout = layout_of(lines, dialect, choices)
    except (ValueError, LookupError, TypeError):
        return None
    if not is_long(rows, layout.width) or not _keeps_ascii(encoding):
        return None
    *above, below = head.split(b"\n", layout.skipped)
    top = below[: below.rfind(b"\n", 0, HEAD_BYTES // 16) + 1] or below
    format = Format(layout, encoding, dialect.thousands)
    columns = format.quickly(top, top.count(b"\n")) or []
    format = replace(format, texts=frozenset(j for j, column in enumerate(columns) if isinstance(column, Cells)))
    # Names beyond ASCII have settled the encoding; if a later line disagrees, the whole file must decide.
    guessed = dialect.encoding is None and not mark and all(line.isascii() for line in above)
    return TextFile(path, format, mark + len(head) - len(below), size, choices, guessed)
