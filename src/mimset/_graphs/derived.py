"""Graphs made from another, on numbered vertices."""

from mimset._core import Graph
from mimset._graphs.labels import bits
from mimset._graphs.sets import prefixes


def latent_projection(graph: Graph, kept: int, hidden: int) -> Graph:
    """The kept vertices are numbered anew, in the same order."""
    new = {old: i for i, old in enumerate(bits(kept))}
    directed, bidirected = [], []
    for b in bits(kept):
        sources = graph.reach("pa", 1 << b, hidden)  # b, and what leads into it by hidden vertices alone
        confounders = graph.step("sib", sources) | sources & hidden
        confounded = confounders | graph.step("ch", graph.reach("ch", confounders & hidden, hidden))
        directed += [(new[a], new[b]) for a in bits(graph.step("pa", sources) & kept)]
        bidirected += [(new[a], new[b]) for a in bits(confounded & kept) if a < b]
    return Graph(len(new), directed, bidirected)


def dominating_dag(graph: Graph, order: list[int]) -> Graph:
    directed = [(a, b) for b, preceding in prefixes(order) for a in bits(graph.closure(b, preceding)) if a != b]
    return Graph(len(order), directed)
