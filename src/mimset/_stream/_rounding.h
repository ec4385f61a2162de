/* From digits and a power of ten to the nearest double. Up to 15 digits need one exact division. More are multiplied
 * by the power in 128 bits, which is the method of Eisel and Lemire. */
#ifndef MIMSET_ROUNDING_H
#define MIMSET_ROUNDING_H
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define MS_EXACT_DIGITS 15 /* any so many fit in a double */
#define MS_EXACT_POWER 22  /* the last power of ten that is a double */
#define MS_MOST_POWER 280  /* up or down: with any word of digits, the result is a normal double */

/* A power of ten is (high + low / 2^64) * 2^twos, cut off below. The top bit of `high` is set. */
typedef struct {
    uint64_t high, low;
    int64_t twos;
} ms_power;

typedef struct {
    uint64_t whole[9];
    double exact[MS_EXACT_POWER + 1];
    ms_power wide[2 * MS_MOST_POWER + 1]; /* from 10^-MS_MOST_POWER up */
} ms_tens;

/* Eight bytes from any address, with the first one lowest. */
static inline uint64_t ms_load(const unsigned char *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

/* ms_leading_zeros takes no 0. ms_product gives the upper word, and stores the lower. */
#if defined(_MSC_VER)
#include <intrin.h>
static inline int ms_leading_zeros(uint64_t x) { unsigned long i; _BitScanReverse64(&i, x); return 63 - (int)i; }
static inline uint64_t ms_product(uint64_t a, uint64_t b, uint64_t *low) { *low = a * b; return __umulh(a, b); }
#elif defined(__SIZEOF_INT128__)
static inline int ms_leading_zeros(uint64_t x) { return __builtin_clzll(x); }
static inline uint64_t ms_product(uint64_t a, uint64_t b, uint64_t *low) {
    __extension__ unsigned __int128 both = (unsigned __int128)a * b;
    *low = (uint64_t)both;
    return (uint64_t)(both >> 64);
}
#else
static inline int ms_leading_zeros(uint64_t x) {
    int count = 0;
    for (; !(x >> 63); x <<= 1) count++;
    return count;
}
static inline uint64_t ms_product(uint64_t a, uint64_t b, uint64_t *low) {
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32), other = a0 * b1 + (uint32_t)middle;
    *low = a * b;
    return a1 * b1 + (middle >> 32) + (other >> 32);
}
#endif

/* The bits of the double nearest to positive digits times the power; or 0, if that may lie midway between two. */
static inline uint64_t ms_nearest(uint64_t digits, const ms_power *power) {
    int zeros = ms_leading_zeros(digits), spare;
    uint64_t low, high = ms_product(digits << zeros, power->high, &low);
    if (((high + 1) & 0x1FF) <= 1) { /* only then can the power's lower word decide */
        uint64_t unused, half, rest, extra = ms_product(digits << zeros, power->low, &unused);
        low += extra;
        high += low < extra;
        half = UINT64_C(0x200) << (high >> 63);
        rest = high & (2 * half - 1);
        if ((rest == half && low == 0) || (rest == half - 1 && low >= UINT64_MAX - 1)) return 0;
    }
    spare = 9 + (int)(high >> 63); /* the bits below the mantissa's 53 and the one that rounds them */
    /* The mantissa counts units of 2^(65 + spare + twos - zeros), and its own top bit adds 1 to the exponent. */
    return (((high >> spare) + 1) >> 1) + ((uint64_t)(1074 + 65 + spare + power->twos - zeros) << 52);
}

/* Whether it could set the value to `count` digits times ten to the power, with a sign bit of 0 or 1. */
static inline int ms_round(
    uint64_t sign, uint64_t digits, ptrdiff_t count, ptrdiff_t power, const ms_tens *tens, double *value
) {
    uint64_t bits;
    double size;
    if (count <= MS_EXACT_DIGITS && (size_t)-power <= MS_EXACT_POWER) {
        size = (double)(int64_t)digits / tens->exact[-power];
        memcpy(&bits, &size, sizeof bits);
    } else if (digits == 0 || power == 0) {
        size = (double)digits;
        memcpy(&bits, &size, sizeof bits);
    } else if (power < -MS_MOST_POWER || power > MS_MOST_POWER) {
        return 0;
    } else if (!(bits = ms_nearest(digits, &tens->wide[MS_MOST_POWER + power]))) {
        return 0;
    }
    bits |= sign << 63;
    memcpy(value, &bits, sizeof bits);
    return 1;
}

#endif
