"""Exact ranking of every equivalence class on up to six variables."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import permutations
from typing import Any, Self, overload

import numpy as np
from numpy.typing import NDArray

from mimset._checks import check_version, instance, whole
from mimset._graphs._refine import Rules
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.pag import PAG
from mimset._limits import MAX_ADJUSTED_RANK_VARIABLES, MAX_RANK_VARIABLES, check_limit
from mimset._scores.base import Score
from mimset._scores.bicmf import BICMF
from mimset._scores.families import Floats
from mimset._search._rank import Scan, Tally
from mimset._search.classes import table
from mimset._search.confidence import MarkFrequencies

Ids = NDArray[np.int32]
NEGLIGIBLE = 40  # all 8 million classes together weigh under 1e-10 this far below the best
MARKED_CLASSES = 10_000  # with knowledge, a sample of about this many stands for them all
ROUNDING = 1e-9  # relative; scores summed in another order differ by less


def as_score(data: Any) -> Score:
    return data if isinstance(data, Score) else BICMF(data)


class _Scanner:
    """Finds the best classes under a score. Classes are numbered with the variables sorted by name."""

    def __init__(self, score: Score, knowledge: Knowledge | None) -> None:
        self.score, self.labels = score, score._family.labels
        n = len(self.labels)
        adjustment = getattr(score, "adjustment", "none")
        self.adjusted = adjustment != "none" and (n > 5 or adjustment != "paper")
        check_limit(n, MAX_RANK_VARIABLES, "variables to rank every class", "use search, or choose fewer columns")
        if self.adjusted:
            check_limit(n, MAX_ADJUSTED_RANK_VARIABLES, "variables to rank with an adjustment", "use adjustment='none'")
        self.classes, self.order = table(n), self.labels.canonical_order()
        self._penalised, self.rules = self._margins(score._penalty), None
        self._peak = -math.inf  # the best sum of margins met, before a huge constant could round it
        if knowledge is not None:
            flags = instance(knowledge, "knowledge", Knowledge)._flags(self.labels)
            views = np.array(list(permutations(self.order)))
            seen = flags[:, views[:, :, None], views[:, None, :]].swapaxes(0, 1)
            self.rules = list(map(Rules, np.ascontiguousarray(seen)))

    def _margins(self, penalty: float) -> Floats:
        margins = np.empty(1 << len(self.order))
        self.score._family.kernel.penalised_margins(self.order, penalty, margins)
        return margins

    def _scan(
        self, margins: Floats, floor: float, top: int | None, per_edge: float | None = None
    ) -> tuple[Ids, Floats]:
        room = min(top or self.classes.size, self.classes.size)
        ids, scores = np.empty(room, np.int32), np.empty(room)
        found = Scan(self.classes, self.rules).best(margins, floor, ids, scores, per_edge)
        return ids[:found], scores[:found]

    def _one_by_one(self, ids: Ids) -> Floats:
        return np.fromiter((self.score._value(self.classes.graph(i, self.order)) for i in ids), float, len(ids))

    @cached_property
    def _all_adjusted(self) -> tuple[Ids, Floats]:
        ids = self._scan(self._penalised, -math.inf, None)[0]
        return ids, self._one_by_one(ids)

    def reaching(self, floor: float, top: int | None = None) -> tuple[Ids, Floats]:
        """Classes and scores, unsorted: at least the `top` best of those that reach the floor."""
        score = self.score
        if self.adjusted:
            ids, scores = self._all_adjusted
        elif not isinstance(score, BICMF):
            # The exact likelihood. No class fits better than its dominating DAG, so most need no fit.
            if top is not None and top < self.classes.size:
                likely = self._one_by_one(self._scan(self._penalised, -math.inf, top)[0])
                floor = max(floor, likely.min()) if len(likely) == top else floor
            shift = score._constant - score._penalty * 2 * len(self.order)
            slack = ROUNDING * (abs(floor) + score.n)
            ids = self._scan(self._margins(0), floor - shift - slack, None, score._penalty)[0]
            scores = self._one_by_one(ids)
        else:
            ids, scores = self._scan(self._penalised, floor - score._constant, top)
            self._peak = scores.max(initial=self._peak)
            scores += score._constant
            return ids, scores
        return ids[scores >= floor], scores[scores >= floor]

    def tally(self, best: float, reach: float, grain: float = 0) -> Tally:
        """The weights of the classes within reach of the best score."""
        if isinstance(self.score, BICMF) and not self.adjusted:
            tally = Tally(self.classes, self.rules, self._peak, grain)
            tally.add_reaching(self._penalised, self._peak - reach)
        else:
            tally = Tally(self.classes, self.rules, best, grain)
            tally.add_listed(*self.reaching(best - reach))
        return tally

    def best(self, floor: float, top: int | None) -> tuple[Ids, Floats]:
        """Sorted, with ties in the order of the classes' numbers."""
        ids, scores = self.reaching(floor, top)
        order = np.lexsort((-ids, scores))[::-1][:top]
        return ids.take(order), scores.take(order)


