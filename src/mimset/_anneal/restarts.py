"""Making one answer of what the chains of the heuristic search have found."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from mimset._anneal import tuning
from mimset._anneal.chain import Outcome, samples_near
from mimset._anneal.clock import Clock
from mimset._anneal.finalists import DIGITS, Checker, Finalist, best_first, edge_ends, own_score
from mimset._anneal.tally import mark_frequencies
from mimset._anneal.waves import run_chains
from mimset._anneal.workspace import Problem, Workspace
from mimset._core import Graph
from mimset._graphs._refine import Rules
from mimset._graphs.admg import ADMG
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.labels import Labels
from mimset._graphs.members import class_marks
from mimset._graphs.numbered import bitsets_of, named_mag, named_pag
from mimset._graphs.pag import PAG
from mimset._limits import LimitError
from mimset._parallel import Control
from mimset._scores.objective import RUNNERS_UP, Budget, Candidate, Findings, Objective

CLOSE, CLOSE_PER_EDGE = 10, 0.25  # a chain further below the best is trapped, and its samples are left out
LAST_STREAM = 2**20  # of random numbers; each chain has the stream of its own number, and late samples those past this


def _merged(space: Workspace, check: Checker, mags: list[Graph]) -> list[Finalist]:
    """The first MAG with the better parts of the others, and the classes next to it."""
    space.state.reset(mags[0])
    for mag in mags[1:]:
        space.episodes.merge(mag)
    (top, most), *others = space.polish()
    best = check(top)
    if space.n > tuning.MOST_CHECKED_VARIABLES or space.clock.control.stopped():
        return [best, *(check.beside(best, mag, min(0, gain - most)) for mag, gain in others)]
    return [best, *(check(mag) for mag, _ in others)]


def _better_fits(problem: Problem, clock: Clock, check: Checker, best: Finalist, floor: float) -> list[Finalist]:
    """Polish under ever less of the prior, until the checked score reaches the floor."""
    found, objective = [best], problem.objective
    for share in tuning.PRIOR_SHARES:
        if found[-1].checked >= floor or clock.control.stopped():
            break
        penalties = share * objective.edge_penalty, share * objective.mark_penalty
        weaker = Objective(objective.score, objective.knowledge, *penalties)
        space = Workspace(replace(problem, objective=weaker), LAST_STREAM, clock)
        space.state.reset(found[-1].mag)
        found.append(check(space.polish()[0][0]))
    return found[1:]


def _finalists(space: Workspace, check: Checker, chains: list[Outcome]) -> tuple[list[Finalist], list[Outcome]]:
    """What the chains met and what merging them gives, best first; and the chains that are not trapped."""
    met = [check(bitsets_of(graph)) for chain in chains for graph in (chain.start, chain.dag) if graph is not None]
    mags = [bitsets_of(chain.mag) for chain in chains]
    if space.n <= tuning.MOST_CHECKED_VARIABLES:
        ends = [check(mag) for mag in mags]
        best = best_first(ends + met)[0]
        # The chains that came close show other modes than the winner's.
        least = max(end.value for end in ends) - max(CLOSE, CLOSE_PER_EDGE * len(edge_ends(best.pag)) / 2)
        chains = [chain for chain, end in zip(chains, ends) if end.value >= least]
        mags, met = [best.mag, *mags], ends + met
    return best_first(_merged(space, check, mags) + met), chains


def _best_classes(
    problem: Problem, clock: Clock, check: Checker, ranked: list[Finalist], dag: Finalist
) -> list[Finalist]:
    """The answer and its runners-up, one for each class. The prior never leaves a worse fit than the best DAG's."""
    floor = dag.checked - 10**-DIGITS
    ranked = best_first([*ranked, *_better_fits(problem, clock, check, ranked[0], floor)])
    winner = next(i for i, finalist in enumerate(ranked) if finalist.checked >= floor)
    classes: dict[bytes, Finalist] = {}
    for finalist in ranked[winner:]:
        classes.setdefault(finalist.pag, finalist)
    return list(classes.values())[: 1 + RUNNERS_UP]


def _confidence(
    problem: Problem, chains: list[Outcome], labels: Labels, rules: Rules | None, control: Control
) -> MarkFrequencies:
    samples: list[ADMG] = []
    for number, chain in enumerate(chains, LAST_STREAM + 1):
        if not (samples and control.stopped()):
            samples += chain.samples or samples_near(problem, number, chain.mag, control)
    return mark_frequencies(list(map(bitsets_of, samples)), labels, rules, control)


def anneal(
    objective: Objective,
    budget: Budget,
    start: ADMG | PAG | None = None,
    *,
    thorough: bool = False,
    keep_samples: bool = True,
) -> Findings:
    """The best class that several restarts find between them. Half of them begin from `start`.

    `thorough` is for an answer that will be averaged, and so needs more varied samples. Without `keep_samples`, none
    are drawn until the findings' `confidence` is asked for.
    """
    problem = Problem(objective.by_name(), start, budget.effort, budget.seed, thorough, keep_samples)
    labels, order = objective.labels, objective.labels.canonical_order()
    space = Workspace(problem, LAST_STREAM, Clock(budget.control, math.inf))
    check = Checker(problem.objective, space)
    outcomes = run_chains(problem, budget, check)
    finished = [outcome for outcome in outcomes if outcome is not None]

    def named(mag: Graph) -> ADMG:
        return named_mag(labels, mag.renumbered(order))

    ranked, close = _finalists(space, check, finished)
    dag = next((finalist for finalist in ranked if space.named(finalist.mag).is_dag()), None)
    if dag is None:
        raise LimitError("no graph has a finite score; check the data, and the penalty_discount")
    best, *others = _best_classes(problem, space.clock, check, ranked, dag)
    mag = named(best.mag)
    place, rules = np.argsort(order), None if space.flags is None else space.rules
    marks = class_marks(best.mag, space.n, rules).take(place, 0).take(place, 1)
    return Findings(
        pag=named_pag(labels, marks, bitsets_of(mag), objective.knowledge),
        mag=mag,
        score=own_score(objective, mag, best.checked, budget.control),
        checked_score=best.checked,
        dag=named(dag.mag),
        runners_up=tuple(Candidate(named(other.mag), max(0.0, best.value - other.value)) for other in others),
        confidence=partial(_confidence, problem, close, labels, rules),
        samples=tuple(named(bitsets_of(sample)) for chain in close for sample in chain.samples),
        cut_short=len(finished) < len(outcomes) or space.clock.cut_short or any(o.cut_short for o in finished),
    )
