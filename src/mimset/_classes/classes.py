"""The equivalence classes on up to six vertices, from the table that generate.py writes."""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mimset._classes._classes import Classes, decode
from mimset._classes._rank import Scan
from mimset._core import Graph
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Vertices, counted_or_named
from mimset._graphs.numbered import named_mag
from mimset._limits import MAX_RANK_VARIABLES, check_limit

TABLE = Path(__file__).with_name("classes.txt")


@cache
def shapes(n: int) -> list[Graph]:
    """One MAG of each class up to relabelling."""
    codes = TABLE.read_text().splitlines()[1:]
    return [decode(n, code) for code in codes if len(code) == n * (n - 1) // 2]


@cache
def table(n: int) -> Classes:
    return Classes(n, shapes(n))


def class_numbers(n: int) -> NDArray[np.int32]:
    """The number of each class. They have gaps, where a symmetry of a shape gives the same class again."""
    classes = table(n)
    ids = np.empty(classes.size, np.int32)
    Scan(classes).best(np.zeros(1 << n), -math.inf, ids, np.empty(classes.size))
    return ids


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
    labels = counted_or_named(nodes, int)
    check_limit(n := len(labels), MAX_RANK_VARIABLES, "vertices to list their classes")
    graphs = iter(shapes(n)) if up_to_relabelling else (table(n).graph(i, range(n)) for i in class_numbers(n))
    return (named_mag(labels, graph) for graph in graphs)
