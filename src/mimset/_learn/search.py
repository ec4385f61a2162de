"""The main job: data in, the best PAG out."""

from collections.abc import Mapping
from typing import Any

from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Vertex, Vertices
from mimset._graphs.pag import PAG
from mimset._io.tables.sniff import Dialect
from mimset._learn.intake import TableOptions
from mimset._learn.job import run
from mimset._learn.plan import Plan
from mimset._learn.problem import ModelOptions
from mimset._learn.result import SearchResult


def search(
    data: Any,
    knowledge: Knowledge | None = None,
    start: ADMG | PAG | None = None,
    seed: int = 0,
    n_jobs: int | None = None,
    time_limit: float | None = None,
    *,
    effort: float = 1.0,
    prior: float = 1.0,
    bootstrap: int = 0,
    method: str = "auto",
    progress: bool | None = None,
    claims: bool | None = None,
    hidden_causes: bool | None = None,
    weights: Any = None,
    strict: bool = False,
    drop_missing: bool = False,
    columns: Vertices | None = None,
    exclude: Vertices = (),
    categorical: Vertices = (),
    continuous: Vertices = (),
    ordinal: Vertices | Mapping[Vertex, Any] = (),
    missing_values: Any = (),
    not_missing: Any = (),
    forms: Mapping[Vertex, str] | None = None,
    penalty_discount: float = 1.0,
    n: int | None = None,
    header: bool | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    sheet: str | int | None = None,
) -> SearchResult:
    """Find the PAG of a table, or the best-scoring class of a score.

    A table is looked after: what can be mended is, the model is chosen from the data, and the notes say what was
    done. A score is taken literally. Up to six variables every class is scored, and beyond that MAGs are annealed.
    Unless it is cut short, the same seed gives the same answer for any workers, units, or order of named columns.

    Args:
        data: A path, a folder of Parquet files, a pandas, Polars, Arrow or Dask frame, a mapping of columns, an array,
            a `Covariance`, or a `Score`.
        knowledge: What the answer must obey.
        start: A DAG, MAG or PAG, legal or not, from which half of the restarts begin.
            Columns that it lacks start unconnected.
        seed: Of all random choices.
        n_jobs: How many workers; by default what `joblib.parallel_config` says, or else every core.
        time_limit: Seconds after which to return the best so far. Exact ranking always finishes.
        effort: A factor on the length of the search.
        prior: A factor on the sparsity prior, which grows with the number of variables and is nil up to six. 0 turns
            it off.
        bootstrap: How many resamples to search as well, each with one restart.
        method: "auto", "exact" or "annealing".
        progress: Whether to show a progress bar; by default only on a terminal.
        claims: Whether to give each claim a probability; by default for a table, and not for a score.
        hidden_causes: Whether to model hidden causes as vertices; by default for a table where that applies.
        weights: How many cases each row stands for: a column's name, or one whole number a row. This and all the
            rest are for a table only.
        strict: Refuse whatever would be mended, and list it all.
        drop_missing: Leave out incomplete rows, in place of using what they have.
        columns: Use only these.
        exclude: Leave these out.
        categorical: Take these as categories in no order.
        continuous: Take these as measurements.
        ordinal: Take these as ordered. A mapping gives each one's levels, from the lowest up.
        missing_values: Cells that stand for gaps, such as -999; or a mapping from a column to its own.
        not_missing: Texts, such as "NA", that are levels and not gaps.
        forms: For any column, "linear", "normal-scores", "curved", "rating" or "category", in place of our choice.
        penalty_discount: A factor on the BIC's penalty.
        n: The sample size, where the table is a labelled correlation or covariance matrix.
        header: Whether a file's first row names the columns. This and the next four are found from the content.
        sep: The character between a file's cells; a space stands for any run of blanks.
        decimal: The decimal mark.
        thousands: The mark between thousands.
        encoding: A file's encoding.
        skip_rows: Pass over this many lines of a file first.
        sheet: A spreadsheet's sheet, by name or from 0; or the name of a table in an archive or an R workspace.

    Returns:
        The PAG, with its notes and claims. `summary()` says it in words.

    Raises:
        ValueError: If the table has faults that cannot be mended. It lists them all.
        SearchInterrupted: On Ctrl-C. It is a KeyboardInterrupt that holds the best result so far.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> from mimset import ADMG, simulate
        >>> print(search(simulate(ADMG.from_string("a -> b <-> c <- d"), n=2000)).pag)
        a o-> b; b <-> c; d o-> c
    """
    named = columns, exclude, categorical, continuous, ordinal
    dialect = Dialect(header, sep, decimal, thousands, encoding, skip_rows, sheet)
    table = TableOptions(*named, weights, missing_values, not_missing, n, bool(drop_missing), bool(strict), dialect)
    plan = Plan(seed, n_jobs, time_limit, effort, prior, bootstrap, method, progress, claims, hidden_causes)
    return run(data, knowledge, start, plan, table, ModelOptions(forms or {}, penalty_discount))
