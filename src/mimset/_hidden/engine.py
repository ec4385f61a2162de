"""Refining the best MAG as a linear DAG with hidden vertices."""

from dataclasses import dataclass

import numpy as np

from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import bitsets_of, named_mag
from mimset._hidden.causes import Cause, agreed_causes, traits
from mimset._hidden.chain import Sample
from mimset._hidden.factors import factor_model
from mimset._hidden.graphs import Edges, with_hidden_vertices
from mimset._hidden.problem import Problem, problem_of
from mimset._hidden.rounds import explore, planned_work
from mimset._hidden.weight import Verdict, judge, pooled
from mimset._scores.objective import Budget, Findings, Objective

# Shares of the best MAG's gain that a plain factor model reaches: 0.8 on a personality inventory, and about 1 where it
# is true. On sparse DAGs it can pass 0.7 too, but mostly by a flawed fit.
FAIR_FACTORS, GOOD_FACTORS = 0.7, 0.9
ALIKE_ITEMS = 0.6  # share one form; the varied signs of one illness also fit a factor, but are no questionnaire
TRAIT_EDGES = 1.5  # times the best MAG's: traits imply far more edges than a MAG can pay for
TRAIT_DEGREE = 10  # the mean degree in the models' MAGs from which a questionnaire counts as large
LEAST_ITEM_NOISE = 0.12  # of its variance, for nine columns in ten; counts that nearly determine each other have less


@dataclass(frozen=True)
class Refinement:
    """What the hidden-vertex models say. The causes' columns are positions among the objective's labels."""

    mags: list[tuple[ADMG, float]]  # of the sampled models, with weights that add up to 1
    verdict: Verdict
    causes: list[Cause]
    are_traits: bool  # whether the columns measure a few factors, which link so many that their MAG says nothing
    cut_short: bool


def _gain(objective: Objective, mag: ADMG) -> float | None:
    """A MAG's exact score less its edges' prior, above the empty graph's: the scale of the chains' values."""
    checked, empty = objective.checked(mag), objective.checked(ADMG(objective.labels.nodes))
    return None if checked is None or empty is None else checked - empty - objective.edge_penalty * len(mag.edges)


def _factors(problem: Problem, gain: float) -> Sample | None:
    """A plain factor model, if it is a fair one."""
    edges, model = factor_model(problem), problem.model()[0]
    is_fair = edges and model.start(edges) and not model.flawed() and model.value > FAIR_FACTORS * gain > 0
    return Sample.of(model) if is_fair else None


def _starts(problem: Problem, found: Findings, place: list[int], factors: Sample | None) -> list[list[Edges]]:
    """For each chain, in order of preference: the best MAG, MAGs near it, the best DAG, or a factor model."""

    def usable(mag: ADMG | None) -> list[Edges]:
        if mag is None or len(mag.bidirected_edges) > problem.slots:
            return []
        return [with_hidden_vertices(bitsets_of(mag).renumbered(place), problem.n)]

    near, last_resort = found.samples or (found.mag,), usable(found.dag) or [[]]
    starts = [usable(mag) + last_resort for mag in (found.mag, near[-1], found.dag, near[len(near) // 2])]
    if factors is not None:
        starts[1::2] = [[factors.edges, *choices] for choices in starts[1::2]]
    return starts


def _are_traits(problem: Problem, verdict: Verdict, factor_share: float, edges: int) -> bool:
    """A factor model that is only fair counts where there are many columns, each with noise of its own."""
    is_noisy = np.quantile(problem.unexplained, 0.1) > LEAST_ITEM_NOISE
    is_large = verdict.edges > TRAIT_DEGREE * problem.n / 2 and is_noisy
    return verdict.edges > TRAIT_EDGES * edges and factor_share > (FAIR_FACTORS if is_large else GOOD_FACTORS)


def refine(objective: Objective, found: Findings, budget: Budget) -> Refinement | None:
    """None if no model could be fitted, or there was no time. The objective must have no `obstacle`."""
    gain = None if budget.control.stopped() else _gain(objective, found.mag)
    if gain is None:
        return None
    labels, order = objective.labels, objective.labels.canonical_order()
    problem, place, edges = problem_of(objective.by_name()), np.argsort(order).tolist(), len(found.mag.edges)
    factors = _factors(problem, gain)
    work = budget.effort * planned_work(problem.n, edges)
    outcomes, cut_short = explore(problem, _starts(problem, found, place, factors), work, budget)
    if not outcomes:
        return None
    draws = pooled(outcomes, problem.n)
    verdict = judge(draws, bitsets_of(found.mag).renumbered(place), gain, problem.n)
    samples, measured = [sample for outcome in outcomes for sample in outcome.samples], []
    if factors is not None and _are_traits(problem, verdict, factors.value / gain, edges):
        measured = traits(factors, samples, problem.n)
        forms = objective.family.forms
        items = [forms[order[v]] for v in {v for trait in measured for v in trait.columns}]
        if not any(items.count(form) >= ALIKE_ITEMS * len(items) for form in set(items)):
            measured = []
    causes = measured or agreed_causes(samples, problem.n)
    return Refinement(
        mags=[(named_mag(labels, draw.mag.renumbered(order)), draw.weight) for draw in draws],
        verdict=verdict,
        causes=[cause._replace(columns=tuple(order[v] for v in cause.columns)) for cause in causes],
        are_traits=bool(measured),
        cut_short=cut_short,
    )
