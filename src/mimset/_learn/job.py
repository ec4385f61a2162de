"""The main job's steps in order: table, model, engines, diagnostics, claims, result."""

import time
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from mimset._data.notes import Note
from mimset._graphs.admg import ADMG
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.pag import PAG
from mimset._learn.answer import Answer, settle
from mimset._learn.deferred import later
from mimset._learn.intake import TableOptions
from mimset._learn.plan import Plan
from mimset._learn.problem import ModelOptions, Problem, pose
from mimset._learn.progress import JobProgress, step_times
from mimset._learn.result import Claim, RunnerUp, SearchInterrupted, SearchResult
from mimset._learn.settings import settings_of
from mimset._limits import MAX_ADJUSTED_RANK_VARIABLES, MAX_RANK_VARIABLES
from mimset._parallel import Control, Progress, drawn_bar, progress_bar, workers
from mimset._scores.base import family_of
from mimset._scores.objective import Budget, Findings, Objective

if TYPE_CHECKING:  # each step imports its own modules, as loading them all takes longer than a small search
    from mimset._learn.claims.evidence import Sources
    from mimset._learn.diagnostics import Diagnosis

# Under a time limit, each step may take this share of what is left.
MODEL_SHARE, PILOT_SHARE, SETTLE_SHARE, PERTURB_SHARE = 0.5, 0.2, 0.4, 0.6
SEARCH_SHARE, SHARED_SEARCH_SHARE = 0.9, 0.4  # the second where resamples are to come
NO_CLAIMS = Note("unchecked", (), "the search was stopped before the claims had their probabilities; give it more time")


class Backing(NamedTuple):
    """What says how far to trust an answer."""

    notes: tuple[Note, ...] | None  # None leaves the checks until they are read: they take longer than a small search
    claims: tuple[Claim, ...] = ()
    perturbed: tuple[ADMG, ...] = ()


def _diagnosis(
    problem: Problem, mag: ADMG, pag: PAG, control: Control, excess: float, progress: Progress = False
) -> "Diagnosis":
    from mimset._learn.diagnostics import diagnose

    return diagnose(problem, mag, pag, control, excess, progress)


