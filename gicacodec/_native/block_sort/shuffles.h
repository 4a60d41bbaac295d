/* The two ways in which the walk of the wavelet tree rearranges memory.
 *
 * transpose(to, to_stride, from, from_stride) turns 16 lines of 16 bytes into columns.
 *
 * deal_eight(packing, notes, from, left, right), in vector code only, packs each of eight items at
 * `right` if the top bit of its note is set, and at `left` if not. It writes eight items to each
 * side, and returns how many went right. `packing` has the places of the ones in each byte. */
#ifndef GICA_SHUFFLES_H
#define GICA_SHUFFLES_H

#include "common/kernel.h"

#if HAVE_AVX2
#include "block_sort/shuffles_avx2.h"
#elif HAVE_NEON
#include "block_sort/shuffles_neon.h"
#endif

INLINE void transpose(uint8_t *restrict to, size_t to_stride, const uint8_t *restrict from,
                      size_t from_stride)
{
#if HAVE_VECTOR /* by four perfect shuffles, which every x86-64 and arm64 can make */
    byte_line lines[16], mixed[16];
    for (size_t i = 0; i < 16; i++) lines[i] = get_line(from + i * from_stride);
    for (int round = 0; round < 4; round++) {
        for (int i = 0; i < 8; i++) {
            mixed[2 * i] = zip_low(lines[i], lines[i + 8]);
            mixed[2 * i + 1] = zip_high(lines[i], lines[i + 8]);
        }
        for (int i = 0; i < 16; i++) lines[i] = mixed[i];
    }
    for (size_t i = 0; i < 16; i++) put_line(to + i * to_stride, lines[i]);
#else
    for (size_t i = 0; i < 16; i++)
        for (size_t j = 0; j < 16; j++) to[i * to_stride + j] = from[j * from_stride + i];
#endif
}

#endif
