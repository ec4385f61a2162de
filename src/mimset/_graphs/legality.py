"""Whether some marks are those of an equivalence class, and if not, why."""

import numpy as np

from mimset._core import Graph
from mimset._graphs import sets
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels
from mimset._graphs.marks import ARROW, CIRCLE, NO_SELECTION, TAIL, Marks, spell, spell_between
from mimset._graphs.members import class_marks, fill_circles, obeying_member
from mimset._graphs.rules import rules_of

SHOWN_EDGES = 6  # in one message: about two lines


def member_or_fault(labels: Labels, marks: Marks, knowledge: Knowledge | None) -> Graph | str:
    """A MAG whose class has exactly these marks under the knowledge; or a sentence on why there is none.

    The last check alone would decide. Those before it are there to give a plainer reason.
    """
    if fault := _undirected_edge(labels, marks):
        return fault
    if fault := _cycle(labels, Graph.from_marks(marks)):
        return f"it has {fault}"
    if fault := _open_collider(labels, marks):
        return fault
    guess = Graph.from_marks(fill_circles(marks))
    rules = None if knowledge is None else rules_of(knowledge, labels)
    mag = guess if rules is None else obeying_member(marks, guess, rules)
    if mag is None:
        return "no MAG has these marks and obeys the knowledge"
    if fault := _cycle(labels, mag) or _inducing_path(labels, mag):
        return f"with its circles filled in, it has {fault}"
    return _difference(labels, marks, class_marks(mag, len(labels), rules)) or mag


def _undirected_edge(labels: Labels, marks: Marks) -> str | None:
    for a, b in np.argwhere((marks == TAIL) & (marks.T != ARROW))[:1]:
        return f"{spell_between(labels, marks, a, b)} has a tail without an arrowhead; {NO_SELECTION}"
    return None


def _cycle(labels: Labels, graph: Graph) -> str | None:
    if cycle := sets.find_cycle(graph, labels.everything):
        return "the directed cycle " + " --> ".join(spell(labels.nodes[v]) for v in cycle)
    if pair := graph.almost_directed_cycle():
        a, b = (spell(labels.nodes[v]) for v in pair)
        return f"an almost directed cycle: {a} <-> {b}, though {a} is an ancestor of {b}"
    return None


def _inducing_path(labels: Labels, ancestral: Graph) -> str | None:
    if (mag := ancestral.mag()) is ancestral:
        return None
    a, b = (spell(labels.nodes[v]) for v in min(set(mag.edges("sib")) - set(ancestral.edges("sib"))))
    return f"an inducing path between {a} and {b}, which are not adjacent"


def _open_collider(labels: Labels, marks: Marks) -> str | None:
    """An unshielded triple a *-> b o-* c, which must be either a collider or not."""
    for b in range(len(marks)):
        arrows, circles = np.flatnonzero(marks[:, b] == ARROW), np.flatnonzero(marks[:, b] == CIRCLE)
        for i, j in np.argwhere(marks[np.ix_(arrows, circles)] == 0)[:1]:
            triple = f"{spell_between(labels, marks, arrows[i], b)} and {spell_between(labels, marks, b, circles[j])}"
            return f"{triple} form an unshielded triple, so the circle at {spell(labels.nodes[b])} cannot stay"
    return None


def _difference(labels: Labels, marks: Marks, shared: Marks) -> str | None:
    wrong = np.argwhere(np.triu((shared != marks) | (shared != marks).T))
    if not len(wrong):
        return None
    shown = "; ".join(
        f"{spell_between(labels, marks, a, b)} would be {spell_between(labels, shared, a, b)}"
        for a, b in wrong[:SHOWN_EDGES]
    )
    more = f"; and {len(wrong) - SHOWN_EDGES} more" if len(wrong) > SHOWN_EDGES else ""
    return f"its marks are not those that the MAGs of a class share: {shown}{more}"
