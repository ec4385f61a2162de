"""Names that stand for several variables: wildcards such as "c*", and `...` for all the others."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from mimset._checks import listed
from mimset._graphs.labels import Vertex

Tiers = tuple[tuple[Vertex, ...], ...]
SIMILAR = 0.8  # of difflib's ratio: one wrong letter in five
MOST_HINTS = 5  # names in one message for which we suggest another
COMPARED = 100  # characters of a name; difflib's time grows at least with their square


def is_pattern(name: Vertex) -> bool:
    """Whether the name is a pattern, unless a variable turns out to have it."""
    return name is ... or (isinstance(name, str) and "*" in name)


def matches(pattern: str, text: str) -> bool:
    """Only * is special. Taking each piece at its first place needs no backtracking, which a regex would do."""
    first, *middle, last = pattern.split("*")
    at, end = len(first), len(text) - len(last)
    if at > end or not text.startswith(first) or not text.endswith(last):
        return False
    for piece in middle:
        if (at := text.find(piece, at, end)) < 0:
            return False
        at += len(piece)
    return True


def _loosely(name: Vertex) -> str:
    """Without case, spacing, or the periods that Tetrad and R put for spaces."""
    return re.sub(r"[\s._-]+", "", unicodedata.normalize("NFKC", str(name))).casefold()


class Matcher:
    """Finds what each name stands for among some variables."""

    def __init__(self, variables: Iterable[Vertex]) -> None:
        self.variables = dict.fromkeys(variables)
        self._found: dict[Vertex, list[Vertex]] = {}

    def is_open(self, name: Vertex) -> bool:
        return name not in self.variables and is_pattern(name)

    def is_rest(self, name: Vertex) -> bool:
        return name not in self.variables and (name is ... or name == "*")

    def __call__(self, name: Vertex) -> list[Vertex]:
        if name in self.variables:
            return [name]
        if name not in self._found and is_pattern(name):
            self._found[name] = [v for v in self.variables if name is ... or matches(str(name), str(v))]
        return self._found.get(name, [])

    def check(self, names: Iterable[Vertex], shown: Sequence[Vertex]) -> None:
        """Refuse the names that stand for nothing."""
        unknown = [name for name in names if not self(name) and not self.is_rest(name)]
        if not unknown:
            return
        loose = {v: _loosely(v) for v in self.variables}
        hints = []
        for name in unknown[:MOST_HINTS]:
            key = _loosely(name)
            near = [v for v, text in loose.items() if text == key or ("*" in key and matches(key, text))]
            if not near and "*" not in key:
                close = get_close_matches(key[:COMPARED], [text[:COMPARED] for text in loose.values()], 1, SIMILAR)
                near = [v for v, text in loose.items() if text in close]
            if near:
                hints.append(f"{listed(near, 3)} for {name!r}")
        hint = f"; did you mean {', and '.join(hints)}?" if hints else ""
        raise ValueError(f"the knowledge names {listed(unknown)}, but the variables are {listed(shown)}{hint}")

    def tiers(self, tiers: Tiers) -> Tiers:
        """A variable goes where it is named; else where a wildcard matches it; else where "all the others" stands."""

        def vagueness(name: Vertex) -> int:
            return self.is_open(name) + self.is_rest(name)

        claims: dict[Vertex, tuple[int, Vertex]] = {}
        entries = [(i, name) for i, tier in enumerate(tiers) for name in tier]
        for i, name in sorted(entries, key=lambda entry: vagueness(entry[1])):
            for variable in self(name):
                tier, other = claims.setdefault(variable, (i, name))
                if tier != i and vagueness(other) == vagueness(name):
                    raise ValueError(
                        f"the knowledge contradicts itself: {other!r} and {name!r} put {variable!r} in two tiers;"
                        " name it in the one where it belongs"
                    )
        return tuple(
            tuple(dict.fromkeys(v for name in tier for v in self(name) if claims[v][0] == i))
            for i, tier in enumerate(tiers)
        )
