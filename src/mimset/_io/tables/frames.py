"""Columns from pandas, be it a frame or its parse of a text. Import this late: pandas loads slowly."""

import warnings
from collections.abc import Hashable
from typing import IO, Any

import numpy as np
import pandas as pd

from mimset._data.table import Categories, Table
from mimset._io.tables.cells import Cells, Raw, Unusable
from mimset._io.tables.choices import Choices
from mimset._io.tables.lines import Body
from mimset._io.tables.sniff import Layout
from mimset._io.tables.spellings import GAP_SPELLINGS
from mimset._io.text import SPACE

EXTRA = "pip install 'mimset[files]'"


def from_series(column: "pd.Series[Any]", decimal: str) -> Raw:
    if isinstance(column.dtype, pd.ArrowDtype) and str(column.dtype).startswith("dictionary<"):
        column = from_arrow({"column": column.array.__arrow_array__()})["column"]
    if column.dtype.kind in "iuf":
        return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.to_numpy(float, na_value=np.nan)
    if column.dtype == np.bool_:
        return Categories(column.to_numpy().view(np.int8), np.array([False, True]))
    if column.dtype.kind == "b" or isinstance(column.dtype, pd.CategoricalDtype):
        categories = column.astype("category").cat
        return Categories(categories.codes.to_numpy(), categories.categories, bool(categories.ordered))
    try:
        codes, values = pd.factorize(column, sort=column.dtype.kind in "mM")
    except (TypeError, NotImplementedError):
        return Unusable("lists or other nested values", np.zeros(len(column), np.intp))
    held = "string" if isinstance(column.dtype, pd.StringDtype) else pd.api.types.infer_dtype(values)
    if column.dtype.kind in "mM" or held.startswith(("date", "time", "period")):
        return Unusable("dates or times", codes, values)
    if held == "complex":
        return Unusable("complex numbers", codes)
    if held == "decimal":
        return np.append(np.array(values, float), np.nan)[codes]
    if held == "boolean":
        return from_series(column.astype("boolean"), decimal)
    return Cells.of(codes, values.tolist(), decimal)


def from_sequence(name: Hashable, values: Any, decimal: str) -> Raw:
    """One column of any frame, or a list or an array."""
    if isinstance(values, pd.Series) and values.dtype != object:
        return from_series(values, decimal)
    if hasattr(values, "is_null") and hasattr(values, "to_physical"):  # Polars, which may have no pyarrow beside it
        if str(values.dtype).startswith(("Categorical", "Enum")):
            levels = values.dtype.categories.to_list() if str(values.dtype).startswith("Enum") else None
            values = pd.Categorical(values.to_list(), levels, ordered=levels is not None)
        else:
            values = values.to_list() if values.dtype.is_nested() else values.to_numpy()
    elif hasattr(values, "null_count") and hasattr(values, "to_pandas"):  # Arrow
        values = values.to_pandas()
    elif isinstance(values, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(values), None, values.data)  # type: ignore[call-overload]
    if not pd.api.types.is_list_like(values, allow_sets=False) or getattr(values, "ndim", 1) != 1:
        raise ValueError(f"column {name!r} must hold one value a row, but has shape {np.shape(values)}")
    if isinstance(values, np.ndarray) and values.dtype.kind == "S":
        values = np.char.decode(values, errors="replace")
    try:
        column = pd.Series(values, copy=False).infer_objects()
    except OverflowError:
        raise ValueError(f"column {name!r} holds a number too large for floating point; rescale it") from None
    return from_series(column, decimal)


def from_arrow(table: Any) -> pd.DataFrame:
    import pyarrow as pa

    table = pa.table(table)
    for i, field in enumerate(table.schema):
        # Polars writes indices and text of types that pandas cannot take.
        if pa.types.is_dictionary(field.type) and "string" in str(field.type.value_type):
            column = table.column(i).unify_dictionaries()
            chunks = [
                pa.DictionaryArray.from_arrays(
                    c.indices.cast("int32"), c.dictionary.cast("string"), ordered=field.type.ordered
                )
                for c in column.chunks
            ]
            table = table.set_column(
                i, field.name, pa.chunked_array(chunks, pa.dictionary("int32", "string", field.type.ordered))
            )
    return table.to_pandas()


def to_frame(table: Table) -> pd.DataFrame:
    columns = (
        pd.Categorical.from_codes(c.codes, pd.Index(c.levels), c.ordered) if isinstance(c, Categories) else c
        for c in table.columns.values()
    )
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    frame.columns = pd.Index(list(table.columns), tupleize_cols=False)
    frame.attrs = dict(table.attrs.items())
    return frame


def _read_csv(body: Body, **options: Any) -> pd.DataFrame:
    layout = body.layout
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                body,  # type: ignore[call-overload]
                sep=r"\s+" if layout.sep == SPACE else layout.sep,
                header=None,
                names=range(layout.width),
                skipinitialspace=True,
                skip_blank_lines=False,
                **options,
            )
    except pd.errors.ParserError as error:
        if "Calling read(nbytes)" in str(error):  # older versions of pandas swallow the interrupt
            raise KeyboardInterrupt from None
        raise ValueError(f"cannot read the table from line {layout.skipped + 1} on: {error}") from None
    except OverflowError:
        raise ValueError("the table holds a number too large for floating point; rescale it") from None
    if not isinstance(frame.index, pd.RangeIndex) or len(frame) != len(body.numbers):
        raise ValueError(f"cannot split the lines from {layout.skipped + 1} on into rows; check their quotes")
    return frame


def parse_text(text: IO[str], layout: Layout, choices: Choices) -> list[Raw]:
    return parse_body(Body(text, layout), choices)


def parse_body(body: Body, choices: Choices) -> list[Raw]:
    """Numbers where pandas finds them, and the cells as they are spelled elsewhere."""
    text, layout, gaps = body.text, body.layout, set(GAP_SPELLINGS)
    frame = _read_csv(body, decimal=layout.decimal, thousands=choices.thousands, na_values=gaps, keep_default_na=False)
    columns: list[Raw] = []
    again = []
    for j, (_, column) in enumerate(frame.items()):
        if column.dtype.kind in "iuf" and not np.isnan(values := column.to_numpy()).all():
            columns.append(values)
        elif column.hasnans or pd.api.types.infer_dtype(column) != "string":
            again.append(j)
            columns.append(np.empty(0))
        else:
            columns.append(from_series(column, layout.decimal))
    if again:
        # Only now is it known which columns are text, where NA may be a level.
        frame = _read_csv(Body(text, layout), dtype=object, na_filter=False, usecols=again if not body.short else None)
        for j in again:
            columns[j] = from_series(frame[j], layout.decimal)
    body.report(columns, choices)
    return columns
