"""What the two searches for redundant columns share: how much evidence is enough, and which column to keep."""

import math
import re
from typing import Any

import numpy as np

from mimset._data.ledger import EXCLUDE, Ledger
from mimset._data.profile import Profile
from mimset._data.table import FEW_VALUES
from mimset._graphs.labels import sort_key
from mimset._types import Floats

SAFETY = 7.0  # a relation counts if chance would give one in the whole table about once in exp(SAFETY) tables
MANY_VALUES_SHARE = 1 / 4  # with so many values a row in one column, whole rows hardly ever match by chance
INSTEAD = f"to keep such a column, leave out the other with {EXCLUDE}"
_DERIVED_NAME = re.compile(
    r"(?i)(?:^|[^a-z])(?:log\d*|ln|sqrt|sq|squared|z|std|scaled|cent(?:er|r)ed|copy|dup|rank|tot|sum|mean|avg|average"
    r"|diff|difference|change|delta|gain|margin|net|other|rest)(?:$|[^a-z])|total|overall|^log(?!in|ic|is)|sq$"
)


def enough_evidence(columns: int) -> float:
    """As minus the log of a probability, allowing for every pair of columns."""
    return 2 * math.log(columns) + SAFETY


def independent_cases(columns: list[Profile]) -> Floats:
    """What each distinct row counts for as evidence. Where values are many, equal rows are copies, not coincidences."""
    weights = columns[0].weights
    if (weights > 1).any() and any(len(c.distinct) > max(FEW_VALUES, MANY_VALUES_SHARE * c.rows) for c in columns):
        return np.ones(len(weights))
    return weights


def has_derived_name(column: Profile) -> bool:
    return _DERIVED_NAME.search(re.sub("(?<=[a-z])(?=[A-Z])", "_", str(column.name))) is not None


def claim_to_stay(column: Profile, ledger: Ledger) -> tuple[bool, bool]:
    """What the user has said for a column, which outranks all else. The least comes first."""
    return column.name not in ledger.needed, not column.variable.stated


def by_name(column: Profile) -> tuple[Any, ...]:
    """The last word, which the order of columns must not have: `wage` comes before `lwage`."""
    return len(str(column.name)), sort_key(column.name)
