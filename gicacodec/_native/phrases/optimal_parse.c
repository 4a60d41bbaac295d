/* Finds matches by the shortest path. The candidates at a place are the latest occurrences of its
 * next one, two and four symbols. */
#include "phrases/matches.h"

#include <stdlib.h>

#define CANDIDATES 3
#define PIECE 4096      /* symbols whose path is found together */
#define LONGEST_LOOK 64 /* a longer match grows backwards a step at a time, or when it is written */
#define NEVER (1u << 24)

typedef struct {
    const uint32_t *sequence;
    size_t count;
    u8s literal_prices;
    const uint16_t *head_prices;
    uint32_t *tables[CANDIDATES];
    int bits[CANDIDATES];
    uint32_t hashes[CANDIDATES][PIECE + 16], offsets[CANDIDATES][PIECE + 16];
    uint32_t best[PIECE + 1], choice[PIECE];
} parser;

/* For the `n` places from `start`, which all have four symbols ahead. 0 stands for none. */
static void find_candidates(parser *p, size_t start, size_t n, size_t earliest)
{
    const uint32_t *s = p->sequence + start;
    for (size_t i = 0; i < n; i++) {
        uint32_t one = s[i] * 0x9E3779B1u, two = (one ^ one >> 15 ^ s[i + 1]) * 0x85EBCA6Bu;
        uint32_t four = (two ^ two >> 15 ^ s[i + 2]) * 0xC2B2AE35u;
        four = (four ^ four >> 15 ^ s[i + 3]) * 0x9E3779B1u;
        p->hashes[0][i] = one ^ one >> 16, p->hashes[1][i] = two ^ two >> 16;
        p->hashes[2][i] = four ^ four >> 16;
    }
    for (int c = 0; c < CANDIDATES; c++) {
        uint32_t *table = p->tables[c], *hashes = p->hashes[c], *offsets = p->offsets[c];
        int bits = p->bits[c];
        for (size_t i = 0; i < n; i++) {
            PREFETCH(table + (hashes[i + 16] >> (32 - bits)));
            uint32_t position = (uint32_t)(start + i);
            uint32_t offset = swap_position(table, bits, hashes[i], position);
            offsets[i] = offset <= MIN(position - earliest, FARTHEST) ? offset : 0;
        }
    }
}

/* Goes backwards, so that best[i] is the least price from i to the end, and choice[i] its first
 * step: 0 for a literal, or length << 2 | candidate. */
static void find_path(parser *p, size_t start, size_t n, size_t searched)
{
    uint32_t lengths[CANDIDATES] = {0}, *best = p->best;
    best[n] = 0;
    for (size_t i = n; i-- > 0;) {
        const uint32_t *here = p->sequence + start + i;
        uint32_t least = best[i + 1] + p->literal_prices.at[MIN(*here, p->literal_prices.n - 1)];
        uint32_t choice = 0;
        if (i >= searched) {
            best[i] = least, p->choice[i] = 0;
            continue;
        }
        uint32_t offset = p->offsets[0][i];
        uint32_t price = best[i + 1] + p->head_prices[head_of(1, offset)];
        price |= NEVER * ((offset == 0) | (here[-(ptrdiff_t)offset] != *here));
        choice = price < least ? 1 << 2 : choice;
        least = MIN(least, price);
        if (i >= 12) {
            PREFETCH(here - 12 - p->offsets[1][i - 12]);
            PREFETCH(here - 12 - p->offsets[2][i - 12]);
        }
        for (uint32_t c = 1; c < CANDIDATES && (offset = p->offsets[c][i]); c++) {
            uint32_t length;
            if (i + 1 < searched && p->offsets[c][i + 1] == offset && lengths[c])
                length = here[-(ptrdiff_t)offset] == *here ? lengths[c] + 1 : 0;
            else
                length = (uint32_t)common_length((const uint8_t *)here, (const uint8_t *)(here - offset),
                                                 MIN(n - i, LONGEST_LOOK), 4);
            if (!(lengths[c] = length)) continue;
            price = best[i + length] + p->head_prices[head_of(length, offset)] +
                    (length < LONG_MATCH ? 0 : 12 * (uint32_t)bit_length(length - LONG_MATCH + 1));
            choice = price < least ? length << 2 | c : choice;
            least = MIN(least, price);
        }
        if (!p->offsets[1][i]) lengths[2] = 0;
        best[i] = least, p->choice[i] = choice;
    }
}

