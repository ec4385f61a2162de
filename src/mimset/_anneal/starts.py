"""The graphs that a chain can begin from."""

import math
from collections.abc import Sequence

import numpy as np

from mimset._anneal._boss import Boss
from mimset._anneal.workspace import Workspace
from mimset._core import Graph
from mimset._graphs.admg import ADMG
from mimset._graphs.marks import ARROW, TAIL
from mimset._graphs.members import class_marks, fill_circles, mag_marks, obeying_member
from mimset._graphs.numbered import bitsets_of, marks_of
from mimset._graphs.pag import PAG
from mimset._graphs.rules import LATER, REQUIRED
from mimset._limits import LimitError


def random_order(space: Workspace) -> list[int]:
    """One that obeys the tiers and the required edges."""
    shuffled = space.rng.permutation(space.n)
    if space.flags is None:
        return list(shuffled.tolist())
    before = (space.flags[REQUIRED] | space.flags[LATER].T)[np.ix_(shuffled, shuffled)]
    return list(shuffled[Graph.from_marks(np.ascontiguousarray(ARROW * before + TAIL * before.T)).order()].tolist())


def good_dag(space: Workspace, order: list[int], work: float) -> Graph:
    boss = Boss(space.terms, space.rules, order)
    boss.run(work)
    return boss.dag()


def add_interactions(space: Workspace, triples: Sequence[tuple[int, int, int, float]]) -> None:
    """Try each way to make a collider of three variables that act only together, which no single edge leads to."""
    for *triple, _ in triples:
        for effect in triple:
            graph: Graph | None = space.state.graph()
            for cause in triple:
                if graph is not None and cause != effect:
                    graph = graph.with_edge(cause, effect, TAIL, ARROW)
            if graph is not None:
                space.episodes.merge(graph)
        if space.clock.control.stopped():
            return


def given_start(space: Workspace, start: ADMG | PAG) -> Graph:
    """The start itself if it is a MAG or a legal PAG that obeys the knowledge; else as much of it as fits."""
    n, state = space.n, space.state
    order = np.argsort(space.labels.positions(start.nodes, "the start"))
    marks = mag_marks(bitsets_of(start.to_mag()), n) if isinstance(start, ADMG) else fill_circles(marks_of(start))
    marks = np.ascontiguousarray(marks[np.ix_(order, order)])
    graph = Graph.from_marks(marks)
    if graph.is_mag() and (mag_marks(graph, n) == marks).all():
        try:
            member = graph if space.flags is None else obeying_member(class_marks(graph, n), graph, space.rules)
        except LimitError:
            member = None
        if member is not None:
            state.reset(member)
            if state.score > -math.inf:
                return member
    state.reset(Graph(n, [] if space.flags is None else np.argwhere(space.flags[REQUIRED]).tolist()))
    pairs = np.argwhere(np.triu(marks)).tolist()
    for a, b in sorted(pairs, key=lambda pair: marks[pair[0], pair[1]] == marks[pair[1], pair[0]]):
        wished = (int(marks[b, a]), int(marks[a, b])) if ARROW in (marks[a, b], marks[b, a]) else (TAIL, ARROW)
        if space.clock.control.stopped():
            break
        any(state.force(a, b, *ends) for ends in (wished, (TAIL, ARROW), (ARROW, TAIL), (ARROW, ARROW)))
    return state.graph()
