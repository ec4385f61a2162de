"""Exact ranking of every equivalence class on up to six variables."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self, overload

import numpy as np

from mimset._checks import check_version, instance, whole
from mimset._exact.scanners import ROUNDING, scanner_for
from mimset._graphs.admg import ADMG
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.numbered import aligned, named_admg, named_mag
from mimset._graphs.pag import PAG
from mimset._pickling import pickled_by_public_name
from mimset._scores.base import Score
from mimset._scores.bicmf import BICMF
from mimset._types import Floats


@pickled_by_public_name
class RankedClass:
    """One equivalence class in a ranking.

    Attributes:
        rank: Its place, from 1.
        score: Its score.

    Examples:
        >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
        >>> best = ranking[0]
        >>> best.rank, str(best.pag), round(best.weight, 2)
        (1, 'a; b', 0.57)
    """

    def __init__(self, ranking: "Ranking", index: int) -> None:
        """Private: index a `Ranking` for these."""
        self._ranking = instance(ranking, "ranking", Ranking)
        self.rank, self.score = whole(index, "index", 0, len(ranking) - 1) + 1, float(ranking.scores[index])

    @cached_property
    def pag(self) -> PAG:
        """The class's PAG, with the marks that the knowledge forces.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> print(ranking[1].pag)
            a o-o b
        """
        return self._ranking._pag(int(self._ranking._ids[self.rank - 1]))

    @property
    def mag(self) -> ADMG:
        """A MAG of the class.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> len(ranking[1].mag.edges)
            1
        """
        return self.pag.to_mag()

    @property
    def weight(self) -> float:
        """exp(score), as a share of its sum over all classes, listed or not.

        For `BICICF` on six variables the sum comes from a sample of the classes, to about 1%.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> round(ranking[1].weight, 2)
            0.43
        """
        return math.exp(self.score - self._ranking.scores[0]) / self._ranking._total

    def __eq__(self, other: object) -> bool:
        """The same place in the same ranking. Each look-up makes a new object, so `in` and `index` need this."""
        if not isinstance(other, RankedClass):
            return NotImplemented
        return self._ranking is other._ranking and self.rank == other.rank

    def __hash__(self) -> int:
        return hash(self.rank)

    def __repr__(self) -> str:
        return f"<RankedClass {self.rank}: score {self.score:.4f}, {self.pag}>"


@pickled_by_public_name
class Ranking(Sequence[RankedClass]):
    """The best classes, best first. Weights, ranks and mark probabilities take all classes into account.

    `rank` makes these. It is a sequence of `RankedClass`.

    Attributes:
        scores: The listed classes' scores, as a read-only array.

    Examples:
        >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
        >>> [(entry.rank, str(entry.pag)) for entry in ranking]
        [(1, 'a; b'), (2, 'a o-o b')]
    """

    def __init__(self, score: Score, top: int | None, knowledge: Knowledge | None) -> None:
        """Private: `rank` makes these."""
        self._top = top = None if top is None else whole(top, "top", 1)
        self._knowledge, self._scanner = knowledge, scanner_for(instance(score, "the score", Score), knowledge)
        self._ids, self.scores = self._scanner.best(top)
        self.scores.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self)._restore, (1, self._scanner.score, self._top, self._knowledge)

    @classmethod
    def _restore(cls, version: int, score: Score, top: int | None, knowledge: Knowledge | None) -> Self:
        check_version(version, "pickled Ranking")
        return cls(score, top, knowledge)

    @property
    def family(self) -> str:
        """The family that scored the classes.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> ranking.family
            'gaussian'
        """
        return self._scanner.score.family

    @property
    def n_classes(self) -> int:
        """How many classes there are on this many variables.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> ranking.n_classes
            2
        """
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
        return named_mag(scanner.labels, scanner.classes.graph(number, scanner.order)).to_pag(self._knowledge)

    @cached_property
    def _total(self) -> float:
        return self._scanner.total(float(self.scores[0]))

    @property
    def weights(self) -> Floats:
        """The listed classes' BIC weights.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> ranking.weights.round(2).tolist()
            [0.57, 0.43]
        """
        return np.exp(self.scores - self.scores[0]) / self._total

    def rank_of(self, graph: ADMG | PAG) -> int:
        """The place of a graph's class among all classes. One that is not listed takes another scan.

        Args:
            graph: An ADMG or a legal PAG on the score's variables.

        Returns:
            Its rank, from 1.

        Raises:
            ValueError: If its vertices differ, it is an illegal PAG, or no MAG of its class obeys the knowledge.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> ranking.rank_of(ADMG.from_string("a -> b"))
            2
        """
        scanner = self._scanner
        numbered = aligned(graph, scanner.labels)[0]
        if self._knowledge is not None:
            named_admg(scanner.labels, numbered).to_pag(self._knowledge)  # raises if no member obeys
        number = scanner.classes.find(numbered.renumbered(np.argsort(scanner.order).tolist()))
        if len(listed := np.flatnonzero(self._ids == number)):
            return int(listed[0]) + 1
        value = scanner.objective.score_of(scanner.classes.graph(number, scanner.order))
        ids, scores = scanner.reaching(value - ROUNDING * (abs(value) + abs(scanner.constant) + scanner.score.n))
        own = scores[ids == number][0]
        return 1 + int(np.count_nonzero(scores > own) + np.count_nonzero(ids[scores == own] < number))

    def mark_probabilities(self) -> MarkFrequencies:
        """Each mark's total BIC weight, to about five decimals.

        With knowledge, or for `BICICF` on six variables, it comes from a sample of the classes, to about 0.01.

        Returns:
            For each end of each pair, the weight of the classes whose PAG has each mark there.

        Examples:
            >>> ranking = rank(BICMF.from_covariance([[1, 0.2], [0.2, 1]], n=100, nodes=["a", "b"]))
            >>> round(ranking.mark_probabilities().adjacency("a", "b"), 2)
            0.43
        """
        scanner = self._scanner
        tally = scanner.tally(float(self.scores[0]))
        weights = np.zeros((len(scanner.labels), len(scanner.labels), 4))
        tally.write_marks(weights)
        back = np.argsort(scanner.order)
        return MarkFrequencies._of_shares(scanner.labels, weights[np.ix_(back, back)] / tally.total, "BIC weights")


def rank(score: Any, top: int | None = 10, *, knowledge: Knowledge | None = None) -> Ranking:
    """Score every Markov equivalence class on one to six variables: 24,259 at five, and 8,270,766 at six.

    Ties go the same way every time, whatever the order of named columns.

    Args:
        score: A score, or data for `BICMF`.
        top: How many classes to list; None for all.
        knowledge: Count only the classes with a MAG that obeys it.

    Returns:
        The best classes, best first.

    Raises:
        ValueError: If the data cannot be scored, or the knowledge names an unknown variable.
        LimitError: If there are more than six variables, or five for a score with an adjustment.

    References:
        Andrews, Cooper, Richardson and Spirtes (2022). The m-connecting imset and factorization for ADMG models.

    Examples:
        >>> ranking = rank(BICMF.from_covariance([[1, 0.5], [0.5, 1]], n=100, nodes=["a", "b"]))
        >>> [str(entry.pag) for entry in ranking]
        ['a o-o b', 'a; b']
    """
    return Ranking(score if isinstance(score, Score) else BICMF(score), top, knowledge)
