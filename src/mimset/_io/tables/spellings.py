"""How people write numbers and gaps."""

import math
import re

# Gaps in any column, in any letter case.
GAPS = frozenset(
    ("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "#null!", "\\n", *"*?.")
)
GAP_SPELLINGS = frozenset(spell(gap) for gap in GAPS for spell in (str.lower, str.upper)) | {"NaN"}  # for parsers
# Gaps only among numbers, since each can be a category's level: Stata's and SAS's .a to .z, a spreadsheet's errors.
_GAP_AMONG_NUMBERS = re.compile(
    r"(?i)none|nil|missing|unknown|undefined|[-–—_]+|\.{2,3}|…|\?+|\.[a-z_]|#(?:div/0!|value!|num!|ref!|name\?|nv)"
)
SPACES = " \xa0\u202f\u2009"
GROUP_MARKS = SPACES + "'’"  # these never mark decimals
# Anything meant as a number, also with a currency sign or thousands marks that pandas will not read.
NUMBER_LIKE = re.compile(
    rf"[-+−(]?[$€£]?[{SPACES}]?-?(?:\d[\d.,{GROUP_MARKS}]*|[.,]\d+)(?:[eE][-+]?\d+)?[-%$€£)]?|[-+]?(?i:inf|infinity)"
)


def is_gap(cell: str) -> bool:
    return cell.lower() in GAPS


def is_gap_among_numbers(cell: str) -> bool:
    if cell[-1:].isdigit():  # a quick way out for most identifiers and numbers
        return False
    return is_gap(cell) or _GAP_AMONG_NUMBERS.fullmatch(cell) is not None


def plain_number(text: str) -> float:
    """NaN if it is none. Python would also take other scripts' digits, and underscores."""
    if text[:1].isalpha() and text[:3].lower() != "inf":  # an exception costs ten times as much
        return math.nan
    try:
        return float(text) if text.isascii() and "_" not in text else math.nan
    except ValueError:
        return math.nan


def grouped(marks: str, decimal: str) -> re.Pattern[str]:
    """A number with one of these marks between its thousands; or between lakhs, as in 12,34,567."""
    mark = f"[{re.escape(marks)}]"
    return re.compile(
        rf"[-+−]?[1-9]\d{{0,2}}(?:(?:{mark}\d{{3}})+|(?:{mark}\d\d)+{mark}\d{{3}})(?:{re.escape(decimal)}\d*)?"
    )


def unit_of(texts: list[str]) -> str | None:
    """The one sign of a currency or of per cent among these cells; or the unit, such as kg, that follows each."""
    if signs := set(re.findall("[$€£%]", "".join(texts))):
        return signs.pop() if len(signs) == 1 else None
    measure = re.compile(rf"[-+−]?[\d.,]*\d[{SPACES}]?((?:°|[^\W\d_])[^\W\d_]{{0,7}}(?:/[^\W\d_]{{1,4}}\d?)?)")
    first = measure.fullmatch(texts[0]) if texts else None
    return first[1] if first and all((m := measure.fullmatch(text)) and m[1] == first[1] for text in texts) else None


def without_unit(texts: list[str], unit: str) -> list[str]:
    pattern = re.compile(rf"\s*{re.escape(unit)}\s*")
    return [pattern.sub("", text, count=1) for text in texts]
