"""Rows that are like the others of their subject or cluster, wherever they stand in the table."""

import re
from itertools import islice

import numpy as np

from mimset._data.dataset import Dataset, Variable
from mimset._learn.diagnostics.ranks import centred, ranked, scored, stretches
from mimset._learn.diagnostics.sorting import MOST_CODES
from mimset._learn.diagnostics.suggestions import words
from mimset._learn.diagnostics.verdict import beyond_chance, deviations
from mimset._types import Floats

ALIKE_IN_GROUPS = 0.05  # a correlation within groups; large groups multiply its harm
RARITY = 100  # for each of the two columns that it takes
LEAST_PAIRS, MOST_GROUPINGS, MOST_ROWS = 15, 4, 10_000
CELLS_PER_ROW = 1.5  # of units by times, in a panel that has lost up to a third to drop-out
_GROUP_NAME = re.compile(
    r"(.* )?id|id .*|(subj|subject|patient|participant|person|individual|respondent|animal|family|household|litter|pair"
    r"|cluster|school|class|site|cent(er|re)|clinic|hospital|firm|company|country|state|county|village|batch|plot)"
    r"( ?(id|no|nr|number|code|name))?"
)
_TIME_NAME = re.compile(r"t|time|year|yr|quarter|month|week|day|date|wave|visit|period|occasion|session|round|trial")


def alike_in_groups(table: Dataset, group: Variable, most: int) -> tuple[Floats, float]:
    """Each column's correlation within the groups, where that is beyond chance; and the groups' mean size."""
    alike, rows = np.zeros(len(table.variables)), np.flatnonzero(~np.isnan(group.values))
    rows = rows[np.argsort(group.values[rows], kind="stable")][stretches(len(rows), most)]
    groups = ranked(group.values[rows]).astype(np.intp)
    for v, variable in enumerate(table.variables):
        scores = scored(ranked(variable.values[rows]), variable.kind == "category")
        seen = ~np.isnan(scores)
        count, cases = len(np.unique(groups[seen])), int(seen.sum())
        if variable.name == group.name or count < 2 or cases - count < LEAST_PAIRS or not scores[seen].var() > 0:
            continue
        within = np.nansum(centred(scores, groups) ** 2) / (cases - count)
        correlation = 1 - within / scores[seen].var(ddof=1)
        between = (cases - 1) - (cases - count) * (1 - correlation)  # about chi-squared, with its variance too small
        surprise = deviations(between, count - 1) / np.sqrt((cases - count) / (cases - 1))
        alike[v] = correlation * (correlation > ALIKE_IN_GROUPS and surprise > beyond_chance(len(alike), RARITY))
    return alike, len(rows) / (groups.max(initial=0) + 1)


def _is_panel(unit: Variable, time: Variable) -> bool:
    """Whether most units are seen at most of the times, and once at each."""
    units, times = (ranked(np.nan_to_num(variable.values[:MOST_ROWS])) for variable in (unit, time))
    width = times.max() + 1
    is_full = width > 1 and (units.max() + 1) * width < CELLS_PER_ROW * len(units)
    return bool(is_full and len(np.unique(units * width + times)) == len(units))


def groupings(table: Dataset) -> list[Variable]:
    """A category with few levels is a cause like any other. One with many marks clusters, if its name says so."""
    times = [variable for variable in table.variables if _TIME_NAME.fullmatch(words(variable.name))][:2]
    named = [
        variable
        for variable in table.variables
        if _GROUP_NAME.fullmatch(words(variable.name)) or any(_is_panel(variable, time) for time in times)
    ]
    labels = [*sorted(table.identifiers, key=lambda variable: str(variable.name)), *named]
    many = (v for v in labels if len(np.unique(v.values[:: 1 + len(v.values) // MOST_ROWS])) > MOST_CODES)
    return list(islice(many, MOST_GROUPINGS))
