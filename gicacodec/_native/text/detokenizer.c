/* Puts tokens side by side, with the implied separator between words. */
#include "text/spellings.h"

#define TILE 128 /* tokens that are looked up, and whose spellings are fetched, before any is copied */

INLINE int64_t join_all(u32s *symbols, lexicon l, u8s text, int separates)
{
    uint8_t separator[MAX_IMPLIED] = {0};
    if (separates) memcpy(separator, l.implied.at, l.implied.n);
    size_t at = 0, owed = 0; /* the length of the separator that a word would take now */
    while (symbols->n) {
        uint64_t tile[TILE];
        const uint32_t *next = symbols->at;
        size_t n = MIN(symbols->n, TILE), lead = symbols->n >= 2 * TILE ? TILE : 0;
        for (size_t i = 0; i < n; i++) {
            if (UNLIKELY(next[i] >= l.tokens.n)) return DAMAGED;
            PREFETCH(l.tokens.at + next[i + lead]);
            tile[i] = l.tokens.at[next[i]];
            PREFETCH(l.spellings.at + token_start(tile[i]));
        }
        for (size_t i = 0; i < n; i++) {
            size_t start = token_start(tile[i]), length = token_length(tile[i]);
            size_t gap = separates ? owed & (0 - takes_separator(tile[i])) : 0;
            if (UNLIKELY(start + length + WIDE_COPY > l.spellings.n)) return BAD_ARGUMENT;
            if (UNLIKELY(length > WIDE_COPY || text.n - at < MAX_IMPLIED + WIDE_COPY)) {
                if (gap + length > text.n - at) {
                    symbols->at += i, symbols->n -= i;
                    return (int64_t)at;
                }
                memcpy(text.at + at, separator, gap);
                memcpy(text.at + at + gap, l.spellings.at + start, length);
            } else {
                if (separates) memcpy(text.at + at, separator, MAX_IMPLIED);
                copy_wide(text.at + at + gap, l.spellings.at + start);
            }
            at += gap + length;
            owed = l.implied.n & (0 - owes_separator(tile[i]));
        }
        symbols->at += n, symbols->n -= n;
    }
    return (int64_t)at;
}

int64_t join_tokens(u32s *symbols, const lexicon *l, u8s text)
{
    if (l->implied.n > MAX_IMPLIED) return BAD_ARGUMENT;
    return l->implied.n ? join_all(symbols, *l, text, 1) : join_all(symbols, *l, text, 0);
}

/* Fills all of `text` with tokens[s] for each s of `symbols`. `tokens`, `spellings` and `implied`
 * are as in a lexicon. DAMAGED if a symbol has no token, or `text` has another size. */
static int64_t detokenize(u32s symbols, u64s tokens, u8s spellings, u8s implied, u8s text)
{
    int64_t size = join_tokens(&symbols, &(lexicon){tokens, spellings, implied}, text);
    return size < 0 ? size : symbols.n || (size_t)size != text.n ? DAMAGED : 0;
}
EXPORT(detokenize, "wqbbb", a[0].u32, a[1].u64, a[2].u8, a[3].u8, a[4].u8)
