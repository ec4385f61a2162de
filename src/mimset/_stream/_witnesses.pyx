"""The witnesses of a column of numbers."""

from libc.math cimport INFINITY, fabs, isnan
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

cdef enum:
    MOST_EACH = 16
    LEVEL_BITS = 10
    LEVEL_SLOTS = 1 << LEVEL_BITS

cdef double ALL_WHOLE = 2.0**52  # every double from here up is a whole number


cdef struct Extreme:
    double value
    Py_ssize_t count
    Py_ssize_t rows[MOST_EACH]


cdef inline void meet(Extreme* extreme, double value, Py_ssize_t row, Py_ssize_t each) noexcept nogil:
    if value != extreme.value:
        extreme.value, extreme.count = value, 0
    if extreme.count < each:
        extreme.rows[extreme.count] = row
    extreme.count += 1


cdef Py_ssize_t mark_extremes(const double[:] values, unsigned char* marks, Py_ssize_t each) noexcept nogil:
    """Also the first gaps. Gives the number of infinite values."""
    cdef Extreme low, high
    cdef Py_ssize_t row, gaps = 0
    cdef double value, least = INFINITY, greatest = -INFINITY
    low.value, low.count, high.value, high.count = least, 0, greatest, 0
    for row in range(values.shape[0]):
        value = values[row]
        if least < value < greatest:
            continue
        if isnan(value):
            gaps += 1
            marks[row] |= gaps <= each
        if value <= least:
            meet(&low, value, row, each)
            least = value
        if value >= greatest:
            meet(&high, value, row, each)
            greatest = value
    for row in range(min(low.count, each)):
        marks[low.rows[row]] = True
    for row in range(min(high.count, each)):
        marks[high.rows[row]] = True
    return low.count * (least == -INFINITY) + high.count * (greatest == INFINITY)


cdef void mark_levels(const double[:] values, unsigned char* marks, Py_ssize_t each, Py_ssize_t few) noexcept nogil:
    """Nothing, once there are more than a few."""
    cdef double levels[LEVEL_SLOTS]
    cdef unsigned char counts[LEVEL_SLOTS]
    cdef Py_ssize_t rows[LEVEL_SLOTS]
    cdef Py_ssize_t row, slot, distinct = 0, taken = 0
    cdef uint64_t bits
    cdef double value
    memset(counts, 0, sizeof(counts))
    for row in range(values.shape[0]):
        value = values[row] + 0.0  # so that -0 is 0
        if isnan(value):
            continue
        memcpy(&bits, &value, 8)
        slot = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15ULL >> (64 - LEVEL_BITS)
        while counts[slot] and levels[slot] != value:
            slot = (slot + 1) % LEVEL_SLOTS
        if counts[slot] < each:
            distinct += counts[slot] == 0
            if distinct > few:
                return
            levels[slot], rows[taken] = value, row
            counts[slot] += 1
            taken += 1
    for slot in range(taken):
        marks[rows[slot]] = True


cdef void mark_first(const double[:] values, unsigned char* marks, Py_ssize_t each, Py_ssize_t first) noexcept nogil:
    """Also the first fractions."""
    cdef Py_ssize_t row, present = 0, fractions = 0
    cdef double value
    for row in range(values.shape[0]):
        value = values[row]
        if isnan(value):
            continue
        present += 1
        if present <= first:
            marks[row] = True
        if fabs(value) < ALL_WHOLE and value != <double><int64_t>value:
            fractions += 1
            marks[row] |= fractions <= each
            if fractions >= each and present >= first:
                return


def mark(const double[:] values, unsigned char[::1] marks, Py_ssize_t each, Py_ssize_t first, Py_ssize_t few):
    """Mark the rows that show what a column holds, and count its infinite values.

    They are those of the `first` values; and the first `each` rows with a gap, with the least value, with the
    greatest, with a fraction, and with each level if there are only a `few`.
    """
    cdef Py_ssize_t infinite
    if not (0 < each <= MOST_EACH and 0 <= few < LEVEL_SLOTS // each and 0 < values.shape[0] == marks.shape[0]):
        raise ValueError("there must be a mark for each value, and room for the rows of each level")
    with nogil:
        mark_first(values, &marks[0], each, first)
        mark_levels(values, &marks[0], each, few)
        infinite = mark_extremes(values, &marks[0], each)
    return infinite
