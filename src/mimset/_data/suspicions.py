"""What may be wrong with a table, but is for the user to settle. Nothing here changes it."""

import re
import shlex
import unicodedata
from collections.abc import Mapping

import numpy as np

from mimset._checks import listed
from mimset._data.ledger import EXCLUDE, Ledger
from mimset._data.profile import Profile
from mimset._data.table import FEW_VALUES
from mimset._graphs.labels import Vertex
from mimset._types import Floats

MANY_LEVELS = 50  # a country's states or provinces get no note
RARE_TWIN = 20  # a second spelling is a slip if the first is this many times as common
MOST_CODES = 4  # at one end of a column, as in 96 to 99
REPEATS = 3  # cases of a value, from which it is no lone outlier
FULL_END = 5  # cases of a scale's last value
WIDE_JUMP = 2  # a code lies this many times further out than any two other values lie apart,
NEAR_SPAN = 1 / 4  # and further than their whole range, or than this share of it if the code repeats
TOTAL_ERROR, FEWEST_TERMS = 1e-4, 5  # a total may be rounded, and a sum of fewer terms may match by chance
MOST_FACTORS = 30  # columns of a frequency table
UNEVEN = 10  # the greatest count over the least; a response seldom varies so much
# The combinations that there could be for each row, by how plainly a name says "count": Freq, n, or not at all.
CELLS_IF_PLAIN, CELLS_IF_NAMED, CELLS_IF_UNNAMED = 1000, 4, 2
_CODE = re.compile(r"-?(?:9+[6-9]|9+\.9+|88+|77+|666+|99+0)|-[1-9]|-1000+")
_GAP_LABEL = re.compile(
    r"(?i)refus(?:ed|al)|do(?:n['’]?t| not) know|no (?:answer|response)|not (?:answered|asked)|missing|-9+(?:\.0)?"
)
_COUNT_NAME = re.compile(r"(?i)freq(?:uency|uencies)?|counts?|n|cases|num(?:ber)?|weights?|wt|w|fweight|anzahl")
_PLAIN_COUNT_NAME = re.compile(r"(?i)freq(?:uency)?|count|fweight")


def _is_code(value: float) -> bool:
    return _CODE.fullmatch(f"{value:.12g}") is not None


def _stands_apart(column: Profile, at: int, end: int, low: int, high: int) -> bool:
    """Whether the value at place `at` lies well beyond that at `end`. From `low` to `high`, none looks like a code."""
    distinct, counts = column.distinct, column.counts
    value, edge, far_end = distinct[at], distinct[end], distinct[high - 1 if at < low else low]
    jump, span, step = abs(value - edge), abs(edge - far_end), np.diff(distinct[low:high]).max()
    crosses_zero, is_unbroken, repeats = value < 0 <= edge, column.is_whole and step == 1, counts[at] >= REPEATS
    if abs(value) < 10 and not crosses_zero:  # 9 among ratings, unless the values just thin out, as counts do
        return bool(is_unbroken and jump >= 2 and counts[end] >= FULL_END and counts[at:].sum() >= REPEATS)
    if value == -1:  # which is often a real value
        is_rating = is_unbroken and edge == 1 and high - low > max(low, 2)
        return bool(repeats and (is_rating or (high - low > FEW_VALUES and jump > WIDE_JUMP * step)))
    is_far = jump > span or (repeats and (crosses_zero or jump > NEAR_SPAN * span))
    return bool((jump > WIDE_JUMP * step and is_far) or (crosses_zero and repeats and value <= -99))


def _gap_codes(column: Profile) -> list[float]:
    """Values such as -999 or 99 at either end of a column, well apart from the rest."""
    distinct = column.distinct
    low, high = 0, len(distinct)
    while low < min(MOST_CODES, high) and distinct[low] < 0 and _is_code(distinct[low]):
        low += 1
    while high > max(low, len(distinct) - MOST_CODES) and distinct[high - 1] > 0 and _is_code(distinct[high - 1]):
        high -= 1
    if column.is_whole and len(distinct) <= FEW_VALUES + 1 and high == len(distinct) and distinct[-1] == 9:
        high -= 1 + int(distinct[-2] == 8)  # among ratings
    if high - low < 2:
        return []
    # From the inside out, since a real value may look like a code too.
    below = next((at for at in reversed(range(low)) if _stands_apart(column, at, at + 1, low, high)), -1)
    above = next((at for at in range(high, len(distinct)) if _stands_apart(column, at, at - 1, low, high)), None)
    return distinct[: below + 1].tolist() + ([] if above is None else distinct[above:].tolist())


def _as_option(items: list[str]) -> str:
    """As the command takes a list, and a shell takes the command."""
    return shlex.quote(",".join('"' + item.replace('"', '""') + '"' if "," in item else item for item in items))


