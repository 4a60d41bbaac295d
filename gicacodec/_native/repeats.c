/* Roughly how much of a sequence lies in long stretches that also stand elsewhere in it. */
#include "kernel.h"

#define STRETCH 16
#define MARKS 4096
#define SLOT_BITS 14
#define WINDOWS 256

INLINE uint64_t extend(uint64_t hash, uint32_t symbol) { return (hash << 64 / STRETCH) + symbol; }
INLINE size_t slot_of(uint64_t hash) { return (size_t)(hash * 0x9E3779B97F4A7C15u >> (64 - SLOT_BITS)); }

/* Returns thousandths. The stretches at evenly spaced marks are noted, and windows that cover a
 * sixteenth of the sequence are searched for copies of them. */
static int64_t repeated_share(u8s symbols, int64_t item)
{
    if (item != 2 && item != 4) return BAD_ARGUMENT;
    size_t count = symbols.n / (size_t)item, stride = count / MARKS, window = count / WINDOWS / 16;
    if (stride < STRETCH) return BAD_ARGUMENT;
    uint16_t marks[1 << SLOT_BITS] = {0};
    uint64_t hashes[MARKS + 1] = {0};
    for (size_t mark = 1; mark <= MARKS; mark++) {
        for (size_t i = mark * stride - STRETCH; i < mark * stride; i++)
            hashes[mark] = extend(hashes[mark], load_item(symbols.at, i, (size_t)item));
        marks[slot_of(hashes[mark])] = (uint16_t)mark;
    }
    uint64_t copies = 0;
    for (size_t start = 0; start < 16 * WINDOWS * window; start += 16 * window) {
        uint64_t hash = 0;
        for (size_t i = start; i < start + STRETCH + window; i++) {
            hash = extend(hash, load_item(symbols.at, i, (size_t)item));
            size_t mark = marks[slot_of(hash)];
            if (UNLIKELY(hashes[mark] == hash)) copies += mark && mark * stride != i + 1;
        }
    }
    /* A stretch with one other copy is found once in `stride` tries, and half of the two is waste. */
    return (int64_t)MIN(1000, 500 * copies * stride / (WINDOWS * window));
}
EXPORT(repeated_share, "bi", a[0].u8, a[1].i)
