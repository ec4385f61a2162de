"""What the checks ask of the answer's graph, with its vertices numbered as the evidence numbers them."""

from collections.abc import Iterator

import numpy as np

from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Labels, bits
from mimset._graphs.numbered import bitsets_of


class Structure:
    def __init__(self, mag: ADMG, labels: Labels) -> None:
        self._graph = bitsets_of(mag).renumbered(labels.positions(mag.nodes, "the graph"))
        self._everything = (1 << len(labels)) - 1

    def neighbours(self, v: int) -> list[int]:
        step = self._graph.step
        return list(bits(step("pa", 1 << v) | step("ch", 1 << v) | step("sib", 1 << v)))

    def boundary(self, v: int) -> list[int]:
        """The Markov boundary, with the neighbours first."""
        near = self.neighbours(v)
        return near + sorted(set(bits(self._graph.closure(v, self._everything))) - {v, *near})

    def independences(self) -> Iterator[tuple[int, list[int], list[int]]]:
        """The ordered local Markov property: each vertex, the earlier ones that it is separated from, and by which."""
        earlier, is_earlier = 0, np.zeros(self._everything.bit_length(), bool)
        for v in self._graph.order():
            given = list(bits(self._graph.closure(v, earlier | 1 << v) & earlier))
            is_apart = is_earlier.copy()
            is_apart[given] = False
            if is_apart.any():
                yield v, np.flatnonzero(is_apart).tolist(), given
            earlier, is_earlier[v] = earlier | 1 << v, True
