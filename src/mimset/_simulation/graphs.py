"""Random graphs. Vertices are given by name, or by a number n, which names them X1 to Xn."""

import math
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from mimset._checks import real, whole
from mimset._classes.classes import class_numbers, shapes, table
from mimset._core import Graph
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Labels, Vertex, Vertices, counted_or_named
from mimset._graphs.marks import ARROW, CIRCLE, TAIL
from mimset._graphs.members import class_marks
from mimset._graphs.numbered import named_admg, named_mag
from mimset._limits import (
    MAX_RANDOM_EDGES,
    MAX_RANK_VARIABLES,
    MAX_UNIFORM_MAG_VERTICES,
    MAX_VERTICES,
    LimitError,
    check_limit,
)
from mimset._simulation.data import Seed, generator

EdgeRange = int | tuple[int, int] | None
# The draws for a given seed depend on these three.
UNIFORM_DRAWS = 200_000  # before `uniform_mag` gives up: some seconds
RETRY_WORK = 20_000  # a failed draw of a DAG or MAG costs about n^2, and is repeated until this much is spent
PAIRS_TRIED = 20  # for each bi-directed edge that `random_mag` wants


def _labels(nodes: int | Vertices) -> Labels:
    return counted_or_named(nodes, lambda i: f"X{i + 1}")


def _edge_count(edges: int, n: int) -> int:
    check_limit(whole(edges, f"the number of edges on {n} vertices", 0, math.comb(n, 2)), MAX_RANDOM_EDGES, "edges")
    return edges


