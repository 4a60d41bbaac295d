/* The portable twin of common/lanes.h, as far as the lane model uses it. */
#ifndef GICA_LANES_PORTABLE_H
#define GICA_LANES_PORTABLE_H

#include "block_sort/lane_model.h"

/* Inlined into one function, the hundreds of small loops would take minutes to compile. */
#if defined(__GNUC__)
#define LANE_CODE static __attribute__((noinline, unused))
#else
#define LANE_CODE static
#endif
#if defined(__SANITIZE_ADDRESS__)
#define LANE_LOOP LANE_CODE
#else
#define LANE_LOOP INLINE
#endif

typedef struct { int16_t at[LANES]; } lanes;

#define RETURN_EACH(result) \
    lanes out; \
    ROLLED EACH_LANE out.at[lane] = (int16_t)(result); \
    return out;

#define LANEWISE(name, result) \
    INLINE int16_t name##_one(int16_t a, int16_t b) { return (int16_t)(result); } \
    LANE_LOOP lanes name(lanes a, lanes b) { RETURN_EACH(name##_one(a.at[lane], b.at[lane])) }

LANE_LOOP lanes all(int value) { RETURN_EACH(value) }
LANE_LOOP lanes get(const int16_t *from) { RETURN_EACH(from[lane]) }
LANE_LOOP void put(int16_t *to, lanes a) { memcpy(to, &a, sizeof a); }
LANE_LOOP lanes get_bytes(const uint8_t *from) { RETURN_EACH(from[lane]) }
LANE_LOOP lanes up(lanes a, int bits) { RETURN_EACH(a.at[lane] * (1 << bits)) }
LANE_LOOP lanes down(lanes a, int bits) { RETURN_EACH(a.at[lane] >> bits) }
LANE_LOOP void put_bytes(uint8_t *to, lanes a) { EACH_LANE to[lane] = (uint8_t)a.at[lane]; }

/* (a * b + 16384) >> 15, from the halves of the product, which every vector unit can make. */
INLINE int16_t rounded_product(int16_t a, int16_t b)
{
    int16_t high = (int16_t)(a * b >> 16);
    uint16_t low = (uint16_t)(a * b);
    return (int16_t)(2 * high + (uint16_t)((low >> 14) + 1) / 2);
}

/* In 256ths of a bit, exact at powers of two and linear between them. */
INLINE int logarithm_one(uint32_t x)
{
    int whole = bit_length(x) - 1;
    return (whole << 8) + (int)(x << 8 >> whole & 255);
}

LANE_LOOP lanes logarithm(lanes a) { RETURN_EACH(logarithm_one((uint16_t)a.at[lane])) }

LANEWISE(plus, a + b)
LANEWISE(minus, a - b)
LANEWISE(times, rounded_product(a, b)) /* as fractions of 32768 */
LANEWISE(low_product, a * b)
LANEWISE(high_product, (uint32_t)(uint16_t)a * (uint16_t)b >> 16)
LANEWISE(least, MIN(a, b))
LANEWISE(most, MAX(a, b))
LANEWISE(bit_and, a & b)
LANEWISE(unless, ~a & b) /* b where the mask a is false, else 0 */
LANEWISE(bit_xor, a ^ b)
LANEWISE(equal, -(a == b))
LANEWISE(greater, -(a > b))

LANE_LOOP uint32_t even_bits(lanes mask) { return even_bits_of(mask.at); }

#endif
