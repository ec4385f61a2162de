"""Partial ancestral graphs: the marks that all MAGs of a Markov equivalence class share."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mimset._checks import check_version, instance
from mimset._core import Graph
from mimset._graphs._paths import Paths
from mimset._graphs.admg import ADMG
from mimset._graphs.base import MarkedGraph
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels, Vertex, VertexSet, Vertices, bits
from mimset._graphs.legality import member_or_fault
from mimset._graphs.marks import (
    ENDS,
    MARK_NAMES,
    Edge,
    Marks,
    edges_of,
    empty_marks,
)
from mimset._graphs.members import class_marks, obeying_member
from mimset._graphs.rules import rules_of
from mimset._pickling import pickled_by_public_name


@pickled_by_public_name
class PAG(MarkedGraph):
    """An immutable graph whose edge ends are arrowheads, tails or circles. It holds any marks, legal or not.

    A PAG is legal when its marks are exactly those shared by the MAGs of one equivalence class. One that carries
    `knowledge` speaks only for the MAGs that obey it, and so can have fewer circles. Equality compares marks alone.

    Args:
        nodes: The vertices: distinct hashable labels.
        edges: Triples (a, symbol, b), with symbols such as "-->", "<->", "o->" and "o-o".
        knowledge: The background knowledge that the marks take into account.

    Raises:
        ValueError: If a label is repeated or unknown, an edge joins a vertex to itself, or a pair has two edges.

    References:
        Zhang (2008). On the completeness of orientation rules for causal discovery in the presence of latent
            confounders and selection bias.

    Examples:
        >>> pag = PAG.from_string("a o-> b <-o c")
        >>> pag.is_valid(), pag.mark("a", "b"), pag.mark("b", "a")
        (True, 'arrow', 'circle')
    """

    __slots__ = ("_knowledge", "_marks", "_member", "_plain", "_relations")
    _marks: Marks
    _knowledge: Knowledge | None
    _member: Graph | str | None  # a MAG of the class, or why there is none; None until asked for
    _relations: Paths  # unset until `_paths` makes it
    _plain: PAG  # the same class without the knowledge; unset until something has worked it out

    def __init__(self, nodes: Vertices, edges: Iterable[Edge] = (), knowledge: Knowledge | None = None) -> None:
        labels = Labels(nodes)
        marks = empty_marks(len(labels))
        for a, symbol, b in self._triples(edges):
            i, j = labels.one(a), labels.one(b)
            if i == j:
                raise ValueError(f"an edge joins {a!r} to itself; remove it")
            if marks[i, j] and (marks[j, i], marks[i, j]) != ENDS[symbol]:
                raise ValueError(f"{a!r} and {b!r} are joined twice, but a PAG has one edge a pair; use an ADMG")
            marks[j, i], marks[i, j] = ENDS[symbol]
        if knowledge is not None:
            knowledge = instance(knowledge, "knowledge", Knowledge)._on(labels)
        self._labels, self._marks, self._knowledge, self._member = labels, marks, knowledge, None

    @classmethod
    def from_edges(cls, nodes: Vertices, edges: Iterable[Edge]) -> Self:
        """Build a PAG without knowledge from triples, as `edges` lists them.

        Args:
            nodes: The vertices: distinct hashable labels.
            edges: Triples (a, symbol, b), with symbols such as "-->", "<->", "o->" and "o-o".

        Returns:
            The PAG, legal or not.

        Raises:
            ValueError: If a vertex or a symbol is unknown, or a pair has two edges.

        Examples:
            >>> print(PAG.from_edges(["a", "b"], [("a", "<-o", "b")]))
            b o-> a
        """
        return cls(nodes, edges)

    @classmethod
    def _of_mag(cls, labels: Labels, mag: Graph, knowledge: Knowledge | None = None) -> Self:
        plain = cls._wrap(labels, class_marks(mag, len(labels)), mag, None)
        if knowledge is None:
            return plain
        knowledge = instance(knowledge, "knowledge", Knowledge)._on(labels)
        rules = rules_of(knowledge, labels)
        member = obeying_member(plain._marks, mag, rules)
        if member is None:
            conflict = knowledge.violations(ADMG._wrap(labels, mag))[0]
            raise ValueError(f"no MAG of this class obeys the knowledge; in this one, {conflict}")
        self = cls._wrap(labels, class_marks(member, len(labels), rules), member, knowledge)
        self._plain = plain
        return self

    @classmethod
    def _wrap(cls, labels: Labels, marks: Marks, mag: Graph, knowledge: Knowledge | None) -> Self:
        self = object.__new__(cls)
        knowledge = None if knowledge is None else knowledge._on(labels)
        self._labels, self._marks, self._knowledge, self._member = labels, marks, knowledge, mag
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, self.nodes, self.edges, self._knowledge)

    @classmethod
    def _restore(cls, version: int, nodes: Vertices, edges: Iterable[Edge], knowledge: Knowledge | None) -> Self:
        check_version(version, "pickled PAG")
        return cls(nodes, edges, knowledge)

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Every edge as (a, symbol, b), turned so that a single arrowhead points to the right.

        Examples:
            >>> PAG.from_string("a o-> b <-o c").edges
            (('a', 'o->', 'b'), ('c', 'o->', 'b'))
        """
        return edges_of(self._marks, self.nodes)

    @property
    def knowledge(self) -> Knowledge | None:
        """The background knowledge that these marks take into account, with its wildcards expanded; or None.

        Examples:
            >>> ADMG.from_string("a -> b").to_pag(Knowledge([["a"], ...])).knowledge
            Knowledge(tiers=[('a',), ('b',)])
        """
        return self._knowledge

    def mark(self, a: Vertex, b: Vertex) -> str:
        """The mark at one end of an edge.

        Args:
            a: The far end.
            b: The end whose mark is wanted.

        Returns:
            "arrow", "tail" or "circle"; or "none" if a and b are not adjacent.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> PAG.from_string("a o-> b").mark("a", "b")
            'arrow'
        """
        return MARK_NAMES[self._marks[self._labels.one(a), self._labels.one(b)]]

    def _paths(self) -> Paths:
        if not hasattr(self, "_relations"):
            marks, known, orders = np.ascontiguousarray(self._marks), self._knowledge, None
            if known is not None:
                orders = [[self._labels.mask(list(tier)) for tier in order] for order in known._orders()]
            self._relations = Paths(marks, orders)
        return self._relations

    def possible_ancestors(self, vertices: Vertices) -> VertexSet:
        """These vertices, and all that cause one of them in some MAG of the class.

        With knowledge, it may rarely hold a vertex too many. For a PAG that is not legal, it follows the marks.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their possible ancestors.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Zhang (2008). Causal reasoning with ancestral graphs.

        Examples:
            >>> sorted(PAG.from_string("a o-> b <-> c <-o d").possible_ancestors("b"))
            ['a', 'b']
        """
        return self._labels.set(self._paths().possible(False, self._labels.mask(vertices), self._labels.everything))

    def possible_descendants(self, vertices: Vertices) -> VertexSet:
        """These vertices, and all that one of them causes in some MAG of the class. See `possible_ancestors`.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their possible descendants.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Zhang (2008). Causal reasoning with ancestral graphs.

        Examples:
            >>> sorted(PAG.from_string("a o-> b <-> c <-o d").possible_descendants("a"))
            ['a', 'b']
        """
        return self._labels.set(self._paths().possible(True, self._labels.mask(vertices), self._labels.everything))

    def definite_ancestors(self, vertices: Vertices) -> VertexSet:
        """These vertices, and for each of them, all that cause it in every MAG of the class.

        That is more than directed paths show. With knowledge, it may rarely miss a vertex. It takes a pass over the
        edges for each possible ancestor.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their definite ancestors.

        Raises:
            ValueError: If a vertex is unknown, or the PAG is not legal.

        Examples:
            >>> sorted(PAG.from_string("a o-o x o-o b; a --> y <-- b").definite_ancestors("y"))
            ['a', 'b', 'x', 'y']
        """
        mask, member = self._labels.mask(vertices), self.to_mag()
        if self._knowledge is not None and not hasattr(self, "_plain"):
            self._plain = member.to_pag()
        paths, plain = self._paths(), (self if self._knowledge is None else self._plain)._paths()
        # One at a time: a vertex may surely cause one of two others, and yet neither of them surely.
        return self._labels.set(reduce(or_, (paths.definite(1 << v, plain) for v in bits(mask)), 0))

    def is_visible(self, a: Vertex, b: Vertex) -> bool:
        """Test whether an edge is visible.

        Knowing that a causes b does not make the edge visible.

        Args:
            a: The edge's tail.
            b: Its head.

        Returns:
            Whether a --> b is an edge, and the marks rule out a hidden cause behind it.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Zhang (2008). Causal reasoning with ancestral graphs.

        Examples:
            >>> pag = PAG.from_string("a o-> c <-o b; c --> d")
            >>> pag.is_visible("c", "d"), pag.is_visible("a", "c")
            (True, False)
        """
        return self._paths().is_visible(self._labels.one(a), self._labels.one(b))

    def to_matrix(self, convention: str) -> NDArray[np.int64]:
        """The PAG as another tool's matrix.

        Args:
            convention: "pcalg" (its amat.pag) or "causal-learn"; or "ggm" if there is no circle.

        Returns:
            A square array of integers, whose rows and columns follow `nodes`.

        Raises:
            ValueError: If the convention is unknown, or has no code for one of the edges.

        Examples:
            >>> PAG.from_string("a o-> b").to_matrix("pcalg").tolist()
            [[0, 2], [1, 0]]
        """
        return self._marks.astype(np.int64) if convention == "pcalg" else super().to_matrix(convention)

    def is_valid(self) -> bool:
        """Test whether the PAG is legal. Without knowledge, that takes polynomial time.

        Returns:
            Whether its marks are exactly those shared by the MAGs of one class that obey its knowledge.

        Raises:
            LimitError: If the search for a MAG that obeys the knowledge takes too many steps.

        Examples:
            >>> PAG.from_string("a o-o b").is_valid(), PAG.from_string("a o-> b").is_valid()
            (True, False)
        """
        return self.why_invalid() is None

    def why_invalid(self) -> str | None:
        """Say why the PAG is illegal.

        Returns:
            The reason, or None if it is legal.

        Raises:
            LimitError: If the search for a MAG that obeys the knowledge takes too many steps.

        Examples:
            >>> PAG.from_string("a --> b --> c --> a").why_invalid()
            'it has the directed cycle a --> b --> c --> a'
        """
        member = self._find_member()
        return member if isinstance(member, str) else None

    def to_mag(self) -> ADMG:
        """A member of the class.

        Returns:
            A MAG that has these marks and obeys the knowledge.

        Raises:
            ValueError: If the PAG is illegal. The message gives the reason.
            LimitError: If the search for a MAG that obeys the knowledge takes too many steps.

        References:
            Zhang (2008). On the completeness of orientation rules for causal discovery in the presence of latent
                confounders and selection bias.

        Examples:
            >>> print(PAG.from_string("a o-> b <-o c").to_mag())
            a --> b; c --> b
        """
        member = self._find_member()
        if isinstance(member, str):
            raise ValueError(f"the PAG is not legal: {member}")
        return ADMG._wrap(self._labels, member, is_mag=True)

    def _find_member(self) -> Graph | str:
        if self._member is None:
            self._member = member_or_fault(self._labels, self._marks, self._knowledge)
        return self._member
