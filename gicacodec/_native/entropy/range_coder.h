/* The range coder of every adaptive model: 64 bits of range, refilled 32 bits at a time.
 *
 * A probability is the chance of a 1 in 65536ths, from 1 to 65535. The decoder reads zeros
 * past the end of its input, so the encoder leaves trailing zeros out. */
#ifndef GICA_RANGE_CODER_H
#define GICA_RANGE_CODER_H

#include "common/kernel.h"

typedef struct {
    uint64_t low; /* when decoding: the coded number minus the low end */
    uint64_t range;
    uint8_t *bytes;
    size_t position, size;
} range_coder;

INLINE range_coder range_encoder(u8s out) { return (range_coder){0, UINT64_MAX, out.at, 0, out.n}; }

INLINE void range_add(range_coder *c, uint64_t amount)
{
    c->low += amount;
    if (UNLIKELY(c->low < amount))
        for (size_t i = MIN(c->position, c->size); i > 0 && ++c->bytes[--i] == 0;) {}
}

INLINE void range_shift_out(range_coder *c)
{
    if (c->position + 4 <= c->size)
        for (int i = 0; i < 4; i++) c->bytes[c->position + i] = (uint8_t)(c->low >> (56 - 8 * i));
    c->position += 4;
    c->low <<= 32;
    c->range <<= 32;
}

INLINE void range_encode_bit(range_coder *c, uint32_t probability, int bit)
{
    uint64_t bound = (c->range >> 16) * probability, if_zero = (uint64_t)bit - 1;
    range_add(c, bound & if_zero);
    c->range = bound + ((c->range - 2 * bound) & if_zero);
    if (UNLIKELY(!(c->range >> 32))) range_shift_out(c);
}

/* Returns the length of the output, or NO_ROOM. */
INLINE int64_t range_finish(range_coder *c)
{
    int spare = 31 + bit_length((uint32_t)(c->range >> 32));
    range_add(c, (0 - c->low) & (((uint64_t)1 << spare) - 1));
    range_shift_out(c);
    if (c->position > c->size) return NO_ROOM;
    size_t length = c->position;
    while (length && !c->bytes[length - 1]) length--;
    return (int64_t)length;
}

INLINE void range_shift_in(range_coder *c)
{
    uint32_t word = 0;
    if (c->position + 4 <= c->size)
        for (size_t i = 0; i < 4; i++) word = word << 8 | c->bytes[c->position + i];
    else
        for (size_t i = c->position; i < c->position + 4; i++)
            word = word << 8 | (i < c->size ? c->bytes[i] : 0);
    c->position += 4;
    c->low = c->low << 32 | word;
    c->range <<= 32;
}

INLINE range_coder range_decoder(u8s in)
{
    range_coder c = {0, 0, in.at, 0, in.n};
    range_shift_in(&c);
    range_shift_in(&c);
    c.range = UINT64_MAX;
    return c;
}

INLINE int range_decode_bit(range_coder *c, uint32_t probability)
{
    uint64_t bound = (c->range >> 16) * probability;
    int bit = c->low < bound;
    uint64_t if_zero = (uint64_t)bit - 1;
    c->low -= bound & if_zero;
    c->range = bound + ((c->range - 2 * bound) & if_zero);
    if (UNLIKELY(!(c->range >> 32))) range_shift_in(c);
    return bit;
}

/* Decodes the next bit only if it is the `expected` one, and says whether it was. The CPU can then
 * run ahead, so long runs take a fraction of the time. */
INLINE int range_take_bit(range_coder *c, uint32_t probability, int expected)
{
    uint64_t bound = (c->range >> 16) * probability;
    if (UNLIKELY((c->low < bound) != expected)) return 0;
    c->low -= expected ? 0 : bound;
    c->range = expected ? bound : c->range - bound;
    if (UNLIKELY(!(c->range >> 32))) range_shift_in(c);
    return 1;
}

/* Whether every further bit is 1, whatever its probability. */
INLINE int range_has_only_ones(const range_coder *c) { return !c->low && c->position >= c->size; }

/* Whether the decoder is making bits up. Zeros past the end stand for a run of ones if `low` is 0.
 * Otherwise they give noise for ever, and an encoder drops this many only by a chance of 2^-190. */
INLINE int range_is_adrift(const range_coder *c) { return c->position > c->size + 32 && c->low; }

/* Lets one model serve both directions: pass a constant `decoding` and the other side folds away. */
INLINE int range_code_bit(range_coder *c, int decoding, uint32_t probability, int bit)
{
    if (decoding) return range_decode_bit(c, probability);
    range_encode_bit(c, probability, bit);
    return bit;
}

#endif
