"""The search repeated on resamples, for claims and for intervals."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mimset._anneal.quick import quick_search
from mimset._exact.ranking import rank
from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import bitsets_of, named_mag
from mimset._limits import MAX_RANK_VARIABLES
from mimset._parallel import Control, collect, in_parallel, progress_bar
from mimset._scores.bicmf import closed_form_score
from mimset._scores.objective import Budget, Objective

SEARCHES, FEWEST_SEARCHES = 24, 12  # a share of 24 is good to about 0.1, and the calibration smooths it
MOST_VERTICES = 4800  # over all the searches


def _one(objective: Objective, effort: float, seed: int, control: Control, known: ADMG | None) -> ADMG | None:
    if len(objective.labels) + (objective.knowledge is not None) <= MAX_RANK_VARIABLES:  # knowledge slows ranking
        return None if control.stopped() else rank(objective.score, 1, knowledge=objective.knowledge)[0].mag
    return quick_search(objective, effort, seed, control, known)


def searches_for(objective: Objective) -> int:
    return min(SEARCHES, max(FEWEST_SEARCHES, MOST_VERTICES // len(objective.labels)))


def perturbed_mags(
    objective: Objective, budget: Budget, count: int | None = None, known: ADMG | None = None
) -> tuple[ADMG, ...]:
    """The answers of the searches that finished, on the objective's labels. Each obeys the knowledge.

    Each starts afresh, and takes a part of the `known` answer only where its resample scores that higher.
    """
    ordered, labels, control = objective.by_name(), objective.labels, budget.control
    count = count or searches_for(objective)

    def tasks() -> Iterator[tuple[Objective, float, int, Control, ADMG | None]]:
        for number in range(count):
            rng = np.random.default_rng([budget.seed, number, 2])
            if control.stopped() or time.time() > budget.until:
                return
            try:
                score = closed_form_score(ordered.family.resample(rng), objective.score.penalty_discount)
            except ValueError:
                continue  # it lost a rare value, or has too few distinct rows
            yield replace(ordered, score=score), budget.effort, int(rng.integers(2**63)), control, known

    control.report = None
    with progress_bar(budget.progress, count, "claims") as show:
        found = collect(in_parallel(_one, tasks(), budget.jobs), control, lambda task, _: show(task + 1))
    order = labels.canonical_order()
    return tuple(named_mag(labels, bitsets_of(mag).renumbered(order)) for mag in found if mag is not None)
