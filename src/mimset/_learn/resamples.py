"""An objective on resamples of its rows."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mimset._scores.bicmf import closed_form_score
from mimset._scores.objective import Budget, Objective

BOOTSTRAP_STREAM, CLAIMS_STREAM = 1, 2  # of random numbers, so that the two draw different rows from one seed


def resampled(objective: Objective, budget: Budget, count: int, stream: int) -> Iterator[tuple[Objective, int]]:
    """Up to `count` of them, each with a seed for its search. They end when the budget does."""
    for number in range(count):
        rng = np.random.default_rng([budget.seed, number, stream])
        if budget.control.stopped() or time.time() > budget.until:
            return
        try:
            score = closed_form_score(objective.family.resample(rng), objective.score.penalty_discount)
        except ValueError:
            continue  # it lost a rare value, or has too few distinct rows
        yield replace(objective, score=score), int(rng.integers(2**63))