def note_gap_codes(columns: list[Profile], ledger: Ledger) -> None:
    by_code: dict[float, list[Vertex]] = {}
    for column in columns:
        for code in _gap_codes(column) if column.is_number else ():
            by_code.setdefault(code, []).append(column.name)
    for code, names in sorted(by_code.items()):
        # Elsewhere the same number may be real, so the advice then names the columns.
        is_real = any(c.is_number and c.name not in names and code in c.distinct for c in columns)
        codes = [f"{name}={code:.12g}" for name in names] if is_real else [f"{code:.12g}"]
        ledger.note(
            "missing-code",
            names,
            f"{code:.12g} in {listed(names)} looks like a code for a gap, but was taken as a value, which can distort "
            f"the whole graph; if it is a code, say so with missing_values= (--missing-values={_as_option(codes)})",
        )


def note_gap_labels(columns: list[Profile], ledger: Ledger) -> None:
    by_label: dict[str, list[Vertex]] = {}
    for column in columns:
        for label in filter(_GAP_LABEL.fullmatch, map(str, column.variable.levels[:MANY_LEVELS])):
            by_label.setdefault(label, []).append(column.name)
    for label, names in sorted(by_label.items()):
        ledger.note(
            "missing-code",
            names,
            f"{label!r} in {listed(names)} looks like a label for a gap, but was taken as a level; "
            f"if it is a gap, say so with missing_values= (--missing-values={_as_option([label])})",
        )


def ends_with_totals(columns: list[Floats]) -> bool:
    """Whether the last row holds the sums of the rows above it, in at least two columns and half of them."""
    filled = [column for column in columns if len(column) > FEWEST_TERMS and np.isfinite(column[-1])]

    def is_total(column: Floats) -> bool:
        above = np.nan_to_num(column[:-1])
        with np.errstate(all="ignore"):
            return bool(
                np.count_nonzero(above) >= FEWEST_TERMS
                and abs(above.sum() - column[-1]) < TOTAL_ERROR * abs(column[-1])
            )

    totals = sum(map(is_total, filled))
    return totals >= 2 and 2 * totals >= len(filled)


def note_levels(columns: list[Profile], ledger: Ledger) -> None:
    for column in columns:
        levels = column.variable.levels
        if len(levels) > MANY_LEVELS and column.variable.kind == "category":
            ledger.note(
                "many-levels",
                [column.name],
                f"{column.name!r} has {len(levels):,} levels in {ledger.count(column.cases)} rows, so only strong "
                f"effects of it can show; group its levels, or leave it out with {EXCLUDE}",
            )


def stray_spellings(counts: Mapping[str, float]) -> list[tuple[str, str]]:
    """Rare twins of a level, each with the usual one. Common twins, such as the genotypes Aa and aa, are meant."""
    usual: dict[str, str] = {}
    strays = []
    for cell, count in sorted(counts.items(), key=lambda item: -item[1]):
        twin = usual.setdefault(unicodedata.normalize("NFKC", cell).casefold().rstrip("."), cell)
        if RARE_TWIN * count < counts[twin]:
            strays.append((cell, twin))
    return strays


def note_frequencies(columns: list[Profile], ledger: Ledger) -> None:
    """A column of counts beside categories whose combinations each stand in one row."""
    if not 3 <= len(columns) <= MOST_FACTORS:
        return
    for column in columns:
        if not (column.is_whole and column.distinct[0] >= 0 and column.present.all() and len(column.distinct) > 2):
            continue
        others = [other for other in columns if other is not column]
        cells = float(np.prod([float(len(other.distinct)) for other in others]))
        is_named = _COUNT_NAME.fullmatch(str(column.name))
        # Without the name, a factorial experiment with one run a cell looks the same; counts are far more uneven.
        is_uneven = column.distinct[-1] > UNEVEN * max(column.distinct[0], 1) and len(others) > 2
        is_plain = _PLAIN_COUNT_NAME.fullmatch(str(column.name))
        if cells > column.rows * (CELLS_IF_PLAIN if is_plain else CELLS_IF_NAMED if is_named else CELLS_IF_UNNAMED):
            continue
        if (is_named or is_uneven) and all(2 * len(other.distinct) <= other.rows for other in others):
            combinations = np.unique(np.array([other.codes for other in others]), axis=1).shape[1]
            if combinations == column.weights.sum():
                flag = f"--weights {shlex.quote(str(column.name))}"
                ledger.note(
                    "frequency-table",
                    [column.name],
                    f"each row is a different combination, as in a table of frequencies; if {column.name!r} counts "
                    f"the cases in each, say so with weights={column.name!r} ({flag})",
                )
