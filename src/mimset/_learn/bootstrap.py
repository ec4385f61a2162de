"""The search repeated on resamples."""

import numpy as np

from mimset._anneal.quick import quick_search
from mimset._exact.ranking import rank
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.marks import Marks
from mimset._graphs.numbered import marks_of
from mimset._learn.resamples import BOOTSTRAP_STREAM, resampled
from mimset._parallel import Control, collect, in_parallel
from mimset._scores.objective import Budget, Objective


def _marks_found(objective: Objective, effort: float, seed: int, exact: bool, control: Control) -> Marks | None:
    if control.stopped():
        return None
    if exact:
        return marks_of(rank(objective.score, 1, knowledge=objective.knowledge)[0].pag)
    mag = quick_search(objective, effort, seed, control)
    return None if mag is None else marks_of(mag.to_pag(objective.knowledge))


def bootstrap_shares(objective: Objective, budget: Budget, count: int, exact: bool) -> MarkFrequencies | None:
    ordered, labels, control = objective.by_name(), objective.labels, budget.control
    resamples = resampled(ordered, budget, count, BOOTSTRAP_STREAM)
    tasks = ((resample, budget.effort, seed, exact, control) for resample, seed in resamples)
    with control.reporting(budget.progress, count, "bootstrap") as report:
        found = collect(in_parallel(_marks_found, tasks, budget.jobs), control, report)
    back = np.ix_(*[np.argsort(labels.canonical_order())] * 2)
    graphs = [marks[back] for marks in found if marks is not None]
    if graphs:
        return MarkFrequencies._of_graphs(labels, graphs, f"{len(graphs)} {ordered.family.resampling} resamples")
    if control.stopped():
        return None
    raise ValueError("no resample could be scored, as the rows are too few or some values too rare; drop bootstrap")
