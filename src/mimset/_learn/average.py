"""The class that is closest to several plausible graphs."""

from dataclasses import replace

import numpy as np

from mimset._anneal.consensus import consensus
from mimset._anneal.finalists import own_score
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.numbered import bitsets_of, marks_of, named_mag, named_pag
from mimset._graphs.rules import rules_of
from mimset._learn.samples import Weighted
from mimset._limits import LimitError
from mimset._scores.objective import RUNNERS_UP, Budget, Candidate, Findings, Objective


def averaged(objective: Objective, found: Findings, samples: Weighted, budget: Budget) -> Findings:
    """The findings, with the answer replaced by the class that is closest to the samples."""
    labels, order = objective.labels, objective.labels.canonical_order()
    by_name, place = objective.by_name().labels, np.argsort(order).tolist()
    rules = rules_of(objective.knowledge or Knowledge(), by_name)
    graphs = [bitsets_of(mag).renumbered(place) for mag, _ in samples]
    graph = consensus(graphs, [weight for _, weight in samples], rules, budget.seed, budget.control)
    mag = named_mag(labels, graph.renumbered(order))
    if mag.markov_equivalent(found.mag):
        return found
    checked = objective.checked(mag)
    try:
        score = objective.score(mag) if checked is None else own_score(objective, mag, checked, budget.control)
    except LimitError:
        return found
    marks = marks_of(named_mag(by_name, graph).to_pag(objective.knowledge))[np.ix_(place, place)]
    others = [other for other in (Candidate(found.mag, 0.0), *found.runners_up) if not mag.markov_equivalent(other.mag)]
    pag = named_pag(labels, marks, bitsets_of(mag), objective.knowledge)
    return replace(found, pag=pag, mag=mag, score=score, checked_score=checked, runners_up=tuple(others[:RUNNERS_UP]))
