/* The products of a few columns with a few others, in a form that compilers keep in vector registers. */
#ifndef MIMSET_TILES_H
#define MIMSET_TILES_H
#include <stddef.h>
#include <string.h>

#define MS_TILE_ROWS 4
#define MS_TILE_COLUMNS 8

#if defined(__GNUC__)
#define ms_prefetch(at) __builtin_prefetch(at)
#else
#define ms_prefetch(at) ((void)(at))
#endif

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define MS_MAY_HAVE_AVX
/* The same sums in the same order, and so the same roundings, at a third of the time. */
__attribute__((target("avx"))) static void ms_tile_by_avx(
    const double *left, const double *right, ptrdiff_t rows, ptrdiff_t stride, double *tile
) {
    typedef double four __attribute__((vector_size(32), aligned(8), may_alias));
    four sums[MS_TILE_ROWS][2] = {{{0}}};
    for (ptrdiff_t at = 0; at < rows * stride; at += stride)
        for (int a = 0; a < MS_TILE_ROWS; a++) {
            sums[a][0] += left[at + a] * *(const four *)(right + at);
            sums[a][1] += left[at + a] * *(const four *)(right + at + 4);
        }
    for (int a = 0; a < MS_TILE_ROWS; a++)
        for (int half = 0; half < 2; half++)
            *(four *)(tile + a * MS_TILE_COLUMNS + 4 * half) = sums[a][half];
}
#endif

/* tile[a][b] is the sum over the rows of left[a] * right[b]. Each row starts `stride` numbers after the last. */
static inline void ms_tile(const double *left, const double *right, ptrdiff_t rows, ptrdiff_t stride, double *tile) {
    double sums[MS_TILE_ROWS][MS_TILE_COLUMNS] = {{0}};
#ifdef MS_MAY_HAVE_AVX
    if (__builtin_cpu_supports("avx")) {
        ms_tile_by_avx(left, right, rows, stride, tile);
        return;
    }
#endif
    for (ptrdiff_t at = 0; at < rows * stride; at += stride)
        for (int a = 0; a < MS_TILE_ROWS; a++)
            for (int b = 0; b < MS_TILE_COLUMNS; b++)
                sums[a][b] += left[at + a] * right[at + b];
    memcpy(tile, sums, sizeof sums);
}

#endif
