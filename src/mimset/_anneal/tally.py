"""How often each mark appears in the graphs that were sampled."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from mimset._anneal.finalists import edge_ends
from mimset._anneal.workspace import Workspace
from mimset._core import Graph
from mimset._graphs._orient import invariant_ends
from mimset._graphs.frequencies import MarkFrequencies
from mimset._graphs.labels import Labels
from mimset._graphs.members import class_marks


def _under_knowledge(mag: Graph, pag: bytes, space: Workspace) -> NDArray[np.int32]:
    if space.flags is None:
        return edge_ends(pag)
    places = edge_ends(pag) // 4
    return 4 * places + class_marks(mag, space.n, space.rules).ravel()[places]


def mark_frequencies(samples: list[Graph], space: Workspace, labels: Labels) -> MarkFrequencies:
    """The samples are numbered as the workspace numbers its variables, and the result as `labels` does."""
    ends: dict[bytes, NDArray[np.int32]] = {}
    times: Counter[bytes] = Counter()
    for sample in samples:
        if times and space.clock.control.stopped():
            break
        if (pag := invariant_ends(sample)) not in ends:
            ends[pag] = _under_knowledge(sample, pag, space)
        times[pag] += 1
    codes, total = np.concatenate(list(ends.values())), times.total()
    order = np.array(labels.canonical_order())
    a, b = np.divmod(codes // 4, space.n)
    pairs, places = np.unique(order[a] * space.n + order[b], return_inverse=True)
    weights = np.repeat(list(times.values()), [len(each) for each in ends.values()])
    shares = np.bincount(3 * places + codes % 4 - 1, weights, 3 * len(pairs)).reshape(-1, 3) / total
    rows = [(*divmod(pair, space.n), *share) for pair, share in zip(pairs.tolist(), shares.tolist())]
    return MarkFrequencies(labels.nodes, rows, f"{total} graphs sampled near the optimum")
