"""Why an effect is not identified, and what would help."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from mimset._core import Graph
from mimset._effects.criterion import Query, read
from mimset._graphs import sets
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels, Vertex, bits
from mimset._graphs.marks import ARROW, CIRCLE, SYMBOLS, TAIL, spell, spell_between
from mimset._graphs.numbered import bitsets_of, labels_of, marks_of, named_admg
from mimset._graphs.pag import PAG
from mimset._limits import MAX_VERTICES

Pairs = list[tuple[int, int]]
TRIES = 16  # of each kind of remedy: every try costs a PAG, and the likely ones come first


@dataclass(frozen=True)
class Obstacle:
    """Why an effect is not identified. Each remedy has been tried on the graph.

    Attributes:
        reason: A clause, without a capital or a full stop.
        remedy: The same for what would help, or None if nothing was found.
        knowledge: If knowledge would help: the graph's own, with what the remedy adds.
    """

    reason: str
    remedy: str | None = None
    knowledge: Knowledge | None = None


def obstacle_to(asked: Query, unmeasured: int = 0) -> Obstacle:
    """For an effect that is unidentified. It costs up to a few dozen PAGs, so it is not for a loop."""
    if unmeasured and (z := next(asked.minimal(), None)) is not None:
        remedy = f"measuring {_names(asked, z & unmeasured)} would identify it"
        return Obstacle("every valid set needs a variable that the table lacks, or that cannot be used", remedy)
    path = [] if asked.doubtful_edges else _open_path(asked)
    reason = _open_path_in_words(asked, path) if path else _doubt_in_words(asked)
    if found := _helpful_knowledge(asked):
        return Obstacle(reason, *found)
    return Obstacle(reason, _helpful_confounder(asked, path) if path else _helpful_instrument(asked))


def _names(asked: Query, mask: int) -> str:
    return " and ".join(map(spell, asked.reading.labels.ordered(mask)))


def _doubt_in_words(asked: Query) -> str:
    graph, paths = asked.reading.graph, asked.reading.paths
    a, b = min(asked.doubtful_edges, key=lambda edge: not asked.y >> edge[1] & 1)
    x, child = _names(asked, 1 << a), _names(asked, 1 << b)
    onward = "" if asked.y >> b & 1 else f", and {child} may lead on to {_names(asked, asked.y)}"
    if isinstance(graph, PAG) and not paths.is_directed(a, b):
        edge = spell_between(labels_of(graph), marks_of(graph), a, b)
        return f"the graph has {edge}, so it leaves open whether {x} causes {child}{onward}"
    return f"{x} causes {child}, but the graph does not rule out a hidden cause of both{onward}"


def _open_path(asked: Query) -> list[int]:
    """A shortest path from x to y in the back-door graph that is open given all usable ancestors of the two."""
    graph = asked.back_door_graph
    inside = sets.ancestors(graph, asked.x | asked.y)
    given = inside & asked.usable
    queue = [([a], False) for a in bits(asked.x)]  # with whether the last edge points at the last vertex
    seen = {(a, arrow) for a in bits(asked.x) for arrow in (False, True)}
    for path, arrow in queue:
        last = 1 << path[-1]
        if last & asked.y:
            return path
        for relation in ("pa", "sib", "ch"):
            # Among these ancestors, a collider that is not given still has a descendant that is, or is in x or y.
            if not last & given or (arrow and relation != "ch"):
                for vertex in bits(graph.step(relation, last) & inside):
                    if (state := (vertex, relation != "pa")) not in seen:
                        seen.add(state)
                        queue.append(([*path, vertex], state[1]))
    raise AssertionError("a path is open wherever the canonical set fails")


def _symbol(asked: Query, a: int, b: int) -> str:
    if isinstance(pag := asked.reading.graph, PAG):
        return SYMBOLS[marks_of(pag)[b, a], marks_of(pag)[a, b]]
    graph = asked.back_door_graph
    if graph.step("sib", 1 << a) >> b & 1:
        return "<->"
    return SYMBOLS[(TAIL, ARROW) if graph.step("ch", 1 << a) >> b & 1 else (ARROW, TAIL)]


def _open_path_in_words(asked: Query, path: list[int]) -> str:
    steps = "".join(f" {_symbol(asked, a, b)} {_names(asked, 1 << b)}" for a, b in pairwise(path))
    informed = isinstance(graph := asked.reading.graph, PAG) and graph.knowledge is not None
    return (
        f"no set {'was found that ' * informed}blocks every non-causal path, such as {_names(asked, 1 << path[0])}"
        f"{steps}, without holding something that may lie on or after a causal one"
    )


def _identifies(asked: Query, graph: ADMG | PAG) -> bool:
    other = Query(read(graph, asked.reading.kind), asked.x, asked.y)
    return bool(other.first_edges) and other.canonical() is not None


def _informed(pag: PAG, denied: list[tuple[Vertex, Vertex]]) -> Knowledge:
    known = pag.knowledge or Knowledge()
    return Knowledge._of_parts(**known._parts() | {"forbidden": (*known.forbidden, *denied)})


def _denials(asked: Query, pag: PAG) -> Iterator[Pairs]:
    """Sets of circles to turn into arrowheads: each (a, b) says that a does not cause its neighbour b."""

    def circles(mask: int) -> Pairs:
        return [(a, b) for a in bits(mask) for b in bits(children(a)) if marks_of(pag)[b, a] == CIRCLE]

    children = asked.reading.paths.possible_children
    at_x = [(a, b) for a, b in circles(asked.x) if not asked.y >> b & 1]
    around = asked.reading.member
    neighbours = (around.step("pa", asked.x) | around.step("sib", asked.x) | around.step("ch", asked.x)) & ~asked.x
    yield from ([pair] for pair in at_x[: TRIES // 2])
    if len(at_x) > 1:
        yield at_x
        yield from ([pair for pair in at_x if pair != spared] for spared in at_x[: TRIES // 4] if len(at_x) > 2)
    yield from ([pair] for pair in circles(neighbours | asked.y))


def _helpful_knowledge(asked: Query) -> tuple[str, Knowledge] | None:
    if not isinstance(pag := asked.reading.graph, PAG):
        return None
    for pairs in islice(_denials(asked, pag), TRIES):
        denied = [(pag.nodes[a], pag.nodes[b]) for a, b in pairs]
        try:
            knowledge = _informed(pag, denied)
            narrowed = pag.to_mag().to_pag(knowledge)
        except ValueError:  # no MAG of the class has these arrowheads
            continue
        if _identifies(asked, narrowed):
            facts = " and that ".join(f"{spell(a)} does not cause {spell(b)}" for a, b in denied)
            return f"knowing that {facts} would identify it: give forbidden={denied!r} as knowledge", knowledge
    return None


def _with_cause(asked: Query, member: Graph, children: list[int], bidirected: Pairs) -> ADMG | PAG | None:
    """The graph that would be seen, were one more variable measured that is known to come before its children."""
    reading, n = asked.reading, len(asked.reading.labels)
    if n == MAX_VERTICES:
        return None
    labels = Labels([*reading.labels.nodes, object()])
    graph = named_admg(labels, Graph(n + 1, [*member.edges("ch"), *((n, child) for child in children)], bidirected))
    if not isinstance(reading.graph, PAG):
        return graph if reading.kind == "admg" else graph.to_mag()
    try:
        return graph.to_pag(_informed(reading.graph, [(labels.nodes[child], labels.nodes[n]) for child in children]))
    except ValueError:
        return None


def _helpful_confounder(asked: Query, path: list[int]) -> str | None:
    member = asked.reading.member
    for a, b in islice((pair for pair in pairwise(path) if _symbol(asked, *pair) == "<->"), TRIES):
        graph = _with_cause(asked, member, [a, b], [pair for pair in member.edges("sib") if {*pair} != {a, b}])
        if graph is not None and _identifies(asked, graph):
            return f"measuring the hidden common causes of {_names(asked, 1 << a | 1 << b)} would identify it"
    return None


def _helpful_instrument(asked: Query) -> str | None:
    """A cause of x alone orients the edges out of x, and makes them visible unless they are confounded."""
    reading = asked.reading
    member, nodes = reading.member, reading.labels.nodes
    if isinstance(pag := reading.graph, PAG):  # any MAG of it in which x has an effect
        for a, b in asked.first_edges[:TRIES]:
            if sets.ancestors(member, asked.y) & asked.x:
                break
            known = pag.knowledge or Knowledge()
            try:
                wanted = Knowledge._of_parts(**known._parts() | {"required": (*known.required, (nodes[a], nodes[b]))})
                member = bitsets_of(pag.to_mag().to_pag(wanted).to_mag())
            except ValueError:
                continue
    treatments = sorted({a for a, _ in asked.doubtful_edges})
    graph = _with_cause(asked, member, treatments, member.edges("sib"))
    if graph is None or not _identifies(asked, graph):
        return None
    x = _names(asked, sum(1 << a for a in treatments))
    return (
        f"measuring a cause of {x} that acts on nothing else, such as a randomised assignment, would identify it,"
        f" unless it showed that {x} has no effect or is confounded"
    )
