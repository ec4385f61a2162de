"""How strong the evidence for one edge is, on its own."""

from typing import NamedTuple

from mimset._core import Graph
from mimset._graphs.labels import bits
from mimset._scores.objective import Objective

MOST_GIVEN = 8  # columns that it conditions on, which bounds the cost at a hub


class EdgeEvidence(NamedTuple):
    given: float  # the log-likelihood that the pair gains, given its neighbours among its ancestors
    alone: float  # and given nothing
    parameters: float  # that the edge adds
    price: float  # what the objective charges for it; at least 1, so that a gain can be divided by it


def edge_evidence(objective: Objective, mag: Graph, a: int, b: int) -> EdgeEvidence:
    pair, kernel = 1 << a | 1 << b, objective.family.kernel
    near = (mag.step("pa", pair) | mag.step("sib", pair)) & mag.step("an", pair) & ~pair
    if near.bit_count() > MOST_GIVEN:
        by_name = sorted(bits(near), key=objective.labels.canonical_order().index)
        near = sum(1 << v for v in by_name[:MOST_GIVEN])
    alone, size = kernel.head_term(pair, 0)
    price = max(objective.per_parameter * size + objective.edge_penalty, 1)
    return EdgeEvidence(kernel.head_term(pair, near)[0], alone, size, price)
