/* A run of cells such as -12.3456, each read at once and without a branch on its digits. It needs AVX2. On any other
 * processor it reads none, and the portable code of _decimals.pxd gives the same numbers. */
#ifndef MIMSET_PLAIN_CELLS_H
#define MIMSET_PLAIN_CELLS_H
#include "_rounding.h"

typedef struct {
    const unsigned char *at; /* the next cell's first byte; 32 bytes on each side of it may be read */
    double *value;           /* where its number goes */
    ptrdiff_t stride;        /* from there to the next one's */
    unsigned char sep, decimal;
} ms_cursor;

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#include <immintrin.h>

#define MS_BYTES(at) _mm256_loadu_si256((const __m256i *)(const void *)(at))
#define MS_EACH(byte) _mm256_set1_epi8((char)(byte))
#define MS_WHERE(bytes, wanted) (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, wanted))

/* Bytes ahead. The processor's own prefetching stops at the end of each page, and cannot follow so many columns. */
#define MS_TEXT_AHEAD 1024
#define MS_VALUES_AHEAD 128

/* Every processor with AVX2 and BMI2 has the other two. */
__attribute__((target("avx2,bmi,bmi2,lzcnt"))) static ptrdiff_t ms_plain_cells_by_avx2(
    ms_cursor *cursor, ptrdiff_t most, const ms_tens *tens
) {
    static const uint64_t edge[8] = {0, 0, 0, 0, UINT64_MAX, UINT64_MAX, UINT64_MAX, UINT64_MAX};
    const char *last = (const char *)edge; /* from last + k on, the last k of 32 bytes are set */
    const __m256i seps = MS_EACH(cursor->sep), marks = MS_EACH(cursor->decimal);
    const unsigned char *at = cursor->at, sep = cursor->sep;
    double *values = cursor->value;
    ptrdiff_t done = 0, stride = cursor->stride;
    while (done < most) {
        __m256i bytes = MS_BYTES(at), digits;
        __m256i is_end = _mm256_or_si256(_mm256_cmpeq_epi8(bytes, seps), _mm256_cmpgt_epi8(MS_EACH(' '), bytes));
        uint32_t ends = (uint32_t)_mm256_movemask_epi8(is_end);
        ptrdiff_t size = (ptrdiff_t)_tzcnt_u64(ends);
        ptrdiff_t mark = (ptrdiff_t)_tzcnt_u64(ends | MS_WHERE(bytes, marks));
        ptrdiff_t has_mark = mark < size, sign = MS_WHERE(bytes, MS_EACH('-')) & 1;
        ptrdiff_t decimals = (size - mark - has_mark) & 31, count = size - sign - has_mark;
        uint64_t eights, number;
        if (!ends || count == 0) break;
        __builtin_prefetch((const void *)((uintptr_t)at + MS_TEXT_AHEAD));
        __builtin_prefetch((const void *)((uintptr_t)(values + done * stride) + MS_VALUES_AHEAD), 1);
        /* The digits at the end of 32 bytes, after zeros. Those before the mark move up by one, to close its gap. */
        digits = MS_BYTES(at + size - 32 - has_mark);
        digits = _mm256_blendv_epi8(digits, MS_BYTES(at + size - 32), MS_BYTES(last + decimals));
        digits = _mm256_and_si256(_mm256_xor_si256(digits, MS_EACH('0')), MS_BYTES(last + count));
        if (_mm256_movemask_epi8(_mm256_adds_epu8(digits, MS_EACH(128 - 10)))) break;
        /* They are joined in twos, fours and eights. */
        digits = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(1 << 8 | 10));
        digits = _mm256_madd_epi16(digits, _mm256_set1_epi32(1 << 16 | 100));
        digits = _mm256_madd_epi16(_mm256_packs_epi32(digits, digits), _mm256_set1_epi32(1 << 16 | 10000));
        eights = (uint64_t)_mm256_extract_epi64(digits, 2);
        number = (eights & UINT32_MAX) * 100000000 + (eights >> 32);
        if (count > MS_EXACT_DIGITS) {
            eights = (uint64_t)_mm256_extract_epi64(digits, 0);
            eights = eights >> 32 | eights << 32;
            if (eights > 999) break; /* more than a word holds */
            number += eights * UINT64_C(10000000000000000);
        }
        if (!ms_round((uint64_t)sign, number, count, -decimals, tens, values + done * stride)) break;
        if (at[size] != sep) {
            if (at[size] != '\n' && at[size] != '\r') break;
            most = 0;
        }
        at += size + 1;
        done++;
    }
    cursor->at = at;
    return done;
}
#endif

/* Read up to `most` cells, and say how many. It stops before one that is not plain, and after one that ends a
 * line. The cursor then stands one byte past the last one's end. */
static inline ptrdiff_t ms_plain_cells(ms_cursor *cursor, ptrdiff_t most, const ms_tens *tens) {
#ifdef MS_BYTES
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        return ms_plain_cells_by_avx2(cursor, most, tens);
#endif
    (void)cursor, (void)most, (void)tens;
    return 0;
}

#endif