def _ordered_pairs(order: NDArray[np.intp], count: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    a, b = np.triu_indices(len(order), 1)
    chosen = rng.choice(len(a), _edge_count(count, len(order)), replace=False)
    return list(zip(order[a[chosen]].tolist(), order[b[chosen]].tolist()))


def random_admg(nodes: int | Vertices, directed: int, bidirected: int, seed: Seed = 0) -> ADMG:
    """A random ADMG. The pairs for each kind of edge are drawn independently, so a pair may get both.

    Args:
        nodes: The vertices, or a number n for X1 to Xn.
        directed: The number of directed edges, which follow a random order.
        bidirected: The number of bi-directed edges.
        seed: A whole number, a NumPy generator, or None for a fresh draw.

    Returns:
        The graph.

    Raises:
        ValueError: If there are more edges of a kind than pairs.
        LimitError: If there are too many vertices or edges.

    Examples:
        >>> g = random_admg(4, directed=3, bidirected=2)
        >>> g.nodes, len(g.directed_edges), len(g.bidirected_edges)
        (('X1', 'X2', 'X3', 'X4'), 3, 2)
    """
    labels, rng = _labels(nodes), generator(seed)
    order = rng.permutation(len(labels))
    edges = _ordered_pairs(order, directed, rng), _ordered_pairs(order, bidirected, rng)
    return named_admg(labels, Graph(len(labels), *edges))


def random_dag(nodes: int | Vertices, edges: int, hidden: int = 0, seed: Seed = 0) -> tuple[ADMG, tuple[Vertex, ...]]:
    """A random DAG, some of whose vertices are hidden causes.

    Args:
        nodes: The observed vertices, or a number n for X1 to Xn.
        edges: The number of edges, with those of the hidden vertices.
        hidden: How many vertices to add, named L1, L2, ... Each has two or more children.
        seed: A whole number, a NumPy generator, or None for a fresh draw.

    Returns:
        The DAG and its hidden vertices, which `latent_projection` removes.

    Raises:
        ValueError: If there are more edges than pairs, or too few for the hidden vertices.
        LimitError: If there are too many vertices or edges.

    Examples:
        >>> dag, latent = random_dag(4, edges=6, hidden=1)
        >>> latent, dag.latent_projection(latent).nodes
        (('L1',), ('X1', 'X2', 'X3', 'X4'))
    """
    observed, rng = _labels(nodes), generator(seed)
    latent = tuple(f"L{i + 1}" for i in range(whole(hidden, "hidden", 0, MAX_VERTICES)))
    labels = Labels(observed.nodes + latent)
    n = len(labels)
    for _ in range(max(3, RETRY_WORK // n**2)):
        pairs = _ordered_pairs(np.arange(n), edges, rng)
        common = np.flatnonzero(np.bincount([a for a, _ in pairs], minlength=n) >= 2)
        if len(common) >= hidden:
            chosen = rng.choice(common, hidden, replace=False)
            position = np.argsort(np.r_[rng.permutation(np.setdiff1d(np.arange(n), chosen)), chosen]).tolist()
            return named_admg(labels, Graph(n, pairs).renumbered(position)), latent
    raise ValueError(f"{edges} edges are too few to give {hidden} hidden vertices two children each; ask for more")


def random_mag(nodes: int | Vertices, edges: int, bidirected_share: float = 0.5, seed: Seed = 0) -> ADMG:
    """A MAG with this many edges, this share of them bi-directed. It is not drawn uniformly.

    The bi-directed edges join a random DAG one by one, wherever the graph stays a MAG.

    Args:
        nodes: The vertices, or a number n for X1 to Xn.
        edges: The number of edges.
        bidirected_share: The share of them that is bi-directed, from 0 to 1.
        seed: A whole number, a NumPy generator, or None for a fresh draw.

    Returns:
        The MAG.

    Raises:
        ValueError: If there are more edges than pairs, or no such MAG is found.
        LimitError: If there are too many vertices or edges.

    Examples:
        >>> g = random_mag(6, edges=4)
        >>> g.is_mag(), len(g.bidirected_edges)
        (True, 2)
    """
    labels, rng = _labels(nodes), generator(seed)
    n = len(labels)
    wanted = round(_edge_count(edges, n) * real(bidirected_share, "bidirected_share", most=1))
    for _ in range(max(1, RETRY_WORK // n**2)):
        graph = Graph(n, _ordered_pairs(rng.permutation(n), edges - wanted, rng))
        missing = wanted
        for a, b in _ordered_pairs(np.arange(n), min(math.comb(n, 2), PAIRS_TRIED * wanted, MAX_RANDOM_EDGES), rng):
            if missing and not graph.step("an", 1 << a) >> b & 1 and not graph.step("an", 1 << b) >> a & 1:
                larger = graph.with_edge(a, b, ARROW, ARROW)
                if larger is not None and larger.is_mag():
                    graph, missing = larger, missing - 1
        if not missing:
            return named_mag(labels, graph)
    raise ValueError(f"found no MAG on {n} vertices with {wanted} of {edges} edges bi-directed; ask for fewer")


def _edge_range(edges: EdgeRange, n: int) -> tuple[int, int]:
    if edges is None:
        return 0, math.comb(n, 2)
    low, high = edges if isinstance(edges, tuple | list) and len(edges) == 2 else (edges, edges)
    return _edge_count(low, n), min(whole(high, "the most edges", low), math.comb(n, 2))


def uniform_mag(nodes: int | Vertices, edges: EdgeRange = None, seed: Seed = 0) -> ADMG:
    """A uniform draw from the MAGs on up to 7 vertices. It draws mixed graphs until one is a MAG.

    Args:
        nodes: The vertices, or a number n for X1 to Xn.
        edges: The number of edges, or (least, most), or None for any number.
        seed: A whole number, a NumPy generator, or None for a fresh draw.

    Returns:
        The MAG.

    Raises:
        ValueError: If no graph has that many edges.
        LimitError: If there are more than 7 vertices, or no MAG turns up in 200,000 draws.

    Examples:
        >>> len(uniform_mag(4, edges=3).edges)
        3
    """
    labels, rng = _labels(nodes), generator(seed)
    n = len(labels)
    check_limit(n, MAX_UNIFORM_MAG_VERTICES, "vertices for a uniform MAG", "use random_mag")
    pairs = list(combinations(range(n), 2))
    low, high = _edge_range(edges, n)
    weights = np.array([math.comb(len(pairs), k) * 3.0**k for k in range(low, high + 1)])
    for _ in range(UNIFORM_DRAWS):
        # Each edge is -->, <-- or <->, which are the kinds 0, 1 and 2.
        kinds = rng.integers(3, size=low + rng.choice(len(weights), p=weights / weights.sum())).tolist()
        chosen = [pairs[i] for i in rng.permutation(len(pairs)).tolist()]
        directed = [pair[:: 1 - 2 * kind] for pair, kind in zip(chosen, kinds) if kind < 2]
        graph = Graph(n, directed, [pair for pair, kind in zip(chosen, kinds) if kind == 2])
        if graph.is_mag():
            return named_mag(labels, graph)
    raise LimitError(f"no MAG turned up in {UNIFORM_DRAWS:,} draws; ask for fewer edges")


@cache
def _classes_with(n: int, low: int, high: int) -> NDArray[np.int32]:
    sizes = np.array([len(graph.edges("ch") + graph.edges("sib")) for graph in shapes(n)])
    numbers = class_numbers(n)
    return numbers[((low <= sizes) & (sizes <= high))[table(n).shape_of(numbers)]]


def uniform_class(nodes: int | Vertices, edges: EdgeRange = None, seed: Seed = 0) -> ADMG:
    """Draw an equivalence class uniformly, on up to 6 vertices, and then one of its MAGs uniformly.

    This reproduces the tables for random graphs in the paper. The first call for a size lists all its classes.

    Args:
        nodes: The vertices, or a number n for X1 to Xn.
        edges: The number of edges, or (least, most), or None for any number.
        seed: A whole number, a NumPy generator, or None for a fresh draw.

    Returns:
        The MAG.

    Raises:
        ValueError: If no graph has that many edges.
        LimitError: If there are more than 6 vertices.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> len(uniform_class(4, edges=3).edges)
        3
    """
    labels, rng = _labels(nodes), generator(seed)
    n = len(labels)
    check_limit(n, MAX_RANK_VARIABLES, "vertices for a uniform class", "use random_mag")
    numbers = _classes_with(n, *_edge_range(edges, n))
    shared = class_marks(table(n).graph(numbers[rng.integers(len(numbers))], range(n)), n)
    while True:  # at least 1 draw in 120 is a member, for the complete graph on six vertices
        # Each edge is one of -->, <-- and <->; one with a fixed arrowhead is one of two.
        kind = np.triu(rng.integers(3, size=(n, n)))
        tails = (np.triu(kind == 1) | np.triu(kind == 2).T) & (shared.T == CIRCLE)
        tails |= (rng.integers(2, size=(n, n)) == 1) & (shared.T == ARROW)
        marks = np.where(shared == CIRCLE, np.where(tails, TAIL, ARROW), shared).astype(np.uint8)
        graph = Graph.from_marks(marks)
        if graph.is_mag() and np.array_equal(class_marks(graph, n), shared):
            return named_mag(labels, graph)
