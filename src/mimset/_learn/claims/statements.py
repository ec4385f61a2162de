"""The claims that a result lists."""

import math

import numpy as np

from mimset._core import Graph
from mimset._graphs.labels import sort_key
from mimset._graphs.marks import ARROW, TAIL
from mimset._graphs.numbered import marks_of
from mimset._graphs.pag import PAG
from mimset._graphs.rules import APART, BARRED, LATER, REQUIRED, flags_of
from mimset._learn.claims import calibration
from mimset._learn.claims.calibration import BACKWARD, CONFOUNDED, FAR_BACKWARD, FAR_FORWARD, FORWARD, STATES
from mimset._learn.claims.evidence import Evidence, are_ancestors
from mimset._learn.result import Claim
from mimset._scores.objective import Objective
from mimset._types import Flags, Floats

LISTED_FROM = 0.2  # a less likely claim is listed only if the PAG makes it
KINDS = ("adjacent", "causes", "confounded", "does_not_cause")


def possible_states(evidence: Evidence, objective: Objective) -> Flags:
    """For each pair, the states that the knowledge leaves open."""
    possible = np.ones((len(evidence.a), len(STATES)), bool)
    if objective.knowledge is None:
        return possible
    flags = flags_of(objective.knowledge, objective.labels).astype(bool)
    required = Graph(len(objective.labels), np.argwhere(flags[REQUIRED]).tolist())
    possible[:, CONFOUNDED] = ~flags[APART, evidence.a, evidence.b]
    sides = (evidence.a, evidence.b, FORWARD, FAR_FORWARD), (evidence.b, evidence.a, BACKWARD, FAR_BACKWARD)
    for a, b, edge, path in sides:
        possible[:, edge] &= ~flags[BARRED, a, b]
        possible[:, path] &= ~flags[LATER, a, b] & ~flags[REQUIRED, a, b]
        possible[are_ancestors(required, a, b) > 0] &= np.isin(STATES, [edge, path])
    return possible


def _rounded(probability: float) -> float:
    """Downwards, so that no sum passes 1."""
    return math.floor(1000 * probability + 1e-9) / 1000


def claims_of(states: Floats, evidence: Evidence, pag: PAG) -> tuple[Claim, ...]:
    claims, marks, names = [], marks_of(pag), pag.nodes
    for a, b, p in zip(evidence.a.tolist(), evidence.b.tolist(), states.tolist()):
        adjacent = p[FORWARD] + p[BACKWARD] + p[CONFOUNDED]
        if adjacent < LISTED_FROM and not marks[a, b]:
            continue
        first, second = sorted((a, b), key=lambda v: sort_key(names[v]))
        found = [
            ("adjacent", first, second, adjacent, True),
            ("confounded", first, second, p[CONFOUNDED], marks[a, b] == marks[b, a] == ARROW),
        ]
        for u, v, causes in ((a, b, p[FORWARD] + p[FAR_FORWARD]), (b, a, p[BACKWARD] + p[FAR_BACKWARD])):
            found.append(("causes", u, v, causes, marks[v, u] == TAIL))
            found.append(("does_not_cause", u, v, 1 - causes, marks[v, u] == ARROW))
        claims += [
            Claim(kind, names[u], names[v], _rounded(probability))
            for kind, u, v, probability, is_made in found
            if is_made or probability >= LISTED_FROM
        ]
    return tuple(sorted(claims, key=lambda c: (-c.probability, KINDS.index(c.kind), sort_key(c.a), sort_key(c.b))))


def calibrated_claims(evidence: Evidence, objective: Objective, pag: PAG) -> tuple[Claim, ...]:
    states = calibration.fitted().states(evidence.features, possible_states(evidence, objective))
    return claims_of(states, evidence, pag)
