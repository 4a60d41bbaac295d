/* Cuts any bytes into words and separators, and numbers them in order of first use.
 * How to cut is the encoder's choice alone: the decoder only puts tokens side by side. */
#include "words.h"

#include <stdlib.h>

/* What bytes past ASCII are. */
enum { UTF8, SINGLE_BYTE, DOUBLE_BYTE };

/* The runs come first. CHARACTER stands alone: scripts without spaces have no words to find. */
enum { LETTER, DIGIT, PUNCTUATION, CHARACTER, LOOK_CLOSER };

#define LONGEST_RUN 32
#define LONGEST_NUMBER 8
#define LONGEST_PROBE 512

static void fill_classes(uint8_t *classes, int64_t script)
{
    for (int b = 0; b < 128; b++) {
        int letter = (b | 32) >= 'a' && (b | 32) <= 'z';
        classes[b] = letter ? LETTER : b >= '0' && b <= '9' ? DIGIT : PUNCTUATION;
    }
    memset(classes + 128, script == SINGLE_BYTE ? LETTER : LOOK_CLOSER, 128);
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

/* The class and the length of the token at `p`. */
INLINE int scan(const uint8_t *p, size_t left, const uint8_t *classes, int64_t script,
                size_t *length)
{
    size_t n = 1, step;
    int first = classes[p[0]];
    if (first == LOOK_CLOSER) first = classify(p, left, script, &n);
    size_t most = first == CHARACTER ? 0 : MIN(left, first == DIGIT ? LONGEST_NUMBER : LONGEST_RUN);
    for (;; n += step) {
        while (n < most && classes[p[n]] == first) n++;
        if (n >= most || classes[p[n]] != LOOK_CLOSER) break;
        if (classify(p + n, left - n, script, &step) != first) break;
    }
    *length = n;
    return first;
}

INLINE uint64_t first_bytes(const uint8_t *p, size_t length, size_t left)
{
    uint64_t head = 0;
    if (UNLIKELY(left < 8)) memcpy(&head, p, left);
    else head = load64(p);
    return head & UINT64_MAX >> (64 - 8 * MIN(length, 8));
}

typedef struct { uint64_t head; uint32_t id; uint16_t shape, check; } slot; /* shape 0: empty */

typedef struct {
    u8s text;
    u64s tokens;
    size_t count;
    slot *slots;
    int bits;
} vocabulary;

INLINE uint64_t hash_token(const uint8_t *p, size_t length, uint64_t head, int kind)
{
    uint64_t hash = (head + (uint64_t)kind) * 0x9E3779B97F4A7C15u;
    for (size_t i = 8; i < length; i += 8)
        hash = (hash ^ hash >> 29 ^ load64(p + MIN(i, length - 8))) * 0xD6E8FEB86659FD93u;
    return hash;
}

/* The slot that holds the token, or the empty one that should; NULL if the search runs long. */
INLINE slot *find(const vocabulary *v, uint64_t token, slot *wanted)
{
    const uint8_t *p = v->text.at + token_start(token);
    size_t length = token_length(token), mask = ((size_t)1 << v->bits) - 1;
    uint64_t head = first_bytes(p, length, v->text.n - token_start(token));
    uint64_t hash = hash_token(p, length, head, token_kind(token));
    *wanted = (slot){head, 0, (uint16_t)token, (uint16_t)(hash >> 24)};
    size_t at = (size_t)(hash >> (64 - v->bits));
    for (int probe = 0; probe < LONGEST_PROBE; probe++, at = (at + 1) & mask) {
        slot *s = &v->slots[at];
        if (s->head == head && s->shape == wanted->shape && s->check == wanted->check &&
            (length <= 8 || !memcmp(p, v->text.at + token_start(v->tokens.at[s->id]), length)))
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
        slot wanted, *s = find(v, v->tokens.at[id], &wanted);
        if (!s) return NO_ROOM;
        wanted.id = (uint32_t)id;
        *s = wanted;
    }
    return 0;
}

/* The token's number, or an error. */
INLINE int64_t number(vocabulary *v, uint64_t token)
{
    slot wanted, *s = find(v, token, &wanted);
    if (UNLIKELY(!s)) return NO_ROOM;
    if (s->shape) return s->id;
    if (v->count == v->tokens.n) return NO_ROOM;
    wanted.id = (uint32_t)v->count;
    *s = wanted;
    v->tokens.at[v->count++] = token;
    int64_t error = v->count >> (v->bits - 1) ? resize(v, v->bits + 1) : 0;
    return error ? error : (int64_t)wanted.id;
}

INLINE int starts_word(const uint8_t *p, size_t left, const uint8_t *classes, int64_t script)
{
    size_t length;
    if (!left) return 0;
    return (classes[*p] == LOOK_CLOSER ? classify(p, left, script, &length) : classes[*p]) <= DIGIT;
}

/* Fills `symbols` and the distinct `tokens`, whose number goes to distinct[0]. Returns the number
 * of symbols, or NO_ROOM if either list is too short. `implied` holds no letter or digit. */
static int64_t tokenize(u8s text, int64_t script, u8s implied, u32s symbols, u64s tokens,
                        u64s distinct)
{
    if (text.n >> 32 || implied.n > MAX_IMPLIED || distinct.n != 1) return BAD_ARGUMENT;
    uint8_t classes[256];
    fill_classes(classes, script);
    uint64_t separator = implied.n ? first_bytes(implied.at, implied.n, implied.n) : 0;
    vocabulary v = {text, tokens, 0, NULL, 0};
    int64_t result = resize(&v, 12);
    size_t count = 0, length;
    for (size_t at = 0, word_end = SIZE_MAX; at < text.n && result >= 0; at += length) {
        size_t left = text.n - at;
        int kind = KIND_SEPARATOR;
        if (scan(text.at + at, left, classes, script, &length) <= DIGIT)
            kind = at == word_end && implied.n ? KIND_TAIL : KIND_WORD;
        result = count < symbols.n ? number(&v, make_token(at, length, kind)) : NO_ROOM;
        if (result >= 0) symbols.at[count++] = (uint32_t)result;
        if (kind == KIND_SEPARATOR) continue;
        word_end = at + length;
        left -= length;
        if (implied.n && left > implied.n &&
            first_bytes(text.at + word_end, implied.n, left) == separator &&
            starts_word(text.at + word_end + implied.n, left - implied.n, classes, script))
            length += implied.n;
    }
    free(v.slots);
    distinct.at[0] = v.count;
    return result < 0 ? result : (int64_t)count;
}
EXPORT(tokenize, "bibWQQ", a[0].u8, a[1].i, a[2].u8, a[3].u32, a[4].u64, a[5].u64)
