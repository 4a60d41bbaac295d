/* Puts tokens side by side, with the implied separator between words. */
#include "text/words.h"

#define FAST_COPY 16

/* Fills all of `text` with tokens[s] for each s of `symbols`, and with `implied`, at most
 * MAX_IMPLIED bytes, between words. The `tokens` lie in `spellings`, which has at least FAST_COPY
 * bytes from the start of each. DAMAGED if a symbol has no token, or `text` has another size. */
static int64_t detokenize(u32s symbols, u64s tokens, u8s spellings, u8s implied, u8s text)
{
    if (implied.n > MAX_IMPLIED) return BAD_ARGUMENT;
    for (size_t id = 0; id < tokens.n; id++) {
        uint64_t token = tokens.at[id];
        if (token_start(token) + MAX(token_length(token), FAST_COPY) > spellings.n)
            return BAD_ARGUMENT;
    }
    uint8_t separator[MAX_IMPLIED] = {0};
    if (implied.n) memcpy(separator, implied.at, implied.n);
    size_t at = 0, owed = 0; /* the length of the separator that a word would take now */
    for (size_t i = 0; i < symbols.n; i++) {
        if (UNLIKELY(symbols.at[i] >= tokens.n)) return DAMAGED;
        uint64_t token = tokens.at[symbols.at[i]];
        const uint8_t *spelling = spellings.at + token_start(token);
        size_t length = token_length(token), gap = owed & (0 - (size_t)(token_kind(token) == KIND_WORD));
        if (UNLIKELY(length > FAST_COPY || text.n - at < MAX_IMPLIED + FAST_COPY)) {
            if (gap + length > text.n - at) return DAMAGED;
            memcpy(text.at + at, separator, gap);
            memcpy(text.at + at + gap, spelling, length);
        } else { /* fixed sizes make single moves; what they write too much is written over */
            memcpy(text.at + at, separator, MAX_IMPLIED);
            memcpy(text.at + at + gap, spelling, FAST_COPY);
        }
        at += gap + length;
        owed = implied.n & (0 - (size_t)(token_kind(token) != KIND_SEPARATOR));
    }
    return at == text.n ? 0 : DAMAGED;
}
EXPORT(detokenize, "wqbbb", a[0].u32, a[1].u64, a[2].u8, a[3].u8, a[4].u8)
