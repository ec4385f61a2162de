"""The search repeated on resamples, for claims and for intervals."""

from mimset._anneal.quick import quick_search
from mimset._exact.ranking import rank
from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import bitsets_of, named_mag
from mimset._learn.resamples import CLAIMS_STREAM, resampled
from mimset._limits import MAX_RANK_VARIABLES
from mimset._parallel import Control, collect, in_parallel
from mimset._scores.objective import Budget, Objective

SEARCHES, FEWEST_SEARCHES = 24, 12  # a share of 24 is good to about 0.1, and the calibration smooths it
MOST_VERTICES = 4800  # over all the searches


def _one(
    objective: Objective, effort: float, seed: int, control: Control, known: ADMG | None, task: int
) -> ADMG | None:
    if len(objective.labels) + (objective.knowledge is not None) <= MAX_RANK_VARIABLES:  # knowledge slows ranking
        return None if control.stopped() else rank(objective.score, 1, knowledge=objective.knowledge)[0].mag
    return quick_search(objective, effort, seed, control, known, task)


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
    resamples = enumerate(resampled(ordered, budget, count, CLAIMS_STREAM))
    tasks = ((resample, budget.effort, seed, control, known, task) for task, (resample, seed) in resamples)
    with control.reporting(budget.progress, count, "claims") as report:
        found = collect(in_parallel(_one, tasks, budget.jobs), control, report)
    order = labels.canonical_order()
    return tuple(named_mag(labels, bitsets_of(mag).renumbered(order)) for mag in found if mag is not None)
