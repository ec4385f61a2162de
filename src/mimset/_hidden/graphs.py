"""Between MAGs and DAGs with hidden vertices. Such a DAG is a list of edges; vertices from n up are hidden."""

from collections import defaultdict
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from mimset._core import Graph
from mimset._graphs.marks import CIRCLE
from mimset._graphs.members import class_marks
from mimset._graphs.rules import APART, BARRED, LATER, REQUIRED

Edges = list[tuple[int, int]]


def with_hidden_vertices(mag: Graph, n: int) -> Edges:
    """The MAG's directed edges, and a hidden vertex for each bi-directed one."""
    return mag.edges("ch") + [(n + i, v) for i, pair in enumerate(mag.edges("sib")) for v in pair]


def children(edges: Edges) -> dict[int, list[int]]:
    found = defaultdict(list)
    for tail, head in edges:
        found[tail].append(head)
    return dict(found)


def projected(edges: Edges, n: int) -> Graph:
    """The MAG of the columns."""
    below = children(edges)
    reached: dict[int, set[int]] = {}

    def columns(v: int) -> set[int]:
        """The first columns on the paths from v."""
        if v not in reached:
            reached[v] = {u for child in below[v] for u in ([child] if child < n else columns(child))}
        return reached[v]

    directed = [(v, u) for v in below if v < n for u in columns(v)]
    bidirected = {pair for v in below if v >= n for pair in combinations(sorted(columns(v)), 2)}
    return Graph(n, directed, bidirected).mag()


def reversible(edges: Edges, n: int) -> Edges:
    """(h, v) for each edge from a column v to a hidden vertex h that an equivalent DAG has the other way round."""
    inward = [(tail, head) for tail, head in edges if tail < n <= head]
    if not inward:
        return []
    size = 1 + max(max(edge) for edge in edges)
    marks = class_marks(Graph(size, edges), size)
    return [(head, tail) for tail, head in inward if marks[tail, head] == CIRCLE]


class Referee:
    """Whether a DAG's MAG obeys the knowledge."""

    def __init__(self, flags: NDArray[np.uint8]) -> None:
        self.flags, self.n = flags, flags.shape[1]
        self.required = {(a, b) for a, b in np.argwhere(flags[REQUIRED]).tolist()}
        later = (sum(1 << a for a in np.flatnonzero(column).tolist()) for column in flags[LATER].T)
        self.later = [(b, mask) for b, mask in enumerate(later) if mask]

    def __call__(self, edges: Edges) -> bool:
        mag = projected(edges, self.n)
        directed = mag.edges("ch")
        return (
            self.required.issubset(directed)
            and not any(self.flags[BARRED, a, b] for a, b in directed)
            and not any(self.flags[APART, a, b] for a, b in mag.edges("sib"))
            and not any(mag.step("an", 1 << b) & mask for b, mask in self.later)
        )
