"""Finding and weighing the best classes on a few variables, in one way for each kind of score."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from mimset._checks import instance
from mimset._classes._rank import Scan
from mimset._classes.classes import table
from mimset._exact._bounds import Bounds, thin
from mimset._exact._tally import Tally
from mimset._graphs._refine import Rules
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.rules import flags_of
from mimset._imsets.nie import UNADJUSTED_SIZE
from mimset._limits import MAX_ADJUSTED_RANK_VARIABLES, MAX_RANK_VARIABLES, check_limit
from mimset._scores.base import Score
from mimset._scores.bicmf import BICMF
from mimset._scores.objective import Objective
from mimset._types import Floats

Ids = NDArray[np.int32]
NEGLIGIBLE = 40  # all 8 million classes together weigh under 1e-10 this far below the best
MARKS_REACH = 28  # and under 1e-5 this far below, which will do for the marks' shares
SAMPLED_REACH = 16  # for a sample, which is good to about 0.01; a class this far below weighs 1e-7
PILOT_REACH, PILOT_GRAIN = 8, 0.5  # a rough first total, from which the sample's grain follows
MOST_SAMPLED_ROWS = 10**13  # with more, rounding would upset the sample's chances
SAMPLE = 10_000  # where each class is dear, about this many stand for them all
ROUNDING = 1e-9  # relative; scores summed in another order differ by less


class Scanner(ABC):
    """Classes are numbered with the variables sorted by name."""

    def __init__(self, score: Score, knowledge: Knowledge | None) -> None:
        self.score, self.objective = score, Objective(score, knowledge)
        self.labels, self.constant = self.objective.labels, self.objective.constant
        self.classes, self.order = table(len(self.labels)), self.labels.canonical_order()
        self._penalised, self.rules = self._margins(self.objective.per_parameter), None
        if knowledge is not None:
            flags = flags_of(instance(knowledge, "knowledge", Knowledge), self.labels)
            views = np.array(list(permutations(self.order)))
            seen = flags[:, views[:, :, None], views[:, None, :]].swapaxes(0, 1)
            self.rules = list(map(Rules, np.ascontiguousarray(seen)))

    def _margins(self, penalty: float) -> Floats:
        margins = np.empty(1 << len(self.order))
        self.objective.family.kernel.penalised_margins(self.order, penalty, margins)
        return margins

    def _scan(self, scan: Scan, margins: Floats, floor: float, top: int | None) -> tuple[Ids, Floats]:
        room = min(top or self.classes.size, self.classes.size)
        ids, scores = np.empty(room, np.int32), np.empty(room)
        found = scan.best(margins, floor, ids, scores)
        return ids[:found], scores[:found]

    def _closed_form(self, floor: float, top: int | None) -> tuple[Ids, Floats]:
        """Without the score's constant."""
        return self._scan(Scan(self.classes, self.rules), self._penalised, floor, top)

    def _one_by_one(self, ids: Ids) -> Floats:
        return np.fromiter((self.objective.score_of(self.classes.graph(i, self.order)) for i in ids), float, len(ids))

    @abstractmethod
    def reaching(self, floor: float, top: int | None = None) -> tuple[Ids, Floats]:
        """Classes and scores, unsorted: at least the `top` best of those that reach the floor."""

    def best(self, top: int | None) -> tuple[Ids, Floats]:
        """Sorted, with ties in the order of the classes' numbers."""
        ids, scores = self.reaching(-math.inf, top)
        order = np.lexsort((-ids, scores))[::-1][:top]
        return ids.take(order), scores.take(order)

    def total(self, best: float) -> float:
        """The sum of exp(score - best)."""
        scores = self.reaching(best - NEGLIGIBLE)[1]
        scores -= best
        return float(np.exp(scores, out=scores).sum())

    def _tally(self, best: float, reach: float, grain: float) -> Tally:
        """Of the classes within `reach` of the best. `Tally` explains the grain; at 0, every class counts."""
        tally = Tally(self.classes, self.rules, best, grain)
        tally.add_listed(*self.reaching(best - reach))
        return tally

    def _sampled_tally(self, best: float) -> Tally:
        return self._tally(best, SAMPLED_REACH, self._tally(best, PILOT_REACH, PILOT_GRAIN).total / SAMPLE)

    def tally(self, best: float) -> Tally:
        """The weight of each mark. Under knowledge, each class has marks of its own to work out."""
        return self._tally(best, MARKS_REACH, 0) if self.rules is None else self._sampled_tally(best)


