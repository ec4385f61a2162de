"""Which variables to adjust for, and which separate two others. docs/effects.md gives the definitions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

from mimset._effects.criterion import Query, minimal_cuts, read
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Vertex, VertexSet, Vertices
from mimset._graphs.pag import PAG
from mimset._graphs.parsed import checked

if TYPE_CHECKING:
    from mimset._learn.result import SearchResult

AnyGraph: TypeAlias = "ADMG | PAG | SearchResult"


def query(graph: AnyGraph, x: Vertices, y: Vertices, kind: str | None) -> Query:
    reading = read(graph, kind)
    return Query(reading, *reading.ends(x, y))


def is_adjustment_set(graph: AnyGraph, x: Vertices, y: Vertices, z: Vertices = (), kind: str | None = None) -> bool:
    """Whether adjusting for z gives the total effect of x on y, in every model that the graph allows.

    This is the generalized adjustment criterion of Perković, Textor, Kalisch and Maathuis (2018). For a PAG with
    knowledge, True is always right, but a valid set may rarely be missed. It takes a few passes over the edges.

    Args:
        graph: An ADMG, a legal PAG, or a search's result.
        x: The treatment, or several.
        y: The outcome, or several.
        z: The set. It is not valid if it holds any of x or y.
        kind: What an `ADMG` object stands for: "admg" if its edges are literal; "mag" if a -> b may hide a confounder;
            "pag" for all the graphs equivalent to it. A PAG or a result needs none.

    Returns:
        Whether the set is valid.

    Raises:
        ValueError: If a vertex is unknown, x and y overlap, `kind` is missing, or the graph is not of that kind.

    References:
        Perković, Textor, Kalisch and Maathuis (2018). Complete graphical characterization and construction of
        adjustment sets in Markov equivalence classes of ancestral graphs. JMLR 18(220).

    Examples:
        >>> graph = ADMG.from_string("x -> y")
        >>> is_adjustment_set(graph, "x", "y", [], kind="admg"), is_adjustment_set(graph, "x", "y", [], kind="mag")
        (True, False)
    """
    asked = query(graph, x, y, kind)
    return asked.is_valid(asked.reading.labels.mask(z))


def adjustment_sets(
    graph: AnyGraph, x: Vertices, y: Vertices, kind: str | None = None, *, avoid: Vertices = ()
) -> Iterator[VertexSet]:
    """The minimal valid adjustment sets for the effect of x on y, one at a time.

    There can be exponentially many, but each takes polynomial time.

    Args:
        graph: An ADMG, a legal PAG, or a search's result.
        x: The treatment, or several.
        y: The outcome, or several.
        kind: As in `is_adjustment_set`.
        avoid: Variables that the sets must not hold, such as those that are costly to measure.

    Returns:
        An iterator, with the set nearest to y first. It is empty if no set is valid, and gives just the empty set if
        there is no need to adjust.

    Raises:
        ValueError: As `is_adjustment_set` does.
        LimitError: On asking for more than 65,536 sets.

    References:
        van der Zander, Liśkiewicz and Textor (2019). Separators and adjustment sets in causal graphs: complete
        criteria and an algorithmic framework. Artificial Intelligence 270.

    Examples:
        >>> graph = ADMG.from_string("x <- a -> b -> y; x -> y")
        >>> list(adjustment_sets(graph, "x", "y", kind="admg"))
        [frozenset({'b'}), frozenset({'a'})]
    """
    asked = query(graph, x, y, kind)
    labels = asked.reading.labels
    return map(labels.set, asked.minimal(labels.mask(avoid)))


def canonical_adjustment_set(graph: AnyGraph, x: Vertices, y: Vertices, kind: str | None = None) -> VertexSet | None:
    """The possible ancestors of x and y that are not forbidden: the set that is valid if any is.

    It takes a few passes over the edges (Perković, Textor, Kalisch and Maathuis 2018).

    Args:
        graph: An ADMG, a legal PAG, or a search's result.
        x: The treatment, or several.
        y: The outcome, or several.
        kind: What an `ADMG` object stands for, as in `is_adjustment_set`.

    Returns:
        The set, or None if it is not valid.

    Raises:
        ValueError: If a vertex is unknown, x and y overlap, `kind` is missing, or the graph is not of that kind.

    Examples:
        >>> sorted(canonical_adjustment_set(PAG.from_string("a o-> x <-o c --> y; x --> y"), "x", "y"))
        ['a', 'c']
    """
    asked = query(graph, x, y, kind)
    return None if (z := asked.canonical()) is None else asked.reading.labels.set(z)


def efficient_adjustment_set(
    graph: AnyGraph, x: Vertices, y: Vertices, kind: str | None = None, *, avoid: Vertices = ()
) -> VertexSet | None:
    """A valid adjustment set of low variance: it has the predictors of y, and leaves out mere causes of x.

    In a DAG where x causes y, it is the optimal set of Henckel, Perković and Maathuis (2022). With hidden causes no set
    need be best in every model, and this one follows Runge (2021). It takes polynomial time.

    Args:
        graph: An ADMG, a legal PAG, or a search's result.
        x: The treatment, or several.
        y: The outcome, or several.
        kind: What an `ADMG` object stands for, as in `is_adjustment_set`.
        avoid: Variables that the set must not hold.

    Returns:
        The set, or None if no set is valid.

    Raises:
        ValueError: If a vertex is unknown, x and y overlap, `kind` is missing, or the graph is not of that kind.

    References:
        Henckel, Perković and Maathuis (2022). Graphical criteria for efficient total effect estimation via adjustment
        in causal linear models. Journal of the Royal Statistical Society B 84(2).

        Runge (2021). Necessary and sufficient graphical conditions for optimal adjustment sets in causal graphical
        models with hidden variables. NeurIPS 34.

    Examples:
        >>> efficient_adjustment_set(ADMG.from_string("a -> x -> y <- b"), "x", "y", kind="admg")
        frozenset({'b'})
    """
    asked = query(graph, x, y, kind)
    labels = asked.reading.labels
    return None if (z := asked.efficient(labels.mask(avoid))) is None else labels.set(z)


def minimal_separators(graph: AnyGraph, x: Vertices, y: Vertices, *, avoid: Vertices = ()) -> Iterator[VertexSet]:
    """The minimal sets that m-separate x from y, one at a time, each in polynomial time (Takata 2010).

    Args:
        graph: An ADMG, a legal PAG, or a search's result. Equivalent graphs give the same sets, so it needs no kind.
        x: One vertex, or several.
        y: The same, on the other side.
        avoid: Variables that the sets must not hold.

    Returns:
        An iterator, which is empty if no set separates them.

    Raises:
        ValueError: If a vertex is unknown, x and y overlap, or the PAG is not legal.
        LimitError: On asking for more than 65,536 sets.

    References:
        Takata (2010). Space-optimal, backtracking algorithms to list the minimal vertex separators of a graph.
        Discrete Applied Mathematics 158(15).

    Examples:
        >>> list(minimal_separators(ADMG.from_string("x -> a -> y <-> b <-> x"), "x", "y"))
        [frozenset({'a'})]
    """
    reading = read(graph, "admg" if isinstance(checked(graph), ADMG) else "pag")
    labels, (far, near) = reading.labels, reading.ends(x, y)
    return map(labels.set, minimal_cuts(reading.member, near, far, labels.everything & ~labels.mask(avoid)))


def is_visible(graph: AnyGraph, a: Vertex, b: Vertex, kind: str | None = None) -> bool:
    """Whether the graph has the edge a --> b, and rules out a hidden cause behind it (Zhang 2008).

    Args:
        graph: An ADMG, a legal PAG, or a search's result.
        a: The cause.
        b: Its effect.
        kind: What an `ADMG` object stands for, as in `is_adjustment_set`. Every directed edge of an "admg" is visible.

    Returns:
        Whether the edge is there, and visible.

    Raises:
        ValueError: If a vertex is unknown, `kind` is missing, or the graph is not of that kind.

    References:
        Zhang (2008). Causal reasoning with ancestral graphs. JMLR 9.

    Examples:
        >>> graph = ADMG.from_string("a -> b -> c")
        >>> is_visible(graph, "a", "b", kind="mag"), is_visible(graph, "b", "c", kind="mag")
        (False, True)
    """
    reading = read(graph, kind)
    return reading.is_visible(reading.labels.one(a), reading.labels.one(b))
