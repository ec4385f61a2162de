"""The exact Gaussian BIC, by iterative conditional fitting."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mimset._checks import whole
from mimset._core import Graph
from mimset._families import prepare
from mimset._families._cache import Cache
from mimset._families.base import CACHE_BYTES, Family
from mimset._families.gaussian import MAX_SWEEPS, TOLERANCE, Gaussian
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Vertex, Vertices
from mimset._graphs.numbered import aligned, named_mag
from mimset._graphs.pag import PAG
from mimset._pickling import pickled_by_public_name
from mimset._scores.base import Score
from mimset._types import Floats


@pickled_by_public_name
@dataclass(frozen=True, eq=False)
class Fit:
    """A Gaussian MAG model's maximum likelihood estimate, in the data's units and with divisor n.

    In the model, each variable is a linear function of its parents plus an error, and two errors are correlated only
    where a bi-directed edge joins their variables. `BICICF.fit` makes these. A coefficient belongs to this MAG: an
    equivalent one fits as well with others, so it is not in general a causal effect.

    Attributes:
        mag: The MAG that was fitted. Matrices follow its `nodes`, which are the score's.
        coefficients: The coefficient of each edge a -> b, under (a, b).
        error_covariance: The errors' covariance matrix, which is zero off the diagonal and the bi-directed edges.
        covariance: The fitted covariance matrix.
        log_likelihood: The maximised log-likelihood.
        deviance: Twice its distance from the saturated model's.
        degrees_of_freedom: The number of non-adjacent pairs.
        p_value: Of the chi-squared test against the saturated model.
        converged: Whether the parameters settled. The likelihood can have several local maxima.
        iterations: The most sweeps that a district took.

    Examples:
        >>> cov = [[1, 0.5, 0.3], [0.5, 1, 0.5], [0.3, 0.5, 1]]
        >>> fit = BICICF.from_covariance(cov, n=500, nodes=["a", "b", "c"]).fit(ADMG.from_string("a -> b -> c"))
        >>> round(fit.deviance, 2), fit.degrees_of_freedom, round(fit.p_value, 2)
        (2.23, 1, 0.14)
    """

    mag: ADMG
    coefficients: dict[tuple[Vertex, Vertex], float]
    error_covariance: Floats
    covariance: Floats
    log_likelihood: float
    deviance: float
    degrees_of_freedom: int
    converged: bool
    iterations: int

    @property
    def p_value(self) -> float:
        """The chance of so large a deviance if the model holds; 1 for the saturated model.

        It takes the graph as given, and so is too high for one that was found in the same data.

        Examples:
            >>> exact = BICICF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"])
            >>> round(exact.fit(ADMG.from_string("a; b")).p_value, 3)
            0.043
        """
        from scipy.special import chdtrc

        return float(chdtrc(self.degrees_of_freedom, self.deviance)) if self.degrees_of_freedom else 1.0


class BICICF(Score):
    """The Gaussian BIC of a graph's MAG, with the maximum likelihood found by residual iterative conditional fitting.

    It is the exact score that `BICMF` approximates in closed form, and the two agree on DAGs. Higher is better, and
    equivalent graphs score alike. A sweep over a district of d vertices costs about d^3, where the closed form can
    grow exponentially, and each district's fit is cached. The likelihood can have several local maxima; the fit
    climbs from least squares, which is consistent if the model holds.

    Args:
        data: A pandas or Polars frame, a dict of columns, an array whose columns are the vertices 0, 1, ...,
            or the result of `read_data`. Every column must be numeric.
        penalty_discount: A factor on the penalty.
        normal_scores: Replace each column by the normal scores of its ranks.
        cache_bytes: The cache's memory bound.

    Raises:
        ValueError: For missing, infinite, constant, collinear or categorical columns, repeated names, or too few rows.

    References:
        Drton, Eichler and Richardson (2009). Computing maximum likelihood estimates in recursive linear models with
        correlated errors. Journal of Machine Learning Research 10, 2329-2348.

    Examples:
        >>> exact = BICICF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"])
        >>> round(exact.fit(ADMG.from_string("a -> b")).coefficients["a", "b"], 6)
        0.5
    """

    _family: Gaussian

    def __init__(
        self, data: Any, penalty_discount: float = 1.0, *, normal_scores: bool = False, cache_bytes: int = CACHE_BYTES
    ) -> None:
        family = prepare.from_data(data, "gaussian", normal_scores, whole(cache_bytes, "cache_bytes"))
        self._setup(family, penalty_discount)

    @classmethod
    def from_covariance(
        cls,
        cov: Any,
        n: int,
        nodes: Vertices | None = None,
        ddof: int = 1,
        *,
        penalty_discount: float = 1.0,
        cache_bytes: int = CACHE_BYTES,
    ) -> Self:
        """The score of a covariance or correlation matrix.

        Args:
            cov: The matrix, as an array or a DataFrame.
            n: The number of rows behind it.
            nodes: The variables. By default they are a DataFrame's columns, or else 0, 1, ...
            ddof: The matrix's divisor was n - ddof.
            penalty_discount: A factor on the penalty.
            cache_bytes: The cache's memory bound.

        Returns:
            The exact score.

        Raises:
            ValueError: If the matrix is not symmetric and positive definite, or n is not above its size.

        Examples:
            >>> BICICF.from_covariance([[1, 0.5], [0.5, 1]], n=100).nodes
            (0, 1)
        """
        family = prepare.from_covariance(cov, n, nodes, ddof, whole(cache_bytes, "cache_bytes"))
        return cls._of(family, penalty_discount=penalty_discount)

    def _setup(self, family: Family, penalty_discount: float) -> None:
        if not family.fits_exactly:
            raise ValueError(f"the exact likelihood needs Gaussian data, not {family.name}")
        super()._setup(family, penalty_discount)
        self._cache = Cache(2, family.kernel.cache.max_bytes)

    def _evaluate(self, graph: Graph, order: list[int] | None = None) -> tuple[float, float]:
        return self._family.exact_fit(graph.mag(), self._cache)

    def fit(self, graph: ADMG | PAG) -> Fit:
        """Estimate the parameters of the graph's MAG by maximum likelihood.

        Args:
            graph: An ADMG on all the variables, or a legal PAG, for which one MAG of its class is fitted.

        Returns:
            The coefficients, the errors' covariances, and a test of the model against the saturated one.

        Raises:
            TypeError: If it is no ADMG or PAG.
            ValueError: If its vertices are not the variables, or it is an illegal PAG.

        Examples:
            >>> exact = BICICF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"], ddof=0)
            >>> exact.fit(ADMG.from_string("a <-> b")).error_covariance.round(6).tolist()
            [[1.0, 0.5], [0.5, 1.0]]
        """
        family, size = self._family, len(self.nodes)
        mag = aligned(graph, family.labels)[0].mag()
        beta, omega = np.zeros((2, size, size))
        value, sweeps, converged = family.kernel.estimate(mag, TOLERANCE, MAX_SWEEPS, beta, omega)
        saturated = family.kernel.head_term(0, family.labels.everything)[0]
        sd = np.exp(family.log_sd)
        scale = sd * sd[:, None]
        paths = np.linalg.inv(np.eye(size) - beta)
        slopes, directed = (beta * sd / sd[:, None]).tolist(), mag.edges("ch")
        return Fit(
            mag=named_mag(family.labels, mag),
            coefficients={(self.nodes[a], self.nodes[b]): slopes[a][b] for a, b in directed},
            error_covariance=omega * scale,
            covariance=paths.T @ omega @ paths * scale,
            log_likelihood=value + self._constant,
            deviance=max(0.0, 2 * (saturated - value)),
            degrees_of_freedom=size * (size - 1) // 2 - len(directed) - len(mag.edges("sib")),
            converged=converged,
            iterations=sweeps,
        )
