"""The user's data as checked, named columns, and the rule that tells categories from measurements."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._graphs.labels import Labels, Vertex
from mimset._limits import MAX_LEVELS, check_limit
from mimset._pickling import pickled_by_public_name

FEW_VALUES = 10  # whole numbers with at most so many values are categories to a score; the manual promises it
NEARLY_ALL = 0.9  # a column with other values in more than this share of its rows is no category
LEAVE_OUT = "leave it out (exclude= in read_data, or --exclude)"


@pickled_by_public_name
@dataclass(frozen=True, eq=False)
class Covariance:
    """A covariance matrix with its sample size, as `read_data` gives for a covariance file.

    It goes wherever data does, and is always scored as Gaussian. A correlation matrix gives the same PAG. The matrix
    is checked when it is scored: it must be finite, symmetric and positive definite.

    Attributes:
        matrix: The covariances, with one row and one column for each variable.
        n: The number of cases behind them.
        nodes: The variables' names, in the matrix's order.
        ddof: The matrix's divisor is n - ddof. Nearly all programs use 1.
        notes: What the reader assumed.

    Examples:
        >>> import mimset as ms
        >>> import numpy as np
        >>> matrix = np.array([[1, 0.5, 0], [0.5, 1, 0.5], [0, 0.5, 1]])
        >>> print(ms.search(ms.Covariance(matrix, n=500, nodes=("a", "b", "c")), claims=False).pag)
        a o-> b; c o-> b
    """

    matrix: NDArray[np.float64]
    n: int
    nodes: tuple[Vertex, ...]
    ddof: int = 1
    notes: tuple[str, ...] = ()


class Categories(NamedTuple):
    codes: NDArray[Any]  # each row's place in `levels`; -1 for a missing value
    levels: Any  # an array, or a pandas index
    ordered: bool = False
    numbers: Any = None  # where the levels are a file's value labels, the rising numbers that they stand for


class Table(NamedTuple):
    """A frame that needs no pandas, with the same `attrs` as `read_data` gives."""

    columns: dict[Vertex, NDArray[Any] | Categories]
    attrs: dict[str, Any]


class Column(NamedTuple):
    name: Vertex
    values: NDArray[Any]  # finite numbers; for text and categories, their codes
    is_text: bool  # text, Boolean or categorical
    is_measured: bool = False  # the user has said that it is continuous

    def is_discrete(self) -> bool:
        if self.is_text or self.is_measured:
            return self.is_text
        if len(set(self.values[:200].tolist())) > FEW_VALUES:  # a short look settles most continuous columns
            return False
        distinct = np.unique(self.values)
        return len(distinct) <= FEW_VALUES and (distinct == np.round(distinct)).all()

    def codes(self) -> tuple[NDArray[np.uint16], int]:
        """The values numbered from 0, and how many levels occur."""
        values = self.values
        if values.dtype.kind in "iu" and values.min() >= 0 and values.max() <= MAX_LEVELS:
            present = np.bincount(values.astype(np.intp)) > 0
            codes, levels = (np.cumsum(present) - 1)[values], int(present.sum())
        else:
            distinct = np.unique(values)
            codes, levels = np.searchsorted(distinct, values), len(distinct)
        check_limit(levels, MAX_LEVELS, f"levels in column {self.name!r}", f"group them, or {LEAVE_OUT}")
        if levels > max(FEW_VALUES, NEARLY_ALL * len(values)):
            found = f"column {self.name!r} has {levels} different values in {len(values)} rows"
            raise ValueError(
                f"{found}, so it is an identifier or a measurement; treat it as continuous, or {LEAVE_OUT}"
            )
        return codes.astype(np.uint16), levels


def raw_columns(data: Any) -> tuple[Iterable[Vertex], list[Any]]:
    if isinstance(data, Table):
        data = data.columns
    if hasattr(data, "collect") and hasattr(data, "collect_schema"):
        raise TypeError("the data is a lazy frame; call its collect() first")
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return list(data.columns), [column for _, column in data.items()]
    if hasattr(data, "get_columns"):
        return data.columns, data.get_columns()
    if isinstance(data, Mapping):
        return list(data), list(data.values())
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise TypeError(f"expected a table, not the name {data!r}; pass read_data({data!r})")
    try:
        array = np.asanyarray(data, dtype=object if isinstance(data, list | tuple) else None)
    except ValueError as error:
        raise ValueError(f"the data is not a table with rows of one length: {error}") from None
    if array.dtype.names:
        return array.dtype.names, [array[name] for name in array.dtype.names]
    if array.ndim != 2:
        found = f"{type(data).__name__} of shape {array.shape}"
        raise ValueError(f"the data must be a table of rows by columns, such as a DataFrame or 2-D array, not {found}")
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    return Labels(range(array.shape[1])).nodes, list(array.T)


def is_number(cell: object) -> bool:
    try:
        return math.isfinite(float(cell))  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False


def _from_objects(name: Vertex, values: NDArray[Any], declared: bool) -> tuple[NDArray[Any], bool]:
    """(numbers or codes, whether it is text), with NaN for a missing cell."""
    import pandas as pd

    try:
        codes, distinct = pd.factorize(values.astype(object))
    except TypeError:
        raise ValueError(f"column {name!r} holds lists or other nested values; {LEAVE_OUT}") from None
    if not declared:
        kind = pd.api.types.infer_dtype(distinct)
        if kind.startswith(("date", "time", "period", "complex", "interval")):
            raise ValueError(f"column {name!r} holds {kind} values; turn it into numbers, or {LEAVE_OUT}")
        if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
            try:
                return np.append(distinct.astype(float), np.nan)[codes], False
            except OverflowError:
                raise ValueError(f"column {name!r} holds a number too large for floating point; rescale it") from None
        numeric = np.fromiter(map(is_number, distinct), bool, len(distinct))
        if numeric.sum() > max(FEW_VALUES, len(distinct) / 2):
            row = int(np.argmax(codes == numeric.argmin()))
            culprit = "as text" if numeric.all() else f"but row {row} holds {values[row]!r}"
            raise ValueError(f"column {name!r} holds numbers, {culprit}; make the column numeric, or categorical")
    # Codes follow the sorted values, so that the order of rows does not matter.
    ranks = np.argsort(np.argsort([str(value) for value in distinct], kind="stable"))
    return (np.append(ranks, np.nan) if (codes < 0).any() else ranks)[codes], True


def _convert(name: Vertex, raw: Any) -> tuple[NDArray[Any], bool]:
    if isinstance(raw, Categories):
        return raw.codes, True
    dtype = str(getattr(raw, "dtype", ""))
    declared = dtype.startswith(("category", "Categorical", "Enum"))
    if dtype == "category":
        codes = raw.cat.codes.to_numpy() if hasattr(raw, "cat") else raw.codes
        return (np.where(codes < 0, np.nan, codes) if (codes < 0).any() else codes), True
    if type(raw) is not np.ndarray and np.ma.is_masked(raw):  # np.ma is slow to load
        raw = np.where(raw.mask, None, raw.data)
    values = np.asarray(raw, dtype=object if isinstance(raw, list | tuple) else None)
    if values.ndim != 1:
        raise ValueError(f"column {name!r} must hold one value a row, but has shape {values.shape}")
    if values.dtype.kind in "iuf":
        return values, declared
    if values.dtype.kind == "b":
        return values.astype(np.uint8), True
    if values.dtype.kind in "OUST":
        return _from_objects(name, values, declared)
    raise ValueError(f"column {name!r} holds {values.dtype} values; turn it into numbers, or {LEAVE_OUT}")


def read_columns(data: Any) -> tuple[Labels, list[Column]]:
    """Refuse what no family can use: ragged, missing, infinite or constant columns."""
    names, raw = raw_columns(data)
    labels = Labels(names)
    measured = getattr(data, "attrs", {}).get("continuous", ())
    columns = [Column(name, *_convert(name, values), name in measured) for name, values in zip(labels.nodes, raw)]
    if not columns:
        raise ValueError("the data has no columns")
    rows = len(columns[0].values)
    for column in columns:
        if len(column.values) != rows:
            raise ValueError(
                f"column {column.name!r} has {len(column.values)} rows, but {columns[0].name!r} has {rows}"
            )
    if rows < 2:
        raise ValueError(f"too few rows: the data has {rows}; collect more")
    ranges = [(column.values.min(), column.values.max()) for column in columns]
    suspects = [column for column, ends in zip(columns, ranges) if not np.isfinite(ends).all()]
    for what, test in (("missing", np.isnan), ("infinite", np.isinf)):
        if counts := [f"{c.name!r} ({count})" for c in suspects if (count := np.count_nonzero(test(c.values)))]:
            where = ", ".join(counts[:20]) + " and more" * (len(counts) > 20)
            raise ValueError(f"{what} values in {where}; drop those rows, or fill the cells in")
    if constant := [column.name for column, (low, high) in zip(columns, ranges) if low == high]:
        raise ValueError(f"column {listed(constant)} is constant, and so says nothing of causes; {LEAVE_OUT}")
    return labels, columns
