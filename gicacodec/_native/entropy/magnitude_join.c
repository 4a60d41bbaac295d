/* Classes and packed low bits to codewords, and on to the items that a table gives them. */
#include "entropy/magnitude.h"
#include "common/vector.h"

#define TILE 512 /* classes between two checks of the position */

typedef struct {
    const uint8_t *classes, *bits, *table;
    uint8_t *out;
    size_t position; /* in `bits`, which has 3 bytes a class and 40 to spare */
    uint32_t last;   /* the largest codeword that the table has */
    int mantissa;
} tile;

INLINE void put_item(const tile *t, size_t i, uint32_t codeword, size_t item)
{
    if (item == NO_TABLE) store32(t->out + 4 * i, codeword);
    else memcpy(t->out + i * item, t->table + codeword * item, item);
}

/* Joins the classes from `i` to `n`; returns whether every codeword is in the table. */
INLINE int join_portable(tile *t, size_t i, size_t n, size_t item)
{
    tile own = *t; /* writes to the output cannot change a local */
    for (; i < n; i++) {
        uint32_t c = MIN(own.classes[i], (25u - own.mantissa) << own.mantissa);
        uint32_t low = MAX(c >> own.mantissa, 1u) - 1;
        uint32_t rest = load32(own.bits + own.position / 8) >> own.position % 8 & ((1u << low) - 1);
        uint32_t codeword = (c - (low << own.mantissa)) << low | rest;
        if (UNLIKELY(codeword > own.last)) return 0;
        put_item(&own, i, codeword, item);
        own.position += low;
    }
    t->position = own.position;
    return 1;
}

#if HAVE_VECTOR
VECTOR INLINE __m256i join_eight(tile *t, size_t i)
{
    __m256i mantissa = EACH(t->mantissa);
    __m256i c = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(t->classes + i)));
    c = _mm256_min_epu32(c, EACH((25 - t->mantissa) << t->mantissa)); /* the class of 2^24 */
    __m256i low = _mm256_subs_epu16(_mm256_srlv_epi32(c, mantissa), EACH(1));
    __m256i ends = _mm256_add_epi32(low, _mm256_slli_si256(low, 4));
    ends = _mm256_add_epi32(ends, _mm256_slli_si256(ends, 8));
    __m256i half = _mm256_shuffle_epi32(ends, 0xFF);
    ends = _mm256_add_epi32(ends, _mm256_permute2x128_si256(half, half, 0x08));

    __m256i start = _mm256_add_epi32(_mm256_sub_epi32(ends, low), EACH((int)(t->position % 8)));
    __m256i word = _mm256_srli_epi32(start, 5), shift = _mm256_and_si256(start, EACH(31));
    const uint8_t *window = t->bits + t->position / 8;
    __m256i first = _mm256_loadu_si256((const __m256i *)window);
    __m256i second = _mm256_loadu_si256((const __m256i *)(window + 4));
    first = _mm256_srlv_epi32(_mm256_permutevar8x32_epi32(first, word), shift);
    second = _mm256_sllv_epi32(_mm256_permutevar8x32_epi32(second, word),
                               _mm256_sub_epi32(EACH(32), shift));
    t->position += (uint32_t)_mm256_extract_epi32(ends, 7);

    __m256i above = _mm256_sllv_epi32(EACH(-1), low);
    __m256i top = _mm256_sub_epi32(c, _mm256_sllv_epi32(low, mantissa));
    return _mm256_or_si256(_mm256_sllv_epi32(top, low),
                           _mm256_andnot_si256(above, _mm256_or_si256(first, second)));
}

/* The look-ups trail the vector work in one loop, as the two use different parts of the CPU. */
VECTOR INLINE int join_eights(tile *t, size_t n, size_t item)
{
    enum { LAG = 32 };
    tile own = *t;
    uint32_t codewords[TILE];
    __m256i last = EACH((int)own.last), largest = last;
    for (size_t i = 0; i < n + LAG; i += 8) {
        if (i < n) {
            __m256i eight = join_eight(&own, i);
            largest = _mm256_max_epu32(largest, eight);
            void *place = item == NO_TABLE ? (void *)(own.out + 4 * i) : codewords + i;
            _mm256_storeu_si256(place, _mm256_min_epu32(eight, last));
        }
        for (size_t j = 0; item != NO_TABLE && i >= LAG && j < 8; j++)
            put_item(&own, i - LAG + j, codewords[i - LAG + j], item);
    }
    t->position = own.position;
    return _mm256_movemask_epi8(_mm256_cmpeq_epi32(largest, last)) == -1;
}

/* As join_portable, for the first `n` classes, a multiple of 8. */
VECTOR static int join_vector(tile *t, size_t n, int64_t item)
{
    if (item == NO_TABLE) return join_eights(t, n, NO_TABLE);
    if (item == 1) return join_eights(t, n, 1);
    if (item == 2) return join_eights(t, n, 2);
    return item == 4 ? join_eights(t, n, 4) : join_eights(t, n, 8);
}
#endif

static int join_tile(tile *t, size_t n, int64_t item, int64_t vector)
{
    size_t done = HAVE_VECTOR && vector ? n / 8 * 8 : 0;
#if HAVE_VECTOR
    if (done && !join_vector(t, done, item)) return 0;
#endif
    if (item == NO_TABLE) return join_portable(t, done, n, NO_TABLE);
    if (item == 1) return join_portable(t, done, n, 1);
    if (item == 2) return join_portable(t, done, n, 2);
    return item == 4 ? join_portable(t, done, n, 4) : join_portable(t, done, n, 8);
}

int64_t magnitude_join(u8s classes, u8s low_bits, int64_t position, int64_t mantissa, u8s table,
                       int64_t item, u8s out, int64_t vector)
{
    size_t width = item == NO_TABLE ? 4 : (size_t)item, codewords = (size_t)1 << 24;
    if (mantissa < 0 || mantissa > MAX_MANTISSA || position < 0 || !valid_item((int64_t)width) ||
        out.n != classes.n * width)
        return BAD_ARGUMENT;
    size_t at = (size_t)position;
    if (item != NO_TABLE) codewords = MIN(table.n / width, codewords);
    if (!codewords) return DAMAGED;
    uint8_t padded[3 * TILE + 40];
    for (size_t start = 0; start < classes.n && at <= 8 * low_bits.n; start += TILE) {
        size_t left = low_bits.n - at / 8;
        tile t = {classes.at + start, padded, table.at, out.at + start * width,
                  at % 8, (uint32_t)codewords - 1, (int)mantissa};
        if (left >= sizeof padded) {
            t.bits = low_bits.at + at / 8;
        } else {
            if (left) memcpy(padded, low_bits.at + at / 8, left);
            memset(padded + left, 0, sizeof padded - left);
        }
        if (!join_tile(&t, MIN(TILE, classes.n - start), item, vector)) return DAMAGED;
        at = at / 8 * 8 + t.position;
    }
    return at > 8 * low_bits.n ? DAMAGED : (int64_t)at;
}
EXPORT(magnitude_join, "bbiibibv", a[0].u8, a[1].u8, a[2].i, a[3].i, a[4].u8, a[5].i, a[6].u8, a[7].i)
