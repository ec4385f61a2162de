"""Sums of products for each group of rows, without BLAS, whose own threads would spin beside those that read.

A design has a row for each of the table's, in the order of their groups: 1, the features, and zeros up to a multiple
of TILE. Group g has the rows from `starts[g]` up to `starts[g + 1]`.
"""

from libc.math cimport isnan, sqrt
from libc.stdlib cimport calloc, free

cdef extern from "_stream/_tiles.h" nogil:
    enum:
        MS_TILE_ROWS
        MS_TILE_COLUMNS
    void ms_prefetch(const void* at)
    void ms_tile(const double* left, const double* right, Py_ssize_t rows, Py_ssize_t stride, double* tile)

cdef enum:
    LINE = 8  # numbers in a line of the cache
    AHEAD = 4 * LINE  # rows between asking for a column's numbers and reading them

TILE = MS_TILE_COLUMNS


cdef int check_groups(const double[:, ::1] design, const Py_ssize_t[::1] starts, Py_ssize_t width) except -1:
    cdef Py_ssize_t g, count = starts.shape[0] - 1
    if count < 1 or design.shape[1] <= width or design.shape[1] % MS_TILE_COLUMNS:
        raise ValueError("the design must have whole tiles, with room for 1 and the features")
    for g in range(count):
        if not 0 <= starts[g] <= starts[g + 1] <= design.shape[0]:
            raise ValueError("the groups must lie in order within the design")
    return 0


