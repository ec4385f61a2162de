"""A problem as the workers get it, and the kernels that one of them sets up for it."""

from dataclasses import dataclass

import numpy as np

from mimset._anneal import tuning
from mimset._anneal._episodes import Episodes
from mimset._anneal._state import State
from mimset._anneal._terms import Terms
from mimset._anneal._walk import Walk
from mimset._anneal.clock import Clock
from mimset._core import Graph
from mimset._graphs._refine import Rules
from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import named_mag
from mimset._graphs.pag import PAG
from mimset._graphs.rules import flags_of
from mimset._scores.objective import Objective


@dataclass(frozen=True)
class Problem:
    """The objective's variables are sorted by name, and the effort is one chain's."""

    objective: Objective
    start: ADMG | PAG | None
    effort: float
    seed: int
    thorough: bool = False  # search and sample for longer, within the same most work
    sampled: bool = True  # whether each chain ends with samples; if not, `samples_near` can draw them later


class Workspace:
    """One thread's MAG, with its caches and its random numbers."""

    def __init__(self, problem: Problem, stream: int, clock: Clock) -> None:
        objective, family = problem.objective, problem.objective.family
        self.objective, self.labels, self.n, self.clock = objective, family.labels, len(family.labels), clock
        self.rng = np.random.default_rng([problem.seed, stream])
        self.effort = problem.effort * (tuning.THOROUGH if problem.thorough else 1)
        self.step_cost = min(family.step_cost, tuning.MOST_STEP_COST)
        knowledge = objective.knowledge
        self.flags = None if knowledge is None else flags_of(knowledge, self.labels)
        self.rules = Rules(np.zeros((4, self.n, self.n), np.uint8) if self.flags is None else self.flags)
        bits = tuning.cache_bits(self.n, self.effort)
        penalties, seed = (objective.per_parameter, objective.edge_penalty), int(self.rng.integers(2**63))
        self.terms = Terms(family.kernel, *penalties, False, family.margin_work, bits, seed, clock)
        schedule = tuning.schedule(self.n, self.effort, family.fits_exactly)
        if problem.thorough and stream % 2:
            schedule = schedule._replace(hot=tuning.THOROUGH_HEAT * schedule.hot)
        self.schedule = schedule
        self.state = State(self.terms, self.rules, schedule.walk_reach if family.fits_exactly else 0)
        self.walk = Walk(self.state)
        self.episodes = Episodes(self.walk, schedule._asdict(), objective.mark_penalty)

    def work(self, per_variable: float) -> float:
        """A budget that is stated for Gaussian data."""
        return per_variable * self.n * self.step_cost

    def polish(self) -> list[tuple[Graph, float]]:
        """Take each single move that gains. Returns the best classes that were seen, with their gains."""
        if self.objective.family.fits_exactly:
            self.terms.checked, self.state.reach = True, self.schedule.check_reach
        work, cold = self.work(tuning.POLISH_WORK), tuning.POLISH_TEMPERATURE
        return self.walk.polish(work, cold, cold, self.objective.mark_penalty, tuning.POLISH_SLACK)

    def named(self, mag: Graph) -> ADMG:
        return named_mag(self.labels, mag)