class Job:
    """Making one reads the table and chooses its model."""

    def __init__(
        self,
        data: Any,
        knowledge: Knowledge | None,
        start: ADMG | PAG | None,
        plan: Plan,
        table: TableOptions,
        model: ModelOptions,
    ) -> None:
        self.began, self.plan = time.time(), plan
        until = self.began + MODEL_SHARE * plan.seconds
        self.problem = problem = pose(data, knowledge, start, table, model, until, workers(plan.n_jobs), plan.progress)
        score, self.control = problem.score, Control(self.began + plan.seconds)
        self.has_claims = problem.is_table if plan.claims is None else plan.claims
        if (plan.bootstrap or self.has_claims) and not family_of(score).resampling:
            wish = "bootstrap" if plan.bootstrap else "claims"
            raise ValueError(f"a {score.family} family holds no rows to resample; drop {wish}")
        small = len(score.nodes) <= (MAX_ADJUSTED_RANK_VARIABLES if score._adjusted else MAX_RANK_VARIABLES)
        self.exact = plan.method == "exact" or (plan.method == "auto" and small)
        self.uses_samples = bool(problem.is_table or self.has_claims or plan.hidden_causes)
        self.objective = Objective.with_prior(score, problem.knowledge, plan.prior)
        self.cut_short = problem.cut_short
        self.progress: Progress = False
        self.settings = settings_of(plan, score, start, table, model)

    @property
    def _must_end(self) -> bool:
        """Under a time limit, or after Ctrl-C, no work may be left until the result is read."""
        return self.plan.time_limit is not None or self.control.interrupted

    def _budget(self, share: float = 1.0) -> Budget:
        plan, now = self.plan, time.time()
        until = now + share * (self.control.deadline - now)
        return Budget(plan.effort, plan.seed, workers(plan.n_jobs), until, self.progress, self.control)

    def _adapt_prior(self) -> None:
        from mimset._learn.caution import caution_for

        caution, problem = caution_for(self.objective, self._budget(PILOT_SHARE)), self.problem
        self.cut_short |= caution is None
        self.objective = Objective.with_prior(problem.score, problem.knowledge, self.plan.prior, caution or 0.0)

    def _ranked(self) -> Findings:
        from mimset._exact.engine import rank_all

        return rank_all(self.objective, check=self.problem.is_table)

    def _annealed(self) -> Findings:
        from mimset._anneal.restarts import anneal

        plan, is_table = self.plan, self.problem.is_table
        if is_table and plan.prior and len(self.objective.labels) > MAX_RANK_VARIABLES:
            self._adapt_prior()
        share = SHARED_SEARCH_SHARE if plan.bootstrap or self.has_claims else SEARCH_SHARE
        return anneal(
            self.objective, self._budget(share), self.problem.start, thorough=is_table, keep_samples=self.uses_samples
        )

    def answer(self) -> Answer:
        plan, is_table = self.plan, self.problem.is_table
        found = self._ranked() if self.exact else None  # it has no best so far, so Ctrl-C just raises
        with self.control.catching_interrupt():
            found = found or self._annealed()
            if not self.uses_samples:
                return Answer(found, [])
            budget = self._budget(SETTLE_SHARE if plan.bootstrap or self.has_claims else SEARCH_SHARE)
            return settle(self.objective, found, budget, is_table=is_table, hidden=plan.hidden_causes)

    def _excess(self, found: Findings) -> float:
        """How far the closed form stands above the check, where no check has steered the search."""
        return found.score - (found.checked_score or found.score) if self.exact and not self.problem.is_table else 0.0

    def diagnosis(self, answer: Answer) -> "Diagnosis":
        found = answer.found
        return _diagnosis(self.problem, found.mag, found.pag, self.control, self._excess(found), self.progress)

    def sources(self, answer: Answer, diagnosis: "Diagnosis") -> "Sources":
        from mimset._learn.claims.evidence import Sources
        from mimset._learn.perturb import perturbed_mags

        perturbed = perturbed_mags(self.objective, self._budget(PERTURB_SHARE), known=answer.found.mag)
        hidden = tuple(zip(answer.hidden_causes, answer.stability))
        items = frozenset(name for note in answer.notes if note.kind == "traits" for name in note.columns)
        return Sources(self.objective, answer.found.mag, answer.samples, perturbed, hidden, diagnosis, items)

    def _claims(self, answer: Answer, diagnosis: "Diagnosis") -> Backing:
        from mimset._learn.claims.evidence import gather
        from mimset._learn.claims.statements import calibrated_claims
        from mimset._learn.perturb import searches_for

        sources = self.sources(answer, diagnosis)
        self.cut_short |= self.plan.time_limit is not None and len(sources.perturbed) < searches_for(self.objective)
        with progress_bar(self.progress, 1, "evidence"):
            evidence = gather(sources, self.control)
        if evidence is None:
            return Backing((*diagnosis.notes, NO_CLAIMS), (), sources.perturbed)
        claims = calibrated_claims(evidence, self.objective, answer.found.pag)
        return Backing(diagnosis.notes, claims, sources.perturbed)

    def _backing(self, answer: Answer) -> Backing:
        if not (self.problem.is_table or self.has_claims or self._must_end):
            return Backing(None)
        diagnosis = self.diagnosis(answer)
        return self._claims(answer, diagnosis) if self.has_claims else Backing(diagnosis.notes)

    def _shares(self) -> MarkFrequencies | None:
        from mimset._learn.bootstrap import bootstrap_shares

        return bootstrap_shares(self.objective, self._budget(), self.plan.bootstrap, self.exact)

    def _result(self, answer: Answer, backing: Backing, shares: MarkFrequencies | None) -> SearchResult:
        found, problem, score = answer.found, self.problem, self.problem.score
        is_timed = self.plan.bootstrap > 0 or self.has_claims or not self.exact
        first, graphs, excess = problem.notes + answer.notes, (found.mag, found.pag), self._excess(found)

        confidence = found.confidence(self.control) if self._must_end else later(partial(found.confidence, Control()))

        def checked_notes() -> tuple[Note, ...]:
            return first + _diagnosis(problem, *graphs, Control(), excess).notes

        return SearchResult(
            pag=found.pag,
            mag=found.mag,
            score=found.score,
            checked_score=found.checked_score,
            edge_penalty=self.objective.edge_penalty,
            mark_penalty=self.objective.mark_penalty,
            dag=found.dag,
            runners_up=tuple(RunnerUp(other.mag, other.gap, problem.knowledge) for other in found.runners_up),
            confidence=confidence,
            bootstrap=shares,
            method="exact" if self.exact else "annealing",
            family=score.family,
            n=score.n,
            knowledge=problem.knowledge,
            cut_short=found.cut_short or self.cut_short or (is_timed and self.control.stopped()),
            seconds=time.time() - self.began,
            settings=self.settings,
            notes=later(checked_notes) if backing.notes is None else first + backing.notes,
            columns=problem.columns,
            claims=backing.claims,
            hidden_causes=answer.hidden_causes,
            hidden_cause_stability=answer.stability,
            scorer=score,
            _perturbed=backing.perturbed,
            _dataset=problem.dataset,
        )

    def _step_times(self) -> dict[str, float]:
        from mimset._learn.perturb import searches_for

        plan, is_table = self.plan, self.problem.is_table
        steps = is_table, is_table if plan.hidden_causes is None else plan.hidden_causes
        repeats = searches_for(self.objective) * self.has_claims, plan.bootstrap
        return step_times(len(self.objective.labels), plan.effort, workers(plan.n_jobs), *steps, *repeats)

    def run(self) -> SearchResult:
        with drawn_bar(self.plan.progress, "search") as show:
            if show:
                self.progress = JobProgress(self._step_times(), show, self.control.deadline)
            answer = self.answer()
            with self.control.catching_interrupt():
                backing = self._backing(answer)
                shares = self._shares() if self.plan.bootstrap else None
            if show and not self.control.interrupted:
                show(1.0, "search")
        result = self._result(answer, backing, shares)
        if self.control.interrupted:
            raise SearchInterrupted(result)
        return result


def run(
    data: Any,
    knowledge: Knowledge | None,
    start: ADMG | PAG | None,
    plan: Plan,
    table: TableOptions,
    model: ModelOptions,
) -> SearchResult:
    return Job(data, knowledge, start, plan, table, model).run()
