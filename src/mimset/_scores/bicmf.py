"""BIC_MF, the paper's closed-form score."""

import math
from typing import Any, Self

from mimset._checks import choice, whole
from mimset._core import Graph
from mimset._families import prepare
from mimset._families.base import CACHE_BYTES, Family
from mimset._families.custom import Custom, MarginFunction
from mimset._graphs.labels import Labels, Vertices
from mimset._imsets.nie import ADJUSTMENTS, adjustment_terms
from mimset._limits import LimitError
from mimset._scores.base import Score


class BICMF(Score):
    """The BIC with the m-connecting factorization in place of the maximum likelihood.

    Equivalent graphs score alike unless there is an adjustment, and a DAG gets its ordinary BIC. The cost is
    2^|H| margins for each head H.

    Args:
        data: A pandas or Polars frame, a dict of columns, an array whose columns are the vertices 0, 1, ...,
            or the result of `read_data`.
        family: "gaussian", "multinomial", "mixed" or "auto". A column is discrete if it is text, Boolean or
            categorical, or has at most ten distinct values, all whole. "auto" is multinomial if every column is
            discrete; otherwise mixed if some column is text, Boolean or categorical; otherwise Gaussian.
        penalty_discount: A factor on the penalty.
        adjustment: "none"; "paper" (NIE once a parameterizing set passes five members); "full" (always NIE);
            or "reduced" (the non-redundant NIE).
        normal_scores: Replace each continuous column by the normal scores of its ranks.
        cache_bytes: The cache's memory bound.

    Raises:
        ValueError: For missing, infinite, constant or collinear columns, repeated names, or too few rows.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> score = BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"])
        >>> round(score(ADMG.from_string("a <-> b")) - score(ADMG.from_string("a; b")), 2)
        12.08
    """

    def __init__(
        self,
        data: Any,
        family: str = "auto",
        penalty_discount: float = 1.0,
        adjustment: str = "none",
        *,
        normal_scores: bool = False,
        cache_bytes: int = CACHE_BYTES,
    ) -> None:
        prepared = prepare.from_data(data, family, normal_scores, whole(cache_bytes, "cache_bytes"))
        self._setup(prepared, penalty_discount, adjustment)

    @classmethod
    def from_covariance(
        cls,
        cov: Any,
        n: int,
        nodes: Vertices | None = None,
        ddof: int = 1,
        *,
        penalty_discount: float = 1.0,
        adjustment: str = "none",
        cache_bytes: int = CACHE_BYTES,
    ) -> Self:
        """The Gaussian score of a covariance or correlation matrix.

        Args:
            cov: The matrix, as an array or a DataFrame.
            n: The number of rows behind it.
            nodes: The variables. By default they are a DataFrame's columns, or else 0, 1, ...
            ddof: The matrix's divisor was n - ddof.
            penalty_discount: A factor on the penalty.
            adjustment: As in `BICMF`.
            cache_bytes: The cache's memory bound.

        Returns:
            The score.

        Raises:
            ValueError: If the matrix is not symmetric and positive definite, or n is too small for it.

        Examples:
            >>> score = BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"])
            >>> score(ADMG.from_string("a -> b")) > score(ADMG.from_string("a; b"))
            True
        """
        family = prepare.from_covariance(cov, n, nodes, ddof, whole(cache_bytes, "cache_bytes"))
        return cls._of(family, penalty_discount=penalty_discount, adjustment=adjustment)

    @classmethod
    def from_margins(
        cls,
        log_likelihood: MarginFunction,
        dimension: MarginFunction,
        n: int,
        nodes: Vertices,
        *,
        penalty_discount: float = 1.0,
        adjustment: str = "none",
        cache_bytes: int = CACHE_BYTES,
    ) -> Self:
        """The score for a family of your own.

        Args:
            log_likelihood: A function from a non-empty frozenset of variables to the maximised log-likelihood of the
                saturated model on that margin.
            dimension: A function from such a set to that model's number of parameters.
            n: The number of rows that they were fitted to.
            nodes: The variables.
            penalty_discount: A factor on the penalty.
            adjustment: As in `BICMF`.
            cache_bytes: The cache's memory bound.

        Returns:
            The score.

        Raises:
            TypeError: If `log_likelihood` or `dimension` is no function.
            ValueError: If n is below 1, or a variable is repeated.

        Examples:
            >>> score = BICMF.from_margins(lambda s: -50.0 * len(s), lambda s: 2 ** len(s) - 1, n=100, nodes=["a", "b"])
            >>> score.dimension(ADMG.from_string("a; b")), score.dimension(ADMG.from_string("a -> b"))
            (2, 3)
        """
        if not callable(log_likelihood) or not callable(dimension):
            raise TypeError("log_likelihood and dimension must be functions of a frozenset of variables")
        rows, cache = whole(n, "n", 1, 2**53), whole(cache_bytes, "cache_bytes")
        family = Custom(Labels(nodes), log_likelihood, dimension, rows, cache)
        return cls._of(family, penalty_discount=penalty_discount, adjustment=adjustment)

    def _setup(self, family: Family, penalty_discount: float, adjustment: str = "none") -> None:
        super()._setup(family, penalty_discount)
        self._adjustment = choice(adjustment, "adjustment", ADJUSTMENTS)

    def _options(self) -> dict[str, Any]:
        return super()._options() | {"adjustment": self._adjustment}

    @property
    def adjustment(self) -> str:
        """Which adjustment term the score subtracts: "none", "paper", "full" or "reduced".

        Examples:
            >>> BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100).adjustment
            'none'
        """
        return self._adjustment

    @property
    def _adjusted(self) -> bool:
        return self._adjustment != "none"

    def _closed_form(self, graph: Graph) -> tuple[float, float]:
        result = self._family.kernel.closed_form(graph, self._family.max_terms)
        if result is None:
            raise LimitError(
                f"too many terms in the closed form: the limit is {self._family.max_terms:,}, and a head of k vertices "
                "has 2^k; use a graph with smaller districts, or BICICF for Gaussian data"
            )
        return result

    def _evaluate(self, graph: Graph, order: list[int] | None = None) -> tuple[float, float]:
        log_likelihood, dimension = self._closed_form(graph)
        if self._adjustment != "none":
            log_likelihood -= self._adjustment_term(graph, order or graph.order())
        return log_likelihood, dimension

    def _adjustment_term(self, graph: Graph, order: list[int]) -> float:
        term = self._family.kernel.head_term
        excluded = adjustment_terms(graph, order, self._adjustment)
        try:
            return math.fsum(times * (term(b, n ^ b)[0] - term(b, m ^ b)[0]) for b, m, n, times in excluded)
        except OverflowError:
            raise LimitError("the adjustment term is too large for floating point; use adjustment='none'") from None


def closed_form_score(family: Family, penalty_discount: float) -> BICMF:
    """BIC_MF without an adjustment, on a family that is already built."""
    return BICMF._of(family, penalty_discount=penalty_discount)
