"""One progress bar for all the steps of a job."""

import math
import time
from collections.abc import Callable, Mapping

# Each step's processor time for one variable, in milliseconds, on sparse linear tables of 100 to 1,000 columns.
CHAIN, CHAIN_GROWTH = 1.7, 0.003  # the first look at a table, and each search of a resample; and more for each variable
SEARCH_CHAINS, TABLE_CHAINS = 4, 6  # the search takes as long as so many of those
HIDDEN_CAUSES, MOST_HIDDEN = 55.0, 350  # they take no longer beyond so many variables
CHECKS, EVIDENCE = 8.0, 3.0  # these two run on one core


def step_times(
    variables: int, effort: float, jobs: int, is_table: bool, hidden: bool, perturbed: int, bootstrap: int
) -> dict[str, float]:
    """How long each step should take beside the others, in their order, by the names that they report under."""
    chain = CHAIN + CHAIN_GROWTH * variables
    side_by_side = effort / min(jobs, 4)  # the search and the hidden causes each have four chains
    return {
        "first look": chain * is_table,
        "search": (TABLE_CHAINS if is_table else SEARCH_CHAINS) * chain * side_by_side,
        "hidden causes": HIDDEN_CAUSES * min(1, MOST_HIDDEN / variables) * side_by_side * hidden,
        "checks": CHECKS * (is_table or perturbed > 0),
        "claims": chain * effort * math.ceil(perturbed / jobs),
        "evidence": EVIDENCE * (perturbed > 0),
        "bootstrap": chain * effort * math.ceil(bootstrap / jobs),
    }


class JobProgress:
    """Turns each step's share done into the job's. A step that never reports leaves its part to the later ones."""

    def __init__(self, times: Mapping[str, float], show: Callable[[float, str], None], deadline: float) -> None:
        self.times, self.show, self.began, self.deadline = times, show, time.time(), deadline
        self.step, self.start, self.span = "", 0.0, 0.0

    def __call__(self, step: str, share: float) -> None:
        if step != self.step:
            later = list(self.times.values())[list(self.times).index(step) :]
            self.step, self.start = step, self.start + self.span
            self.span = (1 - self.start) * later[0] / (sum(later) or 1)
        elapsed = time.time() - self.began
        by_clock = elapsed / (self.deadline - self.began) if elapsed < self.deadline - self.began else 1.0
        self.show(max(self.start + self.span * min(share, 1), by_clock), step)