class RankedClass:
    """One equivalence class in a ranking.

    Attributes:
        rank: Its place, from 1.
        score: Its score.
    """

    __module__ = "mimset"

    def __init__(self, ranking: "Ranking", index: int) -> None:
        """Private: index a `Ranking` for these."""
        self._ranking = instance(ranking, "ranking", Ranking)
        self.rank, self.score = whole(index, "index", 0, len(ranking) - 1) + 1, float(ranking.scores[index])

    @cached_property
    def pag(self) -> PAG:
        """The class's PAG, with the marks that the knowledge forces."""
        return self._ranking._pag(int(self._ranking._ids[self.rank - 1]))

    @property
    def mag(self) -> ADMG:
        """A MAG of the class."""
        return self.pag.to_mag()

    @property
    def weight(self) -> float:
        """exp(score), as a share of its sum over all classes, listed or not."""
        return math.exp(self.score - self._ranking.scores[0]) / self._ranking._total

    def __repr__(self) -> str:
        return f"<RankedClass {self.rank}: score {self.score:.4f}, {self.pag}>"


class Ranking(Sequence[RankedClass]):
    """The best classes, best first. Weights, ranks and mark probabilities take all classes into account.

    Attributes:
        scores: The listed classes' scores, as a read-only array.
    """

    __module__ = "mimset"

    def __init__(self, score: Score, top: int | None, knowledge: Knowledge | None) -> None:
        """Private: `rank` makes these."""
        self._top = top = None if top is None else whole(top, "top", 1)
        self._knowledge, self._scanner = knowledge, _Scanner(instance(score, "the score", Score), knowledge)
        self._ids, self.scores = self._scanner.best(-math.inf, top)
        self.scores.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, self._scanner.score, self._top, self._knowledge)

    @classmethod
    def _restore(cls, version: int, score: Score, top: int | None, knowledge: Knowledge | None) -> Self:
        check_version(version, "pickled Ranking")
        return cls(score, top, knowledge)

    @property
    def family(self) -> str:
        """The family that scored the classes."""
        return self._scanner.score.family

    @property
    def n_classes(self) -> int:
        """How many classes there are on this many variables."""
        return self._scanner.classes.size

    def __len__(self) -> int:
        return len(self._ids)

    @overload
    def __getitem__(self, index: int) -> RankedClass: ...
    @overload
    def __getitem__(self, index: slice) -> list[RankedClass]: ...
    def __getitem__(self, index: int | slice) -> RankedClass | list[RankedClass]:
        if isinstance(index, slice):
            return [RankedClass(self, i) for i in range(len(self))[index]]
        return RankedClass(self, range(len(self))[index])

    def __repr__(self) -> str:
        return f"<Ranking: the best {len(self):,} of {self.n_classes:,} classes, {self.family} family>"

    def _pag(self, number: int) -> PAG:
        scanner = self._scanner
        return PAG._of_mag(scanner.labels, scanner.classes.graph(number, scanner.order), self._knowledge)

    @cached_property
    def _total(self) -> float:
        scores = self._scanner.reaching(self.scores[0] - NEGLIGIBLE)[1]
        scores -= self.scores[0]
        return float(np.exp(scores, out=scores).sum())

    @property
    def weights(self) -> Floats:
        """The listed classes' BIC weights."""
        return np.exp(self.scores - self.scores[0]) / self._total

    def rank_of(self, graph: ADMG | PAG) -> int:
        """The place of a graph's class among all classes, from 1."""
        scanner = self._scanner
        aligned = scanner.score._align(graph)[0]
        if self._knowledge is not None:
            PAG._of_mag(scanner.labels, aligned.mag(), self._knowledge)
        number = scanner.classes.find(aligned.renumbered(np.argsort(scanner.order).tolist()))
        if len(listed := np.flatnonzero(self._ids == number)):
            return int(listed[0]) + 1
        value = scanner.score._value(scanner.classes.graph(number, scanner.order))
        ids, scores = scanner.reaching(value - ROUNDING * (abs(value) + abs(scanner.score._constant) + scanner.score.n))
        own = scores[ids == number][0]
        return 1 + int(np.count_nonzero(scores > own) + np.count_nonzero(ids[scores == own] < number))

    def mark_probabilities(self) -> MarkFrequencies:
        """Each mark's total BIC weight: to about five decimals, or from a sample to about 0.01 with knowledge."""
        scanner, best = self._scanner, float(self.scores[0])
        if self._knowledge is None:
            tally = scanner.tally(best, 28)
        else:
            rough_total = scanner.tally(best, 8, grain=0.5).total
            tally = scanner.tally(best, 16, grain=rough_total / MARKED_CLASSES)
        weights = np.zeros((len(scanner.labels), len(scanner.labels), 4))
        tally.write_marks(weights)
        back = np.argsort(scanner.order)
        return MarkFrequencies._of_shares(scanner.labels, weights[np.ix_(back, back)] / tally.total, "BIC weights")


def rank(score: Any, top: int | None = 10, *, knowledge: Knowledge | None = None) -> Ranking:
    """Score every Markov equivalence class on one to six variables: 24,259 at five, and 8,270,766 at six.

    Args:
        score: A score, or data for `BICMF`.
        top: How many classes to list; None for all.
        knowledge: Count only the classes with a MAG that obeys it.

    Ties go the same way every time, whatever the order of named columns.

    Examples:
        >>> ranking = rank(BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"]))
        >>> [str(entry.pag) for entry in ranking]
        ['a o-o b', 'a; b']
    """
    return Ranking(as_score(score), top, knowledge)
