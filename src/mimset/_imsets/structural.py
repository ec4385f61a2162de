"""Structural imsets, by linear programming in the cone of elementary imsets.

The solver works in floating point, so it only proposes. We accept a decomposition once it adds up in rational
arithmetic, and a refusal once a supermodular function separates the imset from the cone; where neither does,
we solve again for what is left over, at a finer scale.
"""

import math
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import scipy  # its submodules load on first use, so a refusal does not wait for them

from mimset._graphs.labels import Labels, bits
from mimset._imsets.imset import add_statement
from mimset._imsets.statements import Statement, Triple, elementary_triples
from mimset._limits import MAX_LP_VARIABLES, MAX_MODEL_VARIABLES, LimitError, check_limit

Values = dict[int, int]
# None of these can make `solve` wrong, as its answers are checked exactly. They decide how soon it finds one.
SCALE_BITS = 16  # what is left over is scaled to about this size, well within the solver's precision
LARGEST_RETREAT = 2**20  # of a coefficient in one round, on that scale
LEAST_ERROR, LEAST_STEP = 1e-7, 1e-9  # less than this is the solver's rounding
STEP_DENOMINATOR, DUAL_DENOMINATOR = 2**12, 2**16  # its numbers are read as fractions no finer than these
SPARE_ROUNDS, BITS_A_ROUND = 20, 4  # a round settles more bits than this, unless the refinement is stuck


@lru_cache(MAX_LP_VARIABLES + 1)
def _cone(n: int) -> tuple[list[Triple], Any]:
    """The elementary statements on n variables, and a matrix with their imsets as columns."""
    triples = elementary_triples(n)
    rows = [mask for a, b, c in triples for mask in (a | b | c, c, a | c, b | c)]
    columns = np.repeat(np.arange(len(triples)), 4)
    return triples, scipy.sparse.csc_array(
        ([1.0, 1.0, -1.0, -1.0] * len(triples), (rows, columns)), shape=(1 << n, len(triples))
    )


def _scale(size: Fraction) -> Fraction:
    if size < 1:
        return size
    return Fraction(1) if size < 2**SCALE_BITS else Fraction(2) ** (math.ceil(size).bit_length() - SCALE_BITS)


