/* The AVX2 twin of mixer_portable.h, which is the easier one to read first.
 *
 * Lane n of a vector is node n of the group, so all 15 nodes are predicted before the first bit is
 * known, and the range coder only looks up the ones on its path:
 *
 *   depth 0                 1
 *   depth 1         2               3
 *   depth 2     4       5       6       7
 *   depth 3   8   9  10  11  12  13  14  15     exit e leaves node 8 + e / 2 by the bit e % 2
 *
 * Learning also runs on all lanes, but with an error of 0 off the path, which changes nothing. */
#ifndef GICA_MIXER_VECTOR_H
#define GICA_MIXER_VECTOR_H

#include "mixing/mixer.h"

#if HAVE_VECTOR

typedef __m256i vector;

/* `plus` and `minus` saturate. `times` is (a * b + 16384) >> 15. with_sign(a, b) is a, 0 or -a as b
 * is positive, 0 or negative. */
#define all _mm256_set1_epi16
#define plus _mm256_adds_epi16
#define minus _mm256_subs_epi16
#define times _mm256_mulhrs_epi16
#define bit_and _mm256_and_si256
#define shift_down _mm256_srai_epi16
#define with_sign _mm256_sign_epi16
#define LOAD(address) _mm256_loadu_si256((const vector *)(address))
#define STORE(address, value) _mm256_storeu_si256((vector *)(address), value)

/* These build the two tables below, with a row for each exit and in it F(exit, node, depth).
 * VISITED is the node at that depth on the way to the exit. */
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

/* Row 16 + exit has 1 where the path to that exit turns right, -1 where it turns left, and 0 off
 * it. Rows 0 to 15 are all 0, so that a guess that no longer stands needs no branch. */
static const node_values TURNS[32] = {[16] = EACH_EXIT(TURNS_TO)};

/* A byte shuffle that copies each node on the path to all nodes of its depth, which share the `own`
 * and `bias` weights. SOURCE names the two bytes of a lane. A shuffle cannot cross between the
 * halves of a vector, and need not: depths 0 to 2 lie in the low half and depth 3 in the high. */
static const node_values SPREADS[16] = {EACH_EXIT(SOURCES_FOR)};

/* `tail` of mixer_portable.h: the chance of the less likely bit, in 65536ths. */
VECTOR INLINE vector tails(vector logit)
{
    vector x = _mm256_subs_epu16(all(32767), _mm256_abs_epi16(logit));
    x = times(x, x);
    x = times(x, x);
    return times(x, x);
}

/* The chance of a 1, minus a half, in 32768ths. */
VECTOR INLINE vector centred_chance(vector logit)
{
    return with_sign(shift_down(minus(all(32767), tails(logit)), 1), logit);
}

VECTOR INLINE vector load_table(const uint8_t table[16])
{
    return _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
}

/* Keeps input i for learning, and returns it times its weight. */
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
        sum = plus(sum, weighted(m, RECENTS + s, bit_and(LOAD(m->slot[s]), all(m->hit[s]))));
    for (int g = 0, count = m->guess_count; g < count; g++)
        sum = plus(sum, with_sign(shift_down(LOAD(m->bias[g]), 2), LOAD(TURNS + m->guess[g])));
    vector logit = plus(sum, sum), rarer = _mm256_max_epi16(tails(logit), all(1));
    uint16_t chance[16];
    /* Where a 1 is the likelier bit, -rarer wraps to 65536 - rarer. The OR avoids a sign of 0. */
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

/* `learn_counter` of mixer_portable.h. The shuffle looks each count up in `rates`, and the shift
 * moves that byte to the top of its lane. A comparison gives -1, so subtracting it counts up. With
 * an error and a limit of 0 a counter stays as it is, since the dither is masked off again. */
VECTOR INLINE vector learnt(vector counters, vector error, vector rates, vector dither,
                            vector limit)
{
    vector count = bit_and(counters, all(COUNT_MASK)), rest = all(~COUNT_MASK);
    vector change = times(error, _mm256_slli_epi16(_mm256_shuffle_epi8(rates, count), 8));
    vector logit = bit_and(plus(bit_and(counters, rest), plus(change, dither)), rest);
    return _mm256_or_si256(logit, minus(count, _mm256_cmpgt_epi16(limit, count)));
}

VECTOR static inline void learn_vector(mixer *m)
{
    /* The error at the nodes that were coded: those on the way to the exit, above the leaf. */
    vector nodes = _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    vector reached = _mm256_cmpgt_epi16(all((int16_t)(1 << m->length)), nodes);
    vector turns = bit_and(LOAD(TURNS + 16 + m->exit), reached);
    vector target = with_sign(all(16383), turns);
    vector on_path = _mm256_cmpgt_epi16(_mm256_abs_epi16(turns), all(0));
    vector error = bit_and(minus(target, centred_chance(LOAD(&m->logit))), on_path);
    int slot_count = m->slot_count;

    /* A step of gradient descent for the weights. The dither makes the rounding random. */
    vector step = times(plus(error, error), all(m->learning_rate));
    vector dither = all(m->dither), spread = LOAD(SPREADS + m->exit);
    node_values *row = m->row;
    for (int i = 0; i < RECENTS + slot_count; i++) {
        vector change = shift_down(plus(times(LOAD(m->input + i), step), dither), DITHER_BITS);
        node_values *own = m->own[i];
        STORE(own, plus(LOAD(own), _mm256_shuffle_epi8(change, spread)));
        STORE(row + i, plus(LOAD(row + i), change));
    }
    vector push = shift_down(plus(shift_down(step, 1), dither), DITHER_BITS);
    for (int g = 0, count = m->guess_count; g < count; g++) {
        vector change = with_sign(push, LOAD(TURNS + m->guess[g]));
        node_values *bias = m->bias[g];
        STORE(bias, plus(LOAD(bias), _mm256_shuffle_epi8(change, spread)));
    }

    /* The inputs learn too, from a blend of the error that each would make alone and the mix's. */
    dither = shift_down(dither, DITHER_BITS - 4);
    base *base = m->base;
    vector prior = LOAD(&base->counters), limit = bit_and(all(m->count_limit), on_path);
    vector prior_error = shift_down(bit_and(minus(target, centred_chance(prior)), on_path), 2);
    STORE(&base->counters, learnt(prior, prior_error, load_table(m->base_rate), dither, limit));
    vector own_share = bit_and(all(m->own_share), on_path), rates = load_table(m->slot_rate);
    vector shared_error = times(error, all(m->mixed_share));
#define INPUT_ERROR(input) \
    plus(times(minus(target, centred_chance(plus(prior, input))), own_share), shared_error)
    for (int r = 0; r < RECENTS; r++) {
        vector recent = LOAD(m->input + r);
        STORE(base->recent + r, plus(recent, times(INPUT_ERROR(recent), all(m->recent_rate[r]))));
    }
    for (int s = 0; s < slot_count; s++) {
        vector counters = LOAD(m->input + RECENTS + s);
        node_values *slot = m->slot[s];
        STORE(slot, learnt(counters, INPUT_ERROR(counters), rates, dither, limit));
        slot->at[0] = m->check[s];
    }
#undef INPUT_ERROR
}

#endif
#endif
