/* Interleaved rANS over at most 256 values: 12-bit frequencies, 32-bit states, 16-bit words. */
#ifndef GICA_ANS_H
#define GICA_ANS_H

#include "common/kernel.h"

#define ANS_BITS 12
#define ANS_SLOTS (1 << ANS_BITS)
#define ANS_FLOOR (1u << 16)
#define ANS_MAX_LANES 32

INLINE int ans_valid_frequencies(u32s frequencies)
{
    uint64_t total = 0;
    for (size_t v = 0; v < frequencies.n; v++) total += frequencies.at[v];
    return frequencies.n == 256 && total == ANS_SLOTS;
}

INLINE int ans_valid_lanes(int64_t lanes)
{
    return lanes >= 1 && lanes <= ANS_MAX_LANES && !(lanes & (lanes - 1));
}

/* Codes `values` at the END of `out`, which holds 2 bytes a value and 4 a lane; returns the length.
 * There are 256 `frequencies`, which sum to ANS_SLOTS and are not 0 for any value that occurs.
 * `lanes` is a power of two up to ANS_MAX_LANES. */
int64_t ans_encode(u8s values, u32s frequencies, int64_t lanes, u8s out, int64_t vector);

/* Fills the ANS_SLOTS `slots` that ans_decode reads, from `frequencies` as for ans_encode. */
int64_t ans_slots(u32s frequencies, u32s slots);

/* Fills `values` with the first values of the stream `in`; if `whole`, it must end with them.
 * `slots` come from ans_slots. DAMAGED if the stream, or its number of `lanes`, is not valid. */
int64_t ans_decode(u8s in, u32s slots, int64_t lanes, int64_t whole, u8s values, int64_t vector);

#endif
