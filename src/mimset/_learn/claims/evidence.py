"""What the searches and the score say about each pair of columns that may be adjacent, as numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mimset._core import Graph
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import VertexSet
from mimset._graphs.marks import ARROW, CIRCLE, TAIL, Marks
from mimset._graphs.members import class_marks
from mimset._graphs.numbered import bitsets_of
from mimset._graphs.rules import rules_of
from mimset._learn.diagnostics import Diagnosis
from mimset._learn.samples import Weighted
from mimset._parallel import Control
from mimset._scores.edges import edge_evidence
from mimset._scores.objective import Objective
from mimset._types import Floats, Indices

LEAST_SHARE = 0.1  # summed over both sets of graphs; below it, a pair hardly ever reaches a probability of 0.2
EDGES = ((TAIL, ARROW), (CIRCLE, ARROW), (ARROW, ARROW), (CIRCLE, CIRCLE))  # the marks at a and at b
MIRRORED = [0, 1, 4]  # the rows of `shares` that differ from the other side: -->, o->, and ancestry without an edge
MOST_GAIN = 1e4  # times an edge's price: beyond all that was simulated
MOST_ROWS, MOST_COLUMNS = 50_000, 100  # past the sizes that were simulated, their logarithms must not run away


@dataclass(frozen=True)
class Sources:
    """All on the objective's labels."""

    objective: Objective
    mag: ADMG
    samples: Weighted
    perturbed: tuple[ADMG, ...]
    hidden_causes: Sequence[tuple[VertexSet, float]]
    diagnosis: Diagnosis
    items: VertexSet  # the columns that measure hidden traits, as in a questionnaire


@dataclass(frozen=True)
class Evidence:
    """Pair i is (a[i], b[i]). `features[0, i]` sees it in that order, and `features[1, i]` in the other."""

    a: Indices
    b: Indices
    features: Floats


def _adjacencies(graphs: Weighted, n: int) -> Floats:
    shares = np.zeros((n, n))
    for mag, weight in graphs:
        ends = np.array(bitsets_of(mag).edges("ch") + bitsets_of(mag).edges("sib"), np.intp).reshape(-1, 2)
        shares[ends[:, 0], ends[:, 1]] += weight
    return shares + shares.T


def are_ancestors(mag: Graph, a: Indices, b: Indices) -> Floats:
    above = {v: mag.step("an", 1 << v) for v in set(b.tolist())}
    return np.array([above[v] >> u & 1 for u, v in zip(a.tolist(), b.tolist())], float)


