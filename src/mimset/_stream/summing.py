"""A block's sums of products. A narrow table's come from our own kernels; BLAS is quicker for a wide one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mimset._families.encodings import Encoding
from mimset._families.moments import precision_of
from mimset._families.rows import reduced
from mimset._families.sums import Fit, Sums, group_count, grouped, of_complete_rows
from mimset._stream import _products
from mimset._stream.parts import Block
from mimset._stream.scratch import Scratch
from mimset._stream.witnesses import GLANCE
from mimset._types import Flags, Floats, Indices, for_kernel

MOST_NARROW = 127  # features; past that the groups become fewer and their products larger, which suits BLAS
FAR = 16  # times its range: a column that is nearer to 0 loses about four of its variance's 16 digits without an origin
LARGEST_SQUARES = 1e200  # of a column in one block, so that those of any number of blocks stay finite


class Design(NamedTuple):
    """A block's rows in the order of their groups, as _products.pyx describes them."""

    matrix: Floats
    order: Indices
    starts: Indices
    width: int

    @classmethod
    def of(cls, columns: Sequence[Floats], origin: Floats, places: Indices, scratch: Scratch) -> "Design":
        width, count = len(columns), group_count(len(columns))
        order, groups = grouped(places, count)
        matrix = scratch.array("design", (len(order), (width // _products.TILE + 1) * _products.TILE))
        _products.arrange(list(map(for_kernel, columns)), for_kernel(origin), order, matrix)
        return cls(matrix, order, np.searchsorted(groups, np.arange(count + 1)), width)

    def products(self) -> Floats:
        by_group = np.empty((len(self.starts) - 1, self.width + 1, self.width + 1))
        if self.width <= MOST_NARROW:
            _products.multiply(self.matrix, self.starts, by_group)
        else:
            for rows, square in zip(np.split(self.matrix[:, : self.width + 1], self.starts[1:-1]), by_group):
                np.matmul(rows.T, rows, out=square)
        return by_group


class RawSums(NamedTuple):
    """Each group's products of 1 and the columns as they stand, less an origin near them that saves digits."""

    groups: Floats
    origin: Floats
    is_complete: Flags  # for each column, whether it has held a number of a usable size in every row

    @classmethod
    def of(cls, block: Block, scratch: Scratch) -> "RawSums":
        is_number = np.array([isinstance(column, np.ndarray) for column in block.columns])
        zeros = np.zeros(len(block.places))
        columns = [column if isinstance(column, np.ndarray) else zeros for column in block.columns]
        heads = np.array([column[:GLANCE] for column in columns])
        with np.errstate(all="ignore"):
            origin = np.where(np.abs(heads[:, 0]) > FAR * np.ptp(heads, axis=1), heads[:, 0], 0)
            groups = Design.of(columns, origin, block.places, scratch).products()
            squares = np.einsum("gii->i", groups)[1:] + origin**2
        is_complete = is_number & (squares < LARGEST_SQUARES)
        spoilt = np.flatnonzero(~is_complete)
        groups[:, spoilt + 1] = groups[:, :, spoilt + 1] = origin[spoilt] = 0
        return cls(groups, origin, is_complete)

    def totals(self) -> Floats:
        """Of the complete columns."""
        first = self.groups[:, 0].sum(axis=0)
        return first[1:] + first[0] * self.origin

    def plus(self, other: "RawSums") -> "RawSums":
        shift, moved = np.append(0, other.origin - self.origin), other.groups
        if len(far := np.flatnonzero(shift)):
            moved = moved.copy()
            moved[:, far] += moved[:, :1] * shift[far, None]
            moved[:, :, far] += moved[:, :, :1] * shift[far]
        return RawSums(self.groups + moved, self.origin, self.is_complete & other.is_complete)

    def of_lines(self, positions: Sequence[int], encodings: Sequence[Encoding]) -> Sums | None:
        """The sums of these columns' features, if each is a straight line in a complete column."""
        if not self.is_complete[positions].all() or any(e.form != "linear" and len(e.knots) > 2 for e in encodings):
            return None
        knots, ends = np.array([[e.knots[[0, -1]], e.table[0, [0, -1]]] for e in encodings]).transpose(1, 2, 0)
        if (ranges := knots[1] - knots[0]).min() < LARGEST_SQUARES**-0.5:  # their squares were lost
            return None
        slopes = (ends[1] - ends[0]) / ranges
        intercepts = ends[0] + slopes * (self.origin[positions] - knots[0])
        return of_complete_rows(self.groups).mapped(np.array(positions), slopes, intercepts)


def feature_sums(
    encodings: Sequence[Encoding],
    columns: Sequence[Floats],
    weights: Floats,
    places: Indices,
    fit: Fit,
    cases: float,
    scratch: Scratch,
) -> Sums:
    """What `reduced` gives, and for a narrow table in a fraction of its time."""
    if (width := len(fit.mean)) > MOST_NARROW:
        return reduced(encodings, columns, weights, places, fit, cases)
    features = scratch.array("features", (width, len(places)))
    for encoding, column, end in zip(encodings, columns, np.cumsum([encoding.width for encoding in encodings])):
        features[end - encoding.width : end] = encoding(column)
    design = Design.of(list(features), np.zeros(width), places, scratch)
    weights, of_gaps = weights[design.order], np.zeros((len(design.starts) + 1, width, width))
    precision = np.ascontiguousarray(precision_of(fit.covariance, cases))
    _products.fill_gaps(design.matrix, design.starts, weights, for_kernel(fit.mean), precision, of_gaps)
    if (weights == 1).all():
        total = (by_group := design.products()).sum(axis=0)
    else:  # a row counts by its weight's root in its group, and by its weight in the total
        matrix, scale = design.matrix, np.sqrt(np.sqrt(weights))[:, None]
        matrix *= scale
        by_group = design.products()
        matrix *= scale
        total = design.products().sum(axis=0)
    spread, lack_both = of_gaps[-2:].copy()
    by_group[:, 1:, 1:] += of_gaps[:-2]
    total[1:, 1:] += spread
    lack_one = np.diag(lack_both)
    return Sums(total, by_group, spread, weights.sum() - lack_one - lack_one[:, None] + lack_both)
