"""Checking the graphs that a search ends with, by a score that it cannot exploit."""

import math
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mimset._anneal._state import State
from mimset._anneal.workspace import Workspace
from mimset._core import Graph
from mimset._graphs._orient import invariant_ends
from mimset._graphs.admg import ADMG
from mimset._graphs.marks import CIRCLE
from mimset._graphs.members import class_marks, fill_circles
from mimset._graphs.numbered import bitsets_of
from mimset._limits import LimitError
from mimset._parallel import Control
from mimset._scores.objective import Objective

TERMS_A_SECOND = 1e7  # of the Gaussian closed form, on a slow machine
GRACE = 0.25  # seconds that a score may take past the time limit
DIGITS = 4  # scores that agree to so many decimals differ only by rounding, and so by the data's units


class Finalist(NamedTuple):
    value: float  # `checked`, less the prior
    checked: float
    mag: Graph
    pag: bytes  # its class's marks, without the knowledge


def edge_ends(pag: bytes) -> NDArray[np.int32]:
    return np.frombuffer(pag, np.int32)


def best_first(finalists: list[Finalist]) -> list[Finalist]:
    """Scores that differ only by rounding keep their order, so that units decide nothing."""
    top = max(finalist.value for finalist in finalists)
    scored = (finalist for finalist in finalists if finalist.value > -math.inf)
    return sorted(scored, key=lambda finalist: round(top - finalist.value, DIGITS))


def own_score(objective: Objective, mag: ADMG, checked: float, control: Control) -> float:
    """The objective's own score of a MAG, or the checked one if the closed form would take too long."""
    affordable = TERMS_A_SECOND * (GRACE + max(0.0, 0.0 if control.interrupted else control.deadline - time.time()))
    family = objective.family
    try:
        if affordable < family.max_terms and family.kernel.closed_form(bitsets_of(mag), affordable) is None:
            return checked
        return objective.score(mag)
    except LimitError:
        return checked


class Checker:
    """Scores each class once: by the exact likelihood, or by the closed form under its ceiling."""

    def __init__(self, objective: Objective, space: Workspace) -> None:
        self.objective, self.space, self.exact = objective, space, objective.exact_score()
        self.known: dict[bytes, tuple[float, float]] = {}  # the first two fields of a Finalist

    def _capped(self, mag: Graph, edges: int) -> float:
        """The ceiling differs between equivalent MAGs, so one MAG, found from the PAG alone, stands for them all."""
        terms, state = self.space.terms, State(self.space.terms, self.space.rules)
        was_checked, terms.checked = terms.checked, True
        state.reset(Graph.from_marks(fill_circles(class_marks(mag, self.space.n))))
        if state.score == -math.inf:
            state.reset(mag)
        terms.checked = was_checked
        return state.score + self.objective.constant + self.objective.edge_penalty * edges

    def _fitted(self, mag: Graph) -> float:
        try:
            return -math.inf if self.exact is None else self.exact._value(mag)
        except LimitError:  # rounding broke the fit, on columns that nearly determine each other
            return -math.inf

    def prior(self, pag: bytes) -> float:
        marks = [end % 4 for end in memoryview(pag).cast("i")]
        definite = len(marks) - marks.count(CIRCLE)
        return self.objective.edge_penalty * len(marks) / 2 + self.objective.mark_penalty * definite

    def __call__(self, mag: Graph) -> Finalist:
        pag = invariant_ends(mag)
        if pag not in self.known:
            checked = self._capped(mag, len(edge_ends(pag)) // 2) if self.exact is None else self._fitted(mag)
            self.known[pag] = checked - self.prior(pag), checked
        return Finalist(*self.known[pag], mag, pag)

    def beside(self, finalist: Finalist, mag: Graph, gain: float) -> Finalist:
        """A graph whose gain over a finalist is already known."""
        pag, value = invariant_ends(mag), finalist.value + gain
        return Finalist(value, value + self.prior(pag), mag, pag)
