/* Value i belongs to lane i mod `lanes`, and the lanes take words from one stream in turn, so
 * eight of them decode in one vector. */
#include "entropy/ans.h"
#include "common/vector.h"

/* Fills ANS_SLOTS `slots` for each 256 `frequencies`, which sum to ANS_SLOTS.
 * A slot is frequency - 1 (12 bits), the offset within the value's slots (12), the value (8). */
static int64_t ans_slots(u32s frequencies, u32s slots)
{
    if (frequencies.n % 256 || slots.n != frequencies.n / 256 * ANS_SLOTS) return BAD_ARGUMENT;
    for (uint32_t v = 0; v < frequencies.n; v++) {
        if (v % 256 == 0 && !ans_valid_frequencies((u32s){frequencies.at + v, 256})) return BAD_ARGUMENT;
        for (uint32_t offset = 0, frequency = frequencies.at[v]; offset < frequency; offset++)
            *slots.at++ = (frequency - 1) << 20 | offset << 8 | v % 256;
    }
    return 0;
}
EXPORT(ans_slots, "wW", a[0].u32, a[1].u32)

#if HAVE_VECTOR
/* For each set of four lanes that need a word: the byte shuffle that hands the words out. */
#define W(k) (0x80800100u + 0x0202u * k)
#define NONE 0x80808080u
static const uint32_t HAND_OUT[16][4] = {
    {NONE, NONE, NONE, NONE}, {W(0), NONE, NONE, NONE},
    {NONE, W(0), NONE, NONE}, {W(0), W(1), NONE, NONE},
    {NONE, NONE, W(0), NONE}, {W(0), NONE, W(1), NONE},
    {NONE, W(0), W(1), NONE}, {W(0), W(1), W(2), NONE},
    {NONE, NONE, NONE, W(0)}, {W(0), NONE, NONE, W(1)},
    {NONE, W(0), NONE, W(1)}, {W(0), W(1), NONE, W(2)},
    {NONE, NONE, W(0), W(1)}, {W(0), NONE, W(1), W(2)},
    {NONE, W(0), W(1), W(2)}, {W(0), W(1), W(2), W(3)},
};

VECTOR INLINE __m128i hand_out(const uint8_t **next, unsigned needy)
{
    __m128i words = _mm_loadl_epi64((const __m128i *)*next);
    *next += 2 * __builtin_popcount(needy);
    return _mm_shuffle_epi8(words, _mm_loadu_si128((const __m128i *)HAND_OUT[needy]));
}

/* Takes the values out of eight states. */
VECTOR INLINE __m256i advance(__m256i x, __m256i slot)
{
    __m256i quotient = _mm256_srli_epi32(x, ANS_BITS);
    __m256i offset = _mm256_and_si256(_mm256_srli_epi32(slot, 8), EACH(ANS_SLOTS - 1));
    return _mm256_add_epi32(_mm256_mullo_epi32(quotient, _mm256_srli_epi32(slot, 20)),
                            _mm256_add_epi32(quotient, offset));
}

VECTOR INLINE __m256i refill(__m256i x, const uint8_t **next)
{
    __m256i needy = _mm256_cmpeq_epi32(_mm256_srli_epi32(x, 16), _mm256_setzero_si256());
    unsigned mask = (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(needy));
    __m128i first = hand_out(next, mask & 15), second = hand_out(next, mask >> 4);
    x = _mm256_sllv_epi32(x, _mm256_and_si256(needy, EACH(16)));
    return _mm256_or_si256(x, _mm256_set_m128i(second, first));
}

/* Each step is taken for all groups before the next, so that they wait at the same time. */
VECTOR INLINE size_t decode_groups(ans_reader *r, const uint32_t *slots, size_t groups, u8s values)
{
    __m256i x[ANS_MAX_LANES / 8];
    for (size_t g = 0; g < groups; g++) x[g] = _mm256_loadu_si256((__m256i *)(r->states + 8 * g));
    const uint8_t *next = r->next, *end = r->end;
    size_t i = 0;
    for (; i + 8 * groups <= values.n && (size_t)(end - next) >= 16 * groups; i += 8 * groups) {
        _Alignas(32) uint32_t indices[ANS_MAX_LANES];
        UNROLL_BY_4
        for (size_t g = 0; g < groups; g++)
            ((__m256i *)indices)[g] = _mm256_and_si256(x[g], EACH(ANS_SLOTS - 1));
        __asm__("" : "+m"(indices)); /* loads are cheaper than extracting lane by lane */
        UNROLL_BY_4
        for (size_t g = 0; g < groups; g++) {
            __m256i slot = GATHER(slots, indices + 8 * g);
            x[g] = advance(x[g], slot);
            store_low_bytes(values.at + i + 8 * g, slot);
        }
        UNROLL_BY_4
        for (size_t g = 0; g < groups; g++) x[g] = refill(x[g], &next);
    }
    for (size_t g = 0; g < groups; g++) _mm256_storeu_si256((__m256i *)(r->states + 8 * g), x[g]);
    r->next = next;
    return i;
}

/* Decodes whole rounds of lanes while the input surely lasts; returns how many values. */
VECTOR static size_t decode_vector(ans_reader *r, const uint32_t *slots, size_t lanes, u8s values)
{
    switch (lanes) {
    case 8: return decode_groups(r, slots, 1, values);
    case 16: return decode_groups(r, slots, 2, values);
    case 32: return decode_groups(r, slots, 4, values);
    default: return 0;
    }
}
#endif

int64_t ans_read(ans_reader *r, const uint32_t *slots, size_t lanes, u8s values, int64_t vector)
{
    size_t i = 0;
#if HAVE_VECTOR
    if (vector) i = decode_vector(r, slots, lanes, values);
#endif
    (void)vector;
    const uint8_t *next = r->next, *end = r->end;
    for (; i < values.n; i++) {
        uint32_t *state = &r->states[i & (lanes - 1)];
        uint32_t slot = slots[*state & (ANS_SLOTS - 1)];
        uint32_t x = (*state >> ANS_BITS) * ((slot >> 20) + 1) + (slot >> 8 & (ANS_SLOTS - 1));
        uint32_t needy = x < ANS_FLOOR;
        if (UNLIKELY(end - next < 2)) {
            if (needy) return DAMAGED;
        } else {
            x = x << 16 * needy | (load16(next) & (0 - needy));
            next += 2 * needy;
        }
        *state = x;
        values.at[i] = (uint8_t)slot;
    }
    r->next = next;
    return 0;
}

int64_t ans_decode(u8s in, u32s slots, int64_t lanes, int64_t whole, u8s values, int64_t vector)
{
    if (slots.n != ANS_SLOTS) return BAD_ARGUMENT;
    if (!ans_valid_lanes(lanes) || in.n < 4 * (size_t)lanes || in.n % 2) return DAMAGED;
    ans_reader r = {{0}, in.at + 4 * lanes, in.at + in.n};
    memcpy(r.states, in.at, 4 * (size_t)lanes);
    if (ans_read(&r, slots.at, (size_t)lanes, values, vector)) return DAMAGED;
    for (int lane = 0; whole && lane < lanes; lane++)
        if (r.states[lane] != ANS_FLOOR || r.next != r.end) return DAMAGED;
    return 0;
}
EXPORT(ans_decode, "bwiiBv", a[0].u8, a[1].u32, a[2].i, a[3].i, a[4].u8, a[5].i)
