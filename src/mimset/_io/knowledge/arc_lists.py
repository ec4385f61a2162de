"""bnlearn's blacklists and whitelists: two columns, from and to."""

import os
import re
from typing import Any

from mimset._checks import listed
from mimset._graphs.knowledge import Knowledge, Pair
from mimset._graphs.labels import as_pairs
from mimset._graphs.marks import spell
from mimset._io.files import whole_text
from mimset._io.text import filled_cells, is_comment

_ENDS = ("from", "to")
_SEPARATORS = ",;\t| "
_ROW_NAME = re.compile(r"\d+(\.\d+)?|\[\d+,\]")
_FILE_NAMES = {
    "blacklist": re.compile(r"(black|block|deny).?list|forbid|(?<![a-z])bl(?![a-z])|^black$"),
    "whitelist": re.compile(r"(white|allow).?list|required|(?<![a-z])wl(?![a-z])|^white$"),
}
# What R calls the columns of a list that has no names of its own.
_R_HEADERS = (["V1", "V2"], ["X1", "X2"], ["Var1", "Var2"])


def role_of(source: Any) -> str | None:
    """The two lists look alike, so only a file's name can tell them apart."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    stem = os.path.splitext(os.path.basename(str(path)))[0].lower()
    roles = [role for role, pattern in _FILE_NAMES.items() if pattern.search(stem)]
    return roles[0] if len(roles) == 1 else None


def _header(lines: list[tuple[int, str]]) -> tuple[int, str, list[str]] | None:
    """Its place, its separator and its cells. A title may stand above it."""
    for i, (_, line) in enumerate(lines[:10]):
        for sep in _SEPARATORS:
            cells = [cell.lower() for cell in filled_cells(line, sep)]
            if set(cells) >= set(_ENDS) and (sep != " " or len(cells) == 2):
                return i, sep, cells
    return None


def _lines(text: str) -> list[tuple[int, str]]:
    numbered = enumerate(text.split("\n"), 1)
    return [(i, line.strip()) for i, line in numbered if line.strip().strip(_SEPARATORS + '"') and not is_comment(line)]


def has_header(text: str) -> bool:
    return _header(_lines(text)) is not None


def parse(text: str) -> list[Pair]:
    lines = _lines(text)
    if header := _header(lines):
        at, sep, names = header
        if len(names) > 2:
            raise ValueError(f"a bnlearn list has only the columns from and to, but this has {listed(names)}")
        rows = [(number, filled_cells(line, sep)) for number, line in lines[at + 1 :]]
    else:
        sep = next((sep for sep in _SEPARATORS if lines and len(filled_cells(lines[0][1], sep)) > 1), ",")
        names, rows = list(_ENDS), [(number, filled_cells(line, sep)) for number, line in lines]
        if len(rows) > 1 and (len(rows[0][1]), len(rows[1][1])) == (2, 3):  # a header, above row names
            del rows[0]
        elif rows and rows[0][1] in _R_HEADERS:
            raise ValueError(f"{listed(rows[0][1])} may be a header or an arc; start the list with the line from,to")
    width = 3 if rows and len(rows[0][1]) == 3 and _ROW_NAME.fullmatch(rows[0][1][0]) else 2
    for number, cells in rows:
        if len(cells) != width:
            raise ValueError(f"line {number}: expected two names, from and to, found {listed(cells, 5)}")
    return [(cells[names.index("from") - 2], cells[names.index("to") - 2]) for _, cells in rows]


def arcs(source: Any, role: str, encoding: str | None) -> list[Pair]:
    """From a file, a frame or a list of pairs."""
    if source is None:
        return []
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        with whole_text(source, encoding) as text:
            return parse(text)
    if isinstance(source, dict) or hasattr(source, "columns"):
        columns = list(getattr(source, "column_names", getattr(source, "columns", source)))
        if len(columns) != 2:
            raise ValueError(f"the {role} needs two columns, from and to, but it has {listed(columns)}")
        if [str(name).lower() for name in columns] == ["to", "from"]:
            columns.reverse()
        tails, heads = (getattr(source[name], "to_pylist", source[name].__iter__)() for name in columns)
        return list(zip(tails, heads, strict=True))
    return as_pairs(source, f"the arcs of a {role}")


def knowledge_of(blacklist: list[Pair], whitelist: list[Pair]) -> Knowledge:
    """As in bnlearn, the whitelist wins, and a pair that is blacklisted both ways is not adjacent."""
    required = dict.fromkeys(whitelist)
    for a, b in required:
        if a != b and (b, a) in required:
            raise ValueError(
                f"the whitelist has both {spell(a)} -> {spell(b)} and its reverse, and mimset cannot require an edge"
                " without a direction; keep one of them, or neither"
            )
    # expand.grid, the usual way to make a blacklist, also pairs each name with itself.
    forbidden = dict.fromkeys((a, b) for a, b in blacklist if a != b and (a, b) not in required)
    return Knowledge((), forbidden, required, [(a, b) for a, b in forbidden if (b, a) in forbidden])
