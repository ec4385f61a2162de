"""The ordered local Markov property, and the imset by which the paper's appendix derives it."""

from mimset._core import Graph
from mimset._graphs import sets
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Order, VertexSet, Vertices
from mimset._graphs.numbered import ancestral_mask, bitsets_of, labels_of, order_of
from mimset._imsets.imset import Imset, add_statement
from mimset._imsets.statements import Statement
from mimset._limits import MAX_MEMBERS, MAX_OLMP_STEPS, check_limit


def _last(steps: list[tuple[int, int]], mask: int) -> tuple[int, int]:
    """A set's last vertex, and that vertex's preceding vertices."""
    return next(step for step in reversed(steps) if mask >> step[0] & 1)


def _minimal_latent(graph: Graph, mask: int, b: int, preceding: int) -> int:
    district = graph.reach("sib", 1 << b, mask)
    return graph.step("sib", district) & preceding & ~district


def minimal_latent_set(graph: ADMG, ancestral_set: Vertices, order: Order = None) -> VertexSet:
    """The preceding vertices just outside the district of an ancestral set's last vertex.

    Args:
        graph: The graph.
        ancestral_set: A non-empty ancestral set.
        order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.

    Returns:
        The siblings of that district, as it is within the set, that precede the last vertex and are not in the
        district.

    Raises:
        ValueError: If the set is empty or not ancestral, or the order is not consistent.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> minimal_latent_set(ADMG.from_string("a <-> b <-> c"), ["a", "c"], order=["a", "b", "c"])
        frozenset({'b'})
    """
    mask = ancestral_mask(graph, ancestral_set)
    last = _last(list(sets.prefixes(order_of(graph, order))), mask)
    return labels_of(graph).set(_minimal_latent(bitsets_of(graph), mask, *last))


def ordered_local_markov(graph: ADMG, order: Order = None, *, maximal: bool = False) -> list[Statement]:
    """The statements of the ordered local Markov property.

    For each ancestral set A with last vertex b, b is independent of the rest of A given its Markov boundary in A. There
    are up to 2^n ancestral sets.

    Args:
        graph: The graph.
        order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.
        maximal: Keep only the largest A for each boundary. Those imply the others, and number no more than the heads.

    Returns:
        The statements, but for those about nothing.

    Raises:
        ValueError: If the order is not consistent.
        LimitError: If there are too many ancestral sets, or heads.

    References:
        Richardson (2003). Markov properties for acyclic directed mixed graphs.

    Examples:
        >>> ordered_local_markov(ADMG.from_string("a -> b -> c"))
        [<c _||_ a | b>]
    """
    steps = list(sets.prefixes(order_of(graph, order)))
    kernel, cases = bitsets_of(graph), []
    if maximal:
        heads = sets.heads_by_vertex(kernel, [b for b, _ in steps])
        for b, preceding in steps:
            for head, _ in heads[b]:
                latent = _minimal_latent(kernel, sets.ancestors(kernel, head), b, preceding)
                cases.append((b, preceding & ~kernel.reach("ch", latent, preceding)))
    else:
        cases = [(_last(steps, mask)[0], mask) for mask in sets.ancestral(kernel, [b for b, _ in steps])[1:]]
    check_limit(sum(mask.bit_count() for _, mask in cases), MAX_MEMBERS, "members of statements in all")
    closed = ((b, mask, kernel.closure(b, mask)) for b, mask in cases)
    return [Statement._of(labels_of(graph), (1 << b, a ^ m, m ^ 1 << b)) for b, a, m in closed if a != m]


def _olmp_step(graph: Graph, steps: list[tuple[int, int]], a: int) -> tuple[dict[int, int], list[int]]:
    """One call of the appendix's algorithm, in its notation: its own terms, and the sets that it recurs on.

    Its sets are in lower case here, so R_i is r_i. Only B is big_b, since b is the last vertex.
    """
    b, r = _last(steps, a)
    m_r, latent = graph.closure(b, r), _minimal_latent(graph, a, b, r)
    big_b = 1 << b | latent
    c = m_r & ~big_b
    d = graph.reach("ch", latent, r) & ~latent
    f = r & ~(m_r | d)
    district = graph.reach("sib", 1 << b, r)
    u: dict[int, int] = {}
    calls = []
    for vertex, r_i in steps:
        one, b_i, c_i, f_i = 1 << vertex, r_i & big_b, r_i & c, r_i & f
        if not b_i:
            continue
        if one & district:
            m_i = graph.closure(vertex, r_i)
            add_statement(u, one, r_i & ~m_i, m_i ^ one)
            add_statement(u, one, f_i, (b_i | c_i) & ~one)
            if one & c:
                add_statement(u, one | b_i, f_i, c_i ^ one)
        elif one & (c | f):
            calls.append(r_i & ~d)
            add_statement(u, b_i, one, (c_i | f_i) ^ one)
            if one & c:
                add_statement(u, b_i, one | f_i, c_i ^ one)
        add_statement(u, b_i, f_i, c_i)
        if vertex == b:
            break
    n, m, one = m_r & ~latent, graph.closure(b, a), 1 << b
    add_statement(u, one, a & ~n, n ^ one)
    add_statement(u, one, n & ~m, m ^ one)
    add_statement(u, one, a & ~m, m ^ one)
    return u, calls


def olmp(graph: ADMG, ancestral_set: Vertices, order: Order = None) -> Imset:
    """The OLMP algorithm of the paper's appendix.

    Args:
        graph: The graph.
        ancestral_set: A non-empty ancestral set.
        order: A consistent order of all the vertices. The default is the graph's `consistent_order()`.

    Returns:
        A structural imset that represents the set's ordered local Markov statement.

    Raises:
        ValueError: If the set is empty or not ancestral, or the order is not consistent.
        LimitError: If the recursion takes too many steps.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> olmp(ADMG.from_string("a -> b -> c"), ["a", "b", "c"]).represents("c", "a", given="b")
        True
    """
    mask = ancestral_mask(graph, ancestral_set)
    steps = list(sets.prefixes(order_of(graph, order)))
    # Equal recursive calls are merged. Each is on a set with an earlier last vertex, so one backward pass will do.
    waiting: dict[int, dict[int, int]] = {b: {} for b, _ in steps}
    waiting[_last(steps, mask)[0]][mask] = 1
    total: dict[int, int] = {}
    work = 0
    for b, _ in reversed(steps):
        for a, times in waiting[b].items():
            work += len(steps)
            check_limit(work, MAX_OLMP_STEPS, "steps in OLMP's recursion")
            own, calls = _olmp_step(bitsets_of(graph), steps, a)
            for key, value in own.items():
                total[key] = total.get(key, 0) + times * value
            for call in calls:
                queue = waiting[_last(steps, call)[0]]
                queue[call] = queue.get(call, 0) + times
    return Imset._wrap(labels_of(graph), total)
