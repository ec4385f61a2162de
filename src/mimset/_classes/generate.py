"""`python -m mimset._classes.generate` writes classes.txt anew, in about a minute."""

from itertools import permutations, product

import numpy as np

from mimset._classes._classes import decode, signature
from mimset._classes.classes import TABLE
from mimset._limits import MAX_RANK_VARIABLES

HEADER = "# One MAG for each class up to relabelling, as _classes.decode reads it. Written by generate.py."


def generate(most: int) -> list[list[str]]:
    """Find the shapes on 1 to `most` vertices.

    Every MAG is a smaller MAG with a barren vertex added, so we keep all MAGs up to relabelling from size to size.
    A shape's code is that of a member with the fewest bi-directed edges.

    Returns:
        The codes of the shapes, for each number of vertices.
    """
    mags, found = [""], [[""]]
    for n in range(2, most + 1):
        orders = np.array(list(permutations(range(n))))
        members = np.arange(1 << n)[:, None] >> np.arange(n) & 1
        images = np.uint64(1) << (members @ (1 << orders).T).astype(np.uint64)  # sets by permutations
        codes = ["".join((mag, *last)) for mag in mags for last in product(".>=", repeat=n - 1)]
        shape_of: dict[int, int] = {}
        best: dict[int, str] = {}
        distinct: dict[int, str] = {}
        for code in sorted(codes, key=lambda code: (code.count("="), code)):
            graph = decode(n, code)
            if not graph.is_mag():
                continue
            imset = signature(graph)
            if imset not in shape_of:
                shape_of[imset] = int(images[[s for s in range(1 << n) if imset >> s & 1]].sum(axis=0).min())
            best.setdefault(shape_of[imset], code)
            if n < most:
                arrows = [*graph.edges("ch"), *graph.edges("sib"), *(pair[::-1] for pair in graph.edges("sib"))]
                key = sum((1 << orders[:, a] * n + orders[:, b] for a, b in arrows), np.zeros(len(orders), np.int64))
                distinct.setdefault(int(key.min()), code)
        mags = list(distinct.values())
        found.append(sorted(best.values(), key=lambda code: (-code.count("."), code)))
    return found


if __name__ == "__main__":
    TABLE.write_text("\n".join([HEADER, *(code for codes in generate(MAX_RANK_VARIABLES) for code in codes)]) + "\n")