class _ClosedForm(Scanner):
    """BIC_MF without an adjustment, which the scan itself computes."""

    _peak = -math.inf  # the best sum of margins, before a huge constant could round it

    def reaching(self, floor: float, top: int | None = None) -> tuple[Ids, Floats]:
        ids, scores = self._closed_form(floor - self.constant, top)
        self._peak = scores.max(initial=self._peak)
        scores += self.constant
        return ids, scores

    def _tally(self, best: float, reach: float, grain: float) -> Tally:
        tally = Tally(self.classes, self.rules, self._peak, grain)
        tally.add_reaching(self._penalised, self._peak - reach)
        return tally


class _Adjusted(Scanner):
    """An adjustment has no short form, so each class is scored once, by itself."""

    @cached_property
    def _all(self) -> tuple[Ids, Floats]:
        ids = self._closed_form(-math.inf, None)[0]
        return ids, self._one_by_one(ids)

    def reaching(self, floor: float, top: int | None = None) -> tuple[Ids, Floats]:
        ids, scores = self._all
        return ids[scores >= floor], scores[scores >= floor]


class _Fitted(Scanner):
    """The exact likelihood. No class fits better than a DAG whose model holds it, so most need no fit."""

    def __init__(self, score: Score, knowledge: Knowledge | None) -> None:
        super().__init__(score, knowledge)
        self._plain = self._margins(0)
        self._worst_dags = Bounds(self.classes, self._plain, self.objective.per_parameter)
        self._shift = self.constant - self.objective.per_parameter * 2 * len(self.order)  # means and variances

    def _lowered(self, floor: float) -> float:
        return floor - ROUNDING * (abs(floor) + self.score.n)

    def _candidates(self, floor: float, rules: list[Rules] | None) -> tuple[Ids, Floats]:
        """With their bounds by one dominating DAG, which a scan gives for all classes at once."""
        scan = Scan(self.classes, rules, self.objective.per_parameter)
        ids, bounds = self._scan(scan, self._plain, self._lowered(floor) - self._shift, None)
        bounds += self._shift
        return ids, bounds

    def _bounds(self, ids: Ids) -> Floats:
        """By the worst DAG over all orders, which misses no independence."""
        bounds = np.empty(len(ids))
        self._worst_dags.write(ids, bounds)
        return bounds + self._shift

    def reaching(self, floor: float, top: int | None = None) -> tuple[Ids, Floats]:
        if top is not None and top < self.classes.size:
            likely = self._one_by_one(self._closed_form(-math.inf, top)[0])
            floor = max(floor, likely.min()) if len(likely) == top else floor
        ids = self._candidates(floor, self.rules)[0]
        ids = ids[self._bounds(ids) >= self._lowered(floor)]
        scores = self._one_by_one(ids)
        return ids[scores >= floor], scores[scores >= floor]


class _FittedSample(_Fitted):
    """Millions of classes can come near the best on six variables, so weights are summed over a sample of them."""

    _sample: Tally | None = None

    def _tally(self, best: float, reach: float, grain: float) -> Tally:
        ids, bounds = self._candidates(best - reach, None)
        ids, boost = _thinned(ids, np.zeros(len(ids)), bounds - best, grain)
        ids, boost = _thinned(ids, boost, self._bounds(ids) - best, grain)
        obeying = Scan(self.classes, self.rules).obeying(ids)
        tally = Tally(self.classes, self.rules, best, 0)
        tally.add_listed(ids[obeying], self._one_by_one(ids[obeying]) + boost[obeying])
        return tally

    def tally(self, best: float) -> Tally:
        self._sample = self._sample or self._sampled_tally(best)
        return self._sample

    def total(self, best: float) -> float:
        return self.tally(best).total


def _thinned(ids: Ids, boost: Floats, bounds: Floats, grain: float) -> tuple[Ids, Floats]:
    size = thin(ids, boost, bounds, grain)
    return ids[:size], boost[:size]


def scanner_for(score: Score, knowledge: Knowledge | None) -> Scanner:
    n = len(score.nodes)
    check_limit(n, MAX_RANK_VARIABLES, "variables to rank every class", "use search, or choose fewer columns")
    if not isinstance(score, BICMF):
        sampled = n == MAX_RANK_VARIABLES and score.n < MOST_SAMPLED_ROWS
        return (_FittedSample if sampled else _Fitted)(score, knowledge)
    if score.adjustment == "none" or (score.adjustment == "paper" and n <= UNADJUSTED_SIZE):
        return _ClosedForm(score, knowledge)
    check_limit(n, MAX_ADJUSTED_RANK_VARIABLES, "variables to rank with an adjustment", "use adjustment='none'")
    return _Adjusted(score, knowledge)
