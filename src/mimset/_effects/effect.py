"""How large is the effect of x on y? docs/effects.md gives the method."""

from collections.abc import Mapping
from typing import Any

from mimset._effects.adjustment import AnyGraph
from mimset._effects.answers import Effect, EffectTable
from mimset._effects.study import Study
from mimset._graphs.labels import Vertex, Vertices

TABLE_OPTIONS = ("weights", "exclude", "categorical", "continuous", "ordinal", "missing_values")


def _given(*values: Any) -> dict[str, Any]:
    return {name: value for name, value in zip(TABLE_OPTIONS, values, strict=True) if value is not None}


def effect(
    graph: AnyGraph,
    table: Any,
    x: Vertex,
    y: Vertex,
    kind: str | None = None,
    *,
    baseline: Any = None,
    weights: Any = None,
    exclude: Vertices | None = None,
    categorical: Vertices | None = None,
    continuous: Vertices | None = None,
    ordinal: Vertices | Mapping[Vertex, Any] | None = None,
    missing_values: Any = None,
    n_jobs: int | None = None,
) -> Effect:
    """Say whether the total effect of x on y is identified, zero or neither, and estimate it.

    The estimate comes from a regression on a valid adjustment set of low variance, in the table's own units. A
    categorical x gives contrasts with a baseline, and a categorical y gives differences in risk. Gaps are imputed.

    For a search's result, the interval allows for the search. That takes the searches on resamples behind its claims.
    A result without them, such as a saved one, has them run by its first effect, which costs about as much as two
    searches. Further effects take a few regressions each. For a graph, the interval is the ordinary one.

    Args:
        graph: A search's result, a legal PAG, or an ADMG. Vertices that the table lacks count as unmeasured.
        table: Anything that `search` takes, but for a score. It is read as the result's search read it. None stands
            for the table that a fresh result was found from.
        x: The treatment.
        y: The outcome.
        kind: For an `ADMG`, what its edges mean: "admg" if they are literal, as in a DAG; "mag" if a -> b may hide a
            confounder; or "pag" for all equivalent graphs.
        baseline: The level of a categorical x that the others are set against; by default the first.
        weights: How many cases each row stands for: a column's name, or one whole number a row. This and the next
            five are by default what the result's search was given.
        exclude: Columns not to read.
        categorical: Take these as categories in no order.
        continuous: Take these as measurements.
        ordinal: Take these as ordered levels. A mapping gives each one's levels, from the lowest up.
        missing_values: Cells that stand for gaps, such as -999; or a mapping from a column to its own.
        n_jobs: Workers for the searches on resamples, if they must be run.

    Returns:
        The effect. One that is not identified has no number, but a reason, and often a remedy.

    Raises:
        ValueError: If x or y is not in both the graph and the table; if the table has faults; or if the effect is
            identified but the table cannot show it, as when the adjustment set determines x.
        LimitError: If x or y has more than 50 levels.

    References:
        Perković, Textor, Kalisch and Maathuis (2018). Complete graphical characterization and construction of
        adjustment sets in Markov equivalence classes of ancestral graphs. JMLR 18(220).

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> table = simulate(ADMG.from_string("a -> x <- c -> y; x -> y"), n=5000, seed=1)
        >>> found = effect(search(table), table, "x", "y")
        >>> found.status, set(found.adjusted_for), found.interval[0] < found.estimate < found.interval[1]
        ('identified', {'c'}, True)
    """
    options = _given(weights, exclude, categorical, continuous, ordinal, missing_values)
    return Study(graph, table, kind, options, n_jobs).effect(x, y, baseline)


def effects_on(
    graph: AnyGraph,
    table: Any,
    y: Vertex,
    kind: str | None = None,
    *,
    weights: Any = None,
    exclude: Vertices | None = None,
    categorical: Vertices | None = None,
    continuous: Vertices | None = None,
    ordinal: Vertices | Mapping[Vertex, Any] | None = None,
    missing_values: Any = None,
    n_jobs: int | None = None,
) -> EffectTable:
    """Estimate every identified total effect on one outcome, as `effect` does, and at its cost for each.

    Args:
        graph: A search's result, a legal PAG, or an ADMG.
        table: The data, or None for the table that a fresh result was found from.
        y: The outcome.
        kind: For an `ADMG`, what its edges mean: "admg", "mag" or "pag".
        weights: How many cases each row stands for. This and the next five are by default the search's.
        exclude: Columns not to read.
        categorical: Take these as categories in no order.
        continuous: Take these as measurements.
        ordinal: Take these as ordered levels.
        missing_values: Cells that stand for gaps.
        n_jobs: Workers for the searches on resamples, if they must be run.

    Returns:
        A sequence of `Effect`, which prints as a table and names the columns whose effects are zero or unidentified.

    Raises:
        ValueError: If y is not in both the graph and the table, or the table has faults.

    Examples:
        >>> from mimset import ADMG, simulate
        >>> dag = ADMG.from_string("a -> b -> y -> c")
        >>> list(effects_on(dag, simulate(dag), "y", kind="admg").to_frame()["contrast"])
        ['per unit of a', 'per unit of b']
    """
    options = _given(weights, exclude, categorical, continuous, ordinal, missing_values)
    return Study(graph, table, kind, options, n_jobs).effects_on(y)