/* Writes the steps of the piece from `at` on; the last may reach on to `end`. Returns its end. */
static size_t write_path(const parser *p, parse_writer *w, size_t start, size_t n, size_t at, size_t end)
{
    const uint32_t *s = p->sequence;
    while (at < start + n) {
        uint32_t choice = p->choice[at - start], length = choice >> 2;
        if (!choice) {
            *w->literals++ = s[at++], w->run++;
            continue;
        }
        uint32_t offset = p->offsets[choice & 3][at - start];
        if (length >= LONGEST_LOOK || at + length == start + n)
            length = (uint32_t)common_length((const uint8_t *)(s + at), (const uint8_t *)(s + at - offset),
                                             end - at, 4);
        put_match(w, w->run, length, offset);
        w->run = 0, at += length;
    }
    return at;
}

/* Returns the number of matches.
 *   sequence         at most 2^25 symbols
 *   ends             of the chunks, rising to the length of `sequence`; none passes LONGEST_CHUNK
 *   far              1 if a match may copy from an earlier chunk
 *   literal_prices   of each symbol; the last stands for any higher one too
 *   head_prices      of a match with each of the 256 heads
 *   table            zeros: a power of two of them, 256 or more
 *   literals         room for 8 more than there are symbols
 *   matches          room for three numbers a symbol
 *   tallies          gets two numbers a chunk */
static int64_t parse_optimally(u32s sequence, u32s ends, int64_t far, u8s literal_prices,
                               u16s head_prices, u32s table, u32s literals, u32s matches, u32s tallies)
{
    if (!valid_parse(sequence.n, ends, literals, matches, tallies) || !literal_prices.n ||
        head_prices.n != 256 || table.n < 256 || table.n >> 25 || table.n & (table.n - 1))
        return BAD_ARGUMENT;
    parser *p = calloc(1, sizeof *p);
    if (!p) return NO_MEMORY;
    int bits = bit_length((uint32_t)table.n) - 1;
    p->sequence = sequence.at, p->literal_prices = literal_prices, p->head_prices = head_prices.at;
    p->tables[0] = table.at, p->bits[0] = MIN(bits - 2, 16);
    p->tables[1] = table.at + table.n / 4, p->bits[1] = bits - 2;
    p->tables[2] = table.at + table.n / 2, p->bits[2] = bits - 1;
    parse_writer w = {literals.at, tallies.at, (match *)matches.at, 0, 0, 0};
    for (size_t chunk = 0, first = 0; chunk < ends.n; first = ends.at[chunk++]) {
        const uint32_t *first_literal = w.literals;
        size_t end = ends.at[chunk], first_match = w.match_count;
        w.run = w.last_offset = 0;
        for (size_t start = first, at = first; start < end; start += PIECE) {
            size_t n = MIN(PIECE, end - start), searched = MIN(n, sequence.n - MIN(start + 3, sequence.n));
            find_candidates(p, start, searched, far ? 0 : first);
            if (at >= start + n) continue;
            find_path(p, start, n, searched);
            at = write_path(p, &w, start, n, at, end);
        }
        *w.tallies++ = (uint32_t)(w.literals - first_literal);
        *w.tallies++ = (uint32_t)(w.match_count - first_match);
    }
    free(p);
    return (int64_t)w.match_count;
}
EXPORT(parse_optimally, "wwibhWWWW", a[0].u32, a[1].u32, a[2].i, a[3].u8, a[4].u16, a[5].u32, a[6].u32,
       a[7].u32, a[8].u32)
