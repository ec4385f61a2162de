"""The effect of one column on another, given an adjustment set: a regression, averaged over the table's cases.

A measured outcome has a linear model, and each level of a category a logistic one. A covariate gains a curve, or an
interaction with a categorical treatment, only where the residuals clearly ask for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mimset._effects.features import Column
from mimset._effects.fitting import Fit, expit, inverse_of, linear, logistic
from mimset._types import Floats

CHANCE = 1e-3  # that a straight model is given any further term
CASES_PER_TERM = 10  # with fewer, no terms are added
PRIOR_SD = 30.0  # of a log odds ratio: too wide to move an estimate, unless the outcomes are separated
UNSETTLED = 0.25  # the square of the standard errors that a fit may still have to go
STEP = 1e-4  # in standard deviations of the treatment, for the slope of a risk
UNSPANNED = 1e-5  # a contrast with more than this share outside the design's span is not shown by the data
NOTHING_NEW = 1e-6  # the variance of a further term, given the design, below which it is rounding


class Estimates(NamedTuple):
    """One entry for each contrast: by the outcome's level, and within that by the treatment's."""

    values: Floats
    errors: Floats
    freedom: Floats  # degrees of freedom


class NotEstimable(ValueError):
    """The graph identifies an effect, but this table cannot show it."""


def outcome_levels(count: int) -> list[int]:
    """Those whose risks are given. Of two, the first says nothing more."""
    return [1] if count == 2 else list(range(count))


def treatment_levels(count: int, baseline: int) -> list[int]:
    return [level for level in range(count) if level != baseline]


@dataclass(frozen=True)
class Model:
    """Every method takes `data`, which holds each column's values without gaps."""

    x: Column
    y: Column
    covariates: Sequence[Column]
    curved: Sequence[Column] = ()
    interacting: Sequence[Column] = ()
    starts: dict[int, Floats] = field(default_factory=dict)  # the last logistic fits, to speed up the next

    def _product(self, treatment: Floats, column: Column, data: dict[Column, Floats]) -> Floats:
        return (treatment[:, None] * column.features(data[column])).reshape(-1, treatment.shape[1])

    def _treated(self, x: Floats, data: dict[Column, Floats]) -> Floats:
        """The features that change with the treatment."""
        own = self.x.features(x)
        return np.vstack([own, *(self._product(own, column, data) for column in self.interacting)])

    def _design(self, data: dict[Column, Floats]) -> Floats:
        straight = [column.features(data[column]) for column in self.covariates]
        bends = [column.bends(data[column]) for column in self.curved]
        return np.vstack([self._treated(data[self.x], data), np.ones(len(data[self.x])), *straight, *bends])

    def _fits(self, design: Floats, y: Floats, weights: Floats) -> list[tuple[Fit, Floats]]:
        """With their residuals."""
        if not self.y.levels:
            fit = linear(design, y, weights)
            return [(fit, y - fit.means)]
        fits = []
        for level in outcome_levels(len(self.y.levels)):
            fit = logistic(design, (y == level).astype(float), weights, PRIOR_SD, self.starts.get(level))
            self.starts[level], residuals = fit.coefficients, (y == level) - fit.means
            slope = design @ (weights * residuals) - fit.coefficients / PRIOR_SD**2
            if not slope @ fit.inverse @ slope < UNSETTLED:
                raise NotEstimable("the logistic regression did not converge")
            fits.append((fit, residuals))
        return fits

    def refined(self, data: dict[Column, Floats], weights: Floats) -> tuple["Model", bool]:
        """The model with the terms that score tests ask for, and whether the treatment's own effect is curved."""
        x, design = self.x, self._design(data)
        terms = {("curve", c): c.bends(data[c]) for c in (x, *self.covariates) if not c.levels}
        if x.levels:
            own, room = x.features(data[x]), x.counts.min() / CASES_PER_TERM
            terms |= {("product", c): self._product(own, c, data) for c in self.covariates if len(c.levels) < room}
        fits, room = self._fits(design, data[self.y], weights), weights.sum() / CASES_PER_TERM - len(design)
        p_values = {key: min(_p_value(term, design, *fit, weights) for fit in fits) for key, term in terms.items()}
        wanted = set()
        for key in sorted(p_values, key=p_values.__getitem__):
            if p_values[key] < CHANCE / len(terms) / len(fits) and len(terms[key]) <= room:
                wanted.add(key)
                room -= len(terms[key])
        curved = [c for c in self.covariates if ("curve", c) in wanted]
        interacting = [c for c in self.covariates if ("product", c) in wanted]
        return replace(self, curved=curved, interacting=interacting, starts={}), ("curve", x) in wanted

    def estimates(self, data: dict[Column, Floats], weights: Floats, baseline: int) -> Estimates:
        """In the user's units. Each standard error is the larger of the textbook's and the sandwich's (HC2)."""
        x, design, cases = data[self.x], self._design(data), weights.sum()
        gram = (design * weights) @ design.T
        spanned = inverse_of(gram) @ gram
        if (freedom := cases - round(np.trace(spanned))) < 1:
            raise NotEstimable(f"{cases:.0f} cases are too few for a regression on {len(design) - 1} terms")
        if self.x.levels:
            pairs = [(level, baseline) for level in treatment_levels(len(self.x.levels), baseline)]
            settings, scale = [(np.full(len(x), a), np.full(len(x), b)) for a, b in pairs], self.y.unit
        else:
            settings, scale = [(x + STEP, x - STEP)], self.y.unit / self.x.unit / (2 * STEP)
        if not 1e-300 < scale < 1e300:
            raise NotEstimable("it is beyond floating point in these units; rescale the columns")
        found = []
        for fit, residuals in self._fits(design, data[self.y], weights):
            leverage = fit.slopes * np.einsum("ij,ij->j", design, fit.inverse @ design)
            squares = weights * residuals**2 / np.maximum(1 - leverage, 1e-8)
            dispersion = 1.0 if self.y.levels else weights @ residuals**2 / freedom
            for setting in settings:
                high, low = (np.vstack([own := self._treated(v, data), design[len(own) :]]) for v in setting)
                shift = (high - low) @ weights
                if np.abs(shift - spanned @ shift).max() > UNSPANNED * np.abs(shift).max():
                    raise NotEstimable("the treatment does not vary among cases that are alike in the adjustment set")
                (above, up), (below, down) = (self._predicted(side, fit, weights / cases) for side in (high, low))
                value, pull = (above - below) @ weights / cases, fit.inverse @ (up - down)
                variance = max(dispersion * pull @ (up - down), squares @ (pull @ design) ** 2)
                variance += weights @ (above - below - value) ** 2 / cases**2  # the cases are a sample too
                found.append((value * scale, variance**0.5 * scale, freedom))
        return Estimates(*np.array(found).T)

    def _predicted(self, design: Floats, fit: Fit, shares: Floats) -> tuple[Floats, Floats]:
        """Each case's mean, and the gradient of their average."""
        means = fit.coefficients @ design
        if not self.y.levels:
            return means, design @ shares
        risks = expit(means)
        return risks, design @ (shares * risks * (1 - risks))


