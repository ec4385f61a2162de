"""One restart of the heuristic search: a DAG, episodes of annealing, and samples near the optimum."""

import math
from typing import NamedTuple

from mimset._anneal import tuning
from mimset._anneal.clock import Clock
from mimset._anneal.starts import add_interactions, given_start, good_dag, random_order
from mimset._anneal.workspace import Problem, Workspace
from mimset._core import Graph
from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import bitsets_of
from mimset._parallel import Control

DAG_TIME, ANNEALING_TIME = 0.6, 0.9  # shares of what is left of a time limit
DAG_DONE, ANNEALING_DONE = 0.25, 0.93  # about how much of a chain's time has gone after each
USUAL_DAG_WORK = 2e4  # times the variables to the power 1.5, from 20 to 1,000 of them; only for the progress bar


class Outcome(NamedTuple):
    mag: ADMG
    dag: ADMG
    start: ADMG | None  # what was made of the user's
    samples: list[ADMG]  # MAGs near the optimum
    cut_short: bool


class _Chain:
    def __init__(self, problem: Problem, number: int, clock: Clock) -> None:
        self.problem, self.number, self.clock = problem, number, clock
        self.space = Workspace(problem, number, self.clock)

    def _dag(self) -> Graph:
        space = self.space
        usual = space.work(USUAL_DAG_WORK * math.sqrt(space.n))
        self.clock.phase(DAG_TIME, lambda: DAG_DONE * min(1, space.terms.work / usual))
        work = space.work(tuning.DAG_WORK) * max(1, self.problem.effort)
        return good_dag(space, random_order(space), work)

    def _anneal(self, start: Graph, rival: ADMG | None) -> Graph:
        space, episodes = self.space, self.space.episodes
        space.state.reset(start)
        self.clock.phase(ANNEALING_TIME, lambda: DAG_DONE + (ANNEALING_DONE - DAG_DONE) * episodes.progress)
        add_interactions(space, self.problem.objective.family.triples)
        more = min(tuning.MORE_FOR_FEW, max(1, tuning.FEW_VARIABLES / space.n))
        work, began = space.work(tuning.MOST_WORK) * more * self.problem.effort, space.terms.work
        work *= 1 if rival is None else tuning.BESIDE_A_RIVAL
        episodes.run(work)
        if rival is not None:
            episodes.merge(bitsets_of(rival))
            episodes.run(work - (space.terms.work - began))
        return space.state.graph()

    def sample(self) -> list[ADMG]:
        space, began = self.space, self.space.terms.work
        work = space.work(tuning.SAMPLING_WORK) * max(1, space.effort)
        self.clock.phase(1.0, lambda: ANNEALING_DONE + (1 - ANNEALING_DONE) * min(1, (space.terms.work - began) / work))
        samples = space.walk.sample(tuning.SAMPLES, work, tuning.SAMPLING_TEMPERATURE, tuning.SAMPLING_SLACK)
        return list(map(space.named, samples))

    def run(self, sample: bool, rival: ADMG | None) -> Outcome:
        space = self.space
        start = None if self.problem.start is None else given_start(space, self.problem.start)
        dag = self._dag()
        mag = self._anneal(start if start is not None and self.number % 2 == 0 else dag, rival)
        samples = self.sample() if sample else []
        self.clock.phase(1.0)  # lets go of the kernels, which hold the clock
        given = None if start is None else space.named(start)
        return Outcome(space.named(mag), space.named(dag), given, samples, self.clock.cut_short)


def run_chain(problem: Problem, number: int, control: Control, seconds: float) -> Outcome | None:
    """None if there is no time left for any chain but the first."""
    if number and control.stopped():
        return None
    return _Chain(problem, number, Clock(control, seconds, number)).run(problem.sampled, None)


def samples_near(problem: Problem, number: int, mag: ADMG, control: Control) -> list[ADMG]:
    """For a chain that ended at this MAG without samples."""
    chain = _Chain(problem, number, Clock(control, math.inf))
    chain.space.state.reset(bitsets_of(mag))
    samples = chain.sample()
    chain.clock.phase(1.0)  # lets go of the kernels
    return samples


def lone_chain(problem: Problem, control: Control, rival: ADMG | None, task: int | None) -> ADMG:
    """A chain without samples, which at its end takes over the parts in which the rival scores better."""
    return _Chain(problem, 0, Clock(control, math.inf, task)).run(False, rival).mag
