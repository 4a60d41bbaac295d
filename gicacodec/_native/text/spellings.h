/* Puts tokens side by side: words, or the phrases of a book. */
#ifndef GICA_SPELLINGS_H
#define GICA_SPELLINGS_H

#include "text/words.h"

/* `tokens` lie in `spellings`, which ends with WIDE_COPY spare bytes. `implied` stands between
 * words, and has at most MAX_IMPLIED bytes. */
typedef struct { u64s tokens; u8s spellings, implied; } lexicon;

/* Writes the tokens of `symbols` for as long as they fit `text`, and leaves the others in
 * `symbols`. Returns the size, or DAMAGED if a symbol has no token. */
int64_t join_tokens(u32s *symbols, const lexicon *l, u8s text);

#endif
