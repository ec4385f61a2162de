"""The best class, by scoring them all."""

from mimset._exact.ranking import rank
from mimset._scores.objective import EXPLOITED, RUNNERS_UP, Candidate, Findings, Objective

FINALISTS = 200  # classes that get an exact fit, where the closed form has misled; not tuned
TIED_DECIMALS = 4  # fits that agree this far are tied, and keep the closed form's order


def rank_all(objective: Objective, *, check: bool = False) -> Findings:
    """It always finishes, and so takes no budget. The prior is nil at these sizes.

    With `check`, the exact score decides among the finalists if the closed form overrates the best.
    """
    ranking = rank(objective.score, 1 + RUNNERS_UP, knowledge=objective.knowledge)
    scored = [(entry.score, entry) for entry in ranking]
    checked = objective.checked(ranking[0].mag)
    if check and checked is not None and ranking[0].score - checked > EXPLOITED:
        finalists = rank(objective.score, FINALISTS, knowledge=objective.knowledge)
        scored = [(exact, entry) for entry in finalists if (exact := objective.checked(entry.mag)) is not None]
        scored.sort(key=lambda pair: round(checked - pair[0], TIED_DECIMALS))
    (top, best), *others = scored[: 1 + RUNNERS_UP]
    return Findings(
        pag=best.pag,
        mag=best.mag,
        score=best.score,
        checked_score=objective.checked(best.mag),
        dag=None,
        runners_up=tuple(Candidate(other.mag, max(0.0, top - value)) for value, other in others),
        confidence=lambda _: ranking.mark_probabilities(),
        cut_short=False,
    )
