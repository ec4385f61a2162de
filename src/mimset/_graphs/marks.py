"""Edge marks, and their spelling in text and in other tools' matrices."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mimset._checks import choice, instance
from mimset._graphs.labels import Labels, Vertex, Vertices

NO_EDGE, CIRCLE, ARROW, TAIL = range(4)
MARK_NAMES = ("none", "circle", "arrow", "tail")
Marks: TypeAlias = NDArray[np.uint8]  # [a, b] is the mark at b
Edge: TypeAlias = tuple[Vertex, str, Vertex]

_LEFT = {CIRCLE: "o", ARROW: "<", TAIL: "-"}
_RIGHT = {CIRCLE: "o", ARROW: ">", TAIL: "-"}
SYMBOLS = {(a, b): f"{_LEFT[a]}-{_RIGHT[b]}" for a in _LEFT for b in _RIGHT}
ENDS = {symbol: ends for ends, symbol in SYMBOLS.items()} | {
    "->": (TAIL, ARROW),
    "<-": (ARROW, TAIL),
    "--": (TAIL, TAIL),
}
_FLIPPED = {"<--", "<-o", "--o"}
NO_SELECTION = "undirected edges stand for selection bias, which mimset does not model"

_NAME = re.compile(r'"(?:[^"\\\n]|\\.)*"|(?:(?!->|<-|--)[^\s;"])+')
_EDGE = re.compile(r"[<o-]-o(?=[ \t]+[^\s;])|[<o-]->|[<o-]--|->|<-|--")
_BLANK = re.compile(r"[^\S\n]*")

# For each convention, the entries ([a, b], [b, a]) of an edge from a to b. "bow" is a -> b beside a <-> b.
_CAUSAL_LEARN = {CIRCLE: 2, ARROW: 1, TAIL: -1}
CODINGS: dict[str, dict[str, tuple[int, int]]] = {
    "pcalg": {symbol: (b, a) for (a, b), symbol in SYMBOLS.items()},
    "causal-learn": {symbol: (_CAUSAL_LEARN[a], _CAUSAL_LEARN[b]) for (a, b), symbol in SYMBOLS.items()}
    | {"bow": (4, 5)},
    "ggm": {"-->": (1, 0), "<->": (100, 100), "---": (10, 10), "bow": (101, 100)},
}


def empty_marks(n: int) -> Marks:
    return np.zeros((n, n), np.uint8)


def forward(a: Vertex, symbol: str, b: Vertex) -> Edge:
    """An edge in its usual spelling, which points to the right."""
    left, right = ENDS[choice(symbol, "an edge's symbol", ENDS)]
    return (b, SYMBOLS[right, left], a) if SYMBOLS[left, right] in _FLIPPED else (a, SYMBOLS[left, right], b)


def edges_of(marks: Marks, nodes: tuple[Vertex, ...]) -> tuple[Edge, ...]:
    pairs = np.argwhere(np.triu(marks)).tolist()
    return tuple(forward(nodes[a], SYMBOLS[marks[b, a], marks[a, b]], nodes[b]) for a, b in pairs)


def spell(label: Vertex) -> str:
    """A label as text, quoted where it would not read back or holds control characters."""
    text = str(label)
    if text.isprintable() and not text.startswith(('"', "#", "//")) and _NAME.fullmatch(text):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


def spell_edge(edge: Edge) -> str:
    return f"{spell(edge[0])} {edge[1]} {spell(edge[2])}"


def spell_between(labels: Labels, marks: Marks, a: int, b: int) -> str:
    """The edge of a matrix, read from a to b."""
    return spell_edge((labels.nodes[a], SYMBOLS[marks[b, a], marks[a, b]], labels.nodes[b]))


def parse(text: str) -> tuple[list[Vertex], list[Edge]]:
    """The vertices, as they first appear, and the edges of text such as 'a -> b <-> c; d'."""
    nodes: dict[Vertex, None] = {}
    edges: list[Edge] = []
    last: str | None = None
    symbol: str | None = None
    source, at = instance(text, "the text", str) + "\n", 0
    while (at := _BLANK.match(source, at).end()) < len(source):  # type: ignore[union-attr]
        wants_name = last is None or symbol is not None
        if source[at] in ";\n" and symbol is None:
            last, at = None, at + 1
            continue
        token = (_NAME if wants_name else _EDGE).match(source, at)
        try:
            found = token and (json.loads(token[0]) if token[0][0] == '"' else token[0])
        except ValueError:
            found = None
        if token is None or found is None:
            expected = "a vertex" if wants_name else 'an edge such as -> or <-> (write a name with spaces as "a b")'
            seen = source[at : at + 20].partition("\n")[0]
            line = source.count("\n", 0, at) + 1
            raise ValueError(f"line {line}: expected {expected}, found {repr(seen) if seen else 'the end'}")
        at = token.end()
        if wants_name:
            nodes[found] = None
            if symbol is not None:
                edges.append(forward(last, symbol, found))
            last, symbol = found, None
        else:
            symbol = found
    return list(nodes), edges


def encode(labels: Labels, edges: Iterable[Edge], convention: str) -> NDArray[np.int64]:
    coding = CODINGS[choice(convention, "the convention", CODINGS)]
    matrix = np.zeros((len(labels), len(labels)), np.int64)
    for a, symbol, b in edges:
        if symbol not in coding:
            edge = f"{spell(a)} -> {spell(b)} beside <->" if symbol == "bow" else spell_edge((a, symbol, b))
            raise ValueError(f"a {convention} matrix cannot hold {edge}; convert the result of to_mag() instead")
        i, j = labels.index[a], labels.index[b]
        matrix[i, j], matrix[j, i] = coding[symbol]
    return matrix


def _check_row_order(matrix: Any) -> None:
    """Read by position, a frame whose rows were sorted apart from its columns would give another graph."""
    if hasattr(matrix, "columns") and hasattr(matrix, "index"):
        rows, columns = list(matrix.index), list(matrix.columns)
        if rows not in (columns, list(range(len(rows)))) and set(rows) == set(columns):
            row, column = next(pair for pair in zip(rows, columns) if pair[0] != pair[1])
            raise ValueError(
                f"the matrix has its rows in another order than its columns: row {row!r} stands where column "
                f"{column!r} does; pass matrix.loc[matrix.columns]"
            )


def decode(matrix: Any, convention: str, nodes: Vertices | None) -> tuple[tuple[Vertex, ...], Iterator[Edge]]:
    """The vertices and edges of a matrix. A DataFrame brings its own names."""
    coding = CODINGS[choice(convention, "the convention", CODINGS)]
    symbols = {codes: symbol for symbol, codes in coding.items()}
    values = np.asarray(matrix)
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.dtype.kind not in "biuf":
        raise ValueError(f"expected a square matrix of numbers, not one of shape {values.shape} and {values.dtype}")
    names = Labels(getattr(matrix, "columns", range(len(values))) if nodes is None else nodes).nodes
    if len(names) != len(values):
        raise ValueError(f"the matrix has {len(values)} rows, but there are {len(names)} names")
    _check_row_order(matrix)

    def edges() -> Iterator[Edge]:
        for i, j in np.argwhere(np.triu((values != 0) | (values.T != 0))).tolist():
            codes = values[i, j].item(), values[j, i].item()
            if codes not in symbols:
                i, j, codes = j, i, codes[::-1]
            if codes not in symbols or i == j:
                raise ValueError(f"the entries {codes} for {names[i]!r} and {names[j]!r} are no {convention} edge")
            if symbols[codes] == "bow":
                yield from ((names[i], "-->", names[j]), (names[i], "<->", names[j]))
            else:
                yield forward(names[i], symbols[codes], names[j])

    return names, edges()
