"""One chain of the search over DAGs with hidden vertices."""

import time
from typing import NamedTuple, Self

import numpy as np

from mimset._hidden._model import Model
from mimset._hidden._walk import Walk
from mimset._hidden.graphs import Edges, Referee
from mimset._hidden.problem import Problem
from mimset._parallel import Control

WORK_BETWEEN_CHECKS = 2e7  # of the clock: about 40 ms
# In the order of the walk's kinds. The odds follow how often each gained, for its work, on random DAGs.
KICKS = {
    "reverse": 3, "confound": 2, "gather": 1, "split": 1, "merge": 1.5, "dissolve": 2.5,
    "move tail": 2, "move head": 2, "join": 0.7, "delete": 1.5, "insert": 1,
}  # fmt: skip


class Sample(NamedTuple):
    value: float  # the log-likelihood less the prices, above the empty graph's
    edges: Edges
    flawed: list[int]  # the hidden vertices whose fit did not converge, or ended on a boundary
    strengths: dict[tuple[int, int], float]  # of the edges from hidden vertices to columns

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(model.value, model.edges(), model.flawed(), model.strengths())


class Outcome(NamedTuple):
    best: Sample
    samples: list[Sample]
    cut_short: bool


class Leg(NamedTuple):
    """A chain's task. It begins from the first of the starts that can be fitted, and obeys the knowledge."""

    starts: list[Edges]
    temperatures: list[float]  # one for each stage, at whose end it takes a sample
    work: float
    seed: tuple[int, ...]


def run_chain(problem: Problem, leg: Leg, number: int, control: Control, seconds: float) -> Outcome | None:
    """None if no start will do, or there is no time."""
    deadline = min(control.deadline, time.time() + seconds)

    def out_of_time() -> bool:
        return control.stopped() or time.time() >= deadline

    if out_of_time():
        return None
    model, fitter = problem.model()
    referee = Referee(problem.flags) if problem.flags.any() else None
    if not any((referee is None or referee(edges)) and model.start(edges) for edges in leg.starts):
        return None
    rng = np.random.default_rng(leg.seed)
    walk = Walk(model, list(KICKS.values()), int(rng.integers(2**63)), referee)

    for v in rng.permutation(problem.n).tolist():
        if fitter.work < leg.work and not out_of_time():
            walk.improve(v)
    best = Sample.of(model)
    samples: list[Sample] = []
    for stage, temperature in enumerate(leg.temperatures, 1):
        until = leg.work * stage / len(leg.temperatures)
        while fitter.work < until:
            if out_of_time():
                return Outcome(best, samples or [best], True)
            walk.run(min(until, fitter.work + WORK_BETWEEN_CHECKS), temperature)
            if control.report is not None:
                control.report(number, min(1.0, fitter.work / leg.work))
        samples.append(Sample.of(model))
        if samples[-1].value > best.value:
            best = samples[-1]
    return Outcome(best, samples, False)
