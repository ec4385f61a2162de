"""How often each mark appears in the graphs that were sampled."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from mimset._anneal.finalists import edge_ends
from mimset._core import Graph
from mimset._graphs._orient import invariant_ends
from mimset._graphs._refine import Rules
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.labels import Labels
from mimset._graphs.members import class_marks
from mimset._parallel import Control


def _under_knowledge(mag: Graph, pag: bytes, rules: Rules | None) -> NDArray[np.int32]:
    if rules is None:
        return edge_ends(pag)
    places = edge_ends(pag) // 4
    return 4 * places + class_marks(mag, rules.n, rules).ravel()[places]


def mark_frequencies(samples: list[Graph], labels: Labels, rules: Rules | None, control: Control) -> MarkFrequencies:
    """The samples and the rules number the variables by name, and the result as `labels` does."""
    ends: dict[bytes, NDArray[np.int32]] = {}
    times: Counter[bytes] = Counter()
    for sample in samples:
        if times and control.stopped():
            break
        if (pag := invariant_ends(sample)) not in ends:
            ends[pag] = _under_knowledge(sample, pag, rules)
        times[pag] += 1
    codes, total = np.concatenate(list(ends.values())), times.total()
    n, order = len(labels), np.array(labels.canonical_order())
    a, b = np.divmod(codes // 4, n)
    pairs, places = np.unique(order[a] * n + order[b], return_inverse=True)
    weights = np.repeat(list(times.values()), [len(each) for each in ends.values()])
    shares = np.bincount(3 * places + codes % 4 - 1, weights, 3 * len(pairs)).reshape(-1, 3) / total
    rows = [(*divmod(pair, n), *share) for pair, share in zip(pairs.tolist(), shares.tolist())]
    return MarkFrequencies(labels.nodes, rows, f"{total} graphs sampled near the optimum")
