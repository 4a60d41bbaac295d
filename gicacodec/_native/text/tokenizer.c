/* Cuts any bytes into words and separators, and numbers them in order of first use.
 * How to cut is the encoder's choice alone: the decoder only puts tokens side by side. */
#include "text/words.h"

#include <stdlib.h>

/* What bytes past ASCII are. */
enum { UTF8, SINGLE_BYTE, DOUBLE_BYTE };

/* A token is a run of one class. Scripts without spaces have no words to find, so there each
 * character stands alone: neighbours take CHARACTER and OTHER_CHARACTER in turn. */
enum { LETTER, DIGIT, PUNCTUATION, CHARACTER, OTHER_CHARACTER, LOOK_CLOSER = 8 };

#define LONGEST_RUN 48
#define LONGEST_NUMBER 8
#define LONGEST_PROBE 512

/* The text goes through four short loops a piece at a time, because one loop that did it all would
 * mispredict a branch and miss the cache at nearly every word. */
#define PIECE 1536

/* Arithmetic, not a table, so that a loop over it vectorizes. `high` is for bytes past ASCII. */
INLINE uint8_t class_of(uint8_t byte, uint8_t high)
{
    uint8_t is_letter = (uint8_t)((byte | 32) - 'a') < 26, is_digit = (uint8_t)(byte - '0') < 10;
    return byte & 128 ? high : (uint8_t)(PUNCTUATION - 2 * is_letter - is_digit);
}

/* The class and the length of the character at `p`, whose first byte is past ASCII. */
INLINE int classify(const uint8_t *p, size_t left, int64_t script, size_t *length)
{
    *length = 1;
    if (script == DOUBLE_BYTE) {
        if (left > 1 && p[1] >= 0x40) *length = 2;
        return CHARACTER;
    }
    size_t wanted = p[0] < 0xC2 ? 1 : p[0] < 0xE0 ? 2 : p[0] < 0xF0 ? 3 : 4;
    if (wanted == 1 || wanted > left) return LETTER;
    for (size_t i = 1; i < wanted; i++)
        if ((p[i] & 0xC0) != 0x80) return LETTER;
    *length = wanted;
    if (p[0] == 0xC2 || p[0] == 0xE2) return PUNCTUATION; /* Latin-1 signs; dashes, quotes, arrows */
    int thai_to_tibetan = p[0] == 0xE0 && p[1] >= 0xB8;
    int myanmar_or_khmer = p[0] == 0xE1 && (p[1] <= 0x82 || p[1] == 0x9E || p[1] == 0x9F);
    return p[0] > 0xE2 || thai_to_tibetan || myanmar_or_khmer ? CHARACTER : LETTER;
}

typedef struct {
    uint8_t classes[PIECE + 8]; /* a last character may reach past the piece */
    uint16_t starts[PIECE + 8];
    size_t runs;
} piece;

/* The places of the set bits of a number below 16, in 16 bits each. */
static const uint64_t PLACES[16] = {
    0x0, 0x0, 0x1, 0x10000, 0x2, 0x20000, 0x20001, 0x200010000,
    0x3, 0x30000, 0x30001, 0x300010000, 0x30002, 0x300020000, 0x300020001, 0x3000200010000,
};

