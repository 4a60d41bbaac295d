/* A probability that learns: the Krichevsky-Trofimov (add-half) estimate at first, and a moving
 * average after 1,022 bits. */
#ifndef GICA_ADAPTIVE_BIT_H
#define GICA_ADAPTIVE_BIT_H

#include "entropy/range_coder.h"

/* 22 bits of probability over 10 of count. The top bit is flipped so that zero means "half". */
typedef uint32_t adaptive_bit;

INLINE uint32_t adaptive_probability(adaptive_bit state)
{
    return MAX((state ^ 0x80000000u) >> 16, 1u);
}

INLINE void adaptive_learn(adaptive_bit *state, int bit, uint32_t limit)
{
    uint32_t p = (*state ^ 0x80000000u) >> 10, count = *state & 1023;
    uint32_t step = (bit ? 0x3FFFFF - p : p) / (count + 2);
    p = bit ? p + step : p - step;
    *state = (p << 10 ^ 0x80000000u) | (count + (count < limit));
}

INLINE int code_adaptive_bit(range_coder *c, int decoding, adaptive_bit *state, int bit)
{
    bit = range_code_bit(c, decoding, adaptive_probability(*state), bit);
    adaptive_learn(state, bit, 1022);
    return bit;
}

/* Whether this bit has come so often that one more would teach nothing. */
INLINE int adaptive_is_settled(adaptive_bit state, int bit)
{
    return (state & 0xFFF003FF) == (bit ? 0x7FF00000u : 0x80000000u) + 1022;
}

/* A value of `width` bits, top bit first, in a tree of 2^width nodes. */
INLINE uint32_t code_adaptive_value(range_coder *c, int decoding, adaptive_bit *tree, int width,
                                    uint32_t value)
{
    uint32_t node = 1;
    for (int i = width - 1; i >= 0; i--)
        node = 2 * node + (uint32_t)code_adaptive_bit(c, decoding, &tree[node], value >> i & 1);
    return node - (1u << width);
}

#endif
