/* How much of a sequence repeats long stretches that came earlier, however far back. */
#include "kernel.h"

#define STRETCH 16
#define SLOTS 8192

/* Returns thousandths. Stretches are sampled by their content, so every copy of one is sampled. */
static int64_t repeated_share(u32s symbols)
{
    uint32_t seen[SLOTS] = {0};
    uint64_t cutoff = UINT64_MAX / (symbols.n / (SLOTS / 2) + 1), hash = 0;
    int64_t sampled = 0, repeated = 0;
    for (size_t i = 0; i < symbols.n; i++) {
        hash = (hash << 64 / STRETCH) + symbols.at[i];
        if (UNLIKELY(hash * 0x9E3779B97F4A7C15u <= cutoff)) {
            uint64_t mixed = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93u;
            uint32_t *slot = &seen[(mixed >> 40) % SLOTS], tag = (uint32_t)(mixed >> 8) | 1;
            sampled++;
            repeated += *slot == tag;
            *slot = tag;
        }
    }
    /* Only a handful of distinct stretches can all escape the sample. */
    return sampled ? 1000 * repeated / sampled : 1000;
}
EXPORT(repeated_share, "w", a[0].u32)
