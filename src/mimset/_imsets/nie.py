"""Pairs and NIE: the non-m-connecting imset as a difference of two sums of independence statements."""

from collections.abc import Iterator

from mimset._checks import instance, listed
from mimset._core import Graph
from mimset._graphs import sets
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Order, Vertex, VertexSet
from mimset._graphs.numbered import bitsets_of, labels_of, order_of
from mimset._imsets import _nie
from mimset._imsets.imset import Imset
from mimset._imsets.statements import Statements, Triple
from mimset._limits import MAX_DENSE_VARIABLES, MAX_PAIRS, MAX_STATEMENTS, LimitError, check_limit

ADJUSTMENTS = ("none", "paper", "full", "reduced")
UNADJUSTED_SIZE = 5  # the paper makes no adjustment while no parameterizing set is larger
MAX_MERGES = 2**25  # pairs times words of their statements' counts, for one vertex: about a second


def _pairs(graph: Graph, vertex: int, preceding: int) -> list[tuple[int, int]]:
    found = _nie.pairs(graph, vertex, preceding, MAX_PAIRS)
    if found is None:
        raise LimitError(f"too many heads or pairs for one vertex: the limit is {MAX_PAIRS:,}; use smaller districts")
    return found


def pairs(graph: ADMG, vertex: Vertex) -> list[tuple[VertexSet, VertexSet]]:
    """The paper's Pairs for a barren vertex b: each (M, N) states that b is independent of N - M given M - b.

    Args:
        graph: The graph.
        vertex: The vertex b, which has no children.

    Returns:
        The pairs (M, N).

    Raises:
        ValueError: If the vertex is unknown, or has a child.
        LimitError: If it has too many heads or pairs.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> [(sorted(m), sorted(n)) for m, n in pairs(ADMG.from_string("a -> b -> c"), "c")]
        [(['b', 'c'], ['a', 'b', 'c'])]
    """
    labels = labels_of(instance(graph, "the graph", ADMG))
    if children := graph.children([vertex]):
        raise ValueError(f"Pairs needs a barren vertex, but {vertex!r} is a parent of {listed(children)}")
    return [(labels.set(m), labels.set(n)) for m, n in _pairs(bitsets_of(graph), labels.one(vertex), labels.everything)]


def _terms(graph: Graph, order: list[int], reduced: bool) -> Iterator[tuple[int, int, int, int, int]]:
    """(b, M, N, times included, times excluded), with b as a mask."""
    lists = [(vertex, _pairs(graph, vertex, preceding)) for vertex, preceding in reversed(list(sets.prefixes(order)))]
    room = MAX_STATEMENTS
    for vertex, found in sorted(lists, key=lambda item: -len(item[1])):
        words = 1 + len(found) // _nie.PAIRS_A_WORD
        limit = min(room, MAX_MERGES // (1 + len(found) * words))
        terms = _nie.intersections(len(order), found, limit)
        if terms is None:
            raise LimitError(
                f"too many statements in NIE: the limit for this graph is {limit:,}; use smaller districts"
            )
        room -= len(terms)
        for m, n, included, excluded in terms:
            common = min(included, excluded) if reduced else 0
            yield 1 << vertex, m, n, included - common, excluded - common


def adjustment_terms(graph: Graph, order: list[int], adjustment: str) -> list[tuple[int, int, int, int]]:
    """(b, M, N, times) for each excluded statement. Each lies inside b's closure."""
    sizes = (graph.closure(*step).bit_count() for step in sets.prefixes(order))
    if adjustment == "paper" and all(size <= UNADJUSTED_SIZE for size in sizes):
        return []
    terms = () if adjustment == "none" else _terms(graph, order, adjustment == "reduced")
    return [(b, m, n, excluded) for b, m, n, _, excluded in terms if excluded]


def nie_statements(graph: ADMG, order: Order = None, reduced: bool = False) -> tuple[Statements, Statements]:
    """NIE's inclusion and exclusion statements, with exact multiplicities.

    The cost grows with each vertex's closure, not with the number of vertices.

    Args:
        graph: The graph.
        order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.
        reduced: Run the appendix's non-redundant NIE, which cancels statements that stand on both sides.

    Returns:
        The included statements, and the excluded ones.

    Raises:
        ValueError: If the order is not consistent.
        LimitError: If the districts give too many pairs or statements.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> inclusion, exclusion = nie_statements(ADMG.from_string("a -> b -> c"))
        >>> print(inclusion)
        1 x c _||_ a | b
        >>> len(exclusion)
        0
    """
    steps = order_of(graph, order)
    sides: tuple[dict[Triple, int], dict[Triple, int]] = ({}, {})
    for b, m, n, *counts in _terms(bitsets_of(graph), steps, reduced):
        for side, times in zip(sides, counts):
            if times:
                side[b, n ^ m, m ^ b] = times
    return Statements(labels_of(graph), sides[0]), Statements(labels_of(graph), sides[1])


def nie(graph: ADMG, order: Order = None, reduced: bool = False) -> tuple[Imset, Imset]:
    """The inclusion and exclusion imsets, whose difference is the non-m-connecting imset.

    They are dense, so this takes at most 20 vertices. Beyond that, `nie_statements` gives their Möbius inverses.

    Args:
        graph: The graph.
        order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.
        reduced: Run the appendix's non-redundant NIE, which cancels statements that stand on both sides.

    Returns:
        The inclusion imset, and the exclusion imset.

    Raises:
        ValueError: If the order is not consistent.
        LimitError: If there are more than 20 vertices, or too many statements.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> g = ADMG.from_string("a -> b <-> c <-> d <- e")
        >>> inclusion, exclusion = nie(g, order=["e", "a", "d", "b", "c"])
        >>> inclusion - exclusion == g.non_m_connecting_imset(), exclusion[{"a", "c", "e"}]
        (True, 2)
    """
    size = len(instance(graph, "the graph", ADMG).nodes)
    check_limit(size, MAX_DENSE_VARIABLES, "vertices for NIE's dense imsets", "use nie_statements")
    inclusion, exclusion = nie_statements(graph, order, reduced)
    return inclusion.structural_imset().zeta(), exclusion.structural_imset().zeta()
