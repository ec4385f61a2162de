"""What ADMGs and PAGs have in common: labels, a list of edges, text and matrices."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mimset._graphs import marks
from mimset._graphs.labels import Labels, Vertex, Vertices, as_items
from mimset._graphs.marks import Edge

REPR_CHARACTERS = 400  # of the edges: a few lines at a prompt


class MarkedGraph(ABC):
    __slots__ = ("_hash", "_labels")
    _hash: int
    _labels: Labels

    @property
    def nodes(self) -> tuple[Vertex, ...]:
        """The vertices, in the order given.

        Examples:
            >>> ADMG.from_string("b -> a; c").nodes
            ('b', 'a', 'c')
        """
        return self._labels.nodes

    @property
    @abstractmethod
    def edges(self) -> tuple[Edge, ...]:
        """Every edge as (a, symbol, b), with symbols such as "-->", "<->", "o->" and "o-o"."""

    @classmethod
    @abstractmethod
    def from_edges(cls, nodes: Vertices, edges: Iterable[Edge]) -> Self:
        """Build a graph from triples.

        Args:
            nodes: The vertices: distinct hashable labels.
            edges: Triples such as ("a", "-->", "b").

        Returns:
            The graph.
        """

    @classmethod
    def from_string(cls, text: str, nodes: Vertices | None = None) -> Self:
        """Build a graph from text such as 'a -> b <-> c; d'.

        Args:
            text: Chains of edges and lone vertices, parted by semicolons or lines. Quote a name with spaces: '"blood
                pressure" -> b'.
            nodes: The vertices and their order, which the text then names by `str`. By default they are the text's
                names, as they first appear.

        Returns:
            The graph.

        Raises:
            ValueError: If the text cannot be read, or its edges make no graph of this class.

        Examples:
            >>> ADMG.from_string("2 -> 0", nodes=range(3)).directed_edges
            ((2, 0),)
        """
        names, edges = marks.parse(text)
        if nodes is None:
            return cls.from_edges(names, edges)
        labels = Labels(nodes)
        known: dict[Vertex, Vertex] = {str(label): label for label in labels.nodes}
        for name in names:
            labels.one(known.get(name, name))
        return cls.from_edges(labels.nodes, [(known[a], symbol, known[b]) for a, symbol, b in edges])

    @classmethod
    def from_matrix(cls, matrix: Any, convention: str, nodes: Vertices | None = None) -> Self:
        """Build a graph from another tool's matrix.

        Args:
            matrix: A square array, nested lists, or a DataFrame.
            convention: "pcalg" (its amat.pag), "causal-learn" or "ggm".
            nodes: The vertices, in the order of the rows. By default they are a DataFrame's columns, or else 0, 1, ...

        Returns:
            The graph.

        Raises:
            ValueError: If the matrix is not square, a DataFrame has its rows in another order than its columns, or a
                pair of entries is no edge in this convention or for this class.

        Examples:
            >>> print(PAG.from_matrix([[0, 2], [1, 0]], "pcalg", nodes=["a", "b"]))
            a o-> b
        """
        return cls.from_edges(*marks.decode(matrix, convention, nodes))

    def to_matrix(self, convention: str) -> NDArray[np.int64]:
        """The graph as another tool's matrix.

        Args:
            convention: "pcalg" (its amat.pag), "causal-learn" or "ggm".

        Returns:
            A square array of integers, whose rows and columns follow `nodes`.

        Raises:
            ValueError: If the convention is unknown, or has no code for one of the edges.

        Examples:
            >>> ADMG.from_string("a -> b").to_matrix("ggm").tolist()
            [[0, 1], [0, 0]]
        """
        symbols: dict[tuple[Vertex, Vertex], str] = {}  # directed edges come first, so a bow keeps its direction
        for a, symbol, b in self.edges:
            taken = next((pair for pair in ((a, b), (b, a)) if pair in symbols), None)
            symbols[taken or (a, b)] = "bow" if taken else symbol
        return marks.encode(self._labels, [(a, symbol, b) for (a, b), symbol in symbols.items()], convention)

    @staticmethod
    def _triples(edges: Iterable[Edge]) -> list[Edge]:
        items = as_items(edges, "edges")
        for edge in items:
            if not isinstance(edge, tuple | list) or len(edge) != 3:
                raise ValueError(f"an edge is a triple such as ('a', '-->', 'b'), not {edge!r}")
        return [marks.forward(*edge) for edge in items]

    def _key(self) -> tuple[frozenset[Any], frozenset[Any]]:
        edges = (
            (frozenset((a, b)), symbol) if symbol in ("<->", "o-o", "---") else (a, symbol, b)
            for a, symbol, b in self.edges
        )
        return frozenset(self.nodes), frozenset(edges)

    def __eq__(self, other: object) -> bool:
        """The same vertices and edges, in any order."""
        return self._key() == other._key() if isinstance(other, type(self)) else NotImplemented

    def __hash__(self) -> int:
        if not hasattr(self, "_hash"):
            self._hash = hash(self._key())
        return self._hash

    def __str__(self) -> str:
        edges = self.edges
        joined = {end for a, _, b in edges for end in (a, b)}
        return "; ".join([*map(marks.spell_edge, edges), *(marks.spell(v) for v in self.nodes if v not in joined)])

    def __repr__(self) -> str:
        text = str(self)
        shown = text if len(text) <= REPR_CHARACTERS else f"{text[:REPR_CHARACTERS]} ..."
        return f"<{type(self).__name__} on {len(self.nodes)} vertices: {shown}>"

    def _repr_svg_(self) -> str | None:
        from mimset._report.draw import notebook_svg

        return notebook_svg(self)
