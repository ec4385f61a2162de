"""How cautious a table's prior should be, judged from a first short search.

Edges too weak to find turn the marks around them. Where the edges found reach down to the threshold, more must lie
below it, and it pays to admit doubtful edges and to claim fewer marks. Where all are plain, that would only do harm.
"""

from mimset._anneal.quick import quick_search
from mimset._graphs.numbered import bitsets_of
from mimset._scores.edges import edge_evidence
from mimset._scores.objective import Budget, Objective

PILOT_EFFORT = 1.0
WEAK = 3  # an edge that gains less than this many times its price
FULL_SHARE = 0.08  # of weak edges: simulated DAGs with strong edges have none, and with hidden causes 0.1 to 0.5


def caution_for(objective: Objective, budget: Budget) -> float | None:
    """From 0 to 1, or None if time ran out."""
    ordered, control = objective.by_name(), budget.control
    deadline, control.deadline = control.deadline, budget.until
    try:
        with control.reporting(budget.progress, 1, "first look"):
            mag = quick_search(ordered, PILOT_EFFORT, budget.seed, control, task=0)
    finally:
        control.deadline = deadline
    if mag is None:
        return None
    edges = bitsets_of(mag).edges("ch") + bitsets_of(mag).edges("sib")
    evidence = [edge_evidence(ordered, bitsets_of(mag), a, b) for a, b in edges]
    signs = sum(edge.given < WEAK * edge.price for edge in evidence)
    return min(1.0, max(0.0, signs - 1) / (FULL_SHARE * max(len(evidence), 1)))  # one may be chance
