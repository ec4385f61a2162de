"""Families of vertex sets, as masks. All but the partition can be exponentially large, and so have a limit."""

from collections.abc import Iterable, Iterator

from mimset._core import Graph
from mimset._graphs.labels import bits, submasks
from mimset._limits import MAX_HEADS, MAX_MEMBERS, MAX_SETS, LimitError, check_limit


def ancestors(graph: Graph, mask: int) -> int:
    return mask | graph.step("an", mask)


def barren(graph: Graph, mask: int) -> int:
    return mask & ~graph.step("an", mask)


def prefixes(order: Iterable[int]) -> Iterator[tuple[int, int]]:
    """Each vertex with its preceding vertices, itself included."""
    preceding = 0
    for vertex in order:
        preceding |= 1 << vertex
        yield vertex, preceding


def late_parents(graph: Graph, order: Iterable[int]) -> tuple[int, int] | None:
    """The first vertex that comes before some of its parents, and those parents."""
    for vertex, preceding in prefixes(order):
        if late := graph.step("pa", 1 << vertex) & ~preceding:
            return vertex, late
    return None


def heads_by_vertex(graph: Graph, order: Iterable[int]) -> dict[int, list[tuple[int, int]]]:
    """For each vertex, (head, tail) for the heads in which it comes last. The first pair covers its whole closure."""
    found, room = {}, MAX_HEADS
    for vertex, preceding in prefixes(order):
        answer = graph.heads(vertex, preceding, room)
        if answer is None:
            raise LimitError(f"too many heads: the limit is {MAX_HEADS:,}, fewer if large; use smaller districts")
        found[vertex], room = answer
    return found


def heads(graph: Graph) -> list[tuple[int, int]]:
    return [pair for pairs in heads_by_vertex(graph, graph.order()).values() for pair in pairs]


def parameterizing(graph: Graph) -> list[int]:
    pairs = heads(graph)
    check_limit(sum(1 << tail.bit_count() for _, tail in pairs), MAX_SETS, "parameterizing sets")
    return [head | part for head, tail in pairs for part in submasks(tail)]


def constrained(graph: Graph, everything: int) -> list[int]:
    check_limit(everything + 1, MAX_SETS, "subsets of the vertices")
    connecting = set(parameterizing(graph))
    return [mask for mask in range(1, everything + 1) if mask not in connecting]


def ancestral(graph: Graph, order: Iterable[int]) -> list[int]:
    count, members = graph.count_ancestral(MAX_SETS)
    if count > MAX_SETS:
        raise LimitError(f"too many ancestral sets: the limit is {MAX_SETS:,}")
    check_limit(members, MAX_MEMBERS, "members of ancestral sets in all")
    found = [0]
    for vertex in order:
        parents = graph.step("pa", 1 << vertex)
        found += [mask | 1 << vertex for mask in found if not parents & ~mask]
    return found


def is_collider_connecting(graph: Graph, mask: int) -> bool:
    return all(graph.closure(vertex, mask) == mask for vertex in bits(mask))


def districts(graph: Graph, mask: int, allowed: int) -> list[int]:
    """The parts into which the districts of the subgraph on `allowed` cut a set."""
    parts = []
    while mask:
        parts.append(graph.reach("sib", mask & -mask, allowed) & mask)
        mask &= ~parts[-1]
    return parts


def partition(graph: Graph, mask: int) -> list[int]:
    """Richardson's partition into heads: take the maximal heads inside the set, and repeat on what is left."""
    taken = []
    while mask:
        # Each head inside the set lies below the barren subset of a part that no district splits further.
        candidates, todo = [], [mask]
        while todo:
            part = todo.pop()
            pieces = districts(graph, part, ancestors(graph, part))
            if len(pieces) == 1:
                candidates.append(barren(graph, part))
            else:
                todo += pieces
        above = [graph.step("an", head) for head in candidates]
        for head in candidates:
            if all(head & ~other for other in above):
                taken.append(head)
                mask &= ~head
    return taken


def tail(graph: Graph, head: int) -> int:
    body = graph.reach("sib", head, ancestors(graph, head))
    return (body | graph.step("pa", body)) & ~head


def find_cycle(graph: Graph, everything: int) -> list[int]:
    """The vertices of a directed cycle in order, the first again at the end; empty if there is none."""
    blocked = everything & ~sum(1 << vertex for vertex in graph.order())
    if not blocked:
        return []
    seen: dict[int, None] = {}
    vertex = next(bits(blocked))
    while vertex not in seen:
        seen[vertex] = None
        vertex = next(bits(graph.step("pa", 1 << vertex) & blocked))
    trail = list(seen)
    return [vertex, *reversed(trail[trail.index(vertex) :])]
