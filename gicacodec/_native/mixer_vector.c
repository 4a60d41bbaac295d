/* The AVX2 twin of mixer.c. */
#include "mixer.h"

#if HAVE_VECTOR

typedef __m256i vector;

#define all _mm256_set1_epi16
#define add _mm256_adds_epi16
#define subtract _mm256_subs_epi16
#define scale _mm256_mulhrs_epi16
#define both _mm256_and_si256
#define shift_down _mm256_srai_epi16
#define with_sign _mm256_sign_epi16
#define LOAD(address) _mm256_loadu_si256((const vector *)(address))
#define STORE(address, value) _mm256_storeu_si256((vector *)(address), value)

#define EACH_EXIT(F) \
    {F(0), F(1), F(2), F(3), F(4), F(5), F(6), F(7), \
     F(8), F(9), F(10), F(11), F(12), F(13), F(14), F(15)}
#define EACH_NODE(F, exit)                                                                   \
    {{0, F(exit, 1, 0), F(exit, 2, 1), F(exit, 3, 1), F(exit, 4, 2), F(exit, 5, 2),           \
      F(exit, 6, 2), F(exit, 7, 2), F(exit, 8, 3), F(exit, 9, 3), F(exit, 10, 3),             \
      F(exit, 11, 3), F(exit, 12, 3), F(exit, 13, 3), F(exit, 14, 3), F(exit, 15, 3)}}
#define VISITED(exit, depth) ((16 + exit) >> (4 - depth))
#define TURN(exit, node, depth) (VISITED(exit, depth) != node ? 0 : exit >> (3 - depth) & 1 ? 1 : -1)
#define SOURCE(exit, node, depth) (0x0100 + 0x0202 * (VISITED(exit, depth) & 7))
#define TURNS_TO(exit) EACH_NODE(TURN, exit)
#define SOURCES_FOR(exit) EACH_NODE(SOURCE, exit)

/* For each exit: 1 or -1 at the nodes on its path, and a shuffle that copies each of those
 * nodes to all others of the same depth. */
static const lanes TURNS[16] = EACH_EXIT(TURNS_TO), SPREADS[16] = EACH_EXIT(SOURCES_FOR);

VECTOR INLINE vector tail(vector logit)
{
    vector x = _mm256_subs_epu16(all(32767), _mm256_abs_epi16(logit));
    x = scale(x, x);
    x = scale(x, x);
    return scale(x, x);
}

VECTOR INLINE vector lean(vector logit)
{
    return with_sign(shift_down(subtract(all(32767), tail(logit)), 1), logit);
}

VECTOR INLINE vector by_count(const uint8_t table[16], vector counters)
{
    vector twice = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    return _mm256_slli_epi16(_mm256_shuffle_epi8(twice, both(counters, all(COUNT_MASK))), 8);
}

VECTOR INLINE vector add_input(mixer *m, int i, vector sum, vector input)
{
    vector weight = add(add(LOAD(m->own[i]), LOAD(m->depth_row + i)), LOAD(m->node_row + i));
    STORE(m->input + i, input);
    return add(sum, scale(input, weight));
}

VECTOR void mixer_code_vector(mixer *m, range_coder *coder, int decoding, unsigned inner, int exit)
{
    vector prior = LOAD(&m->base->counters);
    vector sum = add_input(m, 0, shift_down(prior, 1), prior);
    int i = 1;
    for (int r = 0; r < RECENTS; r++)
        sum = add_input(m, i++, sum, scale(LOAD(m->base->recent + r), all(m->decay[r])));
    for (int g = 0, count = m->guess_count; g < count; g++) {
        vector strength = all((int16_t)((m->guess[g] >> 4) * GUESS_INPUT));
        sum = add_input(m, i++, sum, with_sign(strength, LOAD(TURNS + (m->guess[g] & 15))));
    }
    for (int s = 0, count = m->slot_count; s < count; s++) {
        vector counters = both(LOAD(m->slot[s]), all(m->hit[s]));
        STORE(m->seen + s, counters);
        vector trust = by_count(m->rates.trust, counters);
        sum = add_input(m, i++, sum, scale(subtract(counters, prior), trust));
    }
    vector logit = add(sum, sum), rarer = _mm256_max_epi16(tail(logit), all(1));
    uint16_t chance[16];
    STORE(chance, with_sign(rarer, _mm256_or_si256(subtract(all(0), logit), all(1))));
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

VECTOR INLINE vector counted(vector counters, vector change, vector dither, vector limit)
{
    vector count = both(counters, all(COUNT_MASK)), rest = all(~COUNT_MASK);
    vector logit = both(add(both(counters, rest), add(change, dither)), rest);
    return _mm256_or_si256(logit, subtract(count, _mm256_cmpgt_epi16(limit, count)));
}

VECTOR void mixer_learn_vector(mixer *m)
{
    const rates *rates = &m->rates;
    vector nodes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    vector reached = _mm256_cmpgt_epi16(all((int16_t)(1 << m->length)), nodes);
    vector turns = both(LOAD(TURNS + m->exit), reached), target = with_sign(all(16383), turns);
    vector on_path = _mm256_cmpgt_epi16(_mm256_abs_epi16(turns), all(0));
    vector error = both(subtract(target, lean(LOAD(&m->logit))), on_path);

    vector step = scale(add(error, error), all(m->weight_rate)), spread = LOAD(SPREADS + m->exit);
    vector row_dither = all(m->dither), own_dither = shift_down(row_dither, ROW_SHIFT - OWN_SHIFT);
    lanes *depth_row = m->depth_row, *node_row = m->node_row;
    for (int i = 0, count = 1 + RECENTS + m->guess_count + m->slot_count; i < count; i++) {
        vector gradient = scale(LOAD(m->input + i), step);
        vector own = shift_down(add(gradient, own_dither), OWN_SHIFT);
        vector row = shift_down(add(gradient, row_dither), ROW_SHIFT);
        STORE(m->own[i], add(LOAD(m->own[i]), _mm256_shuffle_epi8(own, spread)));
        STORE(depth_row + i, add(LOAD(depth_row + i), _mm256_shuffle_epi8(row, spread)));
        STORE(node_row + i, add(LOAD(node_row + i), row));
    }

    vector dither = shift_down(row_dither, ROW_SHIFT - 4), limit = both(all(m->count_limit), on_path);
    vector prior = LOAD(&m->base->counters);
    vector own_share = both(all(rates->own_share), on_path);
    vector shared_error = scale(error, all(rates->mixed_share));
#define ERROR_OF(logit) add(scale(subtract(target, lean(logit)), own_share), shared_error)
    vector change = scale(both(subtract(target, lean(prior)), on_path), by_count(rates->base_rate, prior));
    STORE(&m->base->counters, counted(prior, change, dither, limit));
    for (int r = 0; r < RECENTS; r++) {
        vector recent = LOAD(m->input + 1 + r);
        change = scale(ERROR_OF(add(prior, recent)), all(rates->recent_rate[r]));
        STORE(m->base->recent + r, add(recent, change));
    }
    vector start = both(prior, all(~COUNT_MASK));
    for (int s = 0, count = m->slot_count; s < count; s++) {
        vector counters = LOAD(m->seen + s);
        vector unused = _mm256_cmpeq_epi16(both(counters, all(COUNT_MASK)), all(0));
        counters = _mm256_blendv_epi8(counters, start, unused);
        change = scale(ERROR_OF(counters), by_count(rates->slot_rate, counters));
        STORE(m->slot[s], counted(counters, change, dither, limit));
        m->slot[s]->at[0] = m->check[s];
    }
}

#endif
