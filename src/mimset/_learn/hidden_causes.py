"""What the models with hidden vertices add to an answer: causes, notes, and graphs to average over."""

import time
from typing import NamedTuple

from mimset._checks import listed
from mimset._data.notes import Note
from mimset._graphs.labels import Labels, Vertex, VertexSet
from mimset._hidden.causes import Cause
from mimset._hidden.engine import Refinement, refine
from mimset._hidden.problem import is_promising, obstacle
from mimset._hidden.weight import Verdict
from mimset._learn.samples import Weighted
from mimset._scores.objective import Budget, Findings, Objective

LEAST_WEIGHT = 0.03  # hidden-vertex models with less would move no mark, and are no ground for a hidden cause
TRAITS_WEIGHT = 0.5  # of the models with traits as evidence: they do not decide the PAG, but cast doubt on its marks


class HiddenCauses(NamedTuple):
    causes: tuple[VertexSet, ...] = ()
    stability: tuple[float, ...] = ()
    notes: tuple[Note, ...] = ()
    mags: Weighted | None = None  # of the models; None if they get no weight
    share: float = 0.0  # of all the samples' weight, which those deserve
    are_traits: bool = False
    cut_short: bool = False


def _columns(causes: list[Cause], labels: Labels) -> tuple[Vertex, ...]:
    return tuple(labels.nodes[v] for v in sorted({v for cause in causes for v in cause.columns}))


def _traits_note(items: tuple[Vertex, ...]) -> Note:
    message = (
        f"{len(items)} columns behave like measures of a few hidden traits, as a questionnaire's items do:"
        f" {listed(items)}. The edges among them mostly stand in for those traits, so do not read them as causes;"
        " see the hidden causes, and search again with one score for each trait in place of its items"
    )
    return Note("traits", items, message)


def _doubt_note(columns: tuple[Vertex, ...]) -> Note:
    message = (
        f"the fit of a hidden cause behind {listed(columns)} did not converge, or left some variable with almost no"
        " noise of its own, so it is not among the hidden causes"
    )
    return Note("hidden-fit", columns, message)


def _why_weightless(verdict: Verdict) -> str:
    if verdict._replace(flawed=0).weight >= LEAST_WEIGHT:
        return "the fits of the best models with hidden vertices did not converge, or ended on a boundary"
    if verdict._replace(flawed=0, surplus=0).weight >= LEAST_WEIGHT:
        return "the models with hidden vertices gain too little for the many edges that they imply"
    return f"the best model with hidden vertices scores {-verdict.advantage:.1f} below the best MAG"


def described(refined: Refinement, labels: Labels) -> HiddenCauses:
    causes = [cause for cause in refined.causes if not cause.flawed]
    notes = [_traits_note(_columns(causes, labels))] if refined.are_traits else []
    if doubtful := _columns([cause for cause in refined.causes if cause.flawed], labels):
        notes.append(_doubt_note(doubtful))
    return HiddenCauses(
        causes=tuple(frozenset(labels.nodes[v] for v in cause.columns) for cause in causes),
        stability=tuple(cause.stability for cause in causes),
        notes=tuple(notes),
        mags=refined.mags,
        share=TRAITS_WEIGHT if refined.are_traits else refined.verdict.weight,
        are_traits=refined.are_traits,
        cut_short=refined.cut_short,
    )


def find_hidden_causes(objective: Objective, found: Findings, budget: Budget, asked: bool) -> HiddenCauses:
    """Unless they were `asked` for, they are sought only where that promises to help, and no note says why not."""

    def without(reason: str, cut_short: bool = False) -> HiddenCauses:
        notes = (Note("hidden-causes", (), f"no hidden causes are given: {reason}"),) if asked else ()
        return HiddenCauses(notes=notes, cut_short=cut_short)

    if not asked and not is_promising(objective):
        return HiddenCauses()
    if reason := obstacle(objective):
        return without(reason)
    refined = refine(objective, found, budget)
    if refined is None:
        is_late = budget.control.stopped() or time.time() >= budget.until
        return without("time ran out" if is_late else "no model with hidden vertices could be fitted", is_late)
    if not refined.are_traits and refined.verdict.weight < LEAST_WEIGHT:
        return without("time ran out" if refined.cut_short else _why_weightless(refined.verdict), refined.cut_short)
    return described(refined, objective.labels)
