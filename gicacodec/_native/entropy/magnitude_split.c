/* Codewords to classes and packed low bits. The permutation is applied on the way, because an
 * array of codewords in between would cost more than the split itself. */
#include "entropy/magnitude.h"
#include "common/vector.h"

#define TILE 512 /* codewords that wait in the first-level cache between two loops */

typedef struct { uint8_t *next; uint64_t held, count; } bit_writer;

/* At most 56 bits. */
INLINE void write_bits(bit_writer *w, uint64_t bits, uint64_t count)
{
    w->held |= bits << w->count;
    w->count += count;
    store64(w->next, w->held);
    w->next += w->count >> 3;
    w->held >>= w->count & 56;
    w->count &= 7;
}

#if HAVE_VECTOR
/* Splits a multiple of 8 codewords. Neighbours' low bits are joined in the vector, in fours if they fit. */
VECTOR static void split_tile(const uint32_t *codewords, size_t n, int mantissa, int in_fours,
                              uint8_t *classes, bit_writer *writer)
{
    uint64_t bits[TILE / 2], counts[TILE / 2];
    for (size_t i = 0; i < n; i += 8) {
        __m256i codeword = _mm256_loadu_si256((const __m256i *)(codewords + i));
        __m256 real = _mm256_cvtepi32_ps(_mm256_or_si256(codeword, EACH(1 << mantissa)));
        __m256i exponent = _mm256_srli_epi32(_mm256_castps_si256(real), 23); /* exact below 2^24 */
        __m256i low = _mm256_sub_epi32(exponent, EACH(127 + mantissa));
        __m256i top = _mm256_srlv_epi32(codeword, low);
        store_low_bytes(classes + i, _mm256_add_epi32(top, _mm256_sllv_epi32(low, EACH(mantissa))));

        __m256i rest = _mm256_xor_si256(codeword, _mm256_sllv_epi32(top, low));
        __m256i zero = _mm256_setzero_si256(), first_low = _mm256_blend_epi32(low, zero, 0xAA);
        __m256i joined = _mm256_or_si256(_mm256_blend_epi32(rest, zero, 0xAA),
                                         _mm256_sllv_epi64(_mm256_srli_epi64(rest, 32), first_low));
        __m256i count = _mm256_add_epi64(first_low, _mm256_srli_epi64(low, 32));
        if (in_fours) {
            __m256i second = _mm256_sllv_epi64(_mm256_srli_si256(joined, 8), count);
            joined = _mm256_or_si256(joined, second);
            count = _mm256_add_epi64(count, _mm256_srli_si256(count, 8));
        }
        _mm256_storeu_si256((__m256i *)(bits + i / 2), joined);
        _mm256_storeu_si256((__m256i *)(counts + i / 2), count);
    }
    bit_writer w = *writer;
    for (size_t i = 0; i < n / 2; i += in_fours ? 2 : 1) write_bits(&w, bits[i], counts[i]);
    *writer = w;
}
#endif

INLINE int64_t split_items(const uint8_t *symbols, size_t count, size_t item, u32s codewords,
                           int64_t mantissa, u8s classes, u8s low_bits, int64_t vector)
{
    if (mantissa < 0 || mantissa > MAX_MANTISSA || classes.n != count || low_bits.n < 3 * count + 8)
        return BAD_ARGUMENT;
    bit_writer writer = {low_bits.at, 0, 0};
    uint32_t tile[TILE];
    for (size_t start = 0; start < count; start += TILE) {
        size_t n = MIN(TILE, count - start);
        uint32_t all_bits = 0;
        if (codewords.n) {
            UNROLL_BY_4
            for (size_t i = 0; i < n; i++) {
                uint32_t symbol = load_item(symbols, start + i, item);
                if (UNLIKELY(symbol >= codewords.n)) return BAD_ARGUMENT;
                all_bits |= tile[i] = codewords.at[symbol];
            }
        } else {
            for (size_t i = 0; i < n; i++) all_bits |= tile[i] = load_item(symbols, start + i, item);
        }
        if (all_bits >> 24) return BAD_ARGUMENT;
        size_t done = HAVE_VECTOR && vector ? n / 8 * 8 : 0;
#if HAVE_VECTOR
        int in_fours = low_bit_count(all_bits, (int)mantissa) <= 14;
        if (done) split_tile(tile, done, (int)mantissa, in_fours, classes.at + start, &writer);
#endif
        for (size_t i = done; i < n; i++) {
            int low = low_bit_count(tile[i], (int)mantissa);
            classes.at[start + i] = (uint8_t)magnitude_class(tile[i], (int)mantissa);
            write_bits(&writer, tile[i] & ((1u << low) - 1), (uint64_t)low);
        }
    }
    return writer.next - low_bits.at + (writer.count > 0);
}

int64_t magnitude_split(u32s symbols, u32s codewords, int64_t mantissa, u8s classes, u8s low_bits,
                        int64_t vector)
{
    const uint8_t *items = (uint8_t *)symbols.at;
    return split_items(items, symbols.n, 4, codewords, mantissa, classes, low_bits, vector);
}
EXPORT(magnitude_split, "wwiBBv", a[0].u32, a[1].u32, a[2].i, a[3].u8, a[4].u8, a[5].i)

/* As magnitude_split, for 16-bit `symbols`. */
static int64_t magnitude_split_16(u16s symbols, u32s codewords, int64_t mantissa, u8s classes,
                                  u8s low_bits, int64_t vector)
{
    const uint8_t *items = (uint8_t *)symbols.at;
    return split_items(items, symbols.n, 2, codewords, mantissa, classes, low_bits, vector);
}
EXPORT(magnitude_split_16, "hwiBBv", a[0].u16, a[1].u32, a[2].i, a[3].u8, a[4].u8, a[5].i)
