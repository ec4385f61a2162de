"""From a file or a frame to parsed columns, or to a matrix; and `read_data`."""

import os
from collections.abc import Hashable
from dataclasses import replace
from itertools import islice
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from mimset._checks import choice
from mimset._data.table import FEW_VALUES, Categories, Covariance, Table
from mimset._graphs.labels import Vertices
from mimset._io.files import Source, as_text, find_encoding, naming, open_bytes
from mimset._io.tables import archives, covariance, declared, gaps, matrices, memory, regular
from mimset._io.tables.cells import Cells, Raw, are_codes, as_declared, is_meant_as_numbers, is_missing
from mimset._io.tables.choices import Choices
from mimset._io.tables.literal import literal_table
from mimset._io.tables.sniff import SAMPLE_LINES, UNNAMED, Dialect, Layout, sniff
from mimset._io.tables.spellings import is_gap
from mimset._io.text import joined_lines
from mimset._limits import MAX_VERTICES

if TYPE_CHECKING:
    import pandas as pd

Parsed = tuple[list[Hashable], list[Raw]]
SAMPLE_CHARACTERS, FEWEST_LINES = 2**18, 8  # long lines are slow to sniff, and a few show as much as many short ones
SPREADSHEETS = (archives.ZIP, b"\xd0\xcf\x11\xe0")


def first_lines(text: IO[str], skip: int) -> list[tuple[int, str]]:
    """What the layout is found from: the first lines that are not blank, each with its number."""
    lines, size = [], 0
    for number, line in islice(joined_lines(text, skip), SAMPLE_LINES):
        lines.append((number, line))
        size += len(line)
        if size > SAMPLE_CHARACTERS and len(lines) >= FEWEST_LINES:
            break
    return lines


def _is_unique(column: Raw) -> bool:
    values = column if isinstance(column, np.ndarray) else column.codes
    return len(np.unique(values)) == len(values)


def _is_empty(column: Raw) -> bool:
    if isinstance(column, Cells):
        return all(map(is_gap, column.used()))
    return bool(is_missing(column).all())


def with_names(columns: list[Raw], layout: Layout, choices: Choices) -> Parsed:
    """The columns and their names, without empty columns and row names."""
    names, notes = layout.names or [""] * layout.width, choices.notes
    kept = [j for j, name in enumerate(names) if name or not _is_empty(columns[j])]
    if layout.names is None:
        notes.append(f"found no header, so the columns are named X1 to X{len(kept)}; else set header= (--header)")
        return [f"X{i + 1}" for i in range(len(kept))], [columns[j] for j in kept]
    while len(kept) > 1 and UNNAMED.fullmatch(names[kept[0]]) and _is_unique(columns[kept[0]]):
        notes.append(f"left out column {kept.pop(0) + 1}, which holds row names")
        choices.row_names.append(notes[-1])
    for j in kept:
        if not names[j]:
            choices.faults.append(f"column {j + 1} has values but no name; name it in the header")
    kept = [j for j in kept if names[j]]
    return [names[j] for j in kept], [columns[j] for j in kept]


def chosen_part(matrix: Covariance, choices: Choices) -> Covariance:
    """The matrix of the columns that the user wants."""
    if choices.n not in (None, matrix.n):
        raise ValueError(
            f"the covariance matrix comes with a sample size of {matrix.n}, not {choices.n!r}; leave n out"
        )
    at, names, stated = zip(*replace(choices, continuous=()).wanted(matrix.nodes))
    if "categorical" in stated or "ordinal" in stated:
        raise ValueError("a covariance file has no categorical columns")
    return Covariance(matrix.matrix[np.ix_(at, at)], matrix.n, names, matrix.ddof, (*choices.notes, *matrix.notes))


def matrix_or_columns(names: list[Hashable], columns: list[Raw], choices: Choices, mends: bool) -> Parsed | Covariance:
    """With the gaps marked; or as a matrix. At the literal level, a bare square is one only if n says so."""
    if (mends or choices.n is not None) and (matrix := matrices.from_columns(names, columns, choices)):
        return chosen_part(matrix, choices)
    if choices.n is not None:
        raise ValueError("n= (--n) is for a correlation or covariance matrix, and this table is none")
    return names, gaps.mark(names, columns, choices)


