/* Sixteen 16-bit numbers handled as one. A file gets AVX2 if it defines VECTOR_LANES first, and
 * the portable twin if not. A mask is -1 for true and 0 for false. */
#ifndef GICA_LANES_H
#define GICA_LANES_H

#include "block_sort/lane_model.h"

#if defined(__GNUC__)
#define ROLLED _Pragma("GCC unroll 1") /* GCC vectorizes only the loops that it keeps */
#define UNROLLED _Pragma("GCC unroll 16")
/* Loading single lanes from memory is faster than the extraction a compiler would choose. */
#define IN_MEMORY(array) __asm__("" : : "r"(array) : "memory")
#else
#define ROLLED
#define UNROLLED
#define IN_MEMORY(array) ((void)0)
#endif

#ifdef VECTOR_LANES

#define LANE_CODE VECTOR INLINE
typedef __m256i lanes;

#define LANEWISE(name, instruction, result) \
    LANE_CODE lanes name(lanes a, lanes b) { return _mm256_##instruction(a, b); }

LANE_CODE lanes all(int value) { return _mm256_set1_epi16((short)value); }
LANE_CODE lanes get(const void *from) { return _mm256_loadu_si256(from); }
LANE_CODE void put(void *to, lanes a) { _mm256_storeu_si256(to, a); }
LANE_CODE lanes get_bytes(const void *from) { return _mm256_cvtepu8_epi16(_mm_loadu_si128(from)); }
LANE_CODE lanes up(lanes a, int bits) { return _mm256_slli_epi16(a, bits); }
LANE_CODE lanes down(lanes a, int bits) { return _mm256_srai_epi16(a, bits); }

LANE_CODE void put_bytes(void *to, lanes a)
{
    _mm_storeu_si128(to,
                     _mm_packus_epi16(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1)));
}

/* Small integers convert exactly, and a float's bits are the wanted logarithm. */
LANE_CODE lanes logarithm(lanes a)
{
    __m256i zero = _mm256_setzero_si256();
    __m256i low = _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_unpacklo_epi16(a, zero)));
    __m256i high = _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_unpackhi_epi16(a, zero)));
    __m256i biased = _mm256_packus_epi32(_mm256_srli_epi32(low, 15), _mm256_srli_epi32(high, 15));
    return _mm256_sub_epi16(biased, all(127 << 8));
}

#else

/* Inlined into one function, the hundreds of small loops would take minutes to compile. */
#if defined(__GNUC__)
#define LANE_CODE static __attribute__((noinline, unused))
#else
#define LANE_CODE static
#endif
#if defined(__SANITIZE_ADDRESS__)
#define LANE_LOOP LANE_CODE
#else
#define LANE_LOOP INLINE
#endif

typedef struct { int16_t at[LANES]; } lanes;

#define RETURN_EACH(result) \
    lanes out; \
    ROLLED EACH_LANE out.at[lane] = (int16_t)(result); \
    return out;

#define LANEWISE(name, instruction, result) \
    INLINE int16_t name##_one(int16_t a, int16_t b) { return (int16_t)(result); } \
    LANE_LOOP lanes name(lanes a, lanes b) { RETURN_EACH(name##_one(a.at[lane], b.at[lane])) }

LANE_LOOP lanes all(int value) { RETURN_EACH(value) }
LANE_LOOP lanes get(const int16_t *from) { RETURN_EACH(from[lane]) }
LANE_LOOP void put(int16_t *to, lanes a) { memcpy(to, &a, sizeof a); }
LANE_LOOP lanes get_bytes(const uint8_t *from) { RETURN_EACH(from[lane]) }
LANE_LOOP lanes up(lanes a, int bits) { RETURN_EACH(a.at[lane] * (1 << bits)) }
LANE_LOOP lanes down(lanes a, int bits) { RETURN_EACH(a.at[lane] >> bits) }
LANE_LOOP void put_bytes(uint8_t *to, lanes a) { EACH_LANE to[lane] = (uint8_t)a.at[lane]; }

/* (a * b + 16384) >> 15, from the halves of the product, which every vector unit can make. */
INLINE int16_t rounded_product(int16_t a, int16_t b)
{
    int16_t high = (int16_t)(a * b >> 16);
    uint16_t low = (uint16_t)(a * b);
    return (int16_t)(2 * high + (uint16_t)((low >> 14) + 1) / 2);
}

/* In 256ths of a bit, exact at powers of two and linear between them. */
INLINE int logarithm_one(uint32_t x)
{
    int whole = bit_length(x) - 1;
    return (whole << 8) + (int)(x << 8 >> whole & 255);
}

LANE_LOOP lanes logarithm(lanes a) { RETURN_EACH(logarithm_one((uint16_t)a.at[lane])) }

#endif

LANEWISE(plus, add_epi16, a + b)
LANEWISE(minus, sub_epi16, a - b)
LANEWISE(times, mulhrs_epi16, rounded_product(a, b)) /* as fractions of 32768 */
LANEWISE(least, min_epi16, MIN(a, b))
LANEWISE(most, max_epi16, MAX(a, b))
LANEWISE(bit_and, and_si256, a & b)
LANEWISE(unless, andnot_si256, ~a & b) /* b where the mask a is false, else 0 */
LANEWISE(bit_xor, xor_si256, a ^ b)
LANEWISE(equal, cmpeq_epi16, -(a == b))

/* mask ? a : b */
LANE_CODE lanes choose(lanes mask, lanes a, lanes b)
{
    return bit_xor(b, bit_and(mask, bit_xor(a, b)));
}

#endif
