/* The AVX2 twin of mixer_portable.h. */
#ifndef GICA_MIXER_VECTOR_H
#define GICA_MIXER_VECTOR_H

#include "mixing/mixer.h"

#if HAVE_VECTOR

typedef __m256i vector;

#define all _mm256_set1_epi16
#define plus _mm256_adds_epi16
#define minus _mm256_subs_epi16
#define times _mm256_mulhrs_epi16
#define both _mm256_and_si256
#define shift_down _mm256_srai_epi16
#define with_sign _mm256_sign_epi16
#define LOAD(address) _mm256_loadu_si256((const vector *)(address))
#define STORE(address, value) _mm256_storeu_si256((vector *)(address), value)

#define EACH_EXIT(F) \
    F(0), F(1), F(2), F(3), F(4), F(5), F(6), F(7), \
    F(8), F(9), F(10), F(11), F(12), F(13), F(14), F(15)
#define EACH_NODE(F, exit)                                                                   \
    {{0, F(exit, 1, 0), F(exit, 2, 1), F(exit, 3, 1), F(exit, 4, 2), F(exit, 5, 2),           \
      F(exit, 6, 2), F(exit, 7, 2), F(exit, 8, 3), F(exit, 9, 3), F(exit, 10, 3),             \
      F(exit, 11, 3), F(exit, 12, 3), F(exit, 13, 3), F(exit, 14, 3), F(exit, 15, 3)}}
#define VISITED(exit, depth) ((16 + exit) >> (4 - depth))
#define TURN(exit, node, depth) \
    (VISITED(exit, depth) != node ? 0 : (exit >> (3 - depth) & 1) * 2 - 1)
#define SOURCE(exit, node, depth) (0x0100 + 0x0202 * (VISITED(exit, depth) & 7))
#define TURNS_TO(exit) EACH_NODE(TURN, exit)
#define SOURCES_FOR(exit) EACH_NODE(SOURCE, exit)

/* At 16 + an exit: 1 or -1 at the nodes on its path. At the exit: a shuffle that copies each of
 * those nodes to all others of the same depth. */
static const lanes TURNS[32] = {[16] = EACH_EXIT(TURNS_TO)};
static const lanes SPREADS[16] = {EACH_EXIT(SOURCES_FOR)};

VECTOR INLINE vector tails(vector logit)
{
    vector x = _mm256_subs_epu16(all(32767), _mm256_abs_epi16(logit));
    x = times(x, x);
    x = times(x, x);
    return times(x, x);
}

VECTOR INLINE vector lean(vector logit)
{
    return with_sign(shift_down(minus(all(32767), tails(logit)), 1), logit);
}

VECTOR INLINE vector load_table(const uint8_t table[16])
{
    return _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
}

VECTOR INLINE vector weighted(mixer *m, int i, vector input)
{
    STORE(m->input + i, input);
    return times(input, plus(LOAD(m->own[i]), LOAD(m->row + i)));
}

VECTOR static inline void code_vector(mixer *m, range_coder *coder, int decoding, unsigned inner,
                                      int exit)
{
    vector sum = shift_down(LOAD(&m->base->counters), 1);
    for (int r = 0; r < RECENTS; r++)
        sum = plus(sum, weighted(m, r, times(LOAD(m->base->recent + r), all(m->decay[r]))));
    for (int s = 0, count = m->slot_count; s < count; s++)
        sum = plus(sum, weighted(m, RECENTS + s, both(LOAD(m->slot[s]), all(m->hit[s]))));
    for (int g = 0, count = m->guess_count; g < count; g++)
        sum = plus(sum, with_sign(shift_down(LOAD(m->bias[g]), 2), LOAD(TURNS + m->guess[g])));
    vector logit = plus(sum, sum), rarer = _mm256_max_epi16(tails(logit), all(1));
    uint16_t chance[16];
    STORE(chance, with_sign(rarer, _mm256_or_si256(minus(all(0), logit), all(1))));
    STORE(&m->logit, logit);

    range_coder c = *coder;
    int node = 1, length = 0;
    do {
        node += node + range_code_bit(&c, decoding, chance[node], exit >> (3 - length) & 1);
        length++;
    } while (inner >> node & 1);
    *coder = c;
    m->exit = node << (4 - length) & 15;
    m->length = length;
}

VECTOR INLINE vector learnt(vector counters, vector error, vector rates, vector dither,
                            vector limit)
{
    vector count = both(counters, all(COUNT_MASK)), rest = all(~COUNT_MASK);
    vector change = times(error, _mm256_slli_epi16(_mm256_shuffle_epi8(rates, count), 8));
    vector logit = both(plus(both(counters, rest), plus(change, dither)), rest);
    return _mm256_or_si256(logit, minus(count, _mm256_cmpgt_epi16(limit, count)));
}

VECTOR static inline void learn_vector(mixer *m)
{
    vector nodes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    vector reached = _mm256_cmpgt_epi16(all((int16_t)(1 << m->length)), nodes);
    vector turns = both(LOAD(TURNS + 16 + m->exit), reached), target = with_sign(all(16383), turns);
    vector on_path = _mm256_cmpgt_epi16(_mm256_abs_epi16(turns), all(0));
    vector error = both(minus(target, lean(LOAD(&m->logit))), on_path);
    int slot_count = m->slot_count;

    vector step = times(plus(error, error), all(m->weight_rate));
    vector dither = all(m->dither), spread = LOAD(SPREADS + m->exit);
    lanes *row = m->row;
    for (int i = 0; i < RECENTS + slot_count; i++) {
        vector change = shift_down(plus(times(LOAD(m->input + i), step), dither), DITHER_BITS);
        lanes *own = m->own[i];
        STORE(own, plus(LOAD(own), _mm256_shuffle_epi8(change, spread)));
        STORE(row + i, plus(LOAD(row + i), change));
    }
    vector push = shift_down(plus(shift_down(step, 1), dither), DITHER_BITS);
    for (int g = 0, count = m->guess_count; g < count; g++) {
        vector change = with_sign(push, LOAD(TURNS + m->guess[g]));
        lanes *bias = m->bias[g];
        STORE(bias, plus(LOAD(bias), _mm256_shuffle_epi8(change, spread)));
    }

    dither = shift_down(dither, DITHER_BITS - 4);
    base *base = m->base;
    vector prior = LOAD(&base->counters), limit = both(all(m->count_limit), on_path);
    vector prior_error = shift_down(both(minus(target, lean(prior)), on_path), 2);
    STORE(&base->counters, learnt(prior, prior_error, load_table(m->base_rate), dither, limit));
    vector own_share = both(all(m->own_share), on_path), rates = load_table(m->slot_rate);
    vector shared_error = times(error, all(m->mixed_share));
#define BLAME(input) plus(times(minus(target, lean(plus(prior, input))), own_share), shared_error)
    for (int r = 0; r < RECENTS; r++) {
        vector recent = LOAD(m->input + r);
        STORE(base->recent + r, plus(recent, times(BLAME(recent), all(m->recent_rate[r]))));
    }
    for (int s = 0; s < slot_count; s++) {
        vector counters = LOAD(m->input + RECENTS + s);
        lanes *slot = m->slot[s];
        STORE(slot, learnt(counters, BLAME(counters), rates, dither, limit));
        slot->at[0] = m->check[s];
    }
#undef BLAME
}

#endif
#endif
