/* The rANS encoder runs from the last value to the first, so that the decoder can run forwards. */
#include "entropy/ans.h"
#include "common/vector.h"

/* Encodes values[begin] to values[end - 1]. */
static void encode_portable(ans_writer *w, const ans_code *codes, size_t lanes,
                            const uint8_t *values, size_t begin, size_t end)
{
    uint8_t *front = w->front;
    for (size_t i = end; i-- > begin;) {
        const ans_code *code = &codes[values[i]];
        uint32_t *state = &w->states[i & (lanes - 1)], x = *state, full = x > code->largest;
        store16(front - 2, (uint16_t)x);
        front -= 2 * full;
        x >>= 16 * full;
        *state = x + code->start + (uint32_t)(x * code->reciprocal >> 44) * code->others;
    }
    w->front = front;
}

#if HAVE_VECTOR
/* For each set of four lanes that shed a word: the byte shuffle that packs the words last. */
#define L(lane) (0x0100 + 0x0404 * lane)
#define NONE 0x8080
static const uint16_t COLLECT[16][4] = {
    {NONE, NONE, NONE, NONE}, {NONE, NONE, NONE, L(0)},
    {NONE, NONE, NONE, L(1)}, {NONE, NONE, L(0), L(1)},
    {NONE, NONE, NONE, L(2)}, {NONE, NONE, L(0), L(2)},
    {NONE, NONE, L(1), L(2)}, {NONE, L(0), L(1), L(2)},
    {NONE, NONE, NONE, L(3)}, {NONE, NONE, L(0), L(3)},
    {NONE, NONE, L(1), L(3)}, {NONE, L(0), L(1), L(3)},
    {NONE, NONE, L(2), L(3)}, {NONE, L(0), L(2), L(3)},
    {NONE, L(1), L(2), L(3)}, {L(0), L(1), L(2), L(3)},
};

VECTOR INLINE void collect(uint8_t **front, __m128i x, unsigned full)
{
    __m128i words = _mm_shuffle_epi8(x, _mm_loadl_epi64((const __m128i *)COLLECT[full]));
    _mm_storel_epi64((__m128i *)(*front - 8), words);
    *front -= 2 * __builtin_popcount(full);
}

VECTOR INLINE __m256i encode_eight(__m256i x, const uint32_t *codes, const uint8_t *values,
                                   uint8_t **front)
{
    __m256i code = GATHER(codes, values), frequency = _mm256_srli_epi32(code, 16);
    __m256i room = _mm256_cmpgt_epi32(frequency, _mm256_srli_epi32(x, 32 - ANS_BITS));
    unsigned full = (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(room)) ^ 255;
    collect(front, _mm256_extracti128_si256(x, 1), full >> 4);
    collect(front, _mm256_castsi256_si128(x), full & 15);
    x = _mm256_srlv_epi32(x, _mm256_andnot_si256(room, EACH(16)));

    /* The quotient is below 2^20, so floats that aim a little low miss it by at most one. */
    __m256 scale = _mm256_div_ps(_mm256_set1_ps(2 - 1.0f / (1 << 20)), _mm256_cvtepi32_ps(frequency));
    __m256 half = _mm256_cvtepi32_ps(_mm256_srli_epi32(_mm256_add_epi32(x, EACH(1)), 1));
    __m256i quotient = _mm256_cvttps_epi32(_mm256_mul_ps(half, scale));
    __m256i rest = _mm256_sub_epi32(x, _mm256_mullo_epi32(quotient, frequency));
    __m256i missed = _mm256_andnot_si256(_mm256_cmpgt_epi32(frequency, rest),
                                         _mm256_sub_epi32(EACH(ANS_SLOTS), frequency));
    __m256i start = _mm256_and_si256(code, EACH(0xFFFF));
    return _mm256_add_epi32(_mm256_add_epi32(_mm256_slli_epi32(quotient, ANS_BITS), start),
                            _mm256_add_epi32(rest, missed));
}

/* Encodes the first `count` values, a multiple of the lanes, of which there are 8 or more. */
VECTOR static void encode_vector(ans_writer *w, const uint32_t *codes, size_t lanes,
                                 const uint8_t *values, size_t count)
{
    uint8_t *front = w->front;
    while (count) {
        count -= 8;
        __m256i *states = (__m256i *)(w->states + (count & (lanes - 1)));
        __m256i x = encode_eight(_mm256_loadu_si256(states), codes, values + count, &front);
        _mm256_storeu_si256(states, x);
    }
    w->front = front;
}
#endif

void ans_prepare(ans_table *table, const uint32_t *frequencies)
{
    for (uint32_t v = 0, start = 0; v < 256; start += frequencies[v++]) {
        uint64_t frequency = MAX(frequencies[v], 1u);
        ans_code *code = &table->codes[v];
        /* Exact for every state below frequency * 2^20, and the product fits 64 bits. */
        code->reciprocal = (uint64_t)1 << 44;
        if (frequency > 1) code->reciprocal = (code->reciprocal + frequency - 1) / frequency;
        code->largest = (uint32_t)((frequency << (32 - ANS_BITS)) - 1);
        code->start = (uint16_t)start;
        code->others = (uint16_t)(ANS_SLOTS - frequency);
        table->packed[v] = (uint32_t)frequency << 16 | start;
    }
}

void ans_write(ans_writer *w, const ans_table *table, size_t lanes, u8s values, int64_t vector)
{
    size_t whole = HAVE_VECTOR && vector && lanes >= 8 ? values.n - values.n % lanes : 0;
    encode_portable(w, table->codes, lanes, values.at, whole, values.n);
#if HAVE_VECTOR
    if (whole) encode_vector(w, table->packed, lanes, values.at, whole);
#endif
}

/* Codes `values` at the END of `out`, which holds 2 bytes a value and 4 a lane; returns the length.
 * There are 256 `frequencies`, which sum to ANS_SLOTS and are not 0 for any value that occurs.
 * `lanes` is a power of two up to ANS_MAX_LANES. */
static int64_t ans_encode(u8s values, u32s frequencies, int64_t lanes, u8s out, int64_t vector)
{
    if (!ans_valid_frequencies(frequencies) || !ans_valid_lanes(lanes) ||
        out.n < 2 * values.n + 4 * (size_t)lanes)
        return BAD_ARGUMENT;
    ans_table table;
    ans_prepare(&table, frequencies.at);
    ans_writer w = {{0}, out.at + out.n};
    for (int lane = 0; lane < lanes; lane++) w.states[lane] = ANS_FLOOR;
    ans_write(&w, &table, (size_t)lanes, values, vector);
    w.front -= 4 * lanes;
    memcpy(w.front, w.states, 4 * (size_t)lanes);
    return out.at + out.n - w.front;
}
EXPORT(ans_encode, "bwiBv", a[0].u8, a[1].u32, a[2].i, a[3].u8, a[4].i)
