"""Independences that the graph implies and the data rejects, as the family itself sees them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mimset._checks import listed
from mimset._data.notes import Note
from mimset._learn.diagnostics.evidence import Evidence
from mimset._learn.diagnostics.structure import Structure
from mimset._learn.diagnostics.verdict import Verdict, beyond_chance, deviations, ramp, worst_few
from mimset._parallel import Control
from mimset._types import Floats

RARITY = 1e5  # far past the usual levels, since even a good search misses a weak edge or two
SLIGHT = 0.07  # a partial correlation this small is no reason to doubt a graph, however many rows show it
STRAIN = 0.8, 1.8  # as multiples of what earns a note, from none to full
OVERALL_DEVIATIONS, OVERALL_RATIO = 5.0, 1.5  # for all the tests together
MOST_GIVEN = 60  # features; with more, the test is dear and weak
MOST_WORK = 2e8  # of new margins, in the family's rough nanoseconds
RIDGE = 1e-9
SPENT = 1e-4  # a residual variance this small is near-determinism, and what is left of it is mostly rounding


class Tests(NamedTuple):
    """Of one variable against each of the others, given the same set."""

    v: int
    others: list[int]
    given: list[int]
    chi_squared: Floats
    degrees: Floats


def _by_correlations(evidence: Evidence, correlation: Floats, v: int, others: list[int], given: list[int]) -> Floats:
    """Score statistics: the rows times the sum of the squared partial canonical correlations."""
    causes, own, widths = evidence.features_of(given), evidence.features_of([v]), np.array(evidence.widths)
    root = np.linalg.cholesky(correlation[np.ix_(causes, causes)] + RIDGE * np.eye(len(causes)))
    basis = np.linalg.solve(root, correlation[causes])
    rest = correlation[own] - basis[:, own].T @ basis
    rest = np.linalg.solve(np.linalg.cholesky(rest[:, own] + SPENT * np.eye(len(own))), rest)
    shares = np.zeros(len(widths))
    for width in set(widths[others].tolist()):
        members = np.array(others)[widths[others] == width]
        blocks = evidence.starts[members, None] + np.arange(width)
        spread = correlation[blocks[:, :, None], blocks[:, None, :]] + SPENT * np.eye(width)
        spread -= np.einsum("kui,kuj->uij", basis[:, blocks], basis[:, blocks])
        across = rest[:, blocks].transpose(1, 2, 0)
        shares[members] = (across * (across / spread if width == 1 else np.linalg.solve(spread, across))).sum(
            axis=(1, 2)
        )
    inflation = 1 if evidence.inflation is None else evidence.inflation[v, others]
    return (evidence.family.rows - 1 - len(causes)) * shares[others] / inflation


def _by_likelihoods(evidence: Evidence, v: int, others: list[int], given: list[int]) -> Tests:
    term, tail = evidence.family.kernel.head_term, sum(1 << u for u in given)
    gains, degrees = (np.array([term(1 << v, tail | 1 << u) for u in others]) - term(1 << v, tail)).T
    # Williams's kind of correction: in a sparse table the likelihood ratio runs high.
    return Tests(v, others, given, 2 * np.maximum(gains, 0) / (1 + 3 * degrees / evidence.family.rows), degrees)


def _tests(evidence: Evidence, structure: Structure, control: Control) -> Iterator[Tests]:
    correlation, widths = evidence.correlation, np.array(evidence.widths)
    # Contrasts that the data picked from many levels can show as much by chance as all the levels can.
    sizes = widths if evidence.survey is None else np.maximum(widths, evidence.survey.degrees)
    most = max(1, int(MOST_WORK / evidence.family.margin_work / 2 / len(evidence.labels)))
    for v, others, given in structure.independences():
        if control.stopped():
            return
        if correlation is None:
            yield _by_likelihoods(evidence, v, others[-most:], given)
        elif widths[given].sum() <= min(MOST_GIVEN, evidence.family.rows / 3):
            chi_squared, degrees = _by_correlations(evidence, correlation, v, others, given), sizes[others] * sizes[v]
            if evidence.is_whole:
                yield Tests(v, others, given, chi_squared, degrees)
            else:
                likeliest = np.argsort(-deviations(chi_squared, degrees).round(6), kind="stable")[:most]
                yield _by_likelihoods(evidence, v, [others[i] for i in likeliest], given)


def _describe(evidence: Evidence, v: int, u: int, given: list[int]) -> str:
    a, b = evidence.names(sorted((v, u)))
    return f"{a!r} and {b!r}" + f" given {listed(evidence.names(given), 3)}" * bool(given)


def rejected_independences(evidence: Evidence, structure: Structure, control: Control) -> Verdict:
    strain, cases = np.zeros(len(evidence.labels)), evidence.family.rows
    tests = list(_tests(evidence, structure, control))
    if not tests:
        return Verdict((), strain)
    limit = beyond_chance(math.comb(len(strain), 2), RARITY)
    worst: list[tuple[float, int, int, list[int]]] = []
    for v, others, given, chi_squared, degrees in tests:
        sizes = np.sqrt(np.maximum(chi_squared - degrees, 0) / cases)
        excess = np.minimum(deviations(chi_squared, degrees) / limit, sizes / SLIGHT)
        strain[others] = np.maximum(strain[others], pair_strain := ramp(excess, *STRAIN))
        strain[v] = max(strain[v], pair_strain.max())
        shown = {int(excess.round(6).argmax()), *np.flatnonzero(excess > 1).tolist()}
        worst += [(-round(float(excess[i]), 6), v, others[i], given) for i in shown]
    worst.sort()
    total, freedom = sum(t.chi_squared.sum() for t in tests), sum(t.degrees.sum() for t in tests)
    fails_overall = (
        evidence.is_whole  # or else the tests were picked for being high
        and deviations(total, freedom) > OVERALL_DEVIATIONS
        and total > OVERALL_RATIO * freedom
        and (total - freedom) / cases > len(strain) * SLIGHT**2
    )
    rejected = [case[1:] for case in worst if -case[0] > 1]
    if not rejected and not fails_overall:
        return Verdict((), strain)
    shown_cases = rejected or [case[1:] for case in worst[:2]]
    pairs = worst_few([_describe(evidence, *case) for case in shown_cases])
    if rejected:
        message = (
            f"the graph says that these are independent, but the data says not: {pairs}. An edge is missing or a mark "
            "is wrong near them; check any knowledge that you gave, and try effort=4 (--effort 4)"
        )
    else:
        message = (
            f"the graph leaves out many weak links (chi-squared {total:,.0f} on {freedom:,.0f} degrees of freedom), "
            f"most of all between {pairs}. Do not read a missing edge as no effect"
        )
    involved = dict.fromkeys(w for v, u, _ in shown_cases for w in sorted((v, u)))
    return Verdict((Note("misfit", evidence.names(list(involved)), message),), strain)
