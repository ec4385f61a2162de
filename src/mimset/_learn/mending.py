"""From a table's parsed columns to a Dataset: its weights, each column's variable, and then the checks of the whole."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mimset._data.dataset import Dataset, Variable
from mimset._data.ledger import Ledger, Trail, refuse
from mimset._data.mend import mend, on_rows
from mimset._data.suspicions import ends_with_totals
from mimset._graphs.labels import Labels, as_items
from mimset._io.tables.cells import Cells, Raw
from mimset._io.tables.choices import Choices
from mimset._io.tables.variables import as_variable, without_strays
from mimset._types import Floats

if TYPE_CHECKING:
    from mimset._learn.intake import TableOptions
    from mimset._stream.mended import Request
    from mimset._stream.parts import Parsed

MOST_CASES = 2**53  # floating point counts exactly up to here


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
    options: "TableOptions",
    choices: Choices,
    ledger: Ledger,
    excerpt: "Request | None" = None,
) -> Dataset:
    """`excerpt` is given where the rows only stand for those of a long table."""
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


def _ledger(options: "TableOptions", deadline: float | None) -> Ledger:
    return Ledger(options.strict, frozenset(as_items(options.needed, "names")), deadline)


def from_table(
    names: list[Hashable], columns: list[Raw], options: "TableOptions", choices: Choices, deadline: float | None
) -> Dataset:
    return _from_columns(names, columns, options, choices, _ledger(options, deadline))


def from_excerpt(
    options: "TableOptions", deadline: float | None, parsed: "Parsed", choices: Choices, request: "Request"
) -> tuple[Dataset, Trail]:
    """With the steps that it took, for the rest of its table."""
    trail, ledger = Trail(needs_counts=options.strict), _ledger(options, deadline if request.is_timed else None)
    ledger = replace(ledger, strict=options.strict and request.is_final, trail=trail, whole=request.counts)
    options = replace(options, drop_missing=options.drop_missing and request.may_drop)
    return _from_columns(parsed.names, parsed.columns, options, choices, ledger, request), trail
