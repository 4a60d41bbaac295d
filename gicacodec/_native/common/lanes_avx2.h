/* lanes.h in AVX2. */
#include <immintrin.h>

typedef __m256i lanes;

#define LANEWISE(name, instruction) \
    LANE_CODE lanes name(lanes a, lanes b) { return _mm256_##instruction(a, b); }

LANEWISE(plus, add_epi16)
LANEWISE(minus, sub_epi16)
LANEWISE(add_sat, adds_epi16)
LANEWISE(sub_sat, subs_epi16)
LANEWISE(times, mulhrs_epi16)
LANEWISE(wrapping_times, mulhrs_epi16)
LANEWISE(low_product, mullo_epi16)
LANEWISE(high_product, mulhi_epu16)
LANEWISE(least, min_epi16)
LANEWISE(most, max_epi16)
LANEWISE(bit_and, and_si256)
LANEWISE(bit_or, or_si256)
LANEWISE(bit_xor, xor_si256)
LANEWISE(unless, andnot_si256)
LANEWISE(equal, cmpeq_epi16)
LANEWISE(greater, cmpgt_epi16)
LANEWISE(with_sign, sign_epi16)
LANEWISE(pick_bytes, shuffle_epi8)

/* GCC builds a constant of integers anew at each use, in three steps; one of floats is a load. */
LANE_CODE lanes all(int value)
{
    lanes a = _mm256_set1_epi16((short)value);
#if defined(__GNUC__) && !defined(__clang__)
    if (__builtin_constant_p(value) && value) {
        __m256 floats = _mm256_castsi256_ps(a);
        __asm__("" : "+x"(floats));
        return _mm256_castps_si256(floats);
    }
#endif
    return a;
}

LANE_CODE lanes get(const void *from) { return _mm256_loadu_si256(from); }
LANE_CODE void put(void *to, lanes a) { _mm256_storeu_si256(to, a); }
LANE_CODE lanes get_bytes(const void *from) { return _mm256_cvtepu8_epi16(_mm_loadu_si128(from)); }
LANE_CODE lanes up(lanes a, int bits) { return _mm256_slli_epi16(a, bits); }
LANE_CODE lanes down(lanes a, int bits) { return _mm256_srai_epi16(a, bits); }

LANE_CODE uint32_t even_bits(lanes a) { return (uint32_t)_mm256_movemask_epi8(a) & 0x55555555; }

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

LANE_CODE lanes headroom(lanes a) { return _mm256_subs_epu16(all(32767), _mm256_abs_epi16(a)); }

LANE_CODE lanes get_table(const void *from)
{
    return _mm256_broadcastsi128_si256(_mm_loadu_si128(from));
}