cdef void scatter(
    const double** columns, const double* origin, Py_ssize_t width, Py_ssize_t rows, double** targets, Py_ssize_t stride
) noexcept nogil:
    """It reads a line of the cache from each column in turn, and asks early for those that it will need next."""
    cdef Py_ssize_t start = 0, count, row, j
    cdef const double* source
    cdef double shift
    while start < rows:
        count = min(<Py_ssize_t>LINE, rows - start)
        for row in range(start + LINE, min(start + 2 * LINE, rows)):
            for j in range(stride // LINE):
                ms_prefetch(targets[row] + LINE * j)
        for j in range(width):
            source, shift = columns[j] + start, origin[j]
            ms_prefetch(columns[j] + min(start + AHEAD, rows - 1))
            if count == LINE:  # a count that is known lets the compiler unroll it
                for row in range(LINE):
                    targets[start + row][j + 1] = source[row] - shift
            else:
                for row in range(count):
                    targets[start + row][j + 1] = source[row] - shift
        for row in range(start, start + count):
            targets[row][0] = 1
            for j in range(width + 1, stride):
                targets[row][j] = 0
        start += count


def arrange(list columns, const double[::1] origin, const Py_ssize_t[::1] order, double[:, ::1] design):
    """Make the design of contiguous columns less their origins. Its row i is their row `order[i]`."""
    cdef Py_ssize_t width = len(columns), rows = order.shape[0], row, j
    cdef const double[::1] column
    cdef const double** sources = <const double**>calloc(width + 1, sizeof(double*))
    cdef double** targets = <double**>calloc(rows + 1, sizeof(double*))
    try:
        if sources == NULL or targets == NULL:
            raise MemoryError
        if not (0 < rows == design.shape[0] and 0 < width == origin.shape[0] < design.shape[1]):
            raise ValueError("the design must have room for 1 and the columns")
        for j in range(width):
            column = columns[j]
            if column.shape[0] != rows:
                raise ValueError("the columns must be as long as the design")
            sources[j] = &column[0]
        for row in range(rows):
            if not 0 <= order[row] < rows or targets[order[row]]:
                raise ValueError("the order must have each row once")
            targets[order[row]] = &design[row, 0]
        with nogil:
            scatter(sources, &origin[0], width, rows, targets, design.shape[1])
    finally:
        free(sources)
        free(targets)


def multiply(const double[:, ::1] design, const Py_ssize_t[::1] starts, double[:, :, ::1] products):
    """Set `products[g]` to the sums of products of 1 and the features over group g."""
    cdef Py_ssize_t size = products.shape[1], stride = design.shape[1], g, rows, i, j, top, left, a, b
    cdef double* square
    cdef double tile[MS_TILE_ROWS * MS_TILE_COLUMNS]
    cdef const double* first
    check_groups(design, starts, size - 1)
    if products.shape[0] != starts.shape[0] - 1 or products.shape[2] != size or design.shape[0] == 0:
        raise ValueError("each group needs a square of products")
    with nogil:
        for g in range(products.shape[0]):
            rows = starts[g + 1] - starts[g]
            first = &design[starts[g] if rows else 0, 0]
            for i in range(rows * stride // LINE):
                ms_prefetch(first + LINE * i)
            square = &products[g, 0, 0]
            for i in range((size + MS_TILE_ROWS - 1) // MS_TILE_ROWS):
                top = MS_TILE_ROWS * i
                for j in range(top // MS_TILE_COLUMNS + 1):
                    left = MS_TILE_COLUMNS * j
                    ms_tile(first + top, first + left, rows, stride, tile)
                    for a in range(top, min(top + MS_TILE_ROWS, size)):
                        for b in range(left, min(left + MS_TILE_COLUMNS, a + 1)):
                            square[a * size + b] = square[b * size + a] = tile[(a - top) * MS_TILE_COLUMNS + b - left]


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double even = 0, odd = 0  # two sums, so that no addition waits for the last
    cdef Py_ssize_t i
    for i in range(size // 2):
        even += a[2 * i] * b[2 * i]
        odd += a[2 * i + 1] * b[2 * i + 1]
    return even + odd + (a[size - 1] * b[size - 1] if size % 2 else 0)


cdef inline void invert(double* matrix, Py_ssize_t size) noexcept nogil:
    """Gauss and Jordan's way, in place. A positive definite matrix needs no pivoting."""
    cdef Py_ssize_t k, i, j
    cdef double factor
    for k in range(size):
        factor, matrix[k * size + k] = 1 / matrix[k * size + k], 1
        for j in range(size):
            matrix[k * size + j] *= factor
        for i in range(size):
            if i != k:
                factor, matrix[i * size + k] = matrix[i * size + k], 0
                for j in range(size):
                    matrix[i * size + j] -= factor * matrix[k * size + j]


def fill_gaps(
    double[:, ::1] design,
    const Py_ssize_t[::1] starts,
    const double[::1] weights,
    const double[::1] mean,
    const double[:, ::1] precision,
    double[:, :, ::1] sums,
):
    """Set each gap to its expectation given the rest of its row, and add up the gaps' covariances about those.

    `sums[g]` gains group g's, by the roots of the weights. `sums[-2]` gains all, by the weights; and `sums[-1]` the
    weights of the rows that lack both features.
    """
    cdef Py_ssize_t width = mean.shape[0], count = starts.shape[0] - 1, g, row, size, i, j
    cdef Py_ssize_t* gaps = <Py_ssize_t*>calloc(width + 1, sizeof(Py_ssize_t))
    cdef double* centred = <double*>calloc((width + 2) * (width + 1), sizeof(double))
    cdef double* pull
    cdef double* covariance
    cdef double* features
    cdef double total, root
    try:
        if gaps == NULL or centred == NULL:
            raise MemoryError
        check_groups(design, starts, width)
        if not (
            weights.shape[0] == design.shape[0] and sums.shape[0] == count + 2
            and 0 < width == precision.shape[0] == precision.shape[1] == sums.shape[1] == sums.shape[2]
        ):
            raise ValueError("the weights, the fit and the sums must agree with the design in shape")
        pull, covariance = centred + width, centred + 2 * width
        with nogil:
            for g in range(count):
                for row in range(starts[g], starts[g + 1]):
                    features, size = &design[row, 1], 0
                    for j in range(width):
                        gaps[size], centred[j] = j, features[j] - mean[j]
                        size += isnan(features[j]) != 0
                    for i in range(size):
                        centred[gaps[i]] = 0
                    for i in range(size):
                        pull[i] = dot(&precision[gaps[i], 0], centred, width)
                        for j in range(size):
                            covariance[i * size + j] = precision[gaps[i], gaps[j]]
                    invert(covariance, size)
                    root = sqrt(weights[row])
                    for i in range(size):
                        total = mean[gaps[i]]
                        for j in range(size):
                            total -= covariance[i * size + j] * pull[j]
                            sums[g, gaps[i], gaps[j]] += root * covariance[i * size + j]
                            sums[count, gaps[i], gaps[j]] += weights[row] * covariance[i * size + j]
                            sums[count + 1, gaps[i], gaps[j]] += weights[row]
                        features[gaps[i]] = total
    finally:
        free(gaps)
        free(centred)
