"""Data drawn from a graph."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from mimset._checks import instance, whole
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import Vertex, bits
from mimset._graphs.numbered import bitsets_of
from mimset._limits import MAX_SIMULATED_CELLS, LimitError, check_limit
from mimset._pickling import pickled_by_public_name
from mimset._types import Floats

if TYPE_CHECKING:
    import pandas as pd

Seed = int | np.random.Generator | None
STRENGTHS, VARIANCES = (0.3, 0.7), (1, 3)  # the paper's, for coefficients and error covariances, and for errors
# A large district is seldom positive definite, and each draw costs n^3, so a large graph gets few.
REDRAWS, FEW_REDRAWS, LARGE = 200, 3, 100
LEAST_EIGENVALUE = 1e-6  # of an Ω that counts as positive definite
MENDED_EIGENVALUE = 0.1  # the least of an Ω whose variances had to be raised
LARGEST_LOADING = 1e150  # its square is still a float


def generator(seed: Seed) -> np.random.Generator:
    return np.random.default_rng(seed if seed is None or isinstance(seed, np.random.Generator) else whole(seed, "seed"))


@pickled_by_public_name
@dataclass(frozen=True, eq=False)
class GaussianParameters:
    """The truth behind simulated data. Matrices follow the graph's `nodes`.

    Attributes:
        coefficients: The coefficient of each edge a -> b, under (a, b).
        error_covariance: The paper's Ω.
        covariance: The paper's Σ.

    Examples:
        >>> _, truth = simulate(ADMG.from_string("a -> b"), return_parameters=True)
        >>> list(truth.coefficients), truth.covariance.shape
        ([('a', 'b')], (2, 2))
    """

    coefficients: dict[tuple[Vertex, Vertex], float]
    error_covariance: Floats
    covariance: Floats


def _signed(rng: np.random.Generator, size: int) -> Floats:
    return rng.uniform(*STRENGTHS, size) * rng.choice([-1, 1], size)


def _error_covariance(graph: ADMG, rng: np.random.Generator) -> Floats:
    size = len(graph.nodes)
    a, b = np.array(bitsets_of(graph).edges("sib"), dtype=int).reshape(-1, 2).T
    for _ in range(REDRAWS if size <= LARGE else FEW_REDRAWS):
        omega = np.diag(rng.uniform(*VARIANCES, size))
        omega[a, b] = omega[b, a] = _signed(rng, len(a))
        least = np.linalg.eigvalsh(omega)[0]
        if least > LEAST_EIGENVALUE:
            return omega
    return omega + (MENDED_EIGENVALUE - least) * np.eye(size)


def _check_size(graph: ADMG, n: int) -> int:
    size = whole(len(instance(graph, "the graph", ADMG).nodes), "the number of vertices", 1)
    check_limit(whole(n, "n", 1) * size, MAX_SIMULATED_CELLS, "cells to simulate", "draw several smaller samples")
    return size


def _frame(graph: ADMG, values: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(values, columns=pd.Index(list(graph.nodes), tupleize_cols=False), copy=False)


@overload
def simulate(
    graph: ADMG, n: int = ..., seed: Seed = ..., *, return_parameters: Literal[False] = ...
) -> "pd.DataFrame": ...
@overload
def simulate(
    graph: ADMG, n: int = ..., seed: Seed = ..., *, return_parameters: Literal[True]
) -> tuple["pd.DataFrame", GaussianParameters]: ...
def simulate(graph: ADMG, n: int = 1000, seed: Seed = 0, *, return_parameters: bool = False) -> Any:
    """The paper's Simulate: n rows of a linear Gaussian model, as a pandas DataFrame.

    Coefficients and error covariances have size 0.3 to 0.7 and either sign; error variances are 1 to 3. The paper
    redraws until Ω is positive definite, which a dense district may never be. After 200 draws (3 above 100 vertices)
    we raise the last draw's variances instead.

    Args:
        graph: The graph, whose edges are taken literally.
        n: The number of rows.
        seed: A whole number, a NumPy generator, or None for a fresh draw.
        return_parameters: Also return the model that was drawn.

    Returns:
        A frame with a column for each vertex; or that and the `GaussianParameters`.

    Raises:
        ValueError: If n is below 1, or the graph has no vertex.
        LimitError: If there would be too many cells, or the variances overflow.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> simulate(ADMG.from_string("a -> b <-> c"), n=100).shape
        (100, 3)
    """
    size, rng = _check_size(graph, n), generator(seed)
    omega, directed = _error_covariance(graph, rng), bitsets_of(graph).edges("ch")
    weights = _signed(rng, len(directed))
    beta = np.zeros((size, size))
    for (a, b), weight in zip(directed, weights):
        beta[a, b] = weight
    loadings = np.linalg.cholesky(omega).T @ np.linalg.inv(np.eye(size) - beta)
    if not np.abs(loadings).max() < LARGEST_LOADING:
        raise LimitError("the variances overflow along this graph's many directed paths; use a sparser graph")
    data = _frame(graph, rng.standard_normal((n, size)) @ loadings)
    if not return_parameters:
        return data
    return data, GaussianParameters(dict(zip(graph.directed_edges, weights.tolist())), omega, loadings.T @ loadings)


def simulate_discrete(graph: ADMG, n: int = 1000, seed: Seed = 0, *, levels: int = 3) -> "pd.DataFrame":
    """n rows of categorical columns, coded from 0, that are Markov to the graph.

    Each bi-directed edge becomes a hidden binary cause. Each variable is a multinomial logit of its causes: a value
    of a cause adds 1 to 2 to the log-odds of one level.

    Args:
        graph: The graph, whose edges are taken literally.
        n: The number of rows.
        seed: A whole number, a NumPy generator, or None for a fresh draw.
        levels: How many values each variable has, from 2 to 100.

    Returns:
        A pandas DataFrame with a categorical column for each vertex.

    Raises:
        ValueError: If n or `levels` is out of range, or the graph has no vertex.
        LimitError: If there would be too many cells.

    Examples:
        >>> simulate_discrete(ADMG.from_string("a -> b"), n=100, levels=2)["b"].cat.categories.tolist()
        [0, 1]
    """
    size, rng = _check_size(graph, n), generator(seed)
    levels = whole(levels, "levels", 2, 100)
    check_limit(n * max(levels, len(graph.bidirected_edges)), MAX_SIMULATED_CELLS, "cells to simulate")
    hidden: list[list[Any]] = [[] for _ in range(size)]
    for a, b in bitsets_of(graph).edges("sib"):
        cause = rng.integers(2, size=n, dtype=np.int8)
        hidden[a].append(cause)
        hidden[b].append(cause)
    values = np.empty((size, n), np.int8)
    for v in bitsets_of(graph).order():
        log_odds = rng.gumbel(size=(n, levels))
        for cause in hidden[v] + [values[u] for u in bits(bitsets_of(graph).step("pa", 1 << v))]:
            log_odds += (np.eye(levels)[rng.permutation(levels)] * rng.uniform(1, 2, (levels, 1)))[cause]
        values[v] = log_odds.argmax(axis=1)
    return _frame(graph, values.T).astype("category")