/* Finds the runs in the next piece of the text. */
static void find_runs(piece *p, const uint8_t *text, size_t left, int64_t script)
{
    size_t n = MIN(left, PIECE), runs = 1;
    uint8_t all = 0, high = script == SINGLE_BYTE ? LETTER : LOOK_CLOSER;
    for (size_t i = 0; i < n; i++) all |= p->classes[i] = class_of(text[i], high);
    for (size_t i = 0, length; all & LOOK_CLOSER && i < n; i += length) {
        length = 1;
        if (p->classes[i] != LOOK_CLOSER) continue;
        int class = classify(text + i, left - i, script, &length);
        class += class == CHARACTER && i && p->classes[i - 1] == CHARACTER;
        for (size_t j = 0; j < length; j++) p->classes[i + j] = (uint8_t)class;
        n = MAX(n, i + length);
    }
    p->starts[0] = 0;
    memset(p->classes + n, p->classes[n - 1], 4);
    for (size_t i = 1; i < n; i += 4) {
        /* Bit j says that byte i + j starts a run. Classes differ within their low three bits. */
        uint32_t differences = load32(p->classes + i) ^ load32(p->classes + i - 1);
        uint32_t changes = ((differences + 0x07070707u) & 0x08080808u) * 0x00204081u >> 24 & 15;
        store64(p->starts + runs, PLACES[changes] + i * 0x0001000100010001u);
        runs += 0x4332322132212110u >> 4 * changes & 15;
    }
    p->starts[runs] = (uint16_t)n;
    p->classes[n] = PUNCTUATION;
    p->runs = runs - (runs > 1 && n < left); /* the last run may go on in the next piece */
}

INLINE uint64_t first_bytes(const uint8_t *p, size_t length, size_t left)
{
    uint64_t head = 0;
    if (UNLIKELY(left < 8)) memcpy(&head, p, left);
    else head = load64(p);
    return head & UINT64_MAX >> (64 - 8 * MIN(length, 8));
}

/* Turns the runs into tokens, leaving out implied separators; returns how many.
 * `after_word` says whether the last run so far was a word. */
static size_t cut_tokens(const piece *p, u8s text, size_t offset, u8s implied, int *after_word,
                         uint64_t *tokens)
{
    uint64_t separator = implied.n ? first_bytes(implied.at, implied.n, implied.n) : 0;
    int previous = *after_word, has_tails = implied.n > 0;
    size_t count = 0;
    for (size_t r = 0; r < p->runs; r++) {
        size_t start = offset + p->starts[r], length = p->starts[r + 1] - p->starts[r];
        int class = p->classes[p->starts[r]], is_word = class <= DIGIT;
        int kind = KIND_SEPARATOR + is_word + (is_word & previous & has_tails);
        size_t most = class == DIGIT ? LONGEST_NUMBER : LONGEST_RUN;
        for (; UNLIKELY(length > most); start += most, length -= most) {
            tokens[count++] = make_token(start, most, kind);
            kind = KIND_SEPARATOR + is_word + (is_word & has_tails);
            previous = 0;
        }
        int is_implied = previous & !is_word & (p->classes[p->starts[r + 1]] <= DIGIT) &
                         (length == implied.n) &
                         (first_bytes(text.at + start, length, text.n - start) == separator);
        tokens[count] = make_token(start, length, kind);
        count += !is_implied;
        previous = is_word;
    }
    *after_word = previous;
    return count;
}

typedef struct { uint64_t head; uint32_t id, shape; } slot; /* shape 0: empty */
typedef struct { uint64_t head, hash; } key;

typedef struct {
    u8s text;
    u64s tokens;
    size_t count;
    slot *slots;
    int bits;
} vocabulary;

INLINE key key_of(u8s text, uint64_t token)
{
    const uint8_t *p = text.at + token_start(token);
    size_t length = token_length(token);
    uint64_t head = first_bytes(p, length, text.n - token_start(token));
    uint64_t tail = load64(length > 8 ? p + length - 8 : (const uint8_t *)"\0\0\0\0\0\0\0");
    uint64_t hash = (head + (uint16_t)token + tail * 0xD6E8FEB86659FD93u) * 0x9E3779B97F4A7C15u;
    for (size_t i = 8; UNLIKELY(i + 8 < length); i += 8)
        hash = (hash ^ hash >> 29 ^ load64(p + i)) * 0x9E3779B97F4A7C15u;
    return (key){head, hash};
}

/* The token's length and kind, and some of its hash. */
INLINE uint32_t shape_of(uint64_t token, key k) { return (uint16_t)token | (uint32_t)(k.hash >> 24) << 16; }

/* For tokens of one length, more than 8: whether they agree after their first 8 bytes. */
INLINE int same_tail(const uint8_t *text, uint64_t one, uint64_t other)
{
    const uint8_t *p = text + token_start(one), *q = text + token_start(other);
    size_t last = token_length(one) - 8;
    return load64(p + last) == load64(q + last) && (last <= 8 || !memcmp(p, q, last));
}

