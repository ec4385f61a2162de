"""How each column is taken, and why. docs/models.md gives the tests."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from mimset._checks import choice
from mimset._data.dataset import Dataset
from mimset._families import levels, shapes
from mimset._families.encodings import Encoding, Marginal, expansions
from mimset._families.survey import Survey
from mimset._graphs.labels import Vertex
from mimset._parallel import Control
from mimset._pickling import pickled_by_public_name
from mimset._types import Floats

ENCODERS: dict[str, Callable[[Marginal], Encoding]] = {
    "linear": lambda m: m.linear,
    "normal-scores": Marginal.normal_scores,
    "curved": lambda m: m.curved(m.normal_scores()),
    "rating": Marginal.rating,
    "category": Marginal.as_category,
}
FORMS = tuple(ENCODERS)  # those that a user may state
MOST_RATINGS = 11  # a scale from 0 to 10
CASES_PER_CODE, MOST_CODES = 5, 1000  # whole numbers that repeat less, or are more, are not tried as codes
PRODUCTS_A_SECOND, LONGEST_WAIT = 6e9, 0.5  # of features, over the fit and its surveys, on one core; and seconds
CODE_ROUNDS = 3  # each code that is found makes others easier to see
BENDS_AT_ONCE = 32  # tried in one product, as reading all the residuals for each would take most of a wide table's time


@pickled_by_public_name
@dataclass(frozen=True)
class ColumnUse:
    """How a search took one column of a table.

    Attributes:
        form: "linear", "normal-scores", "curved", "rating", "binary", "category" or "many-levels"; or "left-out".
        reason: The evidence, in words.
        gaps: How many cases lack it.

    Examples:
        >>> from mimset import ADMG, search, simulate
        >>> print(search(simulate(ADMG.from_string("a -> b")), claims=False).columns["a"])
        linear: close to normal
    """

    form: str
    reason: str
    gaps: int = 0

    def __str__(self) -> str:
        return f"{self.form}: {self.reason}"


def _is_rating(m: Marginal) -> bool:
    return m.variable.kind == "ordered" or (m.levels <= MOST_RATINGS and not m.variable.stated)


class FormChooser:
    """Starts from each column's own distribution, and revises that by what the other columns show."""

    def __init__(self, dataset: Dataset, sample: Dataset, stated: Mapping[Vertex, str], control: Control) -> None:
        self.control, self.weights = control, sample.weights
        self.columns = [variable.values for variable in sample.variables]
        self.marginals = [Marginal(variable, sample.weights) for variable in sample.variables]
        for v, marginal in enumerate(self.marginals):
            if sample is not dataset and (marginal.variable.levels or marginal.levels <= MOST_CODES):
                self.marginals[v] = Marginal(dataset.variables[v], dataset.weights)  # a sample can miss a rare value
        self.fixed = {v for v, name in enumerate(dataset.names) if name in stated}
        guesses = [self._first_guess(m, stated.get(m.variable.name), control.stopped()) for m in self.marginals]
        self.encodings, self.reasons = [e for e, _ in guesses], [why for _, why in guesses]
        self._survey: Survey | None = None
        self._narrow_if_late()

    def _narrow_if_late(self) -> None:
        """Products of many indicators cannot be stopped midway, so a short time limit allows one for each category."""
        width = sum(encoding.width for encoding in self.encodings)
        seconds = width**2 * (len(self.weights) + width) / PRODUCTS_A_SECOND
        if seconds > max(LONGEST_WAIT, self.control.deadline - time.time()):
            self.control.deadline = time.time()
            for v in self._open("category"):
                self.encodings[v] = replace(self.encodings[v], table=self.encodings[v].table[:1])
                self.reasons[v] += "; time ran out, so only one contrast is used"

    @staticmethod
    def _first_guess(m: Marginal, form: str | None, is_late: bool) -> tuple[Encoding, str]:
        kind, name = m.variable.kind, m.variable.name
        if form is not None:
            if choice(form, f"the form of {name!r}", FORMS) != "category" and kind == "category" and m.levels > 2:
                raise ValueError(f"column {name!r} has levels in no order, so it cannot be {form}; give it as ordinal")
            return ENCODERS[form](m), "as stated"
        if m.levels == 2:
            if kind == "number" and m.variable.stated:
                return m.linear, "stated as continuous"
            return m.as_category(), "two values"
        if kind == "category":
            pooled = m.levels - m.groups + 1
            return m.as_category(), f"{m.levels} levels in no order" + f", the {pooled} rarest pooled" * (pooled > 1)
        if _is_rating(m):
            return m.normal_scores(), f"{m.levels} ordered values"
        if is_late:
            return m.linear, "time ran out before its shape was tested"
        if m.departure > shapes.NOT_NORMAL:
            return m.normal_scores(), "not normal, and its ranks show the dependence better than its values"
        return m.linear, "close to normal"

    def survey(self) -> Survey:
        if self._survey is None or any(a is not b for a, b in zip(self._survey.encodings, self.encodings)):
            self._survey = Survey(list(self.encodings), self.columns, self.weights, self.control)
        return self._survey

    def _open(self, *forms: str) -> list[int]:
        """The columns of these forms that the data may still change."""
        return [v for v, e in enumerate(self.encodings) if e.form in forms and v not in self.fixed]

    def _in_time(self, columns: list[int]) -> Iterator[int]:
        return takewhile(lambda _: not self.control.stopped(), columns)

    def _may_be_codes(self, v: int) -> bool:
        m = self.marginals[v]
        repeats = 2 < m.levels <= min(MOST_CODES, m.cases / CASES_PER_CODE)
        has_numbers = m.variable.kind == "number" or m.variable.may_be_ordered
        return has_numbers and not m.variable.stated and repeats and m.is_on_a_grid()

    def _find_codes(self) -> None:
        doubtful = list(filter(self._may_be_codes, self._open("linear", "normal-scores")))
        for _ in range(CODE_ROUNDS):
            if not doubtful or self.control.stopped():
                return
            survey = self.survey()
            found = [
                v for v in self._in_time(doubtful) if levels.is_unordered(self.marginals[v], self.columns[v], survey, v)
            ]
            for v in found:
                self.encodings[v] = self.marginals[v].as_category()
                self.reasons[v] = f"{self.marginals[v].levels} whole numbers, which act on other columns in no order"
            doubtful = [v for v in doubtful if found and v not in found]

    def _find_scales(self) -> None:
        if skewed := [v for v in self._open("normal-scores") if not _is_rating(self.marginals[v])]:
            trial = [self.marginals[v].linear if v in skewed else e for v, e in enumerate(self.encodings)]
            as_values = Survey(trial, self.columns, self.weights, self.control)
            for v, gain in zip(skewed, shapes.linear_gain(self.survey(), as_values, skewed)):
                if gain > 0:
                    self.encodings[v] = trial[v]
                    self.reasons[v] = "not normal, but its values show the dependence as well as its ranks do"

    def _find_contrasts(self) -> None:
        if wide := [v for v, encoding in enumerate(self.encodings) if encoding.form == "many-levels"]:
            survey = self.survey()
            for v in wide:
                if not self.control.stopped():
                    self.encodings[v] = levels.leading_contrasts(self.marginals, self.columns, survey, v, wide)
                width = self.encodings[v].width
                self.reasons[v] += f"; {width} leading contrast{'s' * (width > 1)} kept"

    def _find_bends(self) -> None:
        survey, straight = self.survey(), self._open("linear", "normal-scores")
        ratings = {v for v in straight if _is_rating(self.marginals[v])}
        curves, partners = dict[int, Encoding](), dict[int, int]()
        for first in range(0, len(straight), BENDS_AT_ONCE):
            batch = self._in_time(straight[first : first + BENDS_AT_ONCE])
            tried = {v: self.marginals[v].curved(self.encodings[v]) for v in batch}
            if self.control.stopped():
                return
            partners |= shapes.bend_partners(survey, self._bends(tried), ratings)
            curves |= {v: curved for v, curved in tried.items() if v in partners}
        for v in shapes.useful_bends(survey, self._bends(curves)) if not self.control.stopped() else ():
            partner = self.marginals[partners[v]].variable.name
            self.encodings[v], self.reasons[v] = curves[v], f"its dependence with {partner!r} is not straight"

    def _bends(self, curves: dict[int, Encoding]) -> dict[int, Floats]:
        """The bent feature of each column that has one, with 0 at its gaps."""
        return {v: np.nan_to_num(curved(self.columns[v])[1]) for v, curved in curves.items() if curved.width > 1}

    def _find_cuts(self) -> None:
        ratings = [v for v in self._open("normal-scores") if _is_rating(self.marginals[v])]
        for group, leaning in ((ratings, shapes.RATINGS_LEANING), (self._open("binary"), shapes.BINARY_LEANING)):
            if not group or self.control.stopped():
                continue
            trial = [self.marginals[v].rating() if v in group else e for v, e in enumerate(self.encodings)]
            survey = self.survey()
            if shapes.were_cut(survey, expansions(self.encodings), expansions(trial), leaning):
                self.encodings, survey.encodings = trial, list(trial)  # the features are the same
                for v in group:
                    self.reasons[v] += ", taken as cut from a normal variable"
            elif group is ratings:
                for v in group:
                    self.reasons[v] += ", which act as they are"

    def run(self) -> None:
        for step in (self._find_codes, self._find_scales, self._find_contrasts, self._find_bends, self._find_cuts):
            if len(self.encodings) > 1 and not self.control.stopped():
                step()

    def uses(self, dataset: Dataset) -> dict[Vertex, ColumnUse]:
        return {
            variable.name: ColumnUse(encoding.form, reason, int(np.isnan(variable.values) @ dataset.weights))
            for variable, encoding, reason in zip(dataset.variables, self.encodings, self.reasons)
        }
