"""Running the chains: one wave of them, and for a small problem more, until they bear each other out."""

import math
import time
from dataclasses import replace

from mimset._anneal import tuning
from mimset._anneal.chain import Outcome, run_chain
from mimset._anneal.finalists import Checker, best_first
from mimset._anneal.workspace import Problem
from mimset._graphs.numbered import bitsets_of
from mimset._parallel import collect, side_by_side
from mimset._scores.objective import Budget


def _is_confirmed(outcomes: list[Outcome], check: Checker) -> bool:
    ends = best_first([check(bitsets_of(outcome.mag)) for outcome in outcomes])
    return not ends or sum(end.pag == ends[0].pag for end in ends) > 1


def run_chains(problem: Problem, budget: Budget, check: Checker) -> list[Outcome | None]:
    """None stands for a chain that there was no time for."""
    control, is_small = budget.control, len(problem.objective.labels) < tuning.SMALL
    # More effort buys both more chains and longer ones.
    chains = tuning.CHAINS * math.ceil(math.sqrt(problem.effort) - 1e-9)
    problem, jobs = replace(problem, effort=problem.effort * tuning.CHAINS / chains), min(budget.jobs, chains)
    outcomes: list[Outcome | None] = []
    with control.reporting(budget.progress, chains, "search") as report:
        for first in range(0, chains * (tuning.MOST_WAVES if is_small else 1), chains):
            whole = [outcome for outcome in outcomes if outcome is not None and not outcome.cut_short]
            if first and (len(whole) < first or _is_confirmed(whole, check)):
                break
            seconds = (budget.until - time.time()) / math.ceil(chains / jobs)
            tasks = [(problem, number, control, seconds) for number in range(first, first + chains)]
            outcomes += collect(side_by_side(run_chain, tasks, jobs), control, report)
    return outcomes
