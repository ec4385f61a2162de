"""The search as a scikit-learn style estimator. It does not need scikit-learn."""

import inspect
from typing import Any, Self

import numpy as np

from mimset._checks import choice
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.pag import PAG
from mimset._learn.search import search
from mimset._pickling import pickled_by_public_name
from mimset._scores.bicmf import BICMF


def _checked(table: Any) -> Any:
    """Refuse what is no table in the words that scikit-learn's users, and its checks, expect."""
    if hasattr(table, "tocsr"):
        raise TypeError("sparse data is not supported; call its toarray() first")
    if hasattr(table, "__array__") and not hasattr(table, "columns"):
        table = np.asanyarray(table)
        if table.dtype.kind == "c":
            raise ValueError("Complex data not supported")
        if table.ndim == 2 and not table.shape[1]:
            raise ValueError(f"found 0 feature(s) (shape={table.shape}) while a minimum of 1 is required.")
        if table.ndim == 2 and len(table) == 1:
            raise ValueError("too few rows: the data has 1 sample; collect more")
    return table


@pickled_by_public_name
class PAGSearch:
    """`search` as a scikit-learn estimator, which can be cloned, pickled and put at the end of a pipeline.

    The table is mended and its model chosen from the data, unless `family` or `normal_scores` asks for that `BICMF`.
    Arguments are checked by `fit`, which costs one `search`.

    Args:
        family: "auto", or "gaussian", "multinomial" or "mixed" to score the table as it is.
        penalty_discount: A factor on the BIC's penalty.
        normal_scores: Score the table as it is, with normal scores in place of its measurements.
        knowledge: What the answer must obey.
        start: A DAG, MAG or PAG from which half of the restarts begin.
        seed: Of all random choices.
        n_jobs: How many workers; by default what `joblib.parallel_config` says, or else every core.
        time_limit: Seconds after which to keep the best so far.
        effort: A factor on the length of the search.
        prior: A factor on the sparsity prior; 0 turns it off.
        bootstrap: How many resamples to search as well.
        claims: Whether to give each claim a probability; by default where the model is chosen from the data.
        hidden_causes: Whether to model hidden causes as vertices; by default there too, if the columns allow it.

    Attributes:
        pag_: The PAG found.
        mag_: A MAG of it.
        score_: Its score.
        result_: The whole `SearchResult`.
        n_features_in_: The number of the table's columns, with those that were left out.
        feature_names_in_: Their names, if all are text.

    Examples:
        >>> import mimset as ms
        >>> table = ms.simulate(ms.ADMG.from_string("a -> b <- c"), n=1000)
        >>> print(ms.PAGSearch(claims=False).fit(table).pag_)
        a o-> b; c o-> b
    """

    # An estimator that was pickled before these arguments existed has neither.
    claims: bool | None = None
    hidden_causes: bool | None = None

    def __init__(
        self,
        *,
        family: str = "auto",
        penalty_discount: float = 1.0,
        normal_scores: bool = False,
        knowledge: Knowledge | None = None,
        start: ADMG | PAG | None = None,
        seed: int = 0,
        n_jobs: int | None = None,
        time_limit: float | None = None,
        effort: float = 1.0,
        prior: float = 1.0,
        bootstrap: int = 0,
        claims: bool | None = None,
        hidden_causes: bool | None = None,
    ) -> None:
        self.family, self.penalty_discount, self.normal_scores = family, penalty_discount, normal_scores
        self.knowledge, self.start, self.seed, self.n_jobs = knowledge, start, seed, n_jobs
        self.time_limit, self.effort, self.prior, self.bootstrap = time_limit, effort, prior, bootstrap
        self.claims, self.hidden_causes = claims, hidden_causes

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments, by name.

        Args:
            deep: Ignored, as no argument is an estimator.

        Returns:
            Each argument's name and its present value.

        Examples:
            >>> PAGSearch(seed=3).get_params()["seed"]
            3
        """
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        """Change some of the constructor's arguments.

        Args:
            **params: Their new values, by name.

        Returns:
            The estimator itself.

        Raises:
            ValueError: If the constructor has no such argument.

        Examples:
            >>> PAGSearch().set_params(effort=2)
            PAGSearch(effort=2)
        """
        for name, value in params.items():
            setattr(self, choice(name, "a parameter", self.get_params()), value)
        return self

    def fit(self, X: Any, y: Any = None) -> Self:
        """Search on a table.

        Args:
            X: A frame, a mapping of columns, or an array of rows by columns.
            y: Ignored.

        Returns:
            The estimator itself.

        Raises:
            ValueError: If an argument is wrong, or the table has faults that cannot be mended.
            TypeError: If the table is sparse.

        Examples:
            >>> from mimset import ADMG, simulate
            >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
            >>> print(PAGSearch(claims=False).fit(table).pag_)
            a o-> b; c o-> b
        """
        options = {name: getattr(self, name) for name in inspect.signature(PAGSearch).parameters}
        model = {name: options.pop(name) for name in ("family", "penalty_discount", "normal_scores")}
        table = _checked(X)
        if self.family == "auto" and not self.normal_scores:
            self.result_ = search(table, penalty_discount=self.penalty_discount, **options)
        else:
            self.result_ = search(BICMF(table, **model), **options)
        self.pag_, self.mag_, self.score_ = self.result_.pag, self.result_.mag, self.result_.score
        names = list(getattr(X, "column_names", getattr(X, "columns", self.result_.columns or self.pag_.nodes)))
        self.n_features_in_ = len(names)
        vars(self).pop("feature_names_in_", None)
        if all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, dtype=object)
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        takes = InputTags(allow_nan=self.family == "auto" and not self.normal_scores, categorical=False, string=True)
        return Tags(estimator_type=None, target_tags=TargetTags(required=False), input_tags=takes)

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        changed = (f"{name}={value!r}" for name, value in self.get_params().items() if value != defaults[name].default)
        return f"{type(self).__name__}({', '.join(changed)})"
