"""All the checks of one answer, the gravest first."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mimset._data.notes import Note
from mimset._graphs.admg import ADMG
from mimset._graphs.labels import VertexSet
from mimset._graphs.pag import PAG
from mimset._learn.diagnostics.blas import one_blas_thread
from mimset._learn.diagnostics.dependent_rows import dependent_rows
from mimset._learn.diagnostics.determinism import near_determinism
from mimset._learn.diagnostics.evidence import gather
from mimset._learn.diagnostics.false_edges import false_edges
from mimset._learn.diagnostics.few_rows import few_rows
from mimset._learn.diagnostics.independences import rejected_independences
from mimset._learn.diagnostics.missed import missed_dependence
from mimset._learn.diagnostics.structure import Structure
from mimset._learn.diagnostics.suggestions import suggest_tiers
from mimset._learn.diagnostics.wide_categories import wide_categories
from mimset._learn.problem import Problem
from mimset._parallel import Control, Progress, progress_bar
from mimset._scores.objective import EXPLOITED
from mimset._types import Floats

CHECKS = near_determinism, false_edges, missed_dependence, rejected_independences, wide_categories
OVERRIDING = 0.6  # rows this dependent show curves and links by chance, so that to name any would mislead


@dataclass(frozen=True, eq=False)
class Diagnosis:
    notes: tuple[Note, ...]
    strain: Floats  # for each of the score's variables, from 0 (the model fits around it) to 1 (it plainly does not)
    dependence: float  # from 0 (the rows seem independent) to 1 (they plainly are not)
    false_edges: Mapping[VertexSet, float] = field(default_factory=dict)  # pairs whose edge the misfit explains, 0 to 1


def _overrated(excess: float) -> tuple[Note, ...]:
    message = f"the closed form stands {excess:.1f} above this graph's exact BIC, so the model suits the data poorly"
    return (Note("misfit", (), f"{message}; try BICICF (--icf)"),) * (excess > EXPLOITED)


def diagnose(
    problem: Problem, mag: ADMG, pag: PAG, control: Control, excess: float = 0.0, progress: Progress = False
) -> Diagnosis:
    """Once `control` stops, the remaining checks are skipped, and a note says so.

    `excess` is how far the closed form stands above the exact BIC, where no check has steered the search.
    """
    score = problem.score
    notes, strain, dependence = few_rows(score.n, problem.columns, score.nodes), np.zeros(len(score.nodes)), 0.0
    table, doubts = problem.dataset, dict[VertexSet, float]()
    if len(score.nodes) > 1 and not control.stopped():
        with one_blas_thread(len(score.nodes)), progress_bar(progress, 1 + len(CHECKS), "checks") as show:
            evidence = gather(problem, control)
            table, structure = evidence.table, Structure(mag, evidence.labels)
            of_rows, dependence = dependent_rows(table.runs or table, control) if table else ((), 0.0)
            notes += of_rows
            for done, check in enumerate(CHECKS, 1):
                show(done)
                if not control.stopped():
                    found = check(evidence, structure, control)
                    notes += tuple(note for note in found.notes if note.kind != "misfit" or dependence < OVERRIDING)
                    strain = np.maximum(strain, found.strain)
                    doubts |= found.false_edges
        strain = strain[[evidence.labels.one(name) for name in score.nodes]]
    if control.stopped():
        notes += (Note("unchecked", (), "the search was stopped before its assumptions were all checked"),)
    notes += _overrated(excess) + suggest_tiers(pag, table, problem.knowledge)
    return Diagnosis(notes, strain, dependence, doubts)
