"""Columns that can say nothing of causes, whatever the others hold."""

import re

import numpy as np

from mimset._data.ledger import CATEGORICAL, CONTINUOUS
from mimset._data.profile import Profile
from mimset._data.table import FEW_VALUES, NEARLY_ALL
from mimset._graphs.labels import Vertex
from mimset._types import Floats

IDENTIFIER, GROUP_IDENTIFIER = "an identifier", "an identifier of groups of rows"
NAMES, DATES = "names or free text", "dates or times"
NUMBERING = "a numbering of the rows, like an identifier"
SEVERAL_RANKINGS = 3  # so many numberings in no order are rankings: no table needs that many identifiers
PROSE = 40  # characters in the median level, from which levels that seldom repeat are free text
# Nearly empty: under 10 cases and half of the table's, or under 100 cases and this share.
FEW_CASES, SMALL_SHARE = 10, 0.05
# Measurements this dense would tie about so many times; that none do has a chance of exp(-ties).
TIES_EXPECTED, TIES_EXPECTED_IF_RISING = 7.0, 2.5
EVEN_ENDS = 1.7  # the steps at the ends of an even numbering are at most this many times those in its middle
FEWEST_VALUES = 5  # with fewer, neither a date's digits nor the lack of any repeat says anything
LONE_LEVELS = 1 / 4  # names that repeat: over this share of levels stand alone, and there are so many levels a row
_ID_NAME = re.compile(
    r"(?i:(?:.*[_. -])?(?:id|ident|identifier|uid|uuid)(?:[_. -]?(?:no|nr|num|number|code))?|id[_. -].*"
    r"|(?:subj|subject|patient|participant|person|respondent|resp|record|case|row|serial|sample|student|user|customer"
    r"|household|hh|pat)[_. -]?(?:id|no|nr|number)|subj|subject|patient|participant|respondent|rownames?|seqn|pid)"
    r"|.*[a-z]I[dD]"
)
_COUNTER_NAME = re.compile(r"(?i)no\.?|nr\.?|obs|row|case|record|serial|index|key|code|#")
_MEASURE_NAME = re.compile(r"(?i)(?:.*[_. ])?(?:age|dose|dosage|temp|temperature|depth|distance|size)(?:[_. ].*)?")
_TEXT_NAME = re.compile(r"(?i).*(?:name|comment|note|remark|description|address|e-?mail|phone|url)s?")


def is_id_name(name: Vertex) -> bool:
    return _ID_NAME.fullmatch(str(name)) is not None


def _is_even(steps: Floats) -> bool:
    """Whether rising values lie as densely at both ends as in the middle. Sorted measurements thin out."""
    tenth = len(steps) // 10
    return tenth >= 5 and bool(
        max(steps[:tenth].mean(), steps[-tenth:].mean()) < EVEN_ENDS * steps[tenth:-tenth].mean()
    )


def _are_dates(column: Profile) -> bool:
    """Whole numbers such as 20200131."""
    days = column.distinct
    if not (days[0] > 1800_00_00 and days[-1] < 2200_00_00 and len(days) >= FEWEST_VALUES and column.is_whole):
        return False
    month, day = divmod(days % 10_000, 100)
    return bool(((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all())


def _why_no_category(column: Profile) -> str | None:
    levels = column.variable.levels
    lone = np.count_nonzero(np.diff(column.starts, append=column.rows) == 1)
    if (len(levels) > FEW_VALUES and 2 * lone > column.rows) or (
        len(levels) >= FEWEST_VALUES and lone == len(column.values)
    ):
        return IDENTIFIER if is_id_name(column.name) else NAMES
    if len(levels) <= FEW_VALUES:
        return None
    texts = [*map(str, levels[:100])]
    if is_id_name(column.name) and all(re.search(r"\d", text) for text in texts):  # else a subject may be History
        return GROUP_IDENTIFIER
    if lone <= LONE_LEVELS * len(levels) or len(levels) <= LONE_LEVELS * column.rows:
        return None
    return NAMES if _TEXT_NAME.fullmatch(str(column.name)) or np.median([*map(len, texts)]) >= PROSE else None


def _numbers_the_rows(column: Profile) -> bool:
    """Whole numbers that never repeat, though they lie too close together for that to be chance."""
    if len(column.distinct) < column.rows or _MEASURE_NAME.fullmatch(str(column.name)):
        return False
    steps = np.diff(column.distinct)
    is_rising = bool((np.diff(column.values[column.present]) > 0).all())
    if is_rising and ((steps == steps[0]).all() or _is_even(steps) or _COUNTER_NAME.fullmatch(str(column.name))):
        return True
    # The median step of values thrown at random is log(2) of the mean, and a few long jumps do not move it.
    mean_step = min(steps.mean(), np.median(steps) / np.log(2))
    return bool(column.rows / (2 * mean_step) >= (TIES_EXPECTED_IF_RISING if is_rising else TIES_EXPECTED))


def _why_useless(column: Profile, cases: float) -> tuple[str, str] | None:
    levels = len(column.distinct)
    if not levels:
        return "no values", ""
    if levels == 1:
        gaps = column.rows < len(column.values)
        return ("one value and gaps", "if a gap means 'no', fill it in") if gaps else ("a constant", "")
    if column.is_number and column.distinct[-1] / 2 - column.distinct[0] / 2 < 1e-15 * abs(column.distinct[0]):
        return "a constant, but for rounding", ""
    if column.variable.stated:
        return None
    keep = f"to keep such a column, name it in {CONTINUOUS if column.is_number else CATEGORICAL}"
    if column.cases < min(FEW_CASES, cases / 2) or column.cases < min(SMALL_SHARE * cases, 10 * FEW_CASES):
        return "nearly empty", keep
    if column.variable.kind == "category" and (why := _why_no_category(column)):
        return why, keep
    if _are_dates(column):
        return DATES, keep
    if levels > FEW_VALUES and is_id_name(column.name) and column.is_whole:
        return (IDENTIFIER if levels > NEARLY_ALL * column.rows else GROUP_IDENTIFIER), keep
    if column.is_whole and levels == column.rows and is_id_name(column.name):
        return IDENTIFIER, keep
    if levels > FEW_VALUES and column.is_whole and _numbers_the_rows(column):
        return NUMBERING, keep
    return None


def find_useless(columns: list[Profile], cases: float) -> dict[Profile, tuple[str, str]]:
    """Each column to leave out, with the reason and how to overrule it. `cases` are the table's."""
    found = {column: why for column in columns if (why := _why_useless(column, cases))}
    numberings = [column for column, (why, _) in found.items() if why == NUMBERING]
    shuffled = [c for c in numberings if len(set(np.sign(np.diff(c.values[c.present])).tolist())) > 1]
    for column in shuffled:
        if len(shuffled) >= SEVERAL_RANKINGS or "rank" in str(column.name).lower():
            del found[column]
    return found
