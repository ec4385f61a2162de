"""The imsets of a graph. `ADMG`'s methods of the same names call these, and explain them."""

from mimset._graphs import sets
from mimset._graphs.admg import ADMG
from mimset._graphs.numbered import bitsets_of, labels_of
from mimset._imsets.factorization import factorization
from mimset._imsets.imset import Imset
from mimset._imsets.statements import elementary_triples
from mimset._limits import MAX_MODEL_VARIABLES, check_limit


def m_connecting_imset(graph: ADMG) -> Imset:
    return Imset._wrap(labels_of(graph), dict.fromkeys([0, *sets.parameterizing(bitsets_of(graph))], 1))


def non_m_connecting_imset(graph: ADMG) -> Imset:
    labels = labels_of(graph)
    return Imset._wrap(labels, dict.fromkeys(sets.constrained(bitsets_of(graph), labels.everything), 1))


def standard_imset(graph: ADMG) -> Imset:
    """The left side's exponents less the right's, with the value on the empty set that makes them sum to 0."""
    everything = labels_of(graph).everything
    values = {mask: -power for mask, power in factorization(graph).imset()._values.items()}
    values[everything] = values.get(everything, 0) + 1
    values[0] = values.get(0, 0) - sum(values.values())
    return Imset._wrap(labels_of(graph), values)


def imset_defines_model(graph: ADMG) -> bool:
    from mimset._imsets.structural import elementary_model

    labels = labels_of(graph)
    check_limit(len(labels), MAX_MODEL_VARIABLES, "variables for linear programming on imsets")
    separations = {
        triple
        for triple in elementary_triples(len(labels))
        if graph.m_separated(*(list(labels.ordered(mask)) for mask in triple))
    }
    return elementary_model(standard_imset(graph)._values) == frozenset(separations)