/* The slot that holds the token, or the empty one that should; NULL if the search runs long. */
INLINE slot *find(const vocabulary *v, uint64_t token, key k)
{
    size_t length = token_length(token), mask = ((size_t)1 << v->bits) - 1;
    size_t at = (size_t)(k.hash >> (64 - v->bits));
    for (int probe = 0; probe < LONGEST_PROBE; probe++, at = (at + 1) & mask) {
        slot *s = &v->slots[at];
        if (s->head == k.head && s->shape == shape_of(token, k) &&
            (length <= 8 || same_tail(v->text.at, token, v->tokens.at[s->id])))
            return s;
        if (!s->shape) return s;
    }
    return NULL;
}

static int64_t resize(vocabulary *v, int bits)
{
    free(v->slots);
    v->bits = bits;
    if (!(v->slots = calloc((size_t)1 << bits, sizeof(slot)))) return NO_MEMORY;
    for (size_t id = 0; id < v->count; id++) {
        key k = key_of(v->text, v->tokens.at[id]);
        slot *s = find(v, v->tokens.at[id], k);
        if (!s) return NO_ROOM;
        *s = (slot){k.head, (uint32_t)id, shape_of(v->tokens.at[id], k)};
    }
    return 0;
}

static int64_t number_tokens(vocabulary *v, const uint64_t *tokens, size_t count, uint32_t *symbols)
{
    while (2 * (v->count + count) >> v->bits) {
        int64_t error = resize(v, v->bits + 1);
        if (error) return error;
    }
    key keys[PIECE + 4];
    for (size_t i = 0; i < count; i++) {
        keys[i] = key_of(v->text, tokens[i]);
        PREFETCH(&v->slots[keys[i].hash >> (64 - v->bits)]);
    }
    for (size_t i = 0; i < count; i++) {
        slot *s = find(v, tokens[i], keys[i]);
        if (UNLIKELY(!s || !s->shape)) {
            if (!s || v->count == v->tokens.n) return NO_ROOM;
            *s = (slot){keys[i].head, (uint32_t)v->count, shape_of(tokens[i], keys[i])};
            v->tokens.at[v->count++] = tokens[i];
        }
        symbols[i] = s->id;
    }
    return 0;
}

/* Cuts `text`, shorter than 2^32 bytes, into tokens. Returns the number of symbols, or NO_ROOM if a
 * list is too short or too many tokens collide in the hash table.
 *
 *   script    UTF8, SINGLE_BYTE or DOUBLE_BYTE
 *   implied   the separator to leave out between words, at most MAX_IMPLIED bytes
 *   symbols   gets the number of each token of the text
 *   tokens    gets the distinct tokens, as make_token packs them
 *   distinct  one item, which gets their number */
static int64_t tokenize(u8s text, int64_t script, u8s implied, u32s symbols, u64s tokens,
                        u64s distinct)
{
    if ((uint64_t)text.n >> 32 || implied.n > MAX_IMPLIED || distinct.n != 1) return BAD_ARGUMENT;
    vocabulary v = {text, tokens, 0, NULL, 0};
    int64_t error = resize(&v, 12);
    int after_word = 0;
    size_t count = 0;
    piece p;
    uint64_t cut[PIECE + 4];
    for (size_t at = 0; at < text.n && !error; at += p.starts[p.runs]) {
        find_runs(&p, text.at + at, text.n - at, script);
        size_t n = cut_tokens(&p, text, at, implied, &after_word, cut);
        error = n > symbols.n - count ? NO_ROOM : number_tokens(&v, cut, n, symbols.at + count);
        count += n;
    }
    free(v.slots);
    distinct.at[0] = v.count;
    return error ? error : (int64_t)count;
}
EXPORT(tokenize, "bibWQQ", a[0].u8, a[1].i, a[2].u8, a[3].u32, a[4].u64, a[5].u64)
