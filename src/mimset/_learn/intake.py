"""A file or a frame of any kind in, a Dataset out."""

import os
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from mimset._data.dataset import Dataset
from mimset._data.table import Covariance
from mimset._graphs.labels import Vertices
from mimset._io.files import naming
from mimset._io.tables.cells import Raw
from mimset._io.tables.choices import Choices
from mimset._io.tables.reading import chosen_part, parse_file, parse_frame
from mimset._io.tables.sniff import Dialect
from mimset._parallel import Control, workers

if TYPE_CHECKING:
    from mimset._families.choose import Choice
    from mimset._stream.table import Streamed

LONG_BYTES = 2**20  # no smaller file has enough cells to be read in parts


def _lasting(value: Any) -> Any:
    return list(value) if isinstance(value, Iterator) else value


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

    def __post_init__(self) -> None:
        """The options are read again, and recorded, so an iterator among them must not be used up."""
        for name, value in vars(self).items():
            is_mapping = isinstance(value, Mapping)
            vars(self)[name] = {key: _lasting(item) for key, item in value.items()} if is_mapping else _lasting(value)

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


def on_monotonic_clock(control: Control) -> float:
    """Its deadline, as the checks of a table take it."""
    return time.monotonic() + control.deadline - time.time()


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
) -> "Streamed | None":
    """A long table's sample, with the model that `choose` leads to. None for a table that is to be read whole."""
    if not _may_be_long(source):
        return None
    from mimset._learn.mending import from_excerpt
    from mimset._stream.parts import Pace, Unstreamable
    from mimset._stream.sources import is_folder, open_source
    from mimset._stream.table import LongTable

    deadline = on_monotonic_clock(control)
    with naming(source):
        try:
            if options.weights is not None and not isinstance(options.weights, str | int):
                raise Unstreamable("the weights of a table in parts must be one of its columns; give its name")
            if (opened := open_source(source, options.dialect, options.choices())) is None:
                return None
            pace = Pace(control, workers(jobs), progress)
            table = LongTable(opened, options.choices, options.weights, partial(from_excerpt, options, deadline), pace)
            return table.read(choose)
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
    from mimset._learn.mending import from_table  # a command that only wants TableOptions is spared the imports

    choices = options.choices()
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
        return from_table(*parsed, options, choices, deadline)
