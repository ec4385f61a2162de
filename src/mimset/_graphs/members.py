"""From a MAG to the marks of its equivalence class, and from marks back to a member."""

import numpy as np

from mimset._core import Graph
from mimset._graphs import _orient, _refine
from mimset._graphs.marks import ARROW, CIRCLE, TAIL, Marks, empty_marks
from mimset._limits import LimitError


def mag_marks(mag: Graph, n: int) -> Marks:
    marks = empty_marks(n)
    mag.write_marks(marks)
    return marks


def class_marks(mag: Graph, n: int, rules: _refine.Rules | None = None) -> Marks:
    """The marks shared by the MAGs equivalent to `mag` that obey the rules, as `mag` must."""
    marks = empty_marks(n)
    if rules is None:
        _orient.write_invariant_marks(mag, marks)
    else:
        _refine.write_forced_marks(mag, rules, marks)
    return marks


def obeying_member(marks: Marks, guess: Graph, rules: _refine.Rules) -> Graph | None:
    """A MAG that has these marks and obeys the rules, if there is one. It is `guess` if that will do."""
    filled = marks.copy()
    found = _refine.fill_in(guess, rules, filled)
    if found is None:
        raise LimitError("too many steps to find a MAG of this class that obeys the knowledge; start from such a MAG")
    return Graph.from_marks(filled) if found else None


def fill_circles(marks: Marks) -> Marks:
    """Turn o-> into -->, and orient o-o edges with no unshielded collider wherever that can be done."""
    open_edges = (marks == CIRCLE) & (marks.T == CIRCLE)
    filled = np.where(marks == CIRCLE, np.where(marks.T == TAIL, ARROW, TAIL), marks).astype(np.uint8)
    # Maximum cardinality search: in a chordal graph, the earlier neighbours of each vertex form a clique.
    weight = np.where(open_edges.any(axis=1), 0, -1)
    for _ in range(np.count_nonzero(weight == 0)):
        vertex = weight.argmax()
        weight[vertex] = -1
        later = open_edges[vertex] & (weight >= 0)
        filled[vertex, later] = ARROW
        weight[later] += 1
    return filled
