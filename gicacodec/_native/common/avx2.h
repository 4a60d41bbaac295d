/* Small steps that the AVX2 kernels share. */
#ifndef GICA_AVX2_H
#define GICA_AVX2_H

#include "common/kernel.h"

#include <immintrin.h>

#define EACH _mm256_set1_epi32

/* Writes the low byte of each of the eight lanes. */
VECTOR INLINE void store_low_bytes(uint8_t *out, __m256i lanes)
{
    __m256i bytes = _mm256_shuffle_epi8(lanes, EACH(0x0C080400));
    _mm_storel_epi64((__m128i *)out, _mm_unpacklo_epi32(_mm256_castsi256_si128(bytes),
                                                        _mm256_extracti128_si256(bytes, 1)));
}

/* table[indices[i]] in lane i, by plain loads: many CPUs slow the gather instruction down, as a
 * mitigation. */
#define GATHER(table, indices) \
    _mm256_blend_epi32(GATHER_FOUR(table, indices, 0), GATHER_FOUR(table, indices, 4), 0xF0)
#define GATHER_FOUR(table, indices, i) \
    _mm256_blend_epi32(GATHER_TWO(table, indices, i), GATHER_TWO(table, indices, i + 2), 0xCC)
#define GATHER_TWO(table, indices, i) \
    _mm256_blend_epi32(EACH((int)(table)[(indices)[i]]), EACH((int)(table)[(indices)[i + 1]]), 0xAA)

#endif
