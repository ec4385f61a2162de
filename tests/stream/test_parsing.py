"""The quick parser, against Python's numbers and against the parser of short files."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest

from mimset._io.tables.cells import Cells
from mimset._io.tables.choices import Choices
from mimset._io.tables.sniff import Layout
from mimset._io.tables.spellings import GAP_SPELLINGS
from mimset._stream import _text
from mimset._stream.parsing import Format, padded
from mimset._stream.scratch import Scratch


def format_of(width, sep=",", decimal="."):
    return Format(Layout(sep, decimal, None, width, 0), "utf-8", None)


def quickly(text, width, **marks):
    return format_of(width, **marks).quickly(padded([text.encode()]), text.count("\n"), Scratch())


def by_kernel(cells):
    """NaN for a cell that it leaves to Python."""
    values, spans = np.empty((1, len(cells))), np.empty((len(cells), 3), np.intp)
    text = padded(f"{cell}\n".encode() for cell in cells)
    assert _text.parse(text.data, ord(","), ord("."), np.zeros(1, np.uint8), values, spans)[0] == len(cells)
    return values[0]


def bits(numbers):
    return np.array(numbers, float).view(np.uint64).tolist()


# Vector instructions read a bare number, and the portable code one after a blank.
@pytest.mark.parametrize("start", ["", " "])
@pytest.mark.parametrize("layout", ["{!r}", "{:.18e}", "{:.6f}", "{:.14f}", "{:.0f}", "{:.25f}", "{:.3E}", "{:020.2f}"])
def test_the_kernel_gives_the_nearest_double(layout, start):
    rng = np.random.default_rng(0)
    powers = np.append(rng.integers(-12, 13, 2500), rng.integers(-250, 250, 500) * ("f" not in layout))
    cells = [start + layout.format(x) for x in [0.0, -0.0, *(rng.normal(size=3000) * 10.0**powers).tolist()]]
    assert bits(by_kernel(cells)) == bits([*map(float, cells)])


@pytest.mark.parametrize("start", ["", " "])
def test_numbers_on_and_beside_the_middle_between_two_doubles(start):
    rng, cells = random.Random(0), []
    for _ in range(1000):
        low = rng.uniform(1, 2) * 2.0 ** rng.choice([-3, 0, 20, 50, 51, 52, 53, 60])
        middle = (Fraction(low) + Fraction(math.nextafter(low, math.inf))) / 2
        decimals = rng.choice([17, 19, 30, 60]) - len(str(int(middle)))
        for step in (-1, 0, 1) * (decimals > 0):
            digits = str(int(middle * 10**decimals) + step).zfill(decimals + 1)
            cells.append(f"{start}{digits[:-decimals]}.{digits[-decimals:]}")
    assert 0.3 < np.isnan(by_kernel(cells)).mean() < 0.7
    assert all(math.isnan(found) or found == float(cell) for found, cell in zip(by_kernel(cells), cells))
    assert bits(quickly("\n".join([*cells, ""]), 1).columns[0]) == bits([*map(float, cells)])


def test_gaps_marks_and_quotes():
    rows = quickly('1,5;;-,25;"a;""b"""\r\n\r\n;;;\r\nNA;"2,";#N/A; c \n+3; 4e1 ;inf;;;\n', 4, sep=";", decimal=",")
    *numbers, text = rows.columns
    np.testing.assert_array_equal(numbers, [[1.5, np.nan, 3], [np.nan, 2, 40], [-0.25, np.nan, np.inf]])
    assert (text.texts[:2], text.codes.tolist(), rows.spans[:, 0].tolist()) == (['a;"b"', "c"], [0, 1, -1], [0, 3, 4])


@pytest.mark.parametrize("cell", ["2x", "-", "1e", "1.2.3", "--1", "+-1", "1-", "5€", "1 2", "1\t2", "1_0", "0x1"])
def test_a_cell_that_is_no_number_makes_its_column_text(cell):
    assert quickly(f"1,2\n{cell},4\n", 2).columns[0].texts == ["1", cell]


@pytest.mark.parametrize("line", ["1,2,3", "1", "# 1,2", '1,"2\n"', '1,"2"x', '1,"NA"', '"', "1,2\r3,4"])
def test_an_irregular_line_is_left_to_pandas(line):
    assert quickly(f"1,2\n{line}\n", 2) is None


def test_more_rows_than_were_counted_are_refused():
    assert format_of(2).quickly(padded([b"1,2\n3,4\n"]), 1, Scratch()) is None


def as_read(column):
    """Each cell's number, None for a gap, or else its text."""
    if isinstance(column, Cells):
        numbers, texts = column.numbers(Choices(None, (), (), (), False, ".", None))[0], [*column.texts, ""]
        column = [n if n == n else texts[code] for n, code in zip(numbers.tolist(), column.codes)]
    return [None if cell != cell or cell in GAP_SPELLINGS else cell for cell in column]


def test_both_parsers_read_random_lines_alike():
    rng, agreed = random.Random(1), 0
    pieces = ["1", "25", "-", ".", "0.5", "e2", "", "", " ", "\t", "NA", "x", "é", '"', '"7"', '"a,b"', "#", "+", ","]
    for _ in range(600):
        cells = [["".join(rng.choices(pieces, k=rng.choice([1, 1, 1, 2]))) for _ in range(2)] for _ in range(2)]
        text = "1,2\n" + "".join(",".join(row) + rng.choice(["\n", "\r\n", "\n\n"]) for row in cells)
        if ours := quickly(text, 2):
            theirs, agreed = format_of(2).by_pandas(padded([text.encode()])), agreed + 1
            assert ours.spans.tolist() == theirs.spans.tolist() and not theirs.long + theirs.short, text
            assert [*map(as_read, ours.columns)] == [*map(as_read, theirs.columns)], text
    assert agreed > 200


def test_many_words_keep_their_codes():
    words = [f"w{k % 3000}" for k in range(7000)]
    for column in quickly("".join(f"{word},{word}\n" for word in words), 2).columns:
        assert [column.texts[code] for code in column.codes] == words and len(column.texts) == 3000


def test_counting():
    rng = random.Random(2)
    for size in (0, 1, 2, 15, 239, 240, 241, 1000):
        for pieces in ([b"\n"], [b"a", b'"', b"\r\n"], [b"\r", b"\n", b"\xe9"], [b"a", b"\0"]):
            text = b"".join(rng.choices(pieces, k=size))
            is_plain = b"\0" not in text and b"\r" not in text.replace(b"\r\n", b"\n")[:-1]
            assert _text.count(text) == (text.count(b"\n"), text.count(b'"'), text.isascii(), is_plain)
