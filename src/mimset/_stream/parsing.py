"""From some lines of a text file to a block: by our own quick parser if they are regular, and otherwise by pandas."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.lines import Body
from mimset._io.tables.sniff import Layout
from mimset._io.tables.spellings import GAP_SPELLINGS, plain_number
from mimset._stream import _text
from mimset._stream.parts import Block, Column, Flaws, Unstreamable
from mimset._stream.scratch import Scratch
from mimset._types import Floats, Indices

PADDING = _text.PADDING_BYTES
Padded = NDArray[np.uint8]  # whole lines, each with its line end, between two paddings


def padded(lines: Iterable[bytes]) -> Padded:
    return np.frombuffer(b"".join([bytes(PADDING), *lines, bytes(PADDING)]), np.uint8)


class Rows(NamedTuple):
    """What either parser finds."""

    columns: list[Column]
    spans: Indices  # for each row: its first line, counted from 0; its first byte; and the byte after its last
    long: list[tuple[int, int]]  # lines, counted from 1, with their numbers of cells
    short: list[int]


@dataclass(frozen=True)
class Format:
    layout: Layout
    encoding: str
    thousands: str | None
    text_columns: frozenset[int] = frozenset()  # those that are known to hold more than numbers and gaps

    def block(self, text: Padded, places: Indices, scratch: Scratch) -> Block:
        """`places` are those of the lines; or of the rows, if the text is an excerpt and some may span lines."""
        rows = self.quickly(text, len(places), scratch) or self.by_pandas(text)
        above = self.layout.skipped + int(places[0]) if len(places) else 0
        if len(lines := rows.spans[:, 0]) != len(places):
            if len(lines) and lines[-1] >= len(places):
                raise Unstreamable("its lines end in more than one way")
            places = places[lines]
        flaws = Flaws.of([(above + line, cells) for line, cells in rows.long], [above + line for line in rows.short])
        return Block(rows.columns, places, partial(_texts_of_rows, text, rows.spans), flaws)

    def quickly(self, text: Padded, lines: int, scratch: Scratch) -> Rows | None:
        """None wherever pandas might read the lines otherwise."""
        layout, size = self.layout, len(text) - 2 * PADDING
        if self.thousands or not size:
            return None
        room = min(lines, size // layout.width)  # a row has a byte for each cell at least
        cells, spans = scratch.array("cells", (layout.width, room)), scratch.array("spans", (room, 3), np.intp)
        is_text = np.zeros(layout.width, np.uint8)
        is_text[list(self.text_columns)] = True
        while found := _text.parse(text.data, ord(layout.sep), ord(layout.decimal), is_text, cells, spans):
            count, words = found
            if any(b'"NA"' in each for each in words):  # R's way to tell a level from a gap, which Body knows
                return None
            texts = {j: [*map(self._spelled, each)] for j, each in enumerate(words) if each}
            if not (new := [j for j in texts if not is_text[j] and _is_text(texts[j], cells[j, :count])]):
                columns: list[Column] = list(cells[:, :count])
                for j in np.flatnonzero(is_text).tolist():
                    columns[j] = self._column(cells[j, :count].astype(np.intp), texts.get(j, []))
                return Rows(columns, spans[:count], [], [])
            is_text[new] = True
        return None

    def _spelled(self, word: bytes) -> str:
        text = word.decode(self.encoding)
        return (text[1:-1].replace('""', '"') if text.startswith('"') else text).strip()

    def _column(self, codes: Indices, texts: list[str]) -> Column:
        """Numbers after all, if only Python could read some: such as inf, or one midway between two doubles."""
        swaps, numbers = str.maketrans({self.layout.decimal: ".", ".": self.layout.decimal}), []
        for text in texts:
            numbers.append(number := plain_number(text.translate(swaps)))
            if number != number and text not in GAP_SPELLINGS:
                return Cells.of(codes, texts, self.layout.decimal)
        return Cells.of(codes, texts, self.layout.decimal) if np.isnan(numbers).all() else np.array(numbers)[codes]

    def by_pandas(self, text: Padded) -> Rows:
        from mimset._io.tables import frames

        layout, lines = self.layout._replace(skipped=0), text[PADDING:-PADDING]
        body = Body(io.StringIO(lines.tobytes().decode(self.encoding), newline=None), layout)
        parsed = frames.parse_body(body, Choices(None, (), (), (), False, layout.decimal, self.thousands))
        columns = [column if isinstance(column, Cells) else np.asarray(column, float) for column in parsed]
        first = np.array(body.numbers, np.intp) - 1
        after = first + np.array([body.spans.get(number, 1) for number in body.numbers], np.intp)
        starts = PADDING + np.append(0, np.flatnonzero(lines == ord("\n")) + 1)
        spans = np.column_stack([first, starts.take(first, mode="clip"), starts.take(after, mode="clip")])
        return Rows(columns, spans, body.long, body.short)


def _is_text(texts: list[str], numbers: Floats) -> bool:
    """Where no number stands beside it, NA may be a level."""
    return not GAP_SPELLINGS.issuperset(texts) or bool(np.isnan(np.fmax.reduce(numbers)))


def _texts_of_rows(text: Padded, spans: Indices, rows: Indices) -> NDArray[np.object_]:
    view = text.data
    return np.fromiter((view[start:stop].tobytes() for start, stop in spans[rows, 1:].tolist()), object, len(rows))
