/* What the phrase kernels share. Symbols below `span` stand for themselves, and symbol span + r is
 * the phrase of rule r: the two symbols rules[2r] and rules[2r + 1], one after the other. */
#ifndef GICA_PHRASES_H
#define GICA_PHRASES_H

#include "common/kernel.h"

#define SYMBOL_BITS 22    /* of a symbol, where there are rules */
#define LONGEST_PHRASE 32 /* symbols; format_spec/phrases.md */

/* The encoder prices its choices in eighths of a bit. */
#define PRICE_BIT 8
#define HIGHEST_PRICE 200

/* 256 × log2(x) for x of 1 or more, to within 0.01 bit. */
INLINE int64_t log2_256(uint32_t x)
{
    int exponent = bit_length(x) - 1;
    int64_t fraction = (int64_t)((uint64_t)x << 12 >> exponent) - 4096;
    return 256 * exponent + ((fraction + (fraction * (4096 - fraction) * 355 >> 22)) >> 4);
}

#endif
