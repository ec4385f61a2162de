"""The generalized adjustment criterion, on masks (Perković, Textor, Kalisch and Maathuis 2018).

A set is valid for the effect of X on Y when regressing on it gives the effect in every model of the graph. That is so
exactly when each edge that may begin a causal path is visible; the set holds no possible descendant of those edges' far
ends; and it m-separates X from Y once those edges are gone. One MAG of a class speaks for all in the last step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mimset._checks import choice
from mimset._core import Graph
from mimset._effects._cuts import Cuts, separates, without_arrows
from mimset._graphs import sets
from mimset._graphs._paths import Paths
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Labels, Vertices, bits
from mimset._graphs.numbered import bitsets_of, labels_of, paths_of
from mimset._graphs.pag import PAG
from mimset._graphs.parsed import checked
from mimset._limits import MAX_LISTED_CUTS, MAX_MEMBERS, check_limit

KINDS = ("admg", "mag", "pag")


@dataclass(frozen=True)
class Reading:
    """A graph, taken as one of `KINDS`.

    Attributes:
        member: The ADMG or MAG itself, or a MAG of the PAG that obeys its knowledge.
    """

    graph: ADMG | PAG
    kind: str
    member: Graph
    paths: Paths

    @property
    def labels(self) -> Labels:
        return labels_of(self.graph)

    def is_visible(self, a: int, b: int) -> bool:
        return self.paths.is_directed(a, b) if self.kind == "admg" else self.paths.is_visible(a, b)

    def ends(self, x: Vertices, y: Vertices) -> list[int]:
        masks = self.labels.disjoint(x, y)
        if not all(masks):
            raise ValueError(f"{'y' if masks[0] else 'x'} must name at least one vertex")
        return masks


def read(graph: Any, kind: str | None) -> Reading:
    """Take an ADMG, a PAG or a result as `kind` says."""
    graph = checked(graph)
    if kind is None and isinstance(graph, ADMG):
        raise ValueError(
            "say what the graph's edges mean: kind='admg' if a -> b rules out a hidden cause of both,"
            " 'mag' if it does not, or 'pag' for all equivalent graphs"
        )
    kind = choice("pag" if kind is None else kind, "kind", KINDS)
    if kind == "pag":
        pag = graph.to_pag() if isinstance(graph, ADMG) else graph
        return Reading(pag, kind, bitsets_of(pag.to_mag()), paths_of(pag))
    if not isinstance(graph, ADMG):
        raise ValueError(f"a PAG stands for many graphs, and cannot be taken as kind={kind!r}; leave kind out")
    if kind == "mag" and not graph.is_mag():
        raise ValueError("the graph is not a MAG; use kind='admg' if its edges are literal, or pass its to_mag()")
    return Reading(graph, kind, bitsets_of(graph), paths_of(graph))


def minimal_cuts(graph: Graph, near: int, far: int, cuttable: int) -> Iterator[int]:
    """Each minimal m-separator within `cuttable`, once, with polynomial delay (Takata 2010). The nearest comes first.

    Any other cut leaves some vertex of this one on the near side. We branch on the first such vertex.
    """
    cuts = Cuts(graph, sets.ancestors(graph, near | far), cuttable & ~near, far)
    branches, count, members = [(near, 0)], 0, 0
    while branches:
        side, kept = branches.pop()
        if found := cuts.minimal(side, kept):
            side, cut = found
            count, members = count + 1, members + cut.bit_count()
            check_limit(count, MAX_LISTED_CUTS, "minimal sets", "take the first few, with itertools.islice")
            check_limit(members, MAX_MEMBERS, "members of minimal sets in all", "take only the first few")
            yield cut
            for vertex in bits(cut & ~kept):
                branches.append((side | 1 << vertex, kept))
                kept |= 1 << vertex


class Query:
    """The effect of the set x on the set y.

    Attributes:
        first_edges: The edges out of x with which a causal path to y may begin. Without any, the effect is zero.
        doubtful_edges: Those of them that are not visible. With any, no set is valid.
    """

    def __init__(self, reading: Reading, x: int, y: int) -> None:
        self.reading, self.x, self.y = reading, x, y
        paths, self._others = reading.paths, reading.labels.everything & ~x
        self.first_edges: list[tuple[int, int]] = []
        reaching: dict[int, int] = {}
        for a in bits(x):
            allowed = self._others & ~paths.non_descendants(a)
            if allowed not in reaching:
                reaching[allowed] = paths.possible(False, y & allowed, allowed)
            self.first_edges += [(a, b) for b in bits(paths.possible_children(a) & reaching[allowed])]
        self.doubtful_edges = [edge for edge in self.first_edges if not reading.is_visible(*edge)]

    @cached_property
    def usable(self) -> int:
        """The vertices that are not forbidden."""
        far_ends = sum({1 << b for _, b in self.first_edges})
        return self._others & ~self.y & ~self.reading.paths.possible(True, far_ends, self.reading.labels.everything)

    @cached_property
    def back_door_graph(self) -> Graph:
        return without_arrows(self.reading.member, self.first_edges)

    def is_valid(self, z: int) -> bool:
        return not self.doubtful_edges and not z & ~self.usable and separates(self.back_door_graph, self.x, self.y, z)

    def canonical(self) -> int | None:
        """The set that is valid if any is."""
        z = self.reading.paths.possible(False, self.x | self.y, self.reading.labels.everything) & self.usable
        return z if self.is_valid(z) else None

    def minimal(self, avoid: int = 0) -> Iterator[int]:
        if self.doubtful_edges:
            return iter(())
        return minimal_cuts(self.back_door_graph, self.y, self.x, self.usable & ~avoid)

    def efficient(self, avoid: int = 0) -> int | None:
        """A valid set that explains much of y and little of x.

        It begins as the Markov boundary of y and the mediators among the ancestors of x and y: in a DAG, the O-set of
        Henckel, Perković and Maathuis (2022). As Runge (2021) does, it then takes in what is confounded with these, but
        only what is independent of x given the set so far, which cannot raise the variance.
        """
        if self.doubtful_edges:
            return None
        graph, usable = self.back_door_graph, self.usable & ~avoid
        inside = sets.ancestors(graph, self.x | self.y)
        z = Cuts(graph, inside, usable, self.x).tightest(self.y)
        if z is None:
            return None
        tried, outcomes = inside, self.y | inside & self._others & ~self.usable
        while fresh := graph.step("sib", graph.reach("sib", outcomes, inside)) & usable & ~tried:
            vertex = fresh & -fresh
            tried |= vertex
            larger = inside | sets.ancestors(graph, vertex)
            more = Cuts(graph, larger, usable, self.x).tightest(self.y)
            if more is not None and (more == z or separates(self.reading.member, self.x, more & ~z, z)):
                inside, z, tried = larger, more, tried | larger
        return z
