"""Between the public graphs, whose vertices have names, and the kernels' graphs, whose vertices have numbers.

The other packages come through here, so that users see none of this on `ADMG` and `PAG`. Vertex v is `graph.nodes[v]`.
Nothing is copied, so nothing that comes from here may be changed; and the `named_` functions check nothing.
"""

from mimset._checks import instance, listed
from mimset._core import Graph
from mimset._graphs import sets
from mimset._graphs._paths import Paths
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels, Order, Vertices
from mimset._graphs.marks import Marks
from mimset._graphs.pag import PAG


def labels_of(graph: ADMG | PAG) -> Labels:
    return graph._labels


def bitsets_of(graph: ADMG) -> Graph:
    return graph._graph


def marks_of(pag: PAG) -> Marks:
    return pag._marks


def paths_of(graph: ADMG | PAG) -> Paths:
    return graph._paths() if isinstance(graph, PAG) else Paths(graph._graph)


def order_of(graph: ADMG, order: Order) -> list[int]:
    """A caller's order of a caller's graph. Both are checked."""
    return instance(graph, "the graph", ADMG)._order(order)


def ancestral_mask(graph: ADMG, vertices: Vertices) -> int:
    """A caller's non-empty ancestral set of a caller's graph. Both are checked."""
    labels = instance(graph, "the graph", ADMG)._labels
    mask = labels.mask(vertices)
    if missing := sets.ancestors(graph._graph, mask) & ~mask:
        raise ValueError(f"the set is not ancestral: it lacks {listed(labels.ordered(missing))}")
    if not mask:
        raise ValueError("the ancestral set must not be empty")
    return mask


def aligned(graph: ADMG | PAG, labels: Labels, order: Order = None) -> tuple[Graph, list[int] | None]:
    """A caller's graph and an order of it, numbered as `labels` are. A PAG gives one of its MAGs.

    The order is None where the numbered graph's own will do.
    """
    if not isinstance(graph, ADMG):
        if not isinstance(graph, PAG):
            raise TypeError(f"expected an ADMG or a PAG, not {type(graph).__name__}; see ADMG.from_string")
        graph = graph.to_mag()
    steps = None if order is None else graph._order(order)
    if graph._labels.nodes == labels.nodes:
        return graph._graph, steps
    positions = labels.positions(graph.nodes, "the graph")
    return graph._graph.renumbered(positions), [positions[v] for v in steps or graph._graph.order()]


def named_admg(labels: Labels, graph: Graph) -> ADMG:
    return ADMG._wrap(labels, graph)


def named_mag(labels: Labels, mag: Graph) -> ADMG:
    return ADMG._wrap(labels, mag, is_mag=True)


def named_pag(labels: Labels, marks: Marks, member: Graph, knowledge: Knowledge | None) -> PAG:
    """`member` is a MAG that has these marks and obeys the knowledge."""
    return PAG._wrap(labels, marks, member, knowledge)
