"""Small, regular text tables, which NumPy parses in a fraction of the time that pandas takes to load."""

import re
from typing import IO

import numpy as np

from mimset._io.tables.cells import Cells, Raw
from mimset._io.tables.choices import Choices
from mimset._io.tables.lines import Body
from mimset._io.tables.sniff import Layout
from mimset._io.tables.spellings import is_gap
from mimset._io.text import SEPARATORS, SPACE

MOST_BYTES = 2**20  # beyond about this, the quicker parser of pandas makes up for its import


def _column(cells: list[str], choices: Choices) -> Raw:
    if choices.decimal == "." and not choices.thousands and (whole := "".join(cells)).isascii() and "_" not in whole:
        try:
            return np.array(cells, float)
        except ValueError:
            pass
    place = {cell: i for i, cell in enumerate(dict.fromkeys(cells))}
    column = Cells.of(np.array([*map(place.__getitem__, cells)]), [*place], choices.decimal)
    numbers, wrong = column.numbers(choices)
    return (
        numbers
        if all(is_gap(column.texts[code]) for code in set(column.codes[wrong].tolist())) and not np.isnan(numbers).all()
        else column
    )


def parse_text(text: IO[str], layout: Layout, choices: Choices) -> list[Raw] | None:
    """What `frames.parse_text` gives, or None wherever pandas might read the text otherwise."""
    body = Body(text, layout)
    lines = list(body)
    if not lines or body.short or layout.sep not in SEPARATORS or any(line.count('"') % 2 for line in lines):
        return None
    # pandas has rules of its own for a quote after a blank.
    whole = "".join(lines)
    after_blank = r"|[^\S \t\n]" if layout.sep == SPACE else r'|(?:^|[\t;|,\n]) +"' * (' "' in whole)
    if re.search(r"[\v\f\x1c-\x1f\x85\ufeff]" + after_blank, whole):
        return None
    try:
        sep = None if layout.sep == SPACE else layout.sep
        cells = np.loadtxt(lines, object, comments=None, delimiter=sep, quotechar='"', ndmin=2)
    except ValueError:
        return None
    if cells.shape != (len(lines), layout.width):
        return None
    columns = [_column(texts, choices) for texts in cells.T.tolist()]
    body.report(columns, choices)
    return columns
