"""One short search, for those who repeat it many times."""

from mimset._anneal.chain import lone_chain
from mimset._anneal.workspace import Problem
from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import aligned, named_mag
from mimset._parallel import Control
from mimset._scores.objective import Objective


def quick_search(
    objective: Objective, effort: float, seed: int, control: Control, known: ADMG | None = None, task: int | None = None
) -> ADMG | None:
    """The best MAG of one restart, or None if it was stopped. The objective's variables are sorted by name.

    `known` is a good MAG for similar data, on the same variables in any order, that obeys the knowledge. The search
    still starts afresh, and takes a part of that MAG only where this objective prefers it to what was found.
    `task` is the number under which it reports its progress.
    """
    if control.stopped():
        return None
    if known is not None:
        known = named_mag(objective.labels, aligned(known, objective.labels)[0])
    mag = lone_chain(Problem(objective, None, effort, seed), control, known, task)
    return None if control.stopped() else mag
