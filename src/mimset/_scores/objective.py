"""Between the main job and its engines: an objective and a budget go in, and findings come out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from mimset._core import Graph
from mimset._families.base import Family
from mimset._families.prices import TABLE_LENIENCY, lucky_gain
from mimset._families.saved import load_family
from mimset._graphs.admg import ADMG
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels
from mimset._graphs.pag import PAG
from mimset._limits import MAX_RANK_VARIABLES, LimitError
from mimset._parallel import Control, Progress
from mimset._scores.base import Score
from mimset._scores.bicicf import BICICF

MARK_PENALTY = 0.35  # on the Gaussian suites, the errors are least here
CAUTIOUS_MARK_PENALTY = 0.6  # edges too weak to find turn the marks around them; 0.5 to 1 do alike
RUNNERS_UP = 9  # with the best, a top ten
EXPLOITED = 3.0  # a closed form this far above the check has led the search astray


@dataclass(frozen=True)
class Objective:
    """A score, less a prior's cost for each edge and each arrowhead or tail, over the MAGs that obey the knowledge."""

    score: Score
    knowledge: Knowledge | None = None
    edge_penalty: float = 0.0
    mark_penalty: float = 0.0
    caution: float = 0.0  # how plainly the data has edges too weak to find, from 0 to 1

    @classmethod
    def with_prior(cls, score: Score, knowledge: Knowledge | None, prior: float, caution: float = 0.0) -> Self:
        """The edge's cost is topped up to about log(pairs), the gain that the luckiest absent edge shows by chance.

        The mark's cost favours classes that claim less, which are also those with more MAGs. `caution`, from 0 to
        1, makes edges cheaper and marks dearer.
        """
        n = len(score.nodes)
        if n <= MAX_RANK_VARIABLES:
            return cls(score, knowledge)
        leniency = 1 + caution * (TABLE_LENIENCY - 1)
        mark = MARK_PENALTY + caution * (CAUTIOUS_MARK_PENALTY - MARK_PENALTY)
        return cls(score, knowledge, prior * max(0.0, leniency * lucky_gain(n) - score._penalty), prior * mark, caution)

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers need no rows."""
        score = self.score._on(load_family(self.family.saved()))
        return type(self), (score, self.knowledge, self.edge_penalty, self.mark_penalty, self.caution)

    @property
    def family(self) -> Family:
        return self.score._family

    @property
    def labels(self) -> Labels:
        return self.family.labels

    @property
    def per_parameter(self) -> float:
        return self.score._penalty

    @property
    def constant(self) -> float:
        """What the kernels leave out of every graph's score."""
        return self.score._constant

    def score_of(self, graph: Graph) -> float:
        """The score alone, without the prior, of a graph that is numbered as `labels` are."""
        return self.score._value(graph)

    def checked(self, mag: ADMG) -> float | None:
        """A MAG's exact score, where the family has one and rounding allows it."""
        exact = self.exact_score()
        try:
            return None if exact is None else exact(mag)
        except LimitError:
            return None

    def exact_score(self) -> BICICF | None:
        """The score with the exact likelihood, where the family has one."""
        exact = self.family.fits_exactly
        return BICICF._of(self.family, penalty_discount=self.score.penalty_discount) if exact else None

    def by_name(self) -> Self:
        """With the variables sorted by name, so that their order in the table decides nothing."""
        return replace(self, score=self.score._on(self.family.reordered(self.labels.canonical_order())))


@dataclass(frozen=True)
class Budget:
    """What an engine may spend. It plans to end by `until`, and stops at once when `control` says so."""

    effort: float = 1.0
    seed: int = 0
    jobs: int = 1
    until: float = math.inf
    progress: Progress = False
    control: Control = field(default_factory=Control)


class Candidate(NamedTuple):
    mag: ADMG
    gap: float  # below the best, by the criterion that chose it


@dataclass(frozen=True)
class Findings:
    """An engine's answer, on the objective's labels. `SearchResult` explains the fields."""

    pag: PAG
    mag: ADMG
    score: float
    checked_score: float | None
    dag: ADMG | None
    runners_up: tuple[Candidate, ...]
    confidence: Callable[[Control], MarkFrequencies]  # it can take as long as the answer, and few callers want it
    cut_short: bool
    samples: tuple[ADMG, ...] = ()  # MAGs drawn near the optimum
