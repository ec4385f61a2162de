"""Edges that the model's own shape has made.

Where two columns follow the same others in a way that the features miss, both keep the missed part in their
residuals, and the search joins them. Such an edge fades once curves and products of their common neighbours are given.
"""

import numpy as np

from mimset._data.notes import Note
from mimset._learn.diagnostics.evidence import Evidence
from mimset._learn.diagnostics.sample import RIDGE, Sample, bend, residuals
from mimset._learn.diagnostics.structure import Structure
from mimset._learn.diagnostics.verdict import Verdict, deviations, highest, ramp, worst_few
from mimset._parallel import Control
from mimset._types import Floats

PLAIN_LOSS = 0.06  # of squared partial correlation; the edges of linear models with skewed noise seldom lose half that
FADED = 0.5, 0.8  # the share of its strength that an edge must lose to be doubted at all, and fully
SURE = 4.5  # what is lost, as a normal deviate
AROUND = 0.7  # of the strain falls on the common neighbours, as a false edge turns the marks around it
WORTH_A_NOTE = 0.5  # a lesser gravity only lowers the claims
MOST_COMMON, MOST_EDGES, ROWS_PER_TERM = 8, 300, 4


def _strength(a: Floats, b: Floats, weights: Floats) -> float:
    """The sum of the squared canonical correlations of two blocks of residuals."""
    both = np.vstack([a, b])
    products, k = (both * weights) @ both.T / weights.sum() + RIDGE * np.eye(len(both)), len(a)
    across = products[:k, k:]
    return float(np.sum(np.linalg.solve(products[:k, :k], across) * np.linalg.solve(products[k:, k:], across.T).T))


def _gravity(sample: Sample, a: int, b: int, common: list[int]) -> float:
    """From 0, where the edge holds, to 1, where a strong one all but vanishes."""
    weights = sample.weights * sample.seen[a] * sample.seen[b]
    rows, design, k = np.count_nonzero(weights), sample.design(common), int(sample.widths[a])
    if rows < ROWS_PER_TERM * (len(design) + 4):
        return 0.0
    ends = sample.design([a, b])[1:]
    rest = residuals(ends, design, weights)
    before, degrees = _strength(rest[:k], rest[k:], weights), k * sample.widths[b]
    if deviations(before * rows, degrees) < SURE:
        return 0.0
    # A sum of causes that saturates, or whose own bend is a feature, bends along its fitted value.
    fitted = (ends - rest)[[0, k]]
    fitted /= np.sqrt(fitted**2 @ weights / weights.sum() + RIDGE)[:, None]
    terms = sample.terms(common)[0]
    richer = np.vstack(
        [design, bend(fitted), np.tanh(fitted), terms[: max(rows // ROWS_PER_TERM - len(design) - 4, 0)]]
    )
    rest = residuals(ends, richer, weights)
    lost = before - _strength(rest[:k], rest[k:], weights)
    if deviations(lost * rows, degrees) < SURE:
        return 0.0
    return round(float(ramp(lost / before, *FADED) * ramp(lost, 0, 2 * PLAIN_LOSS)), 5)


def false_edges(evidence: Evidence, structure: Structure, control: Control) -> Verdict:
    strain, sample = np.zeros(len(evidence.labels)), evidence.sample
    if sample is None or evidence.survey is None:
        return Verdict((), strain)
    closeness = evidence.survey.by_pair(evidence.survey.correlation**2)
    near = [set(structure.neighbours(v)) for v in range(len(strain))]
    measured = set(np.flatnonzero(sample.is_measured).tolist())
    edges = [(a, b) for a in sorted(measured) for b in sorted(near[a] & measured) if a < b and near[a] & near[b]]
    found: list[tuple[float, int, int]] = []
    for a, b in sorted(edges, key=lambda edge: -round(float(closeness[edge]), 6))[:MOST_EDGES]:
        if control.stopped():
            break
        common = highest(closeness[a] * closeness[b], sorted(near[a] & near[b]), MOST_COMMON)
        if gravity := _gravity(sample, a, b, common):
            found.append((gravity, a, b))
            strain[common] = np.maximum(strain[common], AROUND * gravity)
            strain[[a, b]] = np.maximum(strain[[a, b]], gravity)
    plain = [(a, b) for gravity, a, b in sorted(found, key=lambda edge: -edge[0]) if gravity > WORTH_A_NOTE]
    pairs = worst_few(["{!r} and {!r}".format(*evidence.names(edge)) for edge in plain])
    message = (
        f"the model's shape may have made the edge{'s' * (len(plain) > 1)} between {pairs}: the link fades once "
        "curves and products of their common neighbours are allowed for. Distrust the marks around them too; "
        "transform the columns, or rule such edges out with Knowledge(forbidden_adjacencies=...)"
    )
    involved = evidence.names(list(dict.fromkeys(v for edge in plain for v in edge)))
    doubts = {frozenset(evidence.names([a, b])): gravity for gravity, a, b in found}
    return Verdict((Note("misfit", involved, message),) * bool(plain), strain, doubts)
