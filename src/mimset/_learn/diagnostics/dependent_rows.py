"""Rows that are not independent draws: time series, repeated measures, clusters and pooled experiments.

One column whose rows are alike does no harm. It takes two for a chance correlation to look like a real one.
"""

from typing import NamedTuple

import numpy as np

from mimset._checks import listed
from mimset._data.dataset import Dataset, Variable
from mimset._data.notes import Note
from mimset._graphs.labels import Vertex
from mimset._learn.diagnostics.groups import alike_in_groups, groupings
from mimset._learn.diagnostics.ranks import stretches
from mimset._learn.diagnostics.sequence import alike_in_sequence
from mimset._parallel import Control
from mimset._types import Floats

# A note needs one pair of columns whose autocorrelations multiply to the first, or the second as the mean of all.
PLAIN_PAIR, PLAIN_MEAN = 0.1, 0.02
PLAIN_COPIES = 0.2  # of the rows
MANY_VALUES = 30  # in a column; with fewer, rows can be equal by chance
MOST_CELLS, LEAST_ROWS, MOST_ROWS = 2**19, 2000, 10_000
HARM = "The search takes rows as independent, so some edges may be false"


class Finding(NamedTuple):
    dependence: float  # the share of the rows' information on a typical pair of columns that is only apparent
    note: Note


def _shared(alike: Floats) -> float:
    """The mean product over pairs of columns."""
    return float((alike.sum() ** 2 - alike @ alike) / (len(alike) * (len(alike) - 1)))


def _most_alike(table: Dataset, alike: Floats) -> list[Vertex]:
    return [table.names[v] for v in np.argsort(-alike.round(6), kind="stable")[: np.count_nonzero(alike)]]


def _of_group(table: Dataset, group: Variable, most: int) -> Finding | None:
    alike, size = alike_in_groups(table, group, most)
    if (size - 1) * np.sort(alike)[-2:].prod() < PLAIN_PAIR:  # a few rows that repeat do no harm
        return None
    names = _most_alike(table, alike)
    message = (
        f"rows with the same {group.name!r} are alike in {listed(names, 4)}, as in repeated measures or clusters. "
        f"{HARM}; keep one row for each {group.name!r}, or subtract each one's means"
    )
    return Finding(1 - 1 / (1 + (size - 1) * _shared(alike)), Note("dependent-rows", (group.name, *names), message))


def _of_sequence(table: Dataset, most: int, control: Control) -> Finding | None:
    alike = alike_in_sequence(table, most, control)
    shared, names = _shared(alike), _most_alike(table, alike)
    if np.sort(alike)[-2:].prod() < PLAIN_PAIR and shared < PLAIN_MEAN:
        return None
    message = (
        f"each row depends on the one before in {listed(names, 4)} (autocorrelation up to {alike.max():.2f}), as in a "
        f"time series, repeated measures or pooled experiments. {HARM}; search a series' changes, keep one row a "
        "subject, or add a column for the experiment. If the rows were only sorted by something left out, all is well"
    )
    return Finding(2 * shared / (1 + shared), Note("dependent-rows", tuple(names), message))


def _of_copies(table: Dataset, most: int) -> Finding | None:
    """Where two columns have many values, equal rows are no coincidence."""
    rows = stretches(len(table.weights), most)
    cells = np.nan_to_num([variable.values[rows] for variable in table.variables], nan=np.inf)
    distinct = len({row.tobytes() for row in cells.T})
    share = 1 - distinct / len(rows)
    if share < PLAIN_COPIES or sum(len(np.unique(column)) > max(distinct / 2, MANY_VALUES) for column in cells) < 2:
        return None
    message = f"{share:.0%} of the rows are copies of others. {HARM}; drop the copies, unless each is a case of its own"
    return Finding(share, Note("dependent-rows", (), message))


def dependent_rows(table: Dataset, control: Control) -> tuple[tuple[Note, ...], float]:
    """The note that best names the cause, if there is one, and the highest dependence."""
    most = min(max(MOST_CELLS // len(table.variables), LEAST_ROWS), MOST_ROWS)
    grouped = filter(None, (_of_group(table, group, most) for group in groupings(table) if not control.stopped()))
    found = sorted(grouped, key=lambda finding: -round(finding.dependence, 6))
    found += filter(None, (_of_copies(table, most), _of_sequence(table, most, control)))
    return tuple(finding.note for finding in found[:1]), max((finding.dependence for finding in found), default=0.0)