class _Collector:
    """Works on each pair in both orders: the second half of `a` and `b` mirrors the first."""

    def __init__(self, sources: Sources, control: Control) -> None:
        self.sources, self.control, objective = sources, control, sources.objective
        self.n, self.graph = len(objective.labels), bitsets_of(sources.mag)
        self.rules = None if objective.knowledge is None else rules_of(objective.knowledge, objective.labels)
        self.perturbed = [(mag, 1 / len(sources.perturbed)) for mag in sources.perturbed]
        seen = _adjacencies([(sources.mag, 1), *sources.samples, *self.perturbed], self.n)
        low, high = np.nonzero(np.triu(seen.round(9) >= LEAST_SHARE, 1))
        self.a, self.b = np.concatenate([low, high]), np.concatenate([high, low])
        self.marks: Marks = class_marks(self.graph, self.n, self.rules)

    def mirrored(self, values: Floats) -> Floats:
        return np.roll(values, len(self.a) // 2, axis=-1)

    def shares(self, graphs: Weighted) -> Floats:
        """Of each kind of edge, and of a's being an ancestor of b without one; then the same from b's side."""
        total = np.zeros((len(EDGES) + 1, len(self.a)))
        for mag, weight in graphs:
            if self.control.stopped():
                break
            marks = class_marks(bitsets_of(mag), self.n, self.rules)
            at_a, at_b = marks[self.b, self.a], marks[self.a, self.b]
            kinds = [(at_a == first) & (at_b == second) for first, second in EDGES]
            total += weight * np.array([*kinds, (at_a == 0) * are_ancestors(bitsets_of(mag), self.a, self.b)])
        return np.vstack([total, self.mirrored(total[MIRRORED])])

    def gains(self) -> Floats:
        """What an edge gains for its price, given the neighbours above the pair and given nothing; and per row."""
        objective, rows, found = self.sources.objective, self.sources.objective.family.rows, []
        for a, b in zip(self.a[: len(self.a) // 2].tolist(), self.b.tolist()):
            given, alone, size, price = edge_evidence(objective, self.graph, a, b)
            found.append([given / price, alone / price, size - 1, 100 * given / rows, 100 * alone / rows])
        values = np.nan_to_num(np.array(found * 2, float).reshape(-1, 5).T)
        return np.log1p(np.clip(values, 0, MOST_GAIN))

    def at_vertices(self, doubt: Floats, gains: Floats, confounding: Floats) -> Floats:
        """How each vertex stands in the answer, and how much the perturbed searches disagree around it."""
        into, adjacent = self.marks == ARROW, self.marks[self.a, self.b] > 0
        counts = [(self.marks > 0).sum(axis=0), into.sum(axis=0), (into & into.T).sum(axis=0)]
        counts += [(self.marks == mark).sum(axis=0) for mark in (TAIL, CIRCLE)]
        unsettled = np.bincount(self.a, doubt, self.n) / (1 + counts[0])
        weak = np.bincount(self.a, adjacent * np.exp(-gains[0]), self.n)
        confounded = np.log1p(np.bincount(self.a, confounding, self.n))
        # A near copy of another column, seen or hidden, takes over that one's edges.
        tightest = np.zeros((2, self.n))
        for row, per_row in zip(tightest, gains[-2:]):
            np.maximum.at(row, self.a, per_row)
        return np.array(
            [
                *tightest,
                *np.log1p(counts),
                unsettled,
                np.log1p(weak),
                confounded,
                self.hidden.max(axis=0),
                self.sources.diagnosis.strain,
            ]
        )

    def strongest_other_arrowhead(self, gain: Floats) -> Floats:
        """The gain of the best edge into a from a vertex not adjacent to b, as that is what orients a --> b."""
        into = np.zeros((self.n, self.n), np.float32)
        into[self.a, self.b] = gain * (self.marks[self.b, self.a] == ARROW)
        apart = (self.marks == 0) & ~np.eye(self.n, dtype=bool)
        return np.array([(into[a] * apart[b]).max() for a, b in zip(self.a, self.b)], float)

    @cached_property
    def hidden(self) -> Floats:
        """A row for each hidden cause, and a last of zeros: its stability at the columns that it acts on."""
        nodes = self.sources.objective.labels.nodes
        rows = [[stability * (v in columns) for v in nodes] for columns, stability in self.sources.hidden_causes]
        return np.array([*rows, np.zeros(self.n)])

    def features(self) -> Floats:
        """A row for each of the network's inputs. Any change to them, or to their order, needs a new calibration."""
        sources, a, b = self.sources, self.a, self.b
        answer, sampled, perturbed = map(self.shares, ([(sources.mag, 1.0)], sources.samples, self.perturbed))
        gains = self.gains()
        doubt = np.abs(answer - (perturbed if self.perturbed else sampled)).sum(axis=0) / 2
        vertices = self.at_vertices(doubt, gains, sampled[EDGES.index((ARROW, ARROW))])
        arrowhead = self.strongest_other_arrowhead(gains[0])
        common = np.log1p([np.count_nonzero((self.marks[u] > 0) & (self.marks[v] > 0)) for u, v in zip(a, b)])
        names, hidden = sources.objective.labels.nodes, self.hidden
        together = np.minimum(hidden[:, a], hidden[:, b]).max(axis=0)
        suspected = [sources.diagnosis.false_edges.get(frozenset((names[u], names[v])), 0.0) for u, v in zip(a, b)]
        items = [{names[u], names[v]} <= sources.items for u, v in zip(a, b)]
        pair = np.array([arrowhead, self.mirrored(arrowhead), common, together, suspected, items])
        sizes = math.log(min(sources.objective.family.rows, MOST_ROWS)), math.log(min(self.n, MOST_COLUMNS))
        table = [*sizes, *vertices.mean(axis=1), sources.diagnosis.dependence, (1 + len(self.perturbed)) ** -0.5]
        whole = np.repeat(np.array(table)[:, None], len(a), axis=1)
        shares = answer, sampled, perturbed, np.sqrt(sampled), np.sqrt(perturbed)
        return np.vstack([*shares, gains, pair, vertices[:, a], vertices[:, b], whole])


def gather(sources: Sources, control: Control) -> Evidence | None:
    """None if it is stopped."""
    if control.stopped():
        return None
    collector = _Collector(sources, control)
    features, half = collector.features().T, len(collector.a) // 2
    evidence = Evidence(collector.a[:half], collector.b[:half], features.reshape(2, half, features.shape[1]))
    return None if control.stopped() else evidence
