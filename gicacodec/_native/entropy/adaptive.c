/* The `adaptive` coder: each bit of a value is predicted from the bits above it. */
#include "entropy/adaptive_bit.h"

static int tree_width(u32s tree) { return bit_length((uint32_t)tree.n) - 1; }

/* Codes `values`, each below 2^width, into `out`; returns the length or NO_ROOM. `tree` is zeroed
 * scratch of 2^width items, at most 2^24. */
static int64_t adaptive_encode(u32s values, u32s tree, u8s out)
{
    if (!tree.n || tree.n > 1 << 24) return BAD_ARGUMENT;
    range_coder c = range_encoder(out);
    int width = tree_width(tree);
    for (size_t i = 0; i < values.n; i++) code_adaptive_value(&c, 0, tree.at, width, values.at[i]);
    return range_finish(&c);
}
EXPORT(adaptive_encode, "wWB", a[0].u32, a[1].u32, a[2].u8)

/* Fills `values` from `in`, with a `tree` as for adaptive_encode. Any input gives values below
 * 2^width. */
static int64_t adaptive_decode(u8s in, u32s tree, u32s values)
{
    if (!tree.n || tree.n > 1 << 24) return BAD_ARGUMENT;
    range_coder c = range_decoder(in);
    int width = tree_width(tree);
    for (size_t i = 0; i < values.n; i++)
        values.at[i] = code_adaptive_value(&c, 1, tree.at, width, 0);
    return 0;
}
EXPORT(adaptive_decode, "bWW", a[0].u8, a[1].u32, a[2].u32)
