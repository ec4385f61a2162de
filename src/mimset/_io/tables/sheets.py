"""Spreadsheets, which are turned into text to share its rules. Import this late: pandas loads slowly."""

import io
import re
import warnings
from typing import IO, Any

import numpy as np
import pandas as pd

from mimset._checks import listed
from mimset._data.table import FEW_VALUES
from mimset._io.tables.archives import ZIP
from mimset._io.tables.cells import Cells, Raw, are_codes
from mimset._io.tables.frames import EXTRA, from_series
from mimset._io.tables.sniff import SAMPLE_LINES, find_decimal

FEWEST_ROWS = 3  # a header and two cases; a sheet with fewer is a cover


def _chosen(book: pd.ExcelFile, sheet: str | int | None, notes: list[str]) -> pd.DataFrame:
    def cells(name: str | int) -> pd.DataFrame:
        return book.parse(name, header=None, dtype=object, keep_default_na=False)

    names = book.sheet_names
    if sheet is not None:
        if sheet not in (*names, *range(-len(names), len(names))):
            raise ValueError(f"it has no sheet {sheet!r}; name one of {listed(names, 30)}")
        return cells(sheet)
    for name in names:
        found = cells(name)
        if len(names) == 1:
            return found
        if (found != "").any(axis=1).sum() >= FEWEST_ROWS:
            which = f"the first of {len(names)} sheets" + " that holds a table" * (name != names[0])
            notes.append(f"read {name!r}, {which}; choose another with sheet= (--sheet)")
            return found
    notes.append(f"read {names[0]!r}, the first of {len(names)} sheets; choose another with sheet= (--sheet)")
    return cells(0)


def read_sheet(stream: IO[bytes], sheet: str | int | None, notes: list[str]) -> pd.DataFrame:
    """Every cell of one sheet, each with its own type."""
    # The reader of the old Excel format would print its doubts to standard output.
    quiet = {} if stream.read(len(ZIP)) == ZIP else {"logfile": io.StringIO()}
    stream.seek(0)
    try:
        with warnings.catch_warnings(action="ignore"), pd.ExcelFile(stream, engine_kwargs=quiet) as book:
            return _chosen(book, sheet, notes)
    except ImportError as error:
        library = next((name for name in ("odfpy", "xlrd", "pyxlsb") if name in str(error)), "openpyxl")
        command = "pip install pyxlsb" if library == "pyxlsb" else EXTRA
        raise ImportError(f"reading this spreadsheet needs {library}: {command}") from None
    except MemoryError:
        raise
    except Exception as error:  # each engine has its own
        raise ValueError(f"cannot read the spreadsheet: {error}") from None


def sheet_decimal(cells: pd.DataFrame) -> str:
    """The decimal mark of the numbers that were typed as text."""
    rows = [
        [cell.strip() if isinstance(cell, str) else "" for cell in row] for row in cells.head(SAMPLE_LINES).to_numpy()
    ]
    return find_decimal(list(enumerate(rows, 1)), cells.shape[1], None)


def sheet_as_text(cells: pd.DataFrame, decimal: str) -> IO[bytes]:
    """With tabs between the cells, so that the rules for titles, headers and types are those of text."""

    def spelled(cell: Any) -> str:
        if isinstance(cell, float):
            return "" if np.isnan(cell) else repr(cell).replace(".", decimal)
        return re.sub(r"[\r\n]+", " ", str(cell))

    return io.BytesIO(cells.map(spelled).to_csv(sep="\t", header=False, index=False).encode())


def text_codes(cells: pd.DataFrame, lines: list[int], columns: list[Raw]) -> list[Raw]:
    """The columns of a sheet, of which those that hold a few codes typed as text are text again."""
    columns = list(columns)
    for j, (_, column) in enumerate(cells.iloc[np.array(lines, int) - 1, : len(columns)].items()):
        if pd.api.types.infer_dtype(column) == "string":
            texts = from_series(column, ".")
            if isinstance(texts, Cells) and are_codes(texts, FEW_VALUES):
                columns[j] = texts._replace(is_text=True)
    return columns
