/* What shuffles.h needs of x86-64. */
#include <immintrin.h>

typedef __m128i byte_line;

INLINE byte_line get_line(const void *from) { return _mm_loadu_si128(from); }
INLINE void put_line(void *to, byte_line a) { _mm_storeu_si128(to, a); }
INLINE byte_line zip_low(byte_line a, byte_line b) { return _mm_unpacklo_epi8(a, b); }
INLINE byte_line zip_high(byte_line a, byte_line b) { return _mm_unpackhi_epi8(a, b); }

VECTOR INLINE size_t deal_eight(const uint8_t (*packing)[8], const uint8_t *notes,
                                const uint32_t *from, uint32_t *left, uint32_t *right)
{
    unsigned bits = (unsigned)_mm_movemask_epi8(_mm_loadl_epi64((const __m128i *)notes));
    __m256i items = _mm256_loadu_si256((const __m256i *)from);
    __m256i lefts = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)packing[bits ^ 255]));
    __m256i rights = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)packing[bits]));
    _mm256_storeu_si256((__m256i *)left, _mm256_permutevar8x32_epi32(items, lefts));
    _mm256_storeu_si256((__m256i *)right, _mm256_permutevar8x32_epi32(items, rights));
    return (size_t)_mm_popcnt_u32(bits);
}