def layout_of(lines: list[tuple[int, str]], dialect: Dialect, choices: Choices) -> Layout:
    """The layout that these first lines show. `choices` takes note of it."""
    layout = sniff(lines, dialect, choices.notes)
    choices.decimal, choices.unit, choices.na_is_gap = layout.decimal, "line", layout.na_is_gap
    if above := sum(number <= layout.skipped for number, _ in lines) - (layout.names is not None):
        choices.notes.append(f"passed over {above} line{'s' * (above > 1)} above the table")
    return layout


def _from_text(
    text: IO[str], dialect: Dialect, choices: Choices, try_numpy: bool, sheet: "pd.DataFrame | None"
) -> Parsed | Covariance:
    lines = first_lines(text, dialect.skip_rows)
    if (start := covariance.find_start(lines)) is not None:
        return covariance.parse(list(joined_lines(text, dialect.skip_rows)), start)

    def every() -> list[str]:
        return [
            line
            for _, line in islice(joined_lines(text, dialect.skip_rows), (matrices.LINES_PER_NAME + 1) * MAX_VERTICES)
        ]

    if matrix := matrices.from_text([line for _, line in lines], every, dialect.sep, choices):
        return matrix
    layout = layout_of(lines, dialect, choices)
    if not (columns := try_numpy and regular.parse_text(text, layout, choices)):
        from mimset._io.tables import frames

        columns = frames.parse_text(text, layout, choices)
        if sheet is not None:
            from mimset._io.tables.sheets import text_codes

            columns = text_codes(sheet, choices.rows, columns)
    return with_names(columns, layout, choices)


def from_declared(frame: "pd.DataFrame", choices: Choices) -> Parsed:
    """The frame of a file that declares its types."""
    names, columns = memory.parse(frame, choices)
    choices.rows = range(1, len(frame) + 1)
    for j, (name, column) in enumerate(zip(names, columns)):
        if isinstance(column, Cells):
            columns[j] = as_declared(column)
        elif isinstance(column, Categories):
            columns[j] = column._replace(numbers=frame.attrs.get(declared.LABELLED, {}).get(name))
    return names, columns


def _parse(stream: IO[bytes], dialect: Dialect, choices: Choices, spare_pandas: bool) -> Parsed | Covariance:
    if (frame := declared.read_frame(stream, dialect.sheet)) is not None:
        return from_declared(frame, choices)
    sheet = None
    if stream.read(4) in SPREADSHEETS:
        from mimset._io.tables import sheets

        stream.seek(0)
        sheet, spare_pandas = sheets.read_sheet(stream, dialect.sheet, choices.notes), False
        if not (dialect.decimal or dialect.thousands):
            choices.decimal = sheets.sheet_decimal(sheet)
        stream = sheets.sheet_as_text(sheet, choices.decimal)
        dialect = replace(dialect, sep="\t", decimal=choices.decimal, encoding=None)
    small = stream.seek(0, os.SEEK_END) <= regular.MOST_BYTES
    with as_text(stream, find_encoding(stream, dialect.encoding, choices.notes)) as text:
        return _from_text(text, dialect, choices, spare_pandas and small, sheet)


def parse_file(
    source: Source, dialect: Dialect, choices: Choices, *, spare_pandas: bool, mends: bool = False
) -> Parsed | Covariance:
    """A file's names and columns. With `spare_pandas`, NumPy parses a small, regular file."""
    with open_bytes(source) as stream:
        inner, sheet = archives.unpacked(stream, dialect.sheet, choices.notes)
        parsed = _parse(inner, replace(dialect, sheet=sheet), choices, spare_pandas)
        return (
            chosen_part(parsed, choices)
            if isinstance(parsed, Covariance)
            else matrix_or_columns(*parsed, choices, mends)
        )


def parse_frame(data: Any, choices: Choices, *, mends: bool = False) -> Parsed | Covariance:
    """The same for a table in memory. Where it is looked after, a few codes kept as text are categories."""
    names, columns = memory.parse(data, choices)
    if mends:
        choices.inherit(getattr(data, "attrs", None))
        choices.marks_own_gaps = not any(
            isinstance(c, Cells) and "NA" in c.texts and is_meant_as_numbers(c) for c in columns
        )
        columns = [
            c._replace(is_text=True) if isinstance(c, Cells) and are_codes(c, FEW_VALUES) else c for c in columns
        ]
    return matrix_or_columns(names, columns, choices, mends)


