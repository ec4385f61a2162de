"""From typed columns to a Dataset: what is left out, what is merged, and what the user should hear."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mimset._checks import listed
from mimset._data import one_hot, suspicions
from mimset._data.dataset import Dataset, Variable
from mimset._data.functions import DETERMINES, leave_out_functions
from mimset._data.ledger import Ledger, Trail
from mimset._data.profile import Profile, distinct_rows
from mimset._data.totals import leave_out_totals
from mimset._data.useless import GROUP_IDENTIFIER, IDENTIFIER, NAMES, find_useless
from mimset._types import Floats

MOST_SHOWN = 8  # columns in the note on gaps, which then takes two lines


def on_rows(variable: Variable, rows: NDArray[np.bool_] | slice) -> Variable:
    """The variable on these rows, with just the levels that occur in them."""
    values = variable.values[rows]
    if variable.kind == "number":
        return replace(variable, values=values)
    codes = np.fmax(values, -1).astype(np.intp)
    used = np.bincount(codes + 1, minlength=len(variable.levels) + 1)[1:] > 0
    if used.all():
        return replace(variable, values=values)
    levels = tuple(level for level, occurs in zip(variable.levels, used.tolist()) if occurs)
    return replace(variable, values=np.append(np.cumsum(used) - 1, np.nan)[codes], levels=levels)


def _profiles(variables: list[Variable], weights: Floats) -> list[Profile]:
    rows, cases = distinct_rows(variables, weights)
    return [Profile(v, v.values if len(rows) == len(weights) else v.values[rows], cases) for v in variables]


def _useful(variables: list[Variable], weights: Floats, ledger: Ledger) -> list[Profile]:
    columns = _profiles(variables, weights)
    useless = find_useless(columns, float(weights.sum()))
    for column, why in useless.items():
        ledger.leave_out(column.name, *why)
    return [column for column in columns if column not in useless]


def _note_gaps(columns: list[Profile], cases: float, ledger: Ledger, gaps_allowed: bool) -> None:
    if gappy := [column for column in columns if column.rows < len(column.values)]:
        gappy.sort(key=lambda column: column.cases)
        counts = [f"{column.name!r} ({ledger.count(cases - column.cases)})" for column in gappy]
        shown = ", ".join(counts[:MOST_SHOWN]) + f" and {len(counts) - MOST_SHOWN} more columns" * (
            len(counts) > MOST_SHOWN
        )
        drop = "drop_missing=True (--drop-missing)"
        if ledger.strict and not gaps_allowed:
            ledger.faults.append(f"missing values in {', '.join(counts)}; fill them in, or drop their rows with {drop}")
        ledger.note(
            "missing",
            (column.name for column in gappy),
            f"gaps in {shown}; all {cases:,.0f} rows are used, on the assumption that values are missing at random; "
            f"{drop} uses complete rows only",
        )


def _identifiers(variables: list[Variable], ledger: Ledger) -> tuple[Variable, ...]:
    """The left-out columns that may name the subjects of repeated measures."""
    reasons = IDENTIFIER, GROUP_IDENTIFIER, NAMES, DETERMINES
    named = (v for v in variables if ledger.left_out.get(v.name, "").startswith(reasons))
    return tuple(v for v in named if len(np.unique(v.values)) < np.count_nonzero(~np.isnan(v.values)))


def mend(variables: list[Variable], weights: Floats, ledger: Ledger, drop_missing: bool, gaps_allowed: bool) -> Dataset:
    """`variables` may still be constant or empty. `gaps_allowed` lets gaps pass a strict ledger."""
    columns, trail = _useful(variables, weights, ledger), ledger.trail or Trail()
    trail.useful = [column.variable for column in columns] if ledger.trail else []
    if drop_missing and columns:
        complete = ~np.any([np.isnan(column.variable.values) for column in columns], axis=0)
        if not complete.any():
            gappy = listed(column.name for column in columns if not column.present.all())
            ledger.faults.append(f"no row is complete: {gappy} have missing values")
        elif not complete.all():
            lost, cases = weights[~complete].sum(), weights.sum()
            if whole := ledger.whole:
                lost, cases = whole.dropped, whole.dropped + whole.cases
            trail.complete = complete
            gaps = (column.name for column in columns if not column.present.all())
            ledger.note("missing", gaps, f"dropped {ledger.count(lost)} incomplete rows of {cases:,.0f}")
            weights, variables = weights[complete], [on_rows(variable, complete) for variable in variables]
            columns = _useful([on_rows(column.variable, complete) for column in columns], weights, ledger)
    trail.checked = [column.variable for column in columns]
    if merged := one_hot.find_groups(columns, {variable.name for variable in variables}, ledger):
        trail.merged = merged
        into = {source: variable for variable in merged for source in variable.sources}
        columns = _profiles(list(dict.fromkeys(into.get(c.name, c.variable) for c in columns)), weights)
    suspicions.note_frequencies(columns, ledger)
    columns = leave_out_totals(leave_out_functions(columns, ledger), ledger)
    one_hot.note_groups(merged, ledger)
    if ledger.ran_late:
        ledger.note("unchecked", (), "time ran out before all columns were checked for determining each other")
    if whole := ledger.whole:
        for column in columns:
            column.cases = whole.cases - whole.gaps[column.name]
    suspicions.note_gap_codes(columns, ledger)
    suspicions.note_gap_labels(columns, ledger)
    suspicions.note_levels(columns, ledger)
    _note_gaps(columns, whole.cases if whole else float(weights.sum()), ledger, gaps_allowed)
    notes = ledger.close()
    if not columns:
        raise ValueError("no column is left: " + "; ".join(map(str, notes)))
    kept = tuple(column.variable for column in columns)
    return Dataset(kept, weights, notes, ledger.left_out, identifiers=_identifiers(variables, ledger))
