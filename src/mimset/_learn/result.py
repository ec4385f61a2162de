"""What a search returns."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

from mimset._checks import check_version
from mimset._data.dataset import Dataset
from mimset._data.notes import Note
from mimset._families.forms import ColumnUse
from mimset._graphs.admg import ADMG
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Vertex, VertexSet
from mimset._graphs.pag import PAG
from mimset._learn.deferred import deferrable
from mimset._pickling import pickled_by_public_name
from mimset._scores.base import Score


@pickled_by_public_name
@dataclass(frozen=True)
class RunnerUp:
    """Another class that the search met.

    Attributes:
        mag: A MAG of it.
        gap: How far it stands below the best-scoring class, by the criterion that chose that.
        knowledge: The knowledge that its PAG takes into account.

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
        >>> other = search(table, claims=False).runners_up[0]
        >>> other.gap > 0, len(other.pag.edges)
        (True, 3)
    """

    mag: ADMG
    gap: float
    knowledge: Knowledge | None = None

    @property
    def pag(self) -> PAG:
        """Its PAG.

        Examples:
            >>> from mimset import ADMG
            >>> print(RunnerUp(ADMG.from_string("a -> b"), gap=1.5).pag)
            a o-o b
        """
        return self.mag.to_pag(self.knowledge)


@pickled_by_public_name
@dataclass(frozen=True)
class Claim:
    """A statement about two columns, and how often such statements were true in simulations.

    Attributes:
        kind: "adjacent" (no set of other columns separates a and b), "causes" (a is an ancestor of b),
            "does_not_cause" (it is not), or "confounded" (a <-> b: adjacent, and neither causes the other).
        a: The first column.
        b: The second column.
        probability: From 0 to 1.

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
        >>> sorted((c.a, c.b) for c in search(table).claims if c.kind == "adjacent" and c.probability > 0.8)
        [('a', 'b'), ('b', 'c')]
    """

    kind: str
    a: Vertex
    b: Vertex
    probability: float


@pickled_by_public_name
@deferrable("confidence", "notes")
@dataclass(frozen=True, repr=False)
class SearchResult:
    """The best class that a search found, and how it was found. `write_result` saves it.

    Attributes:
        pag: The answer. It is legal, and has the marks that the knowledge forces.
        mag: A MAG of it that obeys the knowledge.
        score: The MAG's value under the score that was given, without the sparsity prior. If the closed form is past
            its size limit, this is `checked_score`.
        checked_score: The same by the check on finalists: the exact BIC for Gaussian and mixed data, and a cautious
            one for others. For a score, annealing chooses by this, less the prior.
            None after exact ranking of other data.
        edge_penalty: The prior's cost of each edge.
        mark_penalty: The prior's cost of each arrowhead or tail that the class has without the knowledge.
        dag: The best DAG met. For a score, the answer's checked score is no lower. None after exact ranking.
        runners_up: The next best classes met, best first.
        confidence: Each mark's share of the graphs near the optimum, or its BIC weight after exact ranking. Neither
            is a probability: see `claims`.
        bootstrap: How often each appears over resamples, if there were any.
        method: "exact" or "annealing".
        family: The family that was used.
        n: The number of rows.
        knowledge: The knowledge that was given.
        cut_short: Whether the time limit or Ctrl-C took anything from the search.
        seconds: How long it took.
        settings: The score's and the search's options, and mimset's version.
        notes: What was mended or assumed, and where the data breaks the assumptions. For a score without claims or a
            time limit, those checks run when this is first read.
        columns: For a table, how each column was taken, and why.
        claims: Each claim with a probability of 0.2 or more, and each that the PAG makes, surest first. Empty if they
            were not asked for.
        hidden_causes: For each hidden cause that the data supports, the columns that it acts on. They are hypotheses.
        hidden_cause_stability: For each of those, the share of well-fitting models that have it.
        scorer: The score that was searched, for use in a search of your own. None after `read_result`, since a
            saved result holds no rows.

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
        >>> result = search(table, claims=False)
        >>> print(result.pag, result.method, result.n, sep=" | ")
        a o-> b; c o-> b | exact | 500
    """

    __hash__ = None  # type: ignore[assignment]
    pag: PAG
    mag: ADMG
    score: float
    checked_score: float | None
    edge_penalty: float
    mark_penalty: float
    dag: ADMG | None
    runners_up: tuple[RunnerUp, ...]
    confidence: MarkFrequencies
    bootstrap: MarkFrequencies | None
    method: str
    family: str
    n: int
    knowledge: Knowledge | None
    cut_short: bool
    seconds: float
    settings: dict[str, Any]
    notes: tuple[Note, ...] = ()
    columns: dict[Vertex, ColumnUse] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    hidden_causes: tuple[VertexSet, ...] = ()
    hidden_cause_stability: tuple[float, ...] = ()
    scorer: Score | None = field(default=None, compare=False)
    _perturbed: tuple[ADMG, ...] = field(default=(), compare=False)  # the answers of the searches behind the claims
    _dataset: Dataset | None = field(default=None, compare=False)  # for the report's effects; never saved

    def __reduce__(self) -> tuple[Any, ...]:
        names = [part.name for part in fields(self) if part.name != "_dataset"]
        return type(self)._restore, (2, {name: getattr(self, name) for name in names})

    @classmethod
    def _restore(cls, version: int, values: dict[str, Any]) -> Self:
        check_version(version, "pickled SearchResult", 2)
        return cls(**values)

    def __repr__(self) -> str:
        how = f"{self.method}{', cut short' if self.cut_short else ''}, {self.family} family, n={self.n}"
        prior = f", prior {self.edge_penalty:.2f} an edge and {self.mark_penalty:.2f} a mark" * bool(self.mark_penalty)
        return f"<SearchResult: score {self.score:.4f} ({how}{prior}): {self.pag!r}>"

    def summary(self, *, full: bool = False) -> str:
        """The text that `mimset search` prints: warnings, then the findings, then how the columns were taken.

        Args:
            full: List everything, in place of about a screen.

        Returns:
            The text.

        Examples:
            >>> from mimset import ADMG, search, simulate
            >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
            >>> print(search(table).summary())
            Best PAG (the exact optimum)
            ...
        """
        from mimset._report.summary import summary

        return summary(self, full)

    def _repr_html_(self) -> str:
        from mimset._report.notebook import notebook_html

        return notebook_html(self)

    def _repr_svg_(self) -> str | None:
        from mimset._report.draw import notebook_svg

        return notebook_svg(self)


@pickled_by_public_name
class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search.

    Attributes:
        result: The best that it had found.

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> table = simulate(ADMG.from_string("a -> b <- c"), n=500)
        >>> try:
        ...     result = search(table, claims=False)
        ... except SearchInterrupted as stopped:
        ...     result = stopped.result
    """

    def __init__(self, result: SearchResult) -> None:
        super().__init__(result)
        self.result = result
