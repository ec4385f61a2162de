"""The equivalence classes on up to six vertices, and the generator of their table.

`python -m mimset._classes.classes` writes classes.txt anew, in about a minute.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import permutations, product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mimset._checks import whole
from mimset._classes._classes import Classes, decode, signature
from mimset._classes._rank import Scan
from mimset._core import Graph
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Labels, Vertices
from mimset._graphs.numbered import named_mag
from mimset._limits import MAX_RANK_VARIABLES, check_limit

TABLE = Path(__file__).with_name("classes.txt")
HEADER = "# One MAG for each class up to relabelling, as _classes.decode reads it. Written by classes.py."


@cache
def shapes(n: int) -> list[Graph]:
    """One MAG of each class up to relabelling."""
    codes = TABLE.read_text().splitlines()[1:]
    return [decode(n, code) for code in codes if len(code) == n * (n - 1) // 2]


@cache
def table(n: int) -> Classes:
    return Classes(n, shapes(n))


def class_numbers(n: int) -> NDArray[np.int32]:
    classes = table(n)
    ids = np.empty(classes.size, np.int32)
    Scan(classes).best(np.zeros(1 << n), -math.inf, ids, np.empty(classes.size))
    return ids


def _small_labels(nodes: int | Vertices) -> Labels:
    labels = Labels(range(whole(nodes, "the number of vertices", 1)) if isinstance(nodes, int) else nodes)
    check_limit(len(labels), MAX_RANK_VARIABLES, "vertices to list their classes")
    whole(len(labels), "the number of vertices", 1)
    return labels


def equivalence_classes(nodes: int | Vertices, *, up_to_relabelling: bool = False) -> Iterator[ADMG]:
    """One MAG of each Markov equivalence class on one to six vertices: 24,259 at five, and 8,270,766 at six.

    Args:
        nodes: The vertices, or a number n for the vertices 0 to n - 1.
        up_to_relabelling: Give only one of the classes that differ by a permutation of the vertices.

    Returns:
        An iterator that makes the MAGs as they are asked for.

    Raises:
        ValueError: If there is no vertex, or one is repeated.
        LimitError: If there are more than six.

    Examples:
        >>> len(list(equivalence_classes(4))), len(list(equivalence_classes(5, up_to_relabelling=True)))
        (248, 313)
    """
    labels = _small_labels(nodes)
    n = len(labels)
    graphs = iter(shapes(n)) if up_to_relabelling else (table(n).graph(i, range(n)) for i in class_numbers(n))
    return (named_mag(labels, graph) for graph in graphs)


def generate(most: int) -> list[list[str]]:
    """Find the shapes on 1 to `most` vertices.

    Every MAG is a smaller MAG with a barren vertex added, so we keep all MAGs up to relabelling from size to size.
    A shape's code is that of a member with the fewest bi-directed edges.

    Returns:
        The codes of the shapes, for each number of vertices.
    """
    mags, found = [""], [[""]]
    for n in range(2, most + 1):
        orders = np.array(list(permutations(range(n))))
        members = np.arange(1 << n)[:, None] >> np.arange(n) & 1
        images = np.uint64(1) << (members @ (1 << orders).T).astype(np.uint64)  # sets by permutations
        codes = ["".join((mag, *last)) for mag in mags for last in product(".>=", repeat=n - 1)]
        shape_of: dict[int, int] = {}
        best: dict[int, str] = {}
        distinct: dict[int, str] = {}
        for code in sorted(codes, key=lambda code: (code.count("="), code)):
            graph = decode(n, code)
            if not graph.is_mag():
                continue
            imset = signature(graph)
            if imset not in shape_of:
                shape_of[imset] = int(images[[s for s in range(1 << n) if imset >> s & 1]].sum(axis=0).min())
            best.setdefault(shape_of[imset], code)
            if n < most:
                arrows = [*graph.edges("ch"), *graph.edges("sib"), *(pair[::-1] for pair in graph.edges("sib"))]
                key = sum((1 << orders[:, a] * n + orders[:, b] for a, b in arrows), np.zeros(len(orders), np.int64))
                distinct.setdefault(int(key.min()), code)
        mags = list(distinct.values())
        found.append(sorted(best.values(), key=lambda code: (-code.count("."), code)))
    return found


if __name__ == "__main__":
    TABLE.write_text("\n".join([HEADER, *(code for codes in generate(MAX_RANK_VARIABLES) for code in codes)]) + "\n")
