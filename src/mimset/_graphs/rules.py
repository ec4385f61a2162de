"""Background knowledge by numbers, as the kernels take it."""

import numpy as np
from numpy.typing import NDArray

from mimset._graphs._refine import Rules
from mimset._graphs.knowledge import Knowledge
from mimset._graphs.labels import Labels

BARRED, REQUIRED, APART, LATER = range(4)  # the order of `rules_t` in _refine.pxd


def flags_of(knowledge: Knowledge, labels: Labels) -> NDArray[np.uint8]:
    """Four square matrices, in which [a, b] speaks of a -> b.

    It is BARRED for any reason, or REQUIRED; the two must stay APART; or a is in a LATER tier than b.
    """
    known, n, index = knowledge._on(labels), len(labels), labels.index
    flags = np.zeros((4, n, n), np.uint8)
    for kind, pairs in ((BARRED, known.forbidden), (REQUIRED, known.required), (APART, known.forbidden_adjacencies)):
        for a, b in pairs:
            flags[kind, index[a], index[b]] = 1
    for order in known._orders():
        tier_of = np.full(n, np.nan)  # a variable in no tier is neither before nor after another
        for i, tier in enumerate(order):
            tier_of[[index[label] for label in tier]] = i
        flags[LATER] |= tier_of[:, None] > tier_of
    flags[APART] |= flags[APART].T
    flags[BARRED] |= flags[LATER] | flags[APART]
    return flags


def rules_of(knowledge: Knowledge, labels: Labels) -> Rules:
    return Rules(flags_of(knowledge, labels))
