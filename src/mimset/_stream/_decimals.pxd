# Any decimal number, on any processor. Digits are taken eight at a time, so the text must be followed by PADDING bytes
# that may be read.

from libc.stdint cimport int64_t, uint64_t

cdef extern from "_portable.h" nogil:
    int lowest_bit "ms_lowest"(uint64_t x)

cdef extern from "_stream/_rounding.h" nogil:
    enum:
        EXACT_POWER "MS_EXACT_POWER"
        MOST_POWER "MS_MOST_POWER"
    ctypedef struct Power "ms_power":
        uint64_t high
        uint64_t low
        int64_t twos
    ctypedef struct Tens "ms_tens":
        uint64_t* whole
        double* exact
        Power* wide
    uint64_t load "ms_load"(const unsigned char* at)
    bint rounded "ms_round"(
        uint64_t sign, uint64_t digits, Py_ssize_t count, Py_ssize_t power, const Tens* tens, double* value
    )

cdef enum:
    PADDING = 32
    WORD_DIGITS = 19  # any so many fit in a word


cdef inline bint is_digit(unsigned char c) noexcept nogil:
    return <unsigned char>(c - 48) < 10


cdef inline uint64_t digits_at(const unsigned char* at) noexcept nogil:
    """Eight bytes, in which each digit has its value."""
    return load(at) ^ 0x3030303030303030ULL


cdef inline int leading_digits(uint64_t word) noexcept nogil:
    """From 0 to 8."""
    cdef uint64_t others = ((word + 0x7676767676767676ULL) | word) & 0x8080808080808080ULL
    return (lowest_bit(others >> 1 | 0x8000000000000000ULL) + 1) >> 3


cdef inline uint64_t value_of(uint64_t word, int count) noexcept nogil:
    """Of the first 0 to 8 digits: they are joined in twos, then fours, then eights."""
    word = (word << (32 - 4 * count)) << (32 - 4 * count)
    word = (word * 0xA01ULL >> 8) & 0x00FF00FF00FF00FFULL
    word = (word * 0x640001ULL >> 16) & 0x0000FFFF0000FFFFULL
    return word * 0x271000000001ULL >> 32


cdef inline const unsigned char* many_digits(
    const unsigned char* at, unsigned char decimal, uint64_t* digits, Py_ssize_t* power, bint* is_cut
) noexcept nogil:
    """Keep the first WORD_DIGITS that follow any zeros. Gives the place after them all."""
    cdef int kept = 0
    cdef bint is_fraction = False
    digits[0] = power[0] = 0
    while is_digit(at[0]) or (at[0] == decimal and not is_fraction):
        if at[0] == decimal:
            is_fraction = True
        elif kept < WORD_DIGITS:
            digits[0] = 10 * digits[0] + (at[0] - 48)
            kept += digits[0] != 0
            power[0] -= is_fraction
        else:
            is_cut[0] |= at[0] != c"0"
            power[0] += not is_fraction
        at += 1
    return at


cdef inline const unsigned char* exponent(const unsigned char* at, Py_ssize_t* power) noexcept nogil:
    """Add what follows an `e`. Gives the place after it, or NULL."""
    cdef bint falls = at[0] == c"-"
    cdef Py_ssize_t size = 0
    at += falls or at[0] == c"+"
    if not is_digit(at[0]):
        return NULL
    while is_digit(at[0]) and size < 10 * MOST_POWER:
        size = 10 * size + (at[0] - 48)
        at += 1
    power[0] += -size if falls else size
    return at


cdef inline const unsigned char* number(
    const unsigned char* at, unsigned char decimal, const Tens* tens, double* value
) noexcept nogil:
    """The place after a number; or NULL if none starts here, or Python must round it. It never passes a line end."""
    cdef uint64_t sign = at[0] == c"-", digits = 0, first, second, third
    cdef const unsigned char* start = at + sign
    cdef Py_ssize_t count, power = 0
    cdef int decimals, more, last
    cdef bint is_cut = False
    cdef double above  # the number lies between the value and this, if digits were cut off
    at = start
    while is_digit(at[0]):
        digits = 10 * digits + (at[0] - 48)
        at += 1
    count = at - start
    if at[0] == decimal:
        first = digits_at(at + 1)
        decimals = leading_digits(first)
        if decimals < 8:
            digits = digits * tens.whole[decimals] + value_of(first, decimals)
        else:  # without branches, as a full double has 15 to 18 decimals at random
            second, third = digits_at(at + 9), digits_at(at + 17)
            more = leading_digits(second)
            last = leading_digits(third) & -(more >> 3)
            digits = (digits * tens.whole[8] + value_of(first, 8)) * tens.whole[more] + value_of(second, more)
            digits = digits * tens.whole[last] + value_of(third, last)
            decimals += more + last
        at += 1 + decimals
        count += decimals
        power = -decimals
    if count == 0:
        return NULL
    if count > WORD_DIGITS:
        at = many_digits(start, decimal, &digits, &power, &is_cut)
    if at[0] | 32 == c"e":
        at = exponent(at + 1, &power)
        if at == NULL:
            return NULL
    if not rounded(sign, digits, count, power, tens, value):
        return NULL
    if is_cut and not (rounded(sign, digits + 1, count, power, tens, &above) and above == value[0]):
        return NULL
    return at
