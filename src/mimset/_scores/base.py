"""What every score does with a graph, whichever log-likelihood it uses."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from mimset._checks import check_version, real
from mimset._core import Graph
from mimset._families._cache import Cache
from mimset._families.base import Family
from mimset._families.saved import load_family
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Order, Vertex, Vertices, as_items
from mimset._graphs.numbered import aligned
from mimset._graphs.pag import PAG
from mimset._limits import LimitError
from mimset._pickling import pickled_by_public_name
from mimset._types import Floats


class CacheInfo(NamedTuple):
    """How a score's cache has been used since it was last cleared, and its size."""

    hits: int
    misses: int
    entries: int
    bytes: int
    max_bytes: int


@pickled_by_public_name
class Score(ABC):
    """A log-likelihood less penalty_discount * dimension / 2 * log n. Higher is better.

    A score never changes, can be shared between threads, and pickles without its cache. This is the base of `BICMF`
    and `BICICF`, and is not for subclassing: `BICMF.from_margins` takes a likelihood of your own.

    References:
        Schwarz (1978). Estimating the dimension of a model.

    Examples:
        >>> score = BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"])
        >>> isinstance(score, Score), score(ADMG.from_string("a -> b")) > score(ADMG.from_string("a; b"))
        (True, True)
    """

    _family: Family
    _cache: Cache

    def _setup(self, family: Family, penalty_discount: float) -> None:
        self._family, self._cache = family, family.kernel.cache
        self._discount = real(penalty_discount, "penalty_discount")
        self._penalty = self._discount * math.log(family.rows) / 2
        self._constant = math.fsum(family.constants)

    def _options(self) -> dict[str, Any]:
        """The arguments of `_setup` after the family."""
        return {"penalty_discount": self._discount}

    @classmethod
    def _of(cls, family: Family, **options: Any) -> Self:
        self = object.__new__(cls)
        self._setup(family, **options)
        return self

    @property
    def _adjusted(self) -> bool:
        return False

    def _on(self, family: Family) -> Self:
        """The same kind of score, with the same options, on other data."""
        return self if family is self._family else self._of(family, **self._options())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (2, self._family.saved(), self._options(), self._family.saved_rows())

    @classmethod
    def _restore(cls, version: int, family: tuple[Any, ...], options: dict[str, Any], rows: Any = None) -> Self:
        check_version(version, "pickled score", 2)
        return cls._of(load_family(family, rows), **options)

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._options().items())
        return f"<{type(self).__name__}: {self.family} family, {len(self.nodes)} variables, n={self.n}, {options}>"

    @property
    def nodes(self) -> tuple[Vertex, ...]:
        """The variables.

        Examples:
            >>> BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"]).nodes
            ('a', 'b')
        """
        return self._family.labels.nodes

    @property
    def n(self) -> int:
        """The number of rows.

        Examples:
            >>> BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100).n
            100
        """
        return self._family.rows

    @property
    def family(self) -> str:
        """The family in use: "gaussian", "multinomial", "mixed" or "custom".

        Examples:
            >>> BICMF({"a": ["x", "y", "y"], "b": [True, True, False]}).family
            'multinomial'
        """
        return self._family.name

    @property
    def penalty_discount(self) -> float:
        """The factor on the BIC's penalty.

        Examples:
            >>> BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100, penalty_discount=2).penalty_discount
            2.0
        """
        return self._discount

    @abstractmethod
    def _evaluate(self, graph: Graph, order: list[int] | None = None) -> tuple[float, float]:
        """The kernel's log-likelihood, and the dimension."""

    def _value(self, graph: Graph, order: list[int] | None = None) -> float:
        log_likelihood, dimension = self._evaluate(graph, order)
        return _finite(log_likelihood + self._constant - self._penalty * dimension)

    def __call__(self, graph: ADMG | PAG, order: Order = None) -> float:
        """Score a graph. A head of k vertices costs 2^k margins, each of which is cached.

        Args:
            graph: An ADMG on all the variables, or a legal PAG, which stands for its class.
            order: The vertices with each after its ancestors. Only an adjustment uses it.

        Returns:
            The log-likelihood less the penalty.

        Raises:
            ValueError: If the graph's vertices are not the variables, or the PAG is not legal.
            LimitError: If the closed form has too many terms.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> score(graph) > score(ADMG.from_string("a -> b -> c"))
            True
        """
        return self._value(*aligned(graph, self._family.labels, order))

    def score_many(self, graphs: Iterable[ADMG | PAG]) -> Floats:
        """Score several graphs.

        Args:
            graphs: ADMGs or legal PAGs, each on all the variables.

        Returns:
            An array with the score of each.

        Raises:
            ValueError: If a graph's vertices are not the variables, or a PAG is not legal.
            LimitError: If the closed form has too many terms.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> int(score.score_many([ADMG(["a", "b", "c"]), graph]).argmax())
            1
        """
        return np.array([self(graph) for graph in as_items(graphs, "graphs")], dtype=float)

    def log_likelihood(self, graph: ADMG | PAG, order: Order = None) -> float:
        """The score without its penalty.

        Args:
            graph: An ADMG on all the variables, or a legal PAG.
            order: The vertices with each after its ancestors. Only an adjustment uses it.

        Returns:
            The maximised log-likelihood, or for `BICMF` its closed form.

        Raises:
            ValueError: If the graph's vertices are not the variables, or the PAG is not legal.
            LimitError: If the closed form has too many terms.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> score.log_likelihood(graph) > score(graph)
            True
        """
        return _finite(self._evaluate(*aligned(graph, self._family.labels, order))[0] + self._constant)

    def dimension(self, graph: ADMG | PAG) -> float:
        """The number of free parameters of the graph's model: an int, unless `search` chose this score for a table.

        There an edge counts as the parameters that pay its price, which is higher where the rows say less about it.

        Args:
            graph: An ADMG on all the variables, or a legal PAG.

        Returns:
            The dimension, which is the same for equivalent graphs.

        Raises:
            ValueError: If the graph's vertices are not the variables, or the PAG is not legal.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> score.dimension(graph)  # three means, three variances and two edges
            8
        """
        return self._family.dimension(aligned(graph, self._family.labels)[0])

    def local_score(self, vertex: Vertex, parents: Vertices = ()) -> float:
        """A vertex's share of a DAG's score. The shares of all vertices add up to it.

        Args:
            vertex: One variable.
            parents: Its parents: one variable, or several.

        Returns:
            Its log-likelihood given the parents, less the penalty for its own parameters.

        Raises:
            ValueError: If a name is unknown, or the vertex is among its parents.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> score.local_score("b", ["a", "c"]) > score.local_score("b")
            True
        """
        labels = self._family.labels
        log_likelihood, dimension = self._family.kernel.head_term(*labels.disjoint([vertex], parents))
        return _finite(log_likelihood + self._family.constants[labels.one(vertex)] - self._penalty * dimension)

    def score_with_edge(self, graph: ADMG, a: Vertex, symbol: str | None, b: Vertex) -> float:
        """The score of `graph.with_edge(a, symbol, b)`; -inf if that edge would close a directed cycle.

        Only the terms that the change touches are computed; the others come from the cache.

        Args:
            graph: An ADMG on all the variables.
            a: One end of the edge.
            symbol: "->", "<-" or "<->"; or None, for no edge.
            b: The other end.

        Returns:
            The changed graph's score, or -inf.

        Raises:
            TypeError: If the graph is no ADMG.
            ValueError: If a vertex or the symbol is unknown, or a is b.
            LimitError: If the closed form has too many terms.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> score.score_with_edge(graph, "a", None, "b") < score(graph)
            True
        """
        if not isinstance(graph, ADMG):
            raise TypeError(f"expected an ADMG, not {type(graph).__name__}")
        changed = graph._edited(a, symbol, b)
        return -math.inf if changed is None else self(changed)

    def cache_info(self) -> CacheInfo:
        """How the cache has been used since it was last cleared.

        Returns:
            A named tuple of `hits`, `misses`, `entries`, `bytes` and `max_bytes`.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> score(graph) == score(graph) and score.cache_info().hits > 0
            True
        """
        cache = self._cache
        return CacheInfo(cache.hits, cache.misses, cache.entries, cache.bytes, cache.max_bytes)

    def clear_cache(self) -> None:
        """Empty the cache, and reset its counts.

        Examples:
            >>> graph = ADMG.from_string("a -> b <- c")
            >>> score = BICMF(simulate(graph, n=500))
            >>> value = score(graph)
            >>> score.clear_cache()
            >>> score.cache_info().entries, score(graph) == value
            (0, True)
        """
        self._cache.clear()


def family_of(score: Score) -> Family:
    """For the other packages. Users see only its name, as `score.family`."""
    return score._family


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise LimitError("the score is too large for floating point; use a graph with fewer parents and siblings")
    return value
