"""A file or a frame of any kind in, a Dataset out."""

import os
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mimset._data.dataset import Dataset, Variable
from mimset._data.ledger import Ledger, Trail, refuse
from mimset._data.mend import mend, on_rows
from mimset._data.suspicions import ends_with_totals
from mimset._data.table import Covariance
from mimset._graphs.labels import Labels, Vertices, as_items
from mimset._io.files import naming
from mimset._io.tables.cells import Cells, Raw
from mimset._io.tables.choices import Choices
from mimset._io.tables.reading import chosen_part, parse_file, parse_frame
from mimset._io.tables.sniff import Dialect
from mimset._io.tables.variables import as_variable, without_strays
from mimset._parallel import Control, workers
from mimset._types import Floats

if TYPE_CHECKING:
    from mimset._families.choose import Choice, Model
    from mimset._stream.parts import Parsed
    from mimset._stream.table import Request

LONG_BYTES = 2**20  # no smaller file is read in parts
MOST_CASES = 2**53  # floating point counts exactly up to here


@dataclass(frozen=True)
class TableOptions:
    """What the user has said about a table. docs/tables.md explains each."""

    columns: Vertices | None = None
    exclude: Vertices = ()
    categorical: Vertices = ()
    continuous: Vertices = ()
    ordinal: Vertices | Mapping[Hashable, Any] = ()  # names, or each name's levels from the lowest up (or None)
    weights: Any = None  # a column's name, or one whole number a row
    missing_values: Any = ()  # codes for gaps: for all columns, or a mapping from names to codes
    not_missing: Any = ()  # texts such as "NA" that are levels
    n: int | None = None  # the sample size behind a labelled matrix
    drop_missing: bool = False
    strict: bool = False
    dialect: Dialect = field(default_factory=Dialect)
    needed: Vertices = ()  # never left out while another column would do; names that the table lacks do no harm

    def choices(self) -> Choices:
        named = self.columns, self.exclude, self.categorical, self.continuous
        ordinal = list(self.ordinal) if isinstance(self.ordinal, Mapping) else self.ordinal
        return Choices(
            *named,
            self.drop_missing,
            self.dialect.decimal_mark,
            self.dialect.thousands,
            ordinal=ordinal,
            missing_values=self.missing_values,
            not_missing=self.not_missing,
            n=self.n,
        )


def _checked_weights(values: Any, what: str, choices: Choices) -> Floats:
    try:
        weights = np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} must hold numbers") from None
    if weights.shape != (len(choices.rows),):
        raise ValueError(f"{what} must have one number for each of {len(choices.rows)} rows, not shape {weights.shape}")
    if (wrong := ~((weights >= 0) & (weights <= MOST_CASES) & (weights == np.round(weights)))).any():
        row = int(wrong.argmax())
        found = "a gap" if np.isnan(weights[row]) else f"{weights[row]:g}"
        raise ValueError(f"{what} must hold counts, whole numbers from 0 up, but {choices.where(row)} has {found}")
    if weights.sum() > MOST_CASES:
        raise ValueError(f"{what} must add up to at most {MOST_CASES:,}")
    return weights


def _weights(given: Any, labels: Labels, columns: list[Raw], choices: Choices, ledger: Ledger) -> Floats:
    """Faulty weights go into the ledger, so that the other faults are found too."""
    what = "the weights"
    if given in labels or isinstance(given, str | int):
        choices.check_known(labels, [given])
        what = f"the weights in column {given!r}"
        variable = as_variable(given, columns[labels.one(given)], "continuous", (), choices, ledger)
        given = None if variable is None else variable.values
        if ledger.left_out:
            raise ValueError(f"{what} must hold numbers")
    try:
        return np.ones(len(choices.rows)) if given is None else _checked_weights(given, what, choices)
    except ValueError as error:
        ledger.faults.append(str(error))
        return np.ones(len(choices.rows))


