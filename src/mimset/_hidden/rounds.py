"""Running the chains in two rounds: cooling from different starts, and sampling around the best ends."""

import math
import time
from collections.abc import Callable

import numpy as np

from mimset._hidden.chain import Leg, Outcome, run_chain
from mimset._hidden.graphs import Edges
from mimset._hidden.problem import Problem
from mimset._parallel import collect, in_parallel, progress_bar
from mimset._scores.objective import Budget

CHAINS = 4  # one for each kind of start
COOLING = 0.5  # of the work; sampling has the rest
HOT, COLD, SAMPLING = 3.0, 0.7, 1.0  # half an edge's price; a little below the posterior's temperature; and that
STAGES = 20  # of a chain: each has its own temperature, and gives one sample
REACH, REACH_PER_EDGE = 8.0, 0.2  # a chain that falls further short of the best has missed something; from random DAGs

WORK_AT_20 = 3.5e8  # about a second; with less, chains on random DAGs of 20 columns end apart
GROWTH, SMALL_GROWTH = 1.2, 2.5  # powers of the size, above and below 20 columns: about those of the plain search
MOST_WORK = 6e9  # about 15 seconds, which 200 columns reach
MOST_DENSE_WORK = 1e9  # what a MAG's density alone can earn
EDGES_PER_COLUMN = 1.6  # in the MAGs of those DAGs


def planned_work(columns: int, edges: int) -> float:
    """Of all chains together, at the usual effort. It follows the MAG's edges, but only so far past the columns."""

    def usual(size: float) -> float:
        return WORK_AT_20 * (size / 20) ** (GROWTH if size > 20 else SMALL_GROWTH)

    size = max(edges / EDGES_PER_COLUMN, columns / 4, 4)
    return min(usual(size), max(usual(columns), MOST_DENSE_WORK), MOST_WORK)


def _run(
    problem: Problem, legs: list[Leg], budget: Budget, share: float, show: Callable[[float], None]
) -> list[Outcome]:
    """Run the legs in this share of the time that is left."""
    control, jobs, done = budget.control, min(budget.jobs, len(legs)), [0.0] * len(legs)
    seconds = share * (budget.until - time.time()) / math.ceil(len(legs) / jobs)

    def report(number: int, part: float) -> None:
        done[number] = part
        show(sum(done) / len(done))

    control.report = report
    try:
        tasks = ((problem, leg, number, control, seconds) for number, leg in enumerate(legs))
        return [outcome for outcome in collect(in_parallel(run_chain, tasks, jobs), control, report) if outcome]
    finally:
        control.report = None


def _leading(outcomes: list[Outcome]) -> list[Outcome]:
    """The chains that came close to the best, best first."""
    ranked = sorted(outcomes, key=lambda outcome: -outcome.best.value)
    reach = max(REACH, REACH_PER_EDGE * len(ranked[0].best.edges))
    return [outcome for outcome in ranked if outcome.best.value >= ranked[0].best.value - reach]


def explore(problem: Problem, starts: list[list[Edges]], work: float, budget: Budget) -> tuple[list[Outcome], bool]:
    """Cool from each start, then sample around the ends that lead. Returns the leading chains, and if time ran out."""
    cooling, each = np.geomspace(HOT, COLD, STAGES).tolist(), work / CHAINS
    with progress_bar(budget.progress, 1, "hidden causes") as show:
        legs = [Leg(starts[i], cooling, COOLING * each, (budget.seed, 0, i)) for i in range(CHAINS)]
        cooled = _run(problem, legs, budget, COOLING, lambda done: show(COOLING * done))
        if not cooled:
            return [], budget.control.stopped() or time.time() >= budget.until
        leading = _leading(cooled)
        ends = [[leading[i % len(leading)].best.edges] for i in range(CHAINS)]
        legs = [Leg(ends[i], [SAMPLING] * STAGES, (1 - COOLING) * each, (budget.seed, 1, i)) for i in range(CHAINS)]
        sampled = _run(problem, legs, budget, 1, lambda done: show(COOLING + (1 - COOLING) * done))
    cut_short = budget.control.stopped() or time.time() >= budget.until or any(o.cut_short for o in cooled + sampled)
    return _leading(sampled + [Outcome(o.best, [o.best], False) for o in leading]), cut_short