def read_table(source: Source, dialect: Dialect, choices: Choices, *, spare_pandas: bool) -> Table | Covariance:
    """`read_data` for a file, short of making a frame."""
    parsed = parse_file(source, dialect, choices, spare_pandas=spare_pandas)
    with naming(source):
        return parsed if isinstance(parsed, Covariance) else literal_table(*parsed, choices)


def read_data(
    source: Source | Any,
    *,
    columns: Vertices | None = None,
    exclude: Vertices = (),
    categorical: Vertices = (),
    continuous: Vertices = (),
    missing: str = "refuse",
    header: bool | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    sheet: str | int | None = None,
    missing_values: Any = (),
    not_missing: Any = (),
    n: int | None = None,
) -> "pd.DataFrame | Covariance":
    """Read a table, or a covariance or correlation matrix. The kind of file is found from its content.

    It may be delimited text, Excel, Parquet, Arrow, Stata, SPSS, SAS or R, also inside zip, gzip, bzip2 or xz.

    The result goes into `BICMF`, `rank` and `search`. Text columns become categorical, and the types that a file
    declares are kept. What was assumed is listed in the frame's `attrs["notes"]`, and `attrs["dropped_rows"]` counts
    the incomplete rows. It refuses gaps, identifiers and dates; give `search` the path itself to have those mended.
    The whole file is held in memory.

    Args:
        source: A path, an open file, "-" for standard input, or a pandas frame to check in the same way.
        columns: Keep only these.
        exclude: Leave these out.
        categorical: Take these as categories, even if they hold numbers.
        continuous: Take these as measurements, even if they have few values.
        missing: "refuse", or "drop" to leave out rows with a gap: an empty cell, NA, ., null, ? and their like.
        header: Whether the first row names the columns. This and the next four are found from the content.
        sep: The character between cells; a space stands for any run of blanks.
        decimal: The decimal mark.
        thousands: The mark between thousands. Spaces and apostrophes need no option, nor does a comma or a point
            where the column leaves no doubt.
        encoding: The text's encoding.
        skip_rows: Pass over this many lines first.
        sheet: A spreadsheet's sheet, by name or from 0; or the name of a table in an archive or an R workspace.
            By default, the first sheet with three rows or more.
        missing_values: More codes for gaps, such as -999: a list for all columns, or a mapping from names to lists.
        not_missing: Texts such as "NA" that are levels, not gaps; in the same two forms.
        n: The sample size behind a labelled matrix.

    Returns:
        A pandas frame, or a `Covariance` for a matrix.

    Raises:
        ValueError: With every fault: the line, column and cell of a mistyped number, or the option that settles
            a doubt.
        ImportError: If the format needs an extra, with the command that installs it.
        LimitError: If an archive unpacks to over 2 GiB, or the table has over 4,096 named columns.
        OSError: If the file cannot be opened.

    Examples:
        >>> from io import StringIO
        >>> text = "dose;cost\\nlow;1 200,5\\nhigh;-999\\nlow;80,25\\nhigh;3 000\\nhigh;75\\n"
        >>> data = read_data(StringIO(text), missing_values=[-999], missing="drop")
        >>> data["cost"].tolist(), data.attrs["notes"]
        ([1200.5, 80.25, 3000.0, 75.0], ['dropped 1 incomplete rows of 5'])
    """
    import pandas as pd

    from mimset._io.tables import frames

    dialect = Dialect(header, sep, decimal, thousands, encoding, skip_rows, sheet)
    drop = choice(missing, "missing", ("refuse", "drop")) == "drop"
    choices = Choices(columns, exclude, categorical, continuous, drop, dialect.decimal_mark, thousands)
    choices.missing_values, choices.not_missing, choices.n = missing_values, not_missing, n
    if isinstance(source, pd.DataFrame):
        parsed = parse_frame(source, choices)
        table = parsed if isinstance(parsed, Covariance) else literal_table(*parsed, choices)
    else:
        table = read_table(source, dialect, choices, spare_pandas=False)
    return table if isinstance(table, Covariance) else frames.to_frame(table)
