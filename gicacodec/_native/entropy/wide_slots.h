/* The model of the coders with 24-bit frequencies. `starts` rises strictly from 0 to 2^24, for two
 * or more values; value v owns the slots from starts[v] to starts[v + 1]. */
#ifndef GICA_WIDE_SLOTS_H
#define GICA_WIDE_SLOTS_H

#include "common/kernel.h"

#define WIDE_BITS 24

INLINE int valid_starts(u32s starts)
{
    if (starts.n < 3 || starts.at[0] || starts.at[starts.n - 1] != 1u << WIDE_BITS) return 0;
    for (size_t v = 1; v < starts.n; v++)
        if (starts.at[v] <= starts.at[v - 1]) return 0;
    return 1;
}

INLINE size_t owner_of(u32s starts, uint32_t slot)
{
    size_t v = 0;
    for (size_t span = starts.n - 1; span > 1; span -= span / 2)
        v += starts.at[v + span / 2] <= slot ? span / 2 : 0;
    return v;
}

#endif
