"""Files that declare their columns' types: Parquet, Arrow, Stata, SPSS, SAS and R. The field's libraries read them."""

import importlib
import re
import warnings
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from mimset._checks import listed
from mimset._limits import MAX_FILE_CELLS, LimitError, check_limit

if TYPE_CHECKING:
    import pandas as pd

NOMINAL_CODES = 24  # SPSS itself calls any column with fewer values nominal
LABELLED = "labelled"  # in a frame's attrs: for each column with value labels, the numbers that they stand for
Reader = Callable[[IO[bytes], str | int | None], "pd.DataFrame"]


def _library(name: str, extra: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ImportError(f"{name.partition('.')[0]}: pip install 'mimset[{extra}]'") from None


def _check_cells(rows: int | None, columns: int) -> None:
    check_limit((rows or 0) * columns, MAX_FILE_CELLS, "cells in the file", "save fewer rows or columns")


def _parquet(stream: IO[bytes], _: object) -> "pd.DataFrame":
    pa = _library("pyarrow", "files")
    file = _library("pyarrow.parquet", "files").ParquetFile(pa.BufferReader(stream.read()))
    _check_cells(file.metadata.num_rows, file.metadata.num_columns)
    return parquet_frame(file, file.read())


def parquet_frame(file: Any, table: Any) -> "pd.DataFrame":
    """Any of the rows of a ParquetFile."""
    import base64

    from mimset._io.tables.frames import from_arrow

    pa = _library("pyarrow", "files")
    # Parquet itself has no categories, and pyarrow restores only those of text. The writer's schema has the rest.
    declared = {}
    if saved := (file.metadata.metadata or {}).get(b"ARROW:schema"):
        schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(saved)))
        declared = {field.name: field.type.ordered for field in schema if pa.types.is_dictionary(field.type)}
    for column in (table.schema.pandas_metadata or {}).get("columns", ()):
        if column["pandas_type"] == "categorical":
            declared[column["field_name"]] = column["metadata"]["ordered"]
    for i, field in enumerate(table.schema):
        if field.name in declared and not pa.types.is_dictionary(field.type):
            values = table.column(i).combine_chunks()
            levels = values.drop_null().unique().sort()
            codes = _library("pyarrow.compute", "files").index_in(values, value_set=levels)
            table = table.set_column(
                i, field.name, pa.DictionaryArray.from_arrays(codes, levels, ordered=declared[field.name])
            )
    return from_arrow(table)


def _arrow(stream: IO[bytes], _: object) -> "pd.DataFrame":
    from mimset._io.tables.frames import from_arrow

    pa, content = _library("pyarrow", "files"), stream.read()
    if content.startswith(b"\xff"):
        return from_arrow(pa.ipc.open_stream(content).read_all())
    return from_arrow(_library("pyarrow.feather", "files").read_table(pa.BufferReader(content)))


def _labelled(column: "pd.Series[Any]", labels: Mapping[Any, str], measure: str | None) -> Any:
    """A column whose every value has a label is a category. One with labels on just some values stays numbers."""
    import pandas as pd

    if column.dtype.kind in "mM":
        return column
    if not labels and measure not in ("nominal", "ordinal"):
        return column
    present = column[column.notna() & (column != "")]
    values = sorted(present.unique().tolist())
    if labels and values and all(value in labels for value in values):
        texts = [labels[value] for value in values]
        uses = Counter(texts)
        names = [text if uses[text] == 1 else f"{text} ({value})" for text, value in zip(texts, values)]
        ordered = measure in ("ordinal", "scale")
    elif column.dtype.kind in "iuf" and measure in ("nominal", "ordinal") and len(values) < NOMINAL_CODES:
        if any(value % 1 for value in values):
            return column
        names, ordered = [int(value) for value in values], measure == "ordinal"  # type: ignore[misc]
    else:
        return column
    return pd.Categorical.from_codes(pd.Index(values).get_indexer(pd.Index(column)), pd.Index(names), ordered)


