/* Codewords to classes and packed low bits, and back. The permutation is applied on the way,
 * because an array of codewords in between would cost more than the split itself. */
#include "magnitude.h"

int64_t magnitude_split(u32s symbols, u32s codewords, int64_t mantissa, u8s classes, u8s low_bits)
{
    if (mantissa < 0 || mantissa > MAX_MANTISSA || classes.n != symbols.n ||
        low_bits.n < 3 * symbols.n + 8)
        return BAD_ARGUMENT;
    uint8_t *out = low_bits.at;
    uint64_t held = 0;
    int held_bits = 0;
    for (size_t i = 0; i < symbols.n; i++) {
        if (UNLIKELY(symbols.at[i] >= codewords.n)) return BAD_ARGUMENT;
        uint32_t codeword = codewords.at[symbols.at[i]] & 0xFFFFFF;
        int low = low_bit_count(codeword, (int)mantissa);
        classes.at[i] = (uint8_t)((low << mantissa) + (codeword >> low));
        held |= (uint64_t)(codeword & ((1u << low) - 1)) << held_bits;
        held_bits += low;
        store64(out, held);
        out += held_bits >> 3;
        held >>= held_bits & ~7;
        held_bits &= 7;
    }
    return out - low_bits.at + (held_bits > 0);
}
EXPORT(magnitude_split, "wwiBB", a[0].u32, a[1].u32, a[2].i, a[3].u8, a[4].u8)

typedef struct { uint32_t first[256], mask[256], low[256]; } class_table;

static void fill_class_table(class_table *t, int mantissa)
{
    for (uint32_t c = 0; c < 256; c++) {
        uint32_t low = MAX(c >> mantissa, 1u) - 1;
        int valid = low + mantissa < 24;
        t->first[c] = valid ? (c - (low << mantissa)) << low : UINT32_MAX;
        t->low[c] = valid ? low : 0;
        t->mask[c] = (1u << t->low[c]) - 1;
    }
}

INLINE int64_t join_items(u8s classes, u8s low_bits, size_t position, const class_table *t,
                          u8s table, size_t item, uint8_t *out)
{
    size_t codewords = table.n / item, i = 0;
    while (i < classes.n) {
        size_t byte = position >> 3, skipped = 0;
        if (byte > low_bits.n) return DAMAGED;
        /* A symbol takes at most three bytes, so this many need no check of the position. */
        size_t safe = low_bits.n - byte >= 8 ? (low_bits.n - byte - 5) / 3 : 0;
        const uint8_t *bits = low_bits.at;
        uint8_t padded[8] = {0};
        if (!safe) {
            if (byte < low_bits.n) memcpy(padded, bits + byte, low_bits.n - byte);
            bits = padded, skipped = 8 * byte, safe = 1;
        }
        position -= skipped;
        for (size_t stop = MIN(i + safe, classes.n); i < stop; i++) {
            uint8_t c = classes.at[i];
            uint32_t codeword =
                t->first[c] + (load32(bits + (position >> 3)) >> (position & 7) & t->mask[c]);
            position += t->low[c];
            if (UNLIKELY(codeword >= codewords)) return DAMAGED;
            memcpy(out + i * item, table.at + codeword * item, item);
        }
        position += skipped;
    }
    return position > 8 * low_bits.n ? DAMAGED : (int64_t)position;
}

int64_t magnitude_join(u8s classes, u8s low_bits, int64_t position, int64_t mantissa, u8s table,
                       int64_t item, u8s out)
{
    if (mantissa < 0 || mantissa > MAX_MANTISSA || position < 0 || item < 1 || item > 8 ||
        out.n != classes.n * (size_t)item)
        return BAD_ARGUMENT;
    class_table t;
    fill_class_table(&t, (int)mantissa);
    switch (item) {
    case 1: return join_items(classes, low_bits, (size_t)position, &t, table, 1, out.at);
    case 2: return join_items(classes, low_bits, (size_t)position, &t, table, 2, out.at);
    case 4: return join_items(classes, low_bits, (size_t)position, &t, table, 4, out.at);
    case 8: return join_items(classes, low_bits, (size_t)position, &t, table, 8, out.at);
    default: return BAD_ARGUMENT;
    }
}
EXPORT(magnitude_join, "bbiibiB", a[0].u8, a[1].u8, a[2].i, a[3].i, a[4].u8, a[5].i, a[6].u8)
