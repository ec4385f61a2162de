"""Acyclic directed mixed graphs, with each graph notion of the paper under the paper's name.

The class checks its arguments, and turns names into masks and back. The algorithms are in `_core`, `sets` and
`derived`.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from mimset._checks import check_version, instance, listed
from mimset._core import Graph
from mimset._graphs import derived, sets
from mimset._graphs.base import MarkedGraph
from mimset._graphs.labels import Labels, Order, Vertex, VertexSet, Vertices, as_items, as_pairs, bits
from mimset._graphs.marks import ENDS, NO_EDGE, NO_SELECTION, Edge, spell, spell_edge
from mimset._pickling import pickled_by_public_name

if TYPE_CHECKING:
    from mimset._graphs.knowledge import Knowledge
    from mimset._graphs.pag import PAG
    from mimset._imsets.imset import Imset

Pairs = Iterable[tuple[Vertex, Vertex]]
_EDITS = {None: (NO_EDGE, NO_EDGE)} | {symbol: ENDS[symbol] for symbol in ("->", "<-", "<->", "-->", "<--")}


@pickled_by_public_name
class ADMG(MarkedGraph):
    """An immutable acyclic directed mixed graph. A pair of vertices may carry both kinds of edge.

    Wherever a set is taken, one label or any iterable of labels will do. An `order` must be consistent:
    no vertex comes before one of its ancestors. The default is `consistent_order()`.

    Args:
        nodes: The vertices: distinct hashable labels.
        directed: Pairs (a, b) for the edges a -> b.
        bidirected: Pairs (a, b) for the edges a <-> b.

    Raises:
        ValueError: If a label is repeated or unknown, an edge joins a vertex to itself, or there is a directed cycle.

    References:
        Richardson (2003). Markov properties for acyclic directed mixed graphs.

    Examples:
        >>> g = ADMG(["a", "b", "c"], directed=[("a", "b")], bidirected=[("b", "c")])
        >>> g.m_separated("a", "c"), g.m_separated("a", "c", given="b")
        (True, False)
    """

    __slots__ = ("_graph", "_mag", "_meant_as_mag")
    _graph: Graph
    _mag: Graph | None  # its MAG, once that is known: `_graph` itself if that is one
    _meant_as_mag: bool  # see `kind`

    def __init__(self, nodes: Vertices, directed: Pairs = (), bidirected: Pairs = ()) -> None:
        labels = Labels(nodes)
        kinds = []
        for edges, what in ((directed, "directed edges"), (bidirected, "bi-directed edges")):
            kinds.append([(labels.one(a), labels.one(b)) for a, b in as_pairs(edges, what)])
            for a, b in kinds[-1]:
                if a == b:
                    raise ValueError(f"an edge joins {labels.nodes[a]!r} to itself; remove it")
        graph = Graph(len(labels), *kinds)
        if cycle := sets.find_cycle(graph, labels.everything):
            path = " -> ".join(spell(labels.nodes[v]) for v in cycle)
            raise ValueError(f"the graph has the cycle {path}; remove or reverse one of its edges")
        self._labels, self._graph, self._mag, self._meant_as_mag = labels, graph, None, False

    @classmethod
    def _wrap(cls, labels: Labels, graph: Graph, *, is_mag: bool = False) -> Self:
        self = object.__new__(cls)
        self._labels, self._graph, self._mag, self._meant_as_mag = labels, graph, graph if is_mag else None, is_mag
        return self

    def _as_mag(self, meant: bool = True) -> Self:
        """Set what a graph that was just made stands for."""
        self._meant_as_mag = meant
        return self

    @classmethod
    def from_edges(cls, nodes: Vertices, edges: Iterable[Edge]) -> Self:
        """Build a graph from triples, as `edges` lists them.

        Args:
            nodes: The vertices: distinct hashable labels.
            edges: Triples (a, symbol, b), whose symbol is "-->", "<--" or "<->"; or "->" or "<-" for short.

        Returns:
            The graph.

        Raises:
            ValueError: If a vertex is unknown, an edge has a circle or no arrowhead, or there is a directed cycle.

        Examples:
            >>> print(ADMG.from_edges(["a", "b", "c"], [("a", "<--", "b")]))
            b --> a; c
        """
        kinds: dict[str, list[tuple[Vertex, Vertex]]] = {"-->": [], "<->": []}
        for a, symbol, b in cls._triples(edges):
            if symbol not in kinds:
                reason = NO_SELECTION if symbol in ("---", "o--") else "circles belong in a PAG"
                raise ValueError(f"an ADMG cannot hold {spell_edge((a, symbol, b))}: {reason}")
            kinds[symbol].append((a, b))
        return cls(nodes, kinds["-->"], kinds["<->"])

    def __reduce__(self) -> tuple[Any, ...]:
        restore = type(self)._restore_mag if self._meant_as_mag else type(self)._restore
        return restore, (1, self.nodes, self.directed_edges, self.bidirected_edges)

    @classmethod
    def _restore(cls, version: int, nodes: Vertices, directed: Pairs, bidirected: Pairs) -> Self:
        check_version(version, "pickled ADMG")
        return cls(nodes, directed, bidirected)

    @classmethod
    def _restore_mag(cls, *parts: Any) -> Self:
        return cls._restore(*parts)._as_mag()

    @property
    def kind(self) -> str:
        """What the edges stand for: "mag" if a -> b may hide a confounder, and "admg" if they are literal.

        It is "mag" for a graph that was made or read as a MAG, such as the result of `to_mag`, for as long as edits
        keep it ancestral. dagitty's files keep the difference. Equality ignores it.

        Examples:
            >>> g = ADMG.from_string("x -> y")
            >>> g.kind, g.to_mag().kind
            ('admg', 'mag')
        """
        return "mag" if self._meant_as_mag and self.is_ancestral() else "admg"

    @property
    def directed_edges(self) -> tuple[tuple[Vertex, Vertex], ...]:
        """The pairs (a, b) with a -> b.

        Examples:
            >>> ADMG.from_string("a -> b <-> c").directed_edges
            (('a', 'b'),)
        """
        return tuple((self.nodes[a], self.nodes[b]) for a, b in self._graph.edges("ch"))

    @property
    def bidirected_edges(self) -> tuple[tuple[Vertex, Vertex], ...]:
        """The pairs (a, b) with a <-> b, each once, in the order of `nodes`.

        Examples:
            >>> ADMG.from_string("a -> b <-> c").bidirected_edges
            (('b', 'c'),)
        """
        return tuple((self.nodes[a], self.nodes[b]) for a, b in self._graph.edges("sib"))

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Every edge as (a, "-->", b) or (a, "<->", b), the directed ones first.

        Examples:
            >>> ADMG.from_string("a -> b <-> c").edges
            (('a', '-->', 'b'), ('b', '<->', 'c'))
        """
        return (*((a, "-->", b) for a, b in self.directed_edges), *((a, "<->", b) for a, b in self.bidirected_edges))

    def _edited(self, a: Vertex, symbol: str | None, b: Vertex) -> Self | None:
        """None if the edge closes a cycle."""
        if symbol not in _EDITS:
            raise ValueError(f"an ADMG's edge is one of {listed(_EDITS)}, not {symbol!r}")
        i, j = self._labels.one(a), self._labels.one(b)
        if i == j:
            raise ValueError(f"an edge cannot join {a!r} to itself")
        graph = self._graph.with_edge(i, j, *_EDITS[symbol])
        return None if graph is None else self._wrap(self._labels, graph)._as_mag(self._meant_as_mag)

    def with_edge(self, a: Vertex, symbol: str | None, b: Vertex) -> Self:
        """A copy with another edge between two vertices, in place of any that they have.

        Args:
            a: One end.
            symbol: "->", "<-" or "<->"; or None for no edge.
            b: The other end.

        Returns:
            The new graph.

        Raises:
            ValueError: If a vertex or the symbol is unknown, a is b, or the edge closes a directed cycle.

        Examples:
            >>> print(ADMG.from_string("a -> b -> c").with_edge("b", "<->", "c"))
            a --> b; b <-> c
        """
        edited = self._edited(a, symbol, b)
        if edited is None:  # the constructor shows the cycle
            others = [edge for edge in self.edges if {edge[0], edge[2]} != {a, b}]
            return self.from_edges(self.nodes, [*others, (a, str(symbol), b)])
        return edited

    # Relatives

    def parents(self, vertices: Vertices) -> VertexSet:
        """The vertices with a directed edge into one of these.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their parents, which may include some of them.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> sorted(ADMG.from_string("a -> b <- c").parents("b"))
            ['a', 'c']
        """
        return self._labels.set(self._graph.step("pa", self._labels.mask(vertices)))

    def children(self, vertices: Vertices) -> VertexSet:
        """The vertices with a directed edge from one of these.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their children, which may include some of them.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> sorted(ADMG.from_string("a -> b -> c").children(["a", "b"]))
            ['b', 'c']
        """
        return self._labels.set(self._graph.step("ch", self._labels.mask(vertices)))

    def siblings(self, vertices: Vertices) -> VertexSet:
        """The vertices with a bi-directed edge to one of these.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their siblings, which may include some of them.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> sorted(ADMG.from_string("a -> b <-> c").siblings("b"))
            ['c']
        """
        return self._labels.set(self._graph.step("sib", self._labels.mask(vertices)))

    def ancestors(self, vertices: Vertices) -> VertexSet:
        """These vertices, and all with a directed path into them.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their ancestors. Each vertex is one of its own.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> sorted(ADMG.from_string("a -> b -> c <-> d").ancestors("c"))
            ['a', 'b', 'c']
        """
        return self._labels.set(sets.ancestors(self._graph, self._labels.mask(vertices)))

    def descendants(self, vertices: Vertices) -> VertexSet:
        """These vertices, and all with a directed path from them.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Their descendants. Each vertex is one of its own.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> sorted(ADMG.from_string("a -> b -> c <-> d").descendants("b"))
            ['b', 'c']
        """
        return self._labels.set(self._graph.reach("ch", self._labels.mask(vertices), self._labels.everything))

    def district(self, vertices: Vertices) -> VertexSet:
        """These vertices, and all with a bi-directed path to them.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            The union of their districts.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Richardson (2003). Markov properties for acyclic directed mixed graphs.

        Examples:
            >>> sorted(ADMG.from_string("a -> b <-> c <-> d").district("b"))
            ['b', 'c', 'd']
        """
        return self._labels.set(self._graph.reach("sib", self._labels.mask(vertices), self._labels.everything))

    def districts(self) -> frozenset[VertexSet]:
        """The partition of the vertices into districts.

        Returns:
            The largest sets that bi-directed paths connect.

        Examples:
            >>> sorted(map(sorted, ADMG.from_string("a -> b <-> c").districts()))
            [['a'], ['b', 'c']]
        """
        everything = self._labels.everything
        return frozenset(map(self._labels.set, sets.districts(self._graph, everything, everything)))

    def collider_connecting(self, vertices: Vertices) -> VertexSet:
        """The vertices joined to every one of these by a path whose inner vertices are all colliders.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            The vertices that are collider-connected to all of them. Each vertex is so to itself.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> sorted(ADMG.from_string("a -> b <-> c -> d").collider_connecting("a"))
            ['a', 'b', 'c']
        """
        common = everything = self._labels.everything
        for vertex in bits(self._labels.mask(vertices)):
            common &= self._graph.closure(vertex, everything)
        return self._labels.set(common)

    def closure(self, vertex: Vertex) -> VertexSet:
        """A vertex and its Markov boundary.

        Args:
            vertex: One vertex.

        Returns:
            The vertices that are collider-connected to it.

        Raises:
            ValueError: If the vertex is unknown.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> sorted(ADMG.from_string("a -> b <- c -> d").closure("a"))
            ['a', 'b', 'c']
        """
        return self.collider_connecting([vertex])

    def markov_boundary(self, vertex: Vertex) -> VertexSet:
        """The smallest set that m-separates a vertex from all the others.

        Args:
            vertex: One vertex.

        Returns:
            Its closure, without the vertex itself.

        Raises:
            ValueError: If the vertex is unknown.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> sorted(ADMG.from_string("a -> b <- c -> d").markov_boundary("a"))
            ['b', 'c']
        """
        return self.closure(vertex) - {vertex}

    def barren(self, vertices: Vertices) -> VertexSet:
        """Those of these vertices that are ancestors of none of the others.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            The barren subset.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Richardson (2009). A factorization criterion for acyclic directed mixed graphs.

        Examples:
            >>> sorted(ADMG.from_string("a -> b -> c <-> d").barren(["a", "c", "d"]))
            ['c', 'd']
        """
        return self._labels.set(sets.barren(self._graph, self._labels.mask(vertices)))

    def m_separated(self, a: Vertices, b: Vertices, given: Vertices = ()) -> bool:
        """Test m-separation, by one traversal of the graph.

        Args:
            a: A vertex or a set.
            b: Another.
            given: The conditioning set.

        Returns:
            Whether no m-connecting path joins a to b, relative to `given`.

        Raises:
            ValueError: If a vertex is unknown, or the sets overlap.

        References:
            Richardson (2003). Markov properties for acyclic directed mixed graphs.

        Examples:
            >>> g = ADMG.from_string("a -> b <-> c")
            >>> g.m_separated("a", "c"), g.m_separated("a", "c", given="b")
            (True, False)
        """
        answer = self._graph.separated(self._labels.index, a, b, given)
        if answer is None:
            checked = [list(self._labels.ordered(mask)) for mask in self._labels.disjoint(a, b, given)]
            return bool(self._graph.separated(self._labels.index, *checked))
        return answer

    # Orders

    def _order(self, order: Order) -> list[int]:
        if order is None:
            return self._graph.order()
        positions = self._labels.positions(as_items(order, "vertices"), "the order")
        if found := sets.late_parents(self._graph, positions):
            child, parents = self.nodes[found[0]], listed(self._labels.ordered(found[1]))
            raise ValueError(f"the order is not consistent: {child!r} comes before its parent {parents}")
        return positions

    def consistent_order(self) -> tuple[Vertex, ...]:
        """The consistent order that at each step takes the earliest possible of `nodes`.

        Returns:
            All the vertices, each after its ancestors.

        Examples:
            >>> ADMG.from_string("a <- b; c").consistent_order()
            ('b', 'a', 'c')
        """
        return tuple(self.nodes[v] for v in self._graph.order())

    def is_consistent_order(self, order: Iterable[Vertex]) -> bool:
        """Test an order against the directed edges.

        Args:
            order: All the vertices, each once.

        Returns:
            Whether no vertex comes before one of its ancestors.

        Raises:
            ValueError: If the order lacks or repeats a vertex, or has an unknown one.

        Examples:
            >>> ADMG.from_string("a -> b").is_consistent_order(["b", "a"])
            False
        """
        positions = self._labels.positions(as_items(order, "vertices"), "the order")
        return sets.late_parents(self._graph, positions) is None

    def preceding(self, vertices: Vertices, order: Order = None) -> VertexSet:
        """The vertices up to and including the last of these.

        Args:
            vertices: One vertex, or an iterable of them.
            order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.

        Returns:
            That first part of the order, as a set.

        Raises:
            ValueError: If a vertex is unknown, or the order is not consistent.

        Examples:
            >>> sorted(ADMG.from_string("a -> b -> c").preceding("b"))
            ['a', 'b']
        """
        mask = self._labels.mask(vertices)
        reached = (preceding for vertex, preceding in sets.prefixes(self._order(order)) if mask >> vertex & 1)
        return self._labels.set(max(reached, default=0))

    # Special sets

    def is_ancestral_set(self, vertices: Vertices) -> bool:
        """Test whether a set is ancestral.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Whether it holds the ancestors of all its members.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> g = ADMG.from_string("a -> b <-> c")
            >>> g.is_ancestral_set(["a", "b"]), g.is_ancestral_set(["b", "c"])
            (True, False)
        """
        mask = self._labels.mask(vertices)
        return sets.ancestors(self._graph, mask) == mask

    def ancestral_sets(self) -> frozenset[VertexSet]:
        """Every ancestral set. On n vertices there are up to 2^n.

        Returns:
            The sets, the empty one too.

        Raises:
            LimitError: If there are too many sets to list.

        Examples:
            >>> sorted(map(sorted, ADMG.from_string("a -> b").ancestral_sets()))
            [[], ['a'], ['a', 'b']]
        """
        return frozenset(self._labels.sets(sets.ancestral(self._graph, self._graph.order()), "ancestral sets"))

    def is_collider_connecting_set(self, vertices: Vertices) -> bool:
        """Test whether a set is collider-connecting.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Whether all its members are collider-connected by paths inside it.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> g = ADMG.from_string("a -> b <- c")
            >>> g.is_collider_connecting_set(["a", "b", "c"]), g.is_collider_connecting_set(["a", "c"])
            (True, False)
        """
        return sets.is_collider_connecting(self._graph, self._labels.mask(vertices))

    def collider_connecting_sets(self) -> frozenset[VertexSet]:
        """Every collider-connecting set. It costs as much as `parameterizing_sets`.

        Returns:
            The sets, the empty one too.

        Raises:
            LimitError: If there are too many sets to list.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> sorted(map(sorted, ADMG.from_string("a -> b; c").collider_connecting_sets()))
            [[], ['a'], ['a', 'b'], ['b'], ['c']]
        """
        masks = [
            mask for mask in [0, *sets.parameterizing(self._graph)] if sets.is_collider_connecting(self._graph, mask)
        ]
        return frozenset(self._labels.sets(masks, "collider-connecting sets"))

    def heads_and_tails(self) -> dict[VertexSet, VertexSet]:
        """Each head with its tail. A district of k vertices has up to 2^k - 1 heads.

        A head is a barren set that lies in one district of the subgraph on its ancestors. Its tail is the rest of that
        district, and the district's parents.

        Returns:
            The tail of each head.

        Raises:
            LimitError: If there are too many heads.

        References:
            Richardson (2009). A factorization criterion for acyclic directed mixed graphs.

        Examples:
            >>> sorted(ADMG.from_string("a -> b <-> c").heads_and_tails()[frozenset({"b", "c"})])
            ['a']
        """
        flat = self._labels.sets([mask for pair in sets.heads(self._graph) for mask in pair], "heads and tails")
        return dict(zip(flat[::2], flat[1::2]))

    def partition(self, vertices: Vertices) -> frozenset[VertexSet]:
        """Richardson's partition of a set into heads.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            Disjoint heads whose union is the set.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Richardson (2009). A factorization criterion for acyclic directed mixed graphs.

        Examples:
            >>> sorted(map(sorted, ADMG.from_string("a -> b <-> c").partition(["a", "b", "c"])))
            [['a'], ['b', 'c']]
        """
        return frozenset(map(self._labels.set, sets.partition(self._graph, self._labels.mask(vertices))))

    def parameterizing_sets(self) -> frozenset[VertexSet]:
        """Each head joined with each subset of its tail.

        Two graphs are Markov equivalent just when these agree. A head with a tail of k vertices gives 2^k sets.

        Returns:
            The sets. The empty set is not one.

        Raises:
            LimitError: If there are too many sets to list.

        References:
            Hu and Evans (2020). Faster algorithms for Markov equivalence.
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> sorted(map(sorted, ADMG.from_string("a -> b -> c").parameterizing_sets()))
            [['a'], ['a', 'b'], ['b'], ['b', 'c'], ['c']]
        """
        return frozenset(self._labels.sets(sets.parameterizing(self._graph), "parameterizing sets"))

    def constrained_sets(self) -> frozenset[VertexSet]:
        """The non-empty sets that are not parameterizing.

        All 2^n subsets are tried, so it takes at most 20 vertices.

        Returns:
            The sets.

        Raises:
            LimitError: If there are too many sets to list.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> sorted(map(sorted, ADMG.from_string("a -> b -> c").constrained_sets()))
            [['a', 'b', 'c'], ['a', 'c']]
        """
        return frozenset(self._labels.sets(sets.constrained(self._graph, self._labels.everything), "constrained sets"))

    # Derived graphs

    def induced_subgraph(self, vertices: Vertices) -> ADMG:
        """These vertices and the edges among them.

        Args:
            vertices: One vertex, or an iterable of them.

        Returns:
            The subgraph, with its vertices in the order of `nodes`.

        Raises:
            ValueError: If a vertex is unknown.

        Examples:
            >>> print(ADMG.from_string("a -> b -> c <-> d").induced_subgraph(["a", "c", "d"]))
            c <-> d; a
        """
        kept = self._labels.ordered(self._labels.mask(vertices))
        inside = set(kept)
        edges = [edge for edge in self.edges if edge[0] in inside and edge[2] in inside]
        return ADMG.from_edges(kept, edges)._as_mag(self._meant_as_mag)

    def latent_projection(self, latent: Vertices) -> ADMG:
        """The graph on the other vertices, once these are hidden.

        Args:
            latent: The vertices to hide.

        Returns:
            An ADMG with the same m-separations among the other vertices. Its edges are literal; `to_mag` gives its MAG.

        Raises:
            ValueError: If a vertex is unknown.

        References:
            Verma and Pearl (1990). Equivalence and synthesis of causal models.

        Examples:
            >>> print(ADMG.from_string("a <- u -> b -> v -> c").latent_projection(["u", "v"]))
            b --> c; a <-> b
        """
        kept = self._labels.everything & ~self._labels.mask(latent)
        projected = derived.latent_projection(self._graph, kept, self._labels.everything & ~kept)
        return ADMG._wrap(Labels(self._labels.ordered(kept)), projected)

    def dominating_dag(self, order: Order = None) -> ADMG:
        """The DAG in which each vertex's parents are its Markov boundary among its preceding vertices.

        Args:
            order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.

        Returns:
            A DAG whose m-separations all hold in this graph.

        Raises:
            ValueError: If the order is not consistent.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> print(ADMG.from_string("a -> b <-> c").dominating_dag(["a", "b", "c"]))
            a --> b; a --> c; b --> c
        """
        return ADMG._wrap(self._labels, derived.dominating_dag(self._graph, self._order(order)))

    def _mag_graph(self) -> Graph:
        if self._mag is None:
            self._mag = self._graph.mag()
        return self._mag

    def to_mag(self) -> ADMG:
        """The maximal ancestral graph with the same independences and the same ancestors.

        Returns:
            The MAG, whose `kind` is "mag". It has an edge wherever no set m-separates two vertices.

        References:
            Richardson and Spirtes (2002). Ancestral graph Markov models.

        Examples:
            >>> print(ADMG.from_string("a -> b -> c; b <-> c").to_mag())
            a --> b; a --> c; b --> c
        """
        return ADMG._wrap(self._labels, self._mag_graph(), is_mag=True)

    def to_pag(self, knowledge: Knowledge | None = None) -> PAG:
        """The marks shared by all equivalent MAGs, or by those of them that obey `knowledge`.

        Args:
            knowledge: What is known of the MAG, if anything.

        Returns:
            The PAG, which carries the knowledge.

        Raises:
            ValueError: If no equivalent MAG obeys the knowledge, or it names an unknown vertex.
            LimitError: If the search for a MAG that obeys the knowledge takes too many steps.

        References:
            Zhang (2008). On the completeness of orientation rules for causal discovery in the presence of latent
                confounders and selection bias.

        Examples:
            >>> print(ADMG.from_string("a -> b <- c; b -> d").to_pag())
            a o-> b; c o-> b; b --> d
        """
        from mimset._graphs.pag import PAG

        return PAG._of_mag(self._labels, self._mag_graph(), knowledge)

    def is_dag(self) -> bool:
        """Test whether the graph is a DAG.

        Returns:
            Whether there is no bi-directed edge.

        Examples:
            >>> ADMG.from_string("a -> b").is_dag(), ADMG.from_string("a <-> b").is_dag()
            (True, False)
        """
        return not self._graph.step("sib", self._labels.everything)

    def is_ancestral(self) -> bool:
        """Test whether the graph is ancestral.

        Returns:
            Whether no bi-directed edge joins a vertex to one of its ancestors.

        References:
            Richardson and Spirtes (2002). Ancestral graph Markov models.

        Examples:
            >>> ADMG.from_string("a -> b -> c <-> a").is_ancestral()
            False
        """
        return self._graph.almost_directed_cycle() is None

    def is_mag(self) -> bool:
        """Test whether the edges form a maximal ancestral graph, whatever its `kind`.

        Returns:
            Whether the graph is ancestral, and some set m-separates each non-adjacent pair.

        References:
            Richardson and Spirtes (2002). Ancestral graph Markov models.

        Examples:
            >>> ADMG.from_string("a -> b <-> c").is_mag()
            True
        """
        return self._mag_graph() is self._graph

    def markov_equivalent(self, other: ADMG) -> bool:
        """Test Markov equivalence, in polynomial time, by comparing the PAGs.

        Args:
            other: Another graph.

        Returns:
            Whether the two have the same vertices and m-separations.

        Raises:
            TypeError: If the other is no ADMG.

        Examples:
            >>> ADMG.from_string("a -> b <- c").markov_equivalent(ADMG.from_string("a <-> b <-> c"))
            True
        """
        return self.to_pag() == instance(other, "the other graph", ADMG).to_pag()

    # Imsets

    def m_connecting_imset(self) -> Imset:
        """The m-connecting imset, which is the same for all equivalent graphs.

        Returns:
            The imset that is 1 on the parameterizing sets and the empty set, and 0 elsewhere.

        Raises:
            LimitError: If there are too many parameterizing sets.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> u = ADMG.from_string("a -> b -> c").m_connecting_imset()
            >>> u[{"a", "b"}], u[{"a", "c"}]
            (1, 0)
        """
        from mimset._imsets.of_graphs import m_connecting_imset

        return m_connecting_imset(self)

    def non_m_connecting_imset(self) -> Imset:
        """One less the m-connecting imset. It is dense, so it takes at most 20 vertices.

        Returns:
            The imset that is 1 on the constrained sets, and 0 elsewhere.

        Raises:
            LimitError: If there are too many vertices.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> print(ADMG.from_string("a -> b -> c").non_m_connecting_imset())
            δ{a,c} + δ{a,b,c}
        """
        from mimset._imsets.of_graphs import non_m_connecting_imset

        return non_m_connecting_imset(self)

    def characteristic_imset(self) -> Imset:
        """The characteristic imset of a DAG, which is its m-connecting imset.

        Returns:
            The imset that is 1 on each set that is a vertex with some of its parents, and on the empty set.

        Raises:
            ValueError: If the graph has a bi-directed edge.
            LimitError: If there are too many such sets.

        References:
            Studený, Hemmecke and Lindner (2010). Characteristic imset: a simple algebraic representative of a Bayesian
                network structure.

        Examples:
            >>> ADMG.from_string("a -> b <- c").characteristic_imset()[{"a", "b", "c"}]
            1
        """
        if not self.is_dag():
            edge = spell_edge(self.edges[-1])
            raise ValueError(
                f"only a DAG has a characteristic imset, and this graph has {edge}; use m_connecting_imset"
            )
        return self.m_connecting_imset()

    def standard_imset(self) -> Imset:
        """The Möbius inverse of the non-m-connecting imset. Its cost grows with the heads, not with the vertices.

        Returns:
            A sparse imset; for a DAG, Studený's standard imset.

        Raises:
            LimitError: If the districts have too many heads.

        References:
            Studený (2005). Probabilistic Conditional Independence Structures.
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> print(ADMG.from_string("a -> b -> c").standard_imset())
            δ{b} - δ{a,b} - δ{b,c} + δ{a,b,c}
        """
        from mimset._imsets.of_graphs import standard_imset

        return standard_imset(self)

    def imset_defines_model(self) -> bool:
        """Test the standard imset against the graph, by linear programming.

        Returns:
            Whether it is structural and represents exactly this graph's independences.

        Raises:
            LimitError: If there are more than 8 vertices.

        References:
            Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

        Examples:
            >>> ADMG.from_string("a -> b <-> c").imset_defines_model()
            True
        """
        from mimset._imsets.of_graphs import imset_defines_model

        return imset_defines_model(self)
