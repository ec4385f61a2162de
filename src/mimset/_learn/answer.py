"""One answer from the engines."""

from dataclasses import dataclass, replace

from mimset._data.notes import Note
from mimset._graphs.labels import VertexSet
from mimset._learn.samples import Weighted, at_most, mixed, weighted_samples
from mimset._limits import MAX_RANK_VARIABLES
from mimset._scores.objective import Budget, Findings, Objective

MOST_SAMPLES = 150  # each costs the claims a PAG, and more would hardly move a share


@dataclass(frozen=True)
class Answer:
    found: Findings
    samples: Weighted  # plausible MAGs that obey the knowledge, with weights that add up to 1
    hidden_causes: tuple[VertexSet, ...] = ()
    stability: tuple[float, ...] = ()
    notes: tuple[Note, ...] = ()


def settle(objective: Objective, found: Findings, budget: Budget, *, is_table: bool, hidden: bool | None) -> Answer:
    """A table's answer is an average of good graphs, unless it is ranked exactly or all its edges are plain.

    Models with hidden vertices join the average, with the weight that the data gives them, by default for a table
    where they promise to help, and for anything if `hidden` is True.
    """
    # The imports wait until they are needed, which keeps a small exact search quick to start.
    answer, should_average = Answer(found, weighted_samples(found)), bool(objective.caution)
    deciding = answer.samples
    if hidden or (hidden is None and is_table):
        from mimset._learn.hidden_causes import find_hidden_causes

        extra = find_hidden_causes(objective, found, budget, asked=bool(hidden))
        found = replace(found, cut_short=found.cut_short or extra.cut_short)
        answer = Answer(found, answer.samples, extra.causes, extra.stability, extra.notes)
        if extra.mags is not None and (hidden or len(objective.labels) > MAX_RANK_VARIABLES):
            answer = replace(answer, samples=mixed(answer.samples, extra.mags, extra.share))
            if not extra.are_traits:  # whose MAG joins nearly every pair, which would tell the reader nothing
                deciding, should_average = answer.samples, True
    if should_average and not budget.control.stopped():
        from mimset._learn.average import averaged

        answer = replace(answer, found=averaged(objective, found, deciding, budget))
    return replace(answer, samples=at_most(answer.samples, MOST_SAMPLES))