def _p_value(term: Floats, design: Floats, fit: Fit, residuals: Floats, weights: Floats) -> float:
    """Of a score test for adding the term, which allows for unequal variances."""
    from scipy.special import chdtrc

    new = term - (term * (weights * fit.slopes)) @ design.T @ fit.inverse @ design
    sizes, directions = np.linalg.eigh((new * weights) @ new.T / weights.sum())
    new = (directions[:, sizes > NOTHING_NEW].T @ new) * residuals
    if not len(new) or weights @ residuals**2 < 1e-12 * weights.sum():
        return 1.0
    score = new @ weights
    return float(chdtrc(len(new), score @ inverse_of((new * weights) @ new.T) @ score))


def combined(each: Sequence[Estimates]) -> Estimates:
    """By Rubin's rules for several imputations."""
    if len(each) == 1:
        return each[0]
    values, errors, freedom = np.array(each).transpose(1, 0, 2)
    size = np.maximum(errors.max(axis=0), np.finfo(float).tiny)  # so that no square overflows
    between = (1 + 1 / len(each)) * (values / size).var(axis=0, ddof=1)
    total = np.maximum(((errors / size) ** 2).mean(axis=0) + between, np.finfo(float).tiny)
    inverse_freedom = (between / total) ** 2 / (len(each) - 1) + 1 / freedom.min(axis=0)
    return Estimates(values.mean(axis=0), size * np.sqrt(total), 1 / inverse_freedom)