class _Face:
    """An imset on just the variables that it uses."""

    def __init__(self, values: Values, limit: int = MAX_LP_VARIABLES) -> None:
        self.used, self.common = 0, -1
        for mask in values:
            self.used |= mask
            self.common &= mask
        self.common &= self.used
        self.variables = list(bits(self.used & ~self.common))
        check_limit(len(self.variables), limit, "variables for linear programming on imsets")
        self.triples, self.matrix = _cone(len(self.variables))
        self.target = [0] * (1 << len(self.variables))
        for mask, value in values.items():
            self.target[sum(1 << i for i, v in enumerate(self.variables) if mask >> v & 1)] = value

    def named(self, j: int) -> Triple:
        a, b, given = (sum(1 << self.variables[i] for i in bits(mask)) for mask in self.triples[j])
        return a, b, given | self.common

    def residual(self, k: dict[int, Fraction]) -> list[Fraction]:
        left: Any = dict(enumerate(map(Fraction, self.target)))
        for j, coefficient in k.items():
            add_statement(left, *self.triples[j], -coefficient)  # type: ignore[arg-type]
        return list(left.values())

    def solve(self) -> dict[int, Fraction] | None:
        """Exact coefficients, by iterative refinement of the least-error problem; None outside the cone."""
        rows, columns = self.matrix.shape
        k: dict[int, Fraction] = {}
        for _ in range(SPARE_ROUNDS + max(map(abs, self.target)).bit_length() // BITS_A_ROUND):
            left = self.residual(k)
            size = max(map(abs, left))
            if not size:
                return {j: value for j, value in k.items() if value}
            if not columns:
                return None
            scale = _scale(size)
            floors = [-float(min(k.get(j, Fraction(0)) / scale, Fraction(LARGEST_RETREAT))) for j in range(columns)]
            floors += [0.0] * (2 * rows)
            result = scipy.optimize.linprog(
                np.r_[np.zeros(columns), np.ones(2 * rows)],
                A_eq=scipy.sparse.hstack([self.matrix, scipy.sparse.identity(rows), -scipy.sparse.identity(rows)]),
                b_eq=[float(value / scale) for value in left],
                bounds=np.c_[floors, np.full(len(floors), np.inf)],
                method="highs-ds",
            )
            if result.status != 0:
                break
            if result.fun > LEAST_ERROR and self.separates(result.eqlin.marginals):
                return None
            for j in np.flatnonzero(np.abs(result.x[:columns]) > LEAST_STEP).tolist():
                step = scale * Fraction(result.x[j]).limit_denominator(STEP_DENOMINATOR)
                k[j] = max(Fraction(0), k.get(j, 0) + step)
        raise LimitError("linear programming could not settle this imset exactly; its values span too many digits")

    def separates(self, dual: Any) -> bool:
        """Whether this function of sets is positive on the imset, and on no elementary one."""
        y = [Fraction(value).limit_denominator(DUAL_DENOMINATOR) for value in dual]
        if sum(a * b for a, b in zip(y, self.target)) <= 0:
            return False
        return all(y[a | b | c] + y[c] <= y[a | c] + y[b | c] for a, b, c in self.triples)

    def represented(self) -> set[Triple] | None:
        """The elementary statements of the smallest face of the cone that holds the imset."""
        k = self.solve()
        if not k:
            return None if k is None else set()
        # That face depends only on which coefficients are positive, so a small imset can stand in for a huge one.
        inside = self.matrix[:, sorted(k)].sum(axis=1).reshape(-1, 1)
        size = len(self.triples)
        # Each coefficient is s + t with s at most 1. The scale is free, so s reaches 1 wherever it can be positive.
        result = scipy.optimize.linprog(
            np.r_[-np.ones(size), np.zeros(size + 1)],
            A_eq=scipy.sparse.hstack([self.matrix, self.matrix, scipy.sparse.csc_array(-inside)]),
            b_eq=np.zeros(len(self.target)),
            bounds=[(0, 1)] * size + [(0, None)] * (size + 1),
        )
        if result.status != 0:
            raise LimitError(f"linear programming failed on this imset: {result.message}")
        return {self.named(int(j)) for j in np.flatnonzero(result.x[:size] > 0.5)}


def decomposition(labels: Labels, values: Values) -> dict[Statement, Fraction] | None:
    face = _Face(values)
    k = face.solve()
    return None if k is None else {Statement._of(labels, face.named(j)): k[j] for j in sorted(k)}


@lru_cache(16)
def _represented(items: frozenset[tuple[int, int]]) -> frozenset[Triple] | None:
    found = _Face(dict(items), MAX_MODEL_VARIABLES).represented()
    return None if found is None else frozenset(found)


def elementary_model(values: Values) -> frozenset[Triple] | None:
    """With a < b in each (a, b, given). None if the imset is not structural."""
    return _represented(frozenset(values.items()))


def _holds(elementary: frozenset[Triple], a: int, b: int, given: int) -> bool:
    """A statement is the sum of a grid of elementary ones, and a face holds a sum only with all its terms."""
    return all(
        (1 << min(x, y), 1 << max(x, y), given | a & (1 << x) - 1 | b & (1 << y) - 1) in elementary
        for x in bits(a)
        for y in bits(b)
    )


def represents(values: Values, a: int, b: int, given: int) -> bool:
    elementary = elementary_model(values)
    return elementary is not None and _holds(elementary, a, b, given)


def model(labels: Labels, values: Values, only_elementary: bool) -> frozenset[Statement]:
    elementary = elementary_model(values) or frozenset()
    found = set(elementary)
    if not only_elementary:
        active = list(bits(sum({mask for triple in elementary for mask in triple[:2]})))
        fixed = {given & ~sum(1 << v for v in active) for _, _, given in elementary}
        for roles, rest in product(product(range(4), repeat=len(active)), fixed):
            a, b, given = (sum(1 << v for v, role in zip(active, roles) if role == side) for side in range(3))
            if 0 < a < b and _holds(elementary, a, b, given | rest):
                found.add((a, b, given | rest))
    return frozenset(Statement._of(labels, triple) for triple in found)
