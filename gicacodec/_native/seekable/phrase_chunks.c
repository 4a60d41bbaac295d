/* Reads the chunks of source 8, each of which is one chunk of phrases and matches. */
#include "phrases/chunk_reader.h"
#include "seekable/directory.h"
#include "text/spellings.h"

#include <stdlib.h>

#define SLACK (8 * LONGEST_PHRASE + WIDE_COPY)

typedef struct {
    chunk_reader reader;
    lexicon phrases; /* with no tokens, the reader's table has the items */
    size_t item;
    uint32_t codewords[CHUNK + WIDE_COPY];
    uint8_t items[8 * CHUNK + 2 * SLACK];
} chunk_tables;

/* Spells only the phrases that reach into the range. Returns where in `t->items` it starts. */
static int64_t spell_range(chunk_tables *t, size_t count, size_t skip, size_t stop, int is_whole)
{
    size_t first = 0, position = 0;
    for (; first < count; first++) {
        if (UNLIKELY(t->codewords[first] >= t->phrases.tokens.n)) return DAMAGED;
        size_t length = token_length(t->phrases.tokens.at[t->codewords[first]]);
        if (position + length > skip) break;
        position += length;
    }
    if (skip - position > SLACK) return DAMAGED;
    u32s rest = {t->codewords + first, count - first};
    size_t wanted = stop - position;
    int64_t size = join_tokens(&rest, &t->phrases, (u8s){t->items, wanted + SLACK});
    if (size < (int64_t)wanted || (is_whole && (rest.n || (size_t)size != wanted))) return DAMAGED;
    return (int64_t)(skip - position);
}

static int64_t decode_chunk(u8s in, void *tables, size_t n, size_t skip, size_t stop, uint8_t *out)
{
    chunk_tables *t = tables;
    int has_phrases = t->phrases.tokens.n > 0;
    u8s room = {t->items, sizeof t->items};
    if (has_phrases) room = (u8s){(uint8_t *)t->codewords, sizeof t->codewords};
    int64_t count = read_chunk(&t->reader, &in, room, 0, n), start = (int64_t)(skip * t->item);
    if (count < 0) return count;
    if (has_phrases) start = spell_range(t, (size_t)count, skip * t->item, stop * t->item, stop == n);
    if (in.n || start < 0 || (!has_phrases && (size_t)count != n)) return DAMAGED;
    memcpy(out, t->items + start, (stop - skip) * t->item);
    return 0;
}

/* As read_chunks.
 *   slots       of the four tables, from ans_slots; empty if every chunk is stored
 *   tokens      the phrase of each codeword, from spell_book; empty for a book with no rules
 *   spellings   what the tokens lie in, or without them the item of each codeword */
static int64_t read_phrase_chunks(u8s in, u32s starts, u32s checksums, int64_t item, int64_t count,
                                  int64_t first, u8s out, u32s slots, u64s tokens, u8s spellings,
                                  int64_t vector)
{
    chunk_tables *t = malloc(sizeof *t);
    if (!t) return NO_MEMORY;
    t->phrases = (lexicon){tokens, spellings, {NULL, 0}};
    t->item = (size_t)item;
    int64_t result = open_chunks(&t->reader, CHUNK, slots, spellings, tokens.n ? NO_TABLE : item, vector);
    if (!result) result = read_chunks(in, starts, checksums, item, count, first, out, decode_chunk, t, vector);
    close_chunks(&t->reader);
    free(t);
    return result;
}
EXPORT(read_phrase_chunks, "bwwiiiBwqbv", a[0].u8, a[1].u32, a[2].u32, a[3].i, a[4].i, a[5].i, a[6].u8,
       a[7].u32, a[8].u64, a[9].u8, a[10].i)
