"""Fast zeta and Möbius transforms, in exact integers."""

import numpy as np

from mimset._graphs.labels import bits
from mimset._limits import MAX_DENSE_VARIABLES, MAX_SETS, MAX_WIDE_SETS, check_limit

# An array of all sets beats a dict where it is small, or where many values are likely to fill it.
FEW_VARIABLES, FEW_SETS = 12, 64


def transform(values: dict[int, int], n: int, sign: int, upward: bool) -> dict[int, int]:
    """One pass a variable, in which each set adds sign times its value to the set with (upward) or without it."""
    if n <= MAX_DENSE_VARIABLES and (n <= FEW_VARIABLES or len(values) > FEW_SETS):
        return _dense(values, n, sign, upward)
    everything, used = (1 << n) - 1, 0
    for mask in values:
        used |= everything ^ mask if upward else mask
    current = dict(values)
    for v in bits(used):
        for mask, value in list(current.items()):
            if bool(mask >> v & 1) != upward:
                target = mask ^ 1 << v
                if total := current.get(target, 0) + sign * value:
                    current[target] = total
                else:
                    del current[target]
        check_limit(len(current), MAX_SETS if n <= MAX_DENSE_VARIABLES else MAX_WIDE_SETS, "sets in the transform")
    return current


def _dense(values: dict[int, int], n: int, sign: int, upward: bool) -> dict[int, int]:
    array = np.zeros(1 << n, np.int64 if sum(map(abs, values.values())) < 2**63 else object)
    array[list(values)] = np.array(list(values.values()), array.dtype)
    for v in range(n):
        halves = array.reshape(-1, 2, 1 << v)
        halves[:, int(upward)] += sign * halves[:, int(not upward)]
    masks = np.flatnonzero(array)
    return dict(zip(masks.tolist(), array[masks].tolist()))
