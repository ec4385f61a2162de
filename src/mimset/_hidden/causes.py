"""The hidden causes on which sampled DAGs agree."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mimset._hidden.chain import Sample
from mimset._hidden.factors import LEAST_LOADING
from mimset._hidden.graphs import children, reversible

LEAST_OVERLAP = 0.6  # of their union: two sets of columns that share this much belong to the same cause
LEAST_TRAIT_OVERLAP = 0.4  # the samples move some of a trait's items under direct edges
LEAST_STABILITY = 0.5  # a cause that most samples lack is not listed

HiddenVertices = dict[frozenset[int], bool]  # each hidden vertex's columns, and whether its fit is flawed


class Cause(NamedTuple):
    columns: tuple[int, ...]
    stability: float  # the share of the samples that have it
    flawed: bool  # whether most of its fits did not converge, or ended on a boundary


def _hidden_vertices(sample: Sample, n: int, least_strength: float) -> HiddenVertices:
    """Those with two or more columns: children of at least this standardised weight, and parents that could be."""
    strong = [edge for edge, strength in sample.strengths.items() if strength >= least_strength]
    below = children(strong + reversible(sample.edges, n))
    return {frozenset(columns): h in sample.flawed for h, columns in below.items() if len(columns) > 1}


def _overlap(a: frozenset[int], b: frozenset[int]) -> float:
    return len(a & b) / len(a | b)


def _take_matches(
    seed: frozenset[int], left: list[HiddenVertices], least_overlap: float
) -> list[tuple[frozenset[int], bool]]:
    """Take the closest match out of each sample that has one."""
    matches = []
    for vertices in filter(None, left):
        closest = max(vertices, key=lambda columns: _overlap(columns, seed))
        if _overlap(closest, seed) >= least_overlap:
            matches.append((closest, vertices.pop(closest)))
    return matches


def _most_stable_first(causes: Iterable[Cause]) -> list[Cause]:
    return sorted(causes, key=lambda cause: (-cause.stability, -len(cause.columns), cause.columns))


def agreed_causes(samples: Sequence[Sample], n: int) -> list[Cause]:
    """The commonest set of columns takes its matches, then the next, and so on. They vote on its columns."""
    left = [_hidden_vertices(sample, n, 0) for sample in samples]
    causes: dict[tuple[int, ...], Cause] = {}
    while counts := Counter(columns for vertices in left for columns in vertices):
        matches = _take_matches(counts.most_common(1)[0][0], left, LEAST_OVERLAP)
        votes = Counter(v for columns, _ in matches for v in columns)
        members = tuple(sorted(v for v in votes if 2 * votes[v] >= len(matches)))
        cause = Cause(members, len(matches) / len(samples), 2 * sum(flawed for _, flawed in matches) > len(matches))
        if cause.stability >= LEAST_STABILITY and len(cause.columns) > 1:
            causes.setdefault(cause.columns, cause)
    return _most_stable_first(causes.values())


def traits(factors: Sample, samples: Sequence[Sample], n: int) -> list[Cause]:
    """Those of a plain factor model's factors that live on in the samples, whose many small paths blur them."""
    left = [_hidden_vertices(sample, n, LEAST_LOADING) for sample in samples]
    causes = (
        Cause(tuple(sorted(columns)), len(_take_matches(columns, left, LEAST_TRAIT_OVERLAP)) / len(samples), flawed)
        for columns, flawed in _hidden_vertices(factors, n, LEAST_LOADING).items()
    )
    return _most_stable_first(cause for cause in causes if cause.stability > 0)