def _from_columns(
    names: list[Hashable],
    columns: list[Raw],
    options: TableOptions,
    choices: Choices,
    ledger: Ledger,
    excerpt: "Request | None" = None,
) -> Dataset:
    labels = Labels(names)
    ledger.faults += choices.faults + choices.doubts
    weights = _weights(options.weights, labels, columns, choices, ledger)
    if excerpt.ends_with_totals if excerpt else ends_with_totals([c for c in columns if isinstance(c, np.ndarray)]):
        weights[-1] = 0
        found = f"{choices.where(len(weights) - 1)} holds the totals of the rows above it"
        ledger.mend("reading", (), f"{found}, and was left out; if it is a case, move it up", f"{found}; delete it")
    if excerpt and ledger.trail:
        ledger.trail.weights, weights = weights, weights * excerpt.stands_for
    orders = options.ordinal if isinstance(options.ordinal, Mapping) else {}
    rows = slice(None) if weights.all() else weights > 0
    variables: list[Variable] = []
    for position, name, stated in choices.wanted(names):
        if options.weights in labels and name == options.weights:
            continue
        order = () if orders.get(name) is None else as_items(orders[name], "levels")
        try:
            if variable := as_variable(name, columns[position], stated, order, choices, ledger):
                variable, raw = on_rows(variable, rows), columns[position]
                is_typed = isinstance(raw, Cells) and not raw.is_text
                variables.append(without_strays(variable, weights[rows], ledger) if is_typed else variable)
        except ValueError as error:
            ledger.faults.append(str(error))
    if weights.sum() < 2:
        refuse([*ledger.faults, f"too few rows: the data has {weights.sum():.0f}; collect more"])
    for text in choices.notes:
        ledger.note("left-out" if text in choices.row_names else "reading", (), text)
    gaps_allowed = bool(as_items(choices.missing_values, "codes"))
    dataset = mend(variables, weights[rows], ledger, options.drop_missing, gaps_allowed)
    used = {*dataset.names, *dataset.left_out}
    return replace(dataset, unused=tuple(name for name in names if name not in used))


def _from_excerpt(
    options: TableOptions, deadline: float | None, parsed: "Parsed", choices: Choices, request: "Request"
) -> tuple[Dataset, Trail]:
    trail, needed = Trail(needs_counts=options.strict), frozenset(as_items(options.needed, "names"))
    deadline = deadline if request.is_timed else None
    ledger = Ledger(options.strict and request.is_final, needed, deadline, trail=trail, whole=request.counts)
    options = replace(options, drop_missing=options.drop_missing and request.drops)
    return _from_columns(parsed.names, parsed.columns, options, choices, ledger, request), trail


class Streamed(NamedTuple):
    dataset: Dataset
    model: "Model | None"
    cut_short: bool


def _may_be_long(source: Any) -> bool:
    """A quick look, which spares a short table the imports."""
    if isinstance(source, str | os.PathLike):
        return os.path.isdir(source) or (os.path.isfile(source) and os.path.getsize(source) > LONG_BYTES)
    return hasattr(type(source), "__dask_graph__")


def read_in_parts(
    source: Any,
    options: TableOptions,
    control: Control,
    jobs: int | None = None,
    progress: bool | None = False,
    choose: "Callable[[Dataset], Choice] | None" = None,
) -> Streamed | None:
    """A long table's sample, with the model that `choose` leads to. None for a table that is to be read whole."""
    if not _may_be_long(source):
        return None
    from mimset._stream.parts import Pace, Unstreamable
    from mimset._stream.sources import is_folder, open_source
    from mimset._stream.table import LongTable

    deadline = time.monotonic() + control.deadline - time.time()
    with naming(source):
        try:
            if options.weights is not None and not isinstance(options.weights, str | int):
                raise Unstreamable("the weights of a table in parts must be one of its columns; give its name")
            if (opened := open_source(source, options.dialect, options.choices())) is None:
                return None
            pace = Pace(control, workers(jobs), progress)
            table = LongTable(opened, options.choices, options.weights, partial(_from_excerpt, options, deadline), pace)
            return Streamed(*table.read(choose), table.is_cut_short)
        except Unstreamable as error:
            if is_folder(source) or not isinstance(source, str | os.PathLike):
                raise ValueError(str(error)) from None
            return None


def load_dataset(
    source: Any, options: TableOptions | None = None, deadline: float | None = None
) -> Dataset | Covariance:
    """Read a table, and mend what has one sensible remedy. Of a table that is read in parts, it gives a sample.

    Args:
        source: A path, an open file, a pandas, Polars, Arrow or Dask frame, a mapping of columns, or an array.
        options: What the user has said about it.
        deadline: A reading of `time.monotonic()`, after which the dear checks are skipped, with a note.

    Raises:
        ValueError: With every fault that is ambiguous, and under `strict` with everything that would be mended.
    """
    options = options or TableOptions()
    control = Control() if deadline is None else Control(time.time() + deadline - time.monotonic())
    streamed = read_in_parts(source, options, control)
    return streamed.dataset if streamed else read_whole(source, options, deadline)


def read_whole(source: Any, options: TableOptions, deadline: float | None) -> Dataset | Covariance:
    choices = options.choices()
    ledger = Ledger(options.strict, frozenset(as_items(options.needed, "names")), deadline)
    parsed: tuple[list[Hashable], list[Raw]] | Covariance
    if isinstance(source, Covariance):
        parsed = chosen_part(source, choices)
    elif isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None)):
        parsed = parse_file(source, options.dialect, choices, spare_pandas=True, mends=True)
    else:
        parsed = parse_frame(source, choices, mends=True)
    if isinstance(parsed, Covariance):
        if options.weights is not None:
            raise ValueError("a covariance matrix has no rows to weigh; leave the weights out")
        return parsed
    with naming(source):
        return _from_columns(*parsed, options, choices, ledger)
