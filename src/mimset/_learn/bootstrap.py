"""The search repeated on resamples."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mimset._anneal.quick import quick_search
from mimset._exact.ranking import rank
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.marks import Marks
from mimset._graphs.numbered import marks_of
from mimset._parallel import Control, collect, in_parallel, progress_bar
from mimset._scores.bicmf import closed_form_score
from mimset._scores.objective import Budget, Objective


def _resample(objective: Objective, effort: float, seed: int, exact: bool, control: Control) -> Marks | None:
    if control.stopped():
        return None
    if exact:
        return marks_of(rank(objective.score, 1, knowledge=objective.knowledge)[0].pag)
    mag = quick_search(objective, effort, seed, control)
    return None if mag is None else marks_of(mag.to_pag(objective.knowledge))


def bootstrap_shares(objective: Objective, budget: Budget, count: int, exact: bool) -> MarkFrequencies | None:
    ordered, labels, control = objective.by_name(), objective.labels, budget.control
    family = ordered.family

    def tasks() -> Iterator[tuple[Objective, float, int, bool, Control]]:
        for number in range(count):
            rng = np.random.default_rng([budget.seed, number, 1])
            if control.stopped():
                return
            try:
                score = closed_form_score(family.resample(rng), objective.score.penalty_discount)
            except ValueError:
                continue  # it lost a rare value, or has too few distinct rows
            yield replace(ordered, score=score), budget.effort, int(rng.integers(2**63)), exact, control

    control.report = None
    with progress_bar(budget.progress, count, "bootstrap") as show:
        found = collect(in_parallel(_resample, tasks(), budget.jobs), control, lambda task, _: show(task + 1))
    back = np.ix_(*[np.argsort(labels.canonical_order())] * 2)
    graphs = [marks[back] for marks in found if marks is not None]
    if not graphs and not control.stopped():
        raise ValueError("no resample could be scored, as the rows are too few or some values too rare; drop bootstrap")
    return (
        MarkFrequencies._of_graphs(labels, graphs, f"{len(graphs)} {family.resampling} resamples") if graphs else None
    )
