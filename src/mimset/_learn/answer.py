"""One answer from the engines."""

import time
from dataclasses import dataclass, replace

import numpy as np

from mimset._anneal.consensus import consensus
from mimset._anneal.finalists import own_score
from mimset._checks import listed
from mimset._data.notes import Note
from mimset._graphs.admg import ADMG
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels, Vertex, VertexSet
from mimset._graphs.numbered import bitsets_of, marks_of, named_mag, named_pag
from mimset._graphs.rules import rules_of
from mimset._hidden.causes import Cause
from mimset._hidden.engine import Refinement, refine
from mimset._hidden.problem import is_promising, obstacle
from mimset._hidden.weight import Verdict
from mimset._limits import MAX_RANK_VARIABLES, LimitError
from mimset._scores.objective import RUNNERS_UP, Budget, Candidate, Findings, Objective

BEST_WEIGHT = 0.4  # of the best-scoring class, beside the samples around it
MOST_SAMPLES = 150
LEAST_WEIGHT = 0.03  # hidden-vertex models with less would move no mark, and are no ground for a hidden cause
TRAITS_WEIGHT = 0.5  # of the models with traits as evidence: they do not decide the PAG, but cast doubt on its marks

Weighted = list[tuple[ADMG, float]]


@dataclass(frozen=True)
class Answer:
    found: Findings
    samples: Weighted  # plausible MAGs that obey the knowledge, with weights that add up to 1
    hidden_causes: tuple[VertexSet, ...] = ()
    stability: tuple[float, ...] = ()
    notes: tuple[Note, ...] = ()


def weighted_samples(found: Findings) -> Weighted:
    if not found.samples:
        return [(found.mag, 1.0)]
    return [(found.mag, BEST_WEIGHT), *((mag, (1 - BEST_WEIGHT) / len(found.samples)) for mag in found.samples)]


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


def thinned(samples: Weighted, most: int) -> Weighted:
    """Equal graphs pooled, and then at most this many drawn at even steps of the weight."""
    pooled: dict[tuple[object, ...], tuple[ADMG, float]] = {}
    for mag, weight in samples:
        key = *bitsets_of(mag).edges("ch"), None, *bitsets_of(mag).edges("sib")
        pooled[key] = mag, weight + (pooled[key][1] if key in pooled else 0.0)
    mags, weights = [mag for mag, _ in pooled.values()], np.array([weight for _, weight in pooled.values()])
    if len(mags) > most:
        drawn = np.searchsorted(np.cumsum(weights), (np.arange(most) + 0.5) / most)
        weights = np.bincount(drawn, minlength=len(mags)) / most
    return [(mag, weight) for mag, weight in zip(mags, weights.tolist()) if weight > 0]


def mixed(plain: Weighted, hidden: Weighted, share: float) -> Weighted:
    return [(mag, (1 - share) * weight) for mag, weight in plain] + [(mag, share * weight) for mag, weight in hidden]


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


def _with_causes(answer: Answer, refined: Refinement, labels: Labels) -> Answer:
    causes = [cause for cause in refined.causes if not cause.flawed]
    notes = [_traits_note(_columns(causes, labels))] if refined.are_traits else []
    if doubtful := _columns([cause for cause in refined.causes if cause.flawed], labels):
        notes.append(_doubt_note(doubtful))
    sets = tuple(frozenset(labels.nodes[v] for v in cause.columns) for cause in causes)
    return replace(answer, hidden_causes=sets, stability=tuple(c.stability for c in causes), notes=tuple(notes))


def _refined(objective: Objective, plain: Answer, budget: Budget, asked: bool) -> tuple[Answer, Weighted | None]:
    """The answer with its hidden causes and both engines' samples; and those samples, if they should decide the PAG."""

    def without(reason: str, cut_short: bool = False) -> tuple[Answer, None]:
        notes = (Note("hidden-causes", (), f"no hidden causes are given: {reason}"),) * asked
        return replace(
            plain, found=replace(plain.found, cut_short=plain.found.cut_short or cut_short), notes=notes
        ), None

    if reason := obstacle(objective):
        return without(reason)
    refined = refine(objective, plain.found, budget)
    if refined is None:
        is_late = budget.control.stopped() or time.time() >= budget.until
        return without("time ran out" if is_late else "no model with hidden vertices could be fitted", is_late)
    if not refined.are_traits and refined.verdict.weight < LEAST_WEIGHT:
        return without("time ran out" if refined.cut_short else _why_weightless(refined.verdict), refined.cut_short)
    found = replace(plain.found, cut_short=plain.found.cut_short or refined.cut_short)
    answer = _with_causes(replace(plain, found=found), refined, objective.labels)
    if not asked and len(objective.labels) <= MAX_RANK_VARIABLES:
        return answer, None
    samples = mixed(plain.samples, refined.mags, TRAITS_WEIGHT if refined.are_traits else refined.verdict.weight)
    # The MAG of correlated traits joins nearly every pair, which would tell the reader nothing.
    return replace(answer, samples=samples), None if refined.are_traits else samples


def settle(objective: Objective, found: Findings, budget: Budget, *, is_table: bool, hidden: bool | None) -> Answer:
    """A table's answer is an average of good graphs, unless it is ranked exactly or all its edges are plain.

    Models with hidden vertices join the average, with the weight that the data gives them, by default for a table
    where they promise to help, and for anything if `hidden` is True.
    """
    plain = weighted_samples(found)
    answer, deciding = Answer(found, plain), None
    if hidden or (hidden is None and is_table and is_promising(objective)):
        answer, deciding = _refined(objective, answer, budget, asked=bool(hidden))
    if deciding is None and objective.caution:
        deciding = plain
    if deciding is not None and not budget.control.stopped():
        answer = replace(answer, found=averaged(objective, answer.found, deciding, budget))
    return replace(answer, samples=thinned(answer.samples, MOST_SAMPLES))
