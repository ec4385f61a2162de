"""The main job's steps in order: table, model, engines, diagnostics, claims, result."""

import time
from dataclasses import replace
from typing import Any

from mimset._anneal.restarts import anneal
from mimset._data.notes import Note
from mimset._exact.engine import rank_all
from mimset._graphs.admg import ADMG
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.pag import PAG
from mimset._learn.answer import Answer, settle
from mimset._learn.bootstrap import bootstrap_shares
from mimset._learn.caution import caution_for
from mimset._learn.claims.evidence import Sources, gather
from mimset._learn.claims.statements import calibrated_claims
from mimset._learn.diagnostics import Diagnosis, diagnose
from mimset._learn.intake import TableOptions
from mimset._learn.perturb import perturbed_mags, searches_for
from mimset._learn.plan import Plan
from mimset._learn.problem import ModelOptions, pose
from mimset._learn.result import Claim, RunnerUp, SearchInterrupted, SearchResult
from mimset._learn.settings import settings_of
from mimset._limits import MAX_ADJUSTED_RANK_VARIABLES, MAX_RANK_VARIABLES
from mimset._parallel import Control, workers
from mimset._scores.base import family_of
from mimset._scores.objective import Budget, Objective

# Under a time limit, each step may take this share of what is left.
MODEL_SHARE, PILOT_SHARE, SETTLE_SHARE, PERTURB_SHARE = 0.5, 0.2, 0.4, 0.6
SEARCH_SHARE, SHARED_SEARCH_SHARE = 0.9, 0.4  # the second where resamples are to come
NO_CLAIMS = Note("unchecked", (), "the search was stopped before the claims had their probabilities; give it more time")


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
        self.objective = Objective.with_prior(score, problem.knowledge, plan.prior)
        self.cut_short = problem.cut_short
        self.settings = settings_of(plan, score, start, table, model)

    def _budget(self, share: float = 1.0) -> Budget:
        plan, now = self.plan, time.time()
        until = now + share * (self.control.deadline - now)
        return Budget(plan.effort, plan.seed, workers(plan.n_jobs), until, plan.progress, self.control)

    def _adapt_prior(self) -> None:
        caution, problem = caution_for(self.objective, self._budget(PILOT_SHARE)), self.problem
        self.cut_short |= caution is None
        self.objective = Objective.with_prior(problem.score, problem.knowledge, self.plan.prior, caution or 0.0)

    def answer(self) -> Answer:
        plan, is_table = self.plan, self.problem.is_table
        found = rank_all(self.objective, check=is_table) if self.exact else None
        with self.control.catching_interrupt():
            if found is None:
                if is_table and plan.prior and len(self.objective.labels) > MAX_RANK_VARIABLES:
                    self._adapt_prior()
                share = SHARED_SEARCH_SHARE if plan.bootstrap or self.has_claims else SEARCH_SHARE
                found = anneal(self.objective, self._budget(share), self.problem.start, thorough=is_table)
            budget = self._budget(SETTLE_SHARE if plan.bootstrap or self.has_claims else SEARCH_SHARE)
            return settle(self.objective, found, budget, is_table=is_table, hidden=plan.hidden_causes)

    def diagnosis(self, answer: Answer) -> Diagnosis:
        found, unchecked = answer.found, self.exact and not self.problem.is_table
        excess = found.score - (found.checked_score or found.score) if unchecked else 0.0
        return diagnose(self.problem, found.mag, found.pag, self.control, excess)

    def sources(self, answer: Answer, diagnosis: Diagnosis) -> Sources:
        perturbed = perturbed_mags(self.objective, self._budget(PERTURB_SHARE), known=answer.found.mag)
        hidden = tuple(zip(answer.hidden_causes, answer.stability))
        items = frozenset(name for note in answer.notes if note.kind == "traits" for name in note.columns)
        return Sources(self.objective, answer.found.mag, answer.samples, perturbed, hidden, diagnosis, items)

    def _result(self, answer: Answer, notes: tuple[Note, ...], shares: MarkFrequencies | None) -> SearchResult:
        found, problem, score = answer.found, self.problem, self.problem.score
        is_timed = self.plan.bootstrap > 0 or self.has_claims or not self.exact
        return SearchResult(
            pag=found.pag,
            mag=found.mag,
            score=found.score,
            checked_score=found.checked_score,
            edge_penalty=self.objective.edge_penalty,
            mark_penalty=self.objective.mark_penalty,
            dag=found.dag,
            runners_up=tuple(RunnerUp(other.mag, other.gap, problem.knowledge) for other in found.runners_up),
            confidence=found.confidence,
            bootstrap=shares,
            method="exact" if self.exact else "annealing",
            family=score.family,
            n=score.n,
            knowledge=problem.knowledge,
            cut_short=found.cut_short or self.cut_short or (is_timed and self.control.stopped()),
            seconds=time.time() - self.began,
            settings=self.settings,
            notes=problem.notes + answer.notes + notes,
            columns=problem.columns,
            hidden_causes=answer.hidden_causes,
            hidden_cause_stability=answer.stability,
            scorer=score,
            _dataset=problem.dataset,
        )

    def run(self) -> SearchResult:
        answer, count = self.answer(), self.plan.bootstrap
        claims: tuple[Claim, ...] = ()
        perturbed: tuple[ADMG, ...] = ()
        with self.control.catching_interrupt():
            diagnosis = self.diagnosis(answer)
            notes = diagnosis.notes
            if self.has_claims:
                sources = self.sources(answer, diagnosis)
                if (evidence := gather(sources, self.control)) is None:
                    notes += (NO_CLAIMS,)
                else:
                    claims = calibrated_claims(evidence, self.objective, answer.found.pag)
                perturbed = sources.perturbed
            shares = bootstrap_shares(self.objective, self._budget(), count, self.exact) if count else None
        result = self._result(answer, notes, shares)
        ran_out = self.has_claims and self.plan.time_limit is not None and len(perturbed) < searches_for(self.objective)
        result = replace(result, claims=claims, _perturbed=perturbed, cut_short=result.cut_short or ran_out)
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
