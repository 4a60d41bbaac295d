/* rANS over more than 256 values: 24-bit frequencies, one 64-bit state, 32-bit words.
 * `starts` rises strictly from 0 to 2^24; value v owns the slots from starts[v] to starts[v + 1]. */
#include "common/kernel.h"

#define BITS 24
#define FLOOR ((uint64_t)1 << 32)

static int valid_starts(u32s starts)
{
    if (starts.n < 3 || starts.at[0] || starts.at[starts.n - 1] != 1u << BITS) return 0;
    for (size_t v = 1; v < starts.n; v++)
        if (starts.at[v] <= starts.at[v - 1]) return 0;
    return 1;
}

/* Codes `values` at the END of `out`, which holds 4 bytes a value and 8 more; returns the length.
 * `starts` is as above, for two or more values, and has slots for all that occur. */
static int64_t ans_wide_encode(u32s values, u32s starts, u8s out)
{
    if (!valid_starts(starts) || out.n < 4 * values.n + 8) return BAD_ARGUMENT;
    uint8_t *front = out.at + out.n;
    uint64_t x = FLOOR;
    for (size_t i = values.n; i--;) {
        uint32_t v = values.at[i];
        if (v >= starts.n - 1) return BAD_ARGUMENT;
        uint64_t frequency = starts.at[v + 1] - starts.at[v];
        if (x >> (64 - BITS) >= frequency) {
            store32(front -= 4, (uint32_t)x);
            x >>= 32;
        }
        x = (x / frequency << BITS) + x % frequency + starts.at[v];
    }
    store64(front -= 8, x);
    return out.at + out.n - front;
}
EXPORT(ans_wide_encode, "wwB", a[0].u32, a[1].u32, a[2].u8)

/* Fills `values` from `in`, with the encoder's `starts`. DAMAGED unless the stream ends with
 * them. */
static int64_t ans_wide_decode(u8s in, u32s starts, u32s values)
{
    if (!valid_starts(starts)) return BAD_ARGUMENT;
    if (in.n < 8) return DAMAGED;
    uint64_t x = load64(in.at);
    size_t next = 8;
    for (size_t i = 0; i < values.n; i++) {
        uint32_t slot = x & ((1u << BITS) - 1);
        size_t v = 0;
        for (size_t span = starts.n - 1; span > 1; span -= span / 2)
            v += starts.at[v + span / 2] <= slot ? span / 2 : 0;
        x = (x >> BITS) * (starts.at[v + 1] - starts.at[v]) + slot - starts.at[v];
        if (x < FLOOR) {
            if (in.n - next < 4) return DAMAGED;
            x = x << 32 | load32(in.at + next);
            next += 4;
        }
        values.at[i] = (uint32_t)v;
    }
    return x == FLOOR && next == in.n ? 0 : DAMAGED;
}
EXPORT(ans_wide_decode, "bwW", a[0].u8, a[1].u32, a[2].u32)