def _readstat(kind: str, stream: IO[bytes], _: object) -> "pd.DataFrame":
    read = getattr(_library("pyreadstat", "stats"), f"read_{kind}")
    about = read(stream, metadataonly=True)[1]
    _check_cells(about.number_rows, about.number_columns)
    stream.seek(0)
    frame, about = read(stream)  # declared gaps come as NaN
    numbers = {}
    for name in frame:
        measure = about.variable_measure.get(name) if kind == "sav" else None
        column, labels = frame[name].infer_objects(), about.variable_value_labels.get(name, {})
        frame[name] = _labelled(column, labels, measure)
        if labels and column.dtype.kind in "iuf" and frame[name].dtype == "category":
            numbers[name] = np.unique(column.dropna())
    frame.attrs[LABELLED] = numbers
    return frame


def _r_dates(unit: str, values: Any, attributes: Any) -> Any:
    import pandas as pd

    return pd.to_datetime(np.ma.filled(np.ma.asarray(values, float), np.nan), unit=unit).array  # type: ignore[call-overload]


def _r_labelled(values: Any, attributes: Mapping[str, Any]) -> Any:
    """What R's haven package makes of a Stata or SPSS column."""
    import pandas as pd

    column = pd.Series(values)
    column = column.mask(column.isin(np.asarray(attributes.get("na_values", ())).tolist()))
    if "na_range" in attributes:
        column = column.mask(column.between(*attributes["na_range"]))
    codes: Any = attributes.get("labels")
    names = codes.coords[codes.dims[0]].values.tolist() if hasattr(codes, "coords") else ()
    return pd.Series(_labelled(column, dict(zip(np.atleast_1d(np.asarray(codes)).tolist(), names)), None)).array


def _r_frame(build: Any, columns: Mapping[str, Any], attributes: Any) -> Any:
    """R's scale() leaves a matrix of one column in a data frame."""
    flat = {name: np.ravel(c) if getattr(c, "shape", ())[1:] == (1,) else c for name, c in columns.items()}
    return build(flat, attributes)


def _r(stream: IO[bytes], wanted: str | int | None) -> "pd.DataFrame":
    import pandas as pd

    rdata, content = _library("rdata", "stats"), stream.read()
    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP)
    classes |= {"Date": partial(_r_dates, "D"), "POSIXct": partial(_r_dates, "s"), "haven_labelled": _r_labelled}
    classes["data.frame"] = partial(_r_frame, classes["data.frame"])
    parsed = rdata.parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
    found = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    objects: dict[Hashable, Any] = found if isinstance(found, dict) else {"": found}
    tables = {str(name): value for name, value in objects.items() if getattr(value, "ndim", 0) == 2}
    if wanted not in tables and len(tables) != 1:
        raise ValueError(
            f"it holds the tables {listed(tables)}; name one with sheet= (--sheet)"
            if tables
            else "it holds no data frame or matrix"
        )
    table = tables.get(str(wanted), next(iter(tables.values())))
    frame = table.to_pandas() if hasattr(table, "to_pandas") else pd.DataFrame(table)
    return frame.rename(columns=lambda name: str(name) if isinstance(name, str) else f"V{name + 1}")


_FORMATS: list[tuple[bytes, str, Reader]] = [
    (rb"PAR1", "Parquet", _parquet),
    (rb"ARROW1\0|FEA1|\xff{4}", "Arrow", _arrow),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", partial(_readstat, "dta")),
    (rb"\$FL[23]@", "SPSS", partial(_readstat, "sav")),
    (rb".{40}ASCII SPSS PORT FILE", "SPSS", partial(_readstat, "por")),
    (rb"HEADER RECORD\*{7}LIB", "SAS", partial(_readstat, "xport")),
    (rb"\0{12}\xc2\xea\x81\x60", "SAS", partial(_readstat, "sas7bdat")),
    (rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n", "R", _r),
]


def read_frame(stream: IO[bytes], wanted: str | int | None) -> "pd.DataFrame | None":
    """None if the file is of no such kind. `wanted` names one of several tables."""
    start = stream.read(64)
    stream.seek(0)
    for magic, kind, read in _FORMATS:
        if re.match(magic, start, re.DOTALL):
            try:
                with warnings.catch_warnings(action="ignore"):
                    return read(stream, wanted)
            except ImportError as error:
                raise ImportError(f"reading {kind} files needs {error}") from None
            except (MemoryError, LimitError):
                raise
            except Exception as error:  # each library has its own
                raise ValueError(f"cannot read the {kind} file: {error}") from None
    return None
