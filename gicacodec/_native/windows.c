/* Codes windows of symbols with all that earlier symbols, and a trained model, have taught.
 * format_spec/windows.md is the definition; streaming/coder.py owns the memory. */
#include "magnitude.h"
#include "window_order.h"
#include "window_spelling.h"
#include "window_table.h"

#define MANTISSA 2
#define CAPACITY (1u << 20) /* of entries, and of a count, when there is no history */
#define MAX_HISTORY (1u << 24)
#define MAX_TRAINED (1u << 19)
#define MAX_WIDTH 25
#define MAX_BLOCK_WIDTH 16

#define CLASSES(width) ((uint32_t)MAX((width) - 1, 1) << MANTISSA)
#define RANK_VALUES (1 + CLASSES(MAX_WIDTH))
#define FOLLOWER_TABLES 64
#define FOLLOWER_VALUES (1 + CLASSES(8))
#define TRAINED_WEIGHTS (RANK_VALUES + CLASSES(64) + FOLLOWER_TABLES * FOLLOWER_VALUES)

#define SYMBOL_STEPS ((MAX_WIDTH + 2) * (LONGEST_HUFFMAN_CODE + 1) + SPELLING_STEPS)
#define FIRST_INDEX_BITS 10
#define BATCH 128

/* As streaming/coder.py lists them. `item` is the size of an id, or that of a token's key. */
typedef struct { uint32_t item, bits, width, blocks, history, fixed, huffman, seed; } settings;

/* A model's symbols are entries 0 ... size - 1. For each, `lists` has the place of its first
 * follower times 64, plus the number of their table. */
typedef struct {
    key_index index;
    uint32_t size;
    const uint32_t *lists;
    u32s followers;
} trained;

typedef struct {
    const void *self;
    settings s;
    uint32_t trained_size, ranked_from; /* entries before `ranked_from` are their own codewords */
    int identity;
    running_order order;
    key_index index; /* of the entries past the model's; a decoder uses no chains */
    uint32_t numbered, vacant; /* numbers handed out so far; a chain of those given back */
    uint32_t vacated;          /* changes whenever one is given back */
    uint32_t *recent, recent_at, previous;
    spelling_model *spelling;
    learning_table blocks[MAX_WIDTH], literal, follower[FOLLOWER_TABLES];
} learner;

static int index_bits(size_t keys) { return MAX(bit_length((uint32_t)keys) + 1, FIRST_INDEX_BITS); }

INLINE int block_width(const settings *s, uint32_t block)
{
    return (int)(s->width / s->blocks + (block < s->width % s->blocks));
}

static int valid(const settings *s)
{
    int id = s->item == 1 || s->item == 2 || s->item == 4 || s->item == 8;
    return (id || s->item == TOKEN_KEY_BYTES) && s->bits <= 64 && s->history <= MAX_HISTORY &&
           s->width >= 1 && s->width <= MAX_WIDTH && s->blocks <= s->width &&
           (!s->blocks || block_width(s, 0) <= MAX_BLOCK_WIDTH);
}

static void lay_out(learner *l, arena *a, const uint32_t *weights)
{
    const settings *s = &l->s;
    int huffman = s->huffman != 0, words = s->item == TOKEN_KEY_BYTES;
    if (!s->blocks) l->blocks[0] = new_table(a, RANK_VALUES, huffman, weights);
    for (uint32_t b = 0; b < s->blocks; b++)
        l->blocks[b] = new_table(a, (1u << block_width(s, b)) + !b, huffman, NULL);
    l->literal = new_table(a, CLASSES((int)s->bits), huffman, weights ? weights + RANK_VALUES : NULL);
    for (size_t t = 0; weights && t < FOLLOWER_TABLES; t++)
        l->follower[t] = new_table(a, FOLLOWER_VALUES, huffman,
                                   weights + RANK_VALUES + CLASSES(64) + t * FOLLOWER_VALUES);
    size_t own = s->history ? s->history + 1 : CAPACITY, entries = own + l->trained_size;
    l->spelling = carve(a, words ? sizeof *l->spelling : 0);
    l->recent = carve(a, 4 * (size_t)s->history);
    l->order.at = carve(a, sizeof(standing) * entries);
    l->order.ranks = carve(a, 4 * entries);
    l->order.above = carve(a, 4 * (own + 0x10000));
    l->index.keys = carve(a, (words ? TOKEN_KEY_BYTES : 8) * own);
    l->index.links = carve(a, 4 * own);
    l->index.heads = carve(a, (size_t)4 << index_bits(own));
}

/* Sets up `state`, which is all zeros, or with an empty one returns the size that it needs.
 * `counts` fall, and are below 2^16. The last three are empty without a model. */
static int64_t windows_start(u8s state, u32s given, u32s counts, u32s weights, u32s spelling)
{
    learner l = {.self = state.at, .trained_size = (uint32_t)counts.n, .previous = NO_ENTRY};
    if (4 * given.n != sizeof l.s) return BAD_ARGUMENT;
    memcpy(&l.s, given.at, sizeof l.s);
    if (!valid(&l.s) || counts.n > MAX_TRAINED || weights.n != (counts.n ? TRAINED_WEIGHTS : 0))
        return BAD_ARGUMENT;
    arena a = {NULL, sizeof l};
    lay_out(&l, &a, weights.n ? weights.at : NULL);
    if (!state.n) return (int64_t)a.used;
    if (state.n < a.used || (uintptr_t)state.at % 8) return BAD_ARGUMENT;
    a = (arena){state.at, sizeof l};
    lay_out(&l, &a, weights.n ? weights.at : NULL);

    l.index.bits = FIRST_INDEX_BITS;
    l.index.seed = l.s.seed;
    l.identity = l.s.fixed && !counts.n;
    if (l.s.item == TOKEN_KEY_BYTES && 4 * spelling.n == sizeof *l.spelling)
        memcpy(l.spelling, spelling.at, sizeof *l.spelling);
    if (l.s.fixed) l.ranked_from = l.trained_size;
    for (uint32_t entry = l.ranked_from; entry < l.trained_size; entry++) {
        if (counts.at[entry] > (entry ? counts.at[entry - 1] : 0xFFFF)) return BAD_ARGUMENT;
        append(&l.order, (standing){entry, counts.at[entry]});
    }
    recount(&l.order, l.order.size ? counts.at[0] : 0);
    memcpy(state.at, &l, sizeof l);
    return 0;
}
EXPORT(windows_start, "Bwwww", a[0].u8, a[1].u32, a[2].u32, a[3].u32, a[4].u32)

/* Entries: numbered when they are first met, and forgotten when their count falls to zero. */

static void grow_index(learner *l, size_t words)
{
    memset(l->index.heads, 0, (size_t)4 << ++l->index.bits);
    for (uint32_t rank = 0; rank < l->order.size; rank++)
        if (l->order.at[rank].entry >= l->trained_size)
            link_key(&l->index, l->order.at[rank].entry - l->trained_size, words);
}

INLINE uint32_t add_entry(learner *l, int decoding, const uint64_t *key, size_t words)
{
    uint32_t number = l->vacant ? l->vacant - 1 : l->numbered++;
    if (l->vacant) l->vacant = l->index.links[number];
    memcpy(l->index.keys + number * words, key, 8 * words);
    if (!decoding) {
        if (UNLIKELY(index_bits(l->numbered) > l->index.bits)) grow_index(l, words);
        link_key(&l->index, number, words);
    }
    append(&l->order, (standing){l->trained_size + number, 0});
    return l->trained_size + number;
}

static void vacate(learner *l, int decoding, uint32_t entry, size_t words)
{
    uint32_t number = entry - l->trained_size;
    if (!decoding) unlink_key(&l->index, number, words);
    l->index.links[number] = l->vacant;
    l->vacant = number + 1;
    l->vacated++;
}

static void halve_counts(learner *l, int decoding, size_t words)
{
    running_order *o = &l->order;
    do {
        uint32_t size = o->size, highest = o->at[0].count;
        o->size = 0;
        for (uint32_t rank = 0; rank < size; rank++) {
            standing s = {o->at[rank].entry, o->at[rank].count / 2};
            if (s.count || s.entry < l->trained_size) append(o, s);
            else vacate(l, decoding, s.entry, words);
        }
        recount(o, highest);
    } while (l->ranked_from + o->size == CAPACITY);
}

INLINE void count_entry(learner *l, int decoding, uint32_t entry, uint32_t rank, size_t words)
{
    running_order *o = &l->order;
    uint32_t count = entry >= l->ranked_from ? promote(o, rank) : 0;
    if (!l->s.history) {
        if (UNLIKELY(count == CAPACITY || l->ranked_from + o->size == CAPACITY))
            halve_counts(l, decoding, words);
        return;
    }
    uint32_t expired = l->recent[l->recent_at] - 1;
    l->recent[l->recent_at] = entry + 1;
    if (++l->recent_at == l->s.history) l->recent_at = 0;
    if (expired == NO_ENTRY || expired < l->ranked_from) return;
    if (demote(o, o->ranks[expired]) || expired < l->trained_size) return;
    drop(o, o->ranks[expired]);
    vacate(l, decoding, expired, words);
}

/* The parts of a symbol. Value 0 of a table is an escape to the next way of naming it. */

/* A number below 2^32, or NO_ENTRY. */
INLINE uint32_t code_magnitude(window_ans *c, int decoding, learning_table *t, uint32_t number)
{
    uint32_t value = decoding || number == NO_ENTRY ? 0 : 1 + magnitude_class(number, MANTISSA);
    if (!(value = code_value(c, decoding, t, value))) return NO_ENTRY;
    uint32_t low = MAX((value - 1) >> MANTISSA, 1u) - 1;
    return (value - 1 - (low << MANTISSA)) << low | code_plain(c, decoding, (int)low, number);
}

INLINE uint32_t code_codeword(window_ans *c, int decoding, learner *l, uint32_t codeword)
{
    if (!UNLIKELY(l->s.blocks)) return code_magnitude(c, decoding, l->blocks, codeword);
    int shift = (int)l->s.width - block_width(&l->s, 0);
    uint32_t top = codeword == NO_ENTRY ? 0 : 1 + (codeword >> shift);
    if (!(top = code_value(c, decoding, l->blocks, top))) return NO_ENTRY;
    top--;
    for (uint32_t b = 1; b < l->s.blocks; b++) {
        int width = block_width(&l->s, b);
        shift -= width;
        uint32_t value = codeword >> shift & ((1u << width) - 1);
        top = top << width | code_value(c, decoding, &l->blocks[b], value);
    }
    return top;
}

INLINE uint64_t code_literal(window_ans *c, int decoding, learning_table *t, uint64_t id)
{
    int low = id >> 32 ? bit_length((uint32_t)(id >> 32)) + 31 - MANTISSA
                       : low_bit_count((uint32_t)id, MANTISSA);
    uint32_t class = code_value(c, decoding, t, ((uint32_t)low << MANTISSA) + (uint32_t)(id >> low));
    low = (int)MAX(class >> MANTISSA, 1u) - 1;
    uint64_t result = (uint64_t)(class - ((uint32_t)low << MANTISSA)) << low;
    result |= code_plain(c, decoding, MIN(low, 32), id);
    if (low > 32) result |= (uint64_t)code_plain(c, decoding, low - 32, id >> 32) << 32;
    return result;
}

/* The entry, if it is among those that the model saw follow the previous one, else NO_ENTRY.
 * Damage gives a number past the model's entries. */
INLINE uint32_t code_follower(window_ans *c, int decoding, learner *l, const trained *m,
                              uint32_t entry)
{
    uint32_t list = m->lists[l->previous], first = list / FOLLOWER_TABLES;
    uint32_t count = m->lists[l->previous + 1] / FOLLOWER_TABLES - first, place = 0;
    if (!count) return NO_ENTRY;
    if (count > 256 || first + count > m->followers.n) return m->size;
    while (!decoding && place < count && m->followers.at[first + place] != entry) place++;
    place = code_magnitude(c, decoding, &l->follower[list % FOLLOWER_TABLES],
                           place < count ? place : NO_ENTRY);
    return place == NO_ENTRY ? NO_ENTRY : place < count ? m->followers.at[first + place] : m->size;
}

/* Symbols pass through each step a batch at a time, so that their cache misses overlap.
 * `entries` and `codewords` hold NO_ENTRY for a symbol that is new. */
typedef struct {
    uint8_t *items;
    size_t count, item, words;
    uint32_t entries[BATCH], codewords[BATCH];
} batch;

INLINE uint64_t *key_in(const batch *b, size_t i, uint64_t *key)
{
    const uint8_t *p = b->items + i * b->item;
    if (b->item >= 8) return memcpy(key, p, b->item);
    *key = b->item == 4 ? load32(p) : b->item == 2 ? load16(p) : *p;
    return key;
}

INLINE uint32_t codeword_of(const learner *l, uint32_t entry)
{
    return entry < l->ranked_from ? entry : l->ranked_from + l->order.ranks[entry];
}

INLINE uint32_t find_entry(const learner *l, const trained *m, const uint64_t *key, size_t words)
{
    uint32_t entry = m->size ? find_key(&m->index, key, words) : NO_ENTRY;
    if (entry != NO_ENTRY) return entry;
    entry = find_key(&l->index, key, words);
    return entry == NO_ENTRY ? NO_ENTRY : m->size + entry;
}

/* The encoder's first step: items to codewords. */
INLINE void rank_items(learner *l, const trained *m, batch *b)
{
    uint64_t key[TOKEN_KEY_WORDS];
    uint32_t vacated = l->vacated;
    for (size_t i = 0; i < b->count; i++)
        b->entries[i] = *chain_of(&l->index, key_in(b, i, key), b->words);
    for (size_t i = 0; i < b->count; i++) {
        uint32_t number = b->entries[i] - (b->entries[i] > 0); /* nearly always first in its chain */
        PREFETCH(&l->order.at[l->order.ranks[m->size + number]]);
        int found = !memcmp(l->index.keys + number * b->words, key_in(b, i, key), 8 * b->words);
        b->entries[i] = (m->size + number) | (0 - (uint32_t)!(found & (b->entries[i] > 0)));
    }
    for (size_t i = 0; i < b->count; i++) {
        uint32_t entry = b->entries[i];
        if (entry == NO_ENTRY || l->vacated != vacated)
            entry = find_entry(l, m, key_in(b, i, key), b->words);
        uint32_t codeword = b->codewords[i] = entry == NO_ENTRY ? NO_ENTRY : codeword_of(l, entry);
        uint32_t rank = codeword - l->ranked_from;
        if (entry == NO_ENTRY) rank = l->order.size, entry = add_entry(l, 0, key, b->words);
        count_entry(l, 0, b->entries[i] = entry, rank, b->words);
    }
}

/* The decoder's last step: codewords to items. Returns whether they were valid. */
INLINE int resolve_codewords(learner *l, const trained *m, batch *b)
{
    for (size_t i = 0; !m->size && i < b->count; i++) {
        uint32_t rank = b->codewords[i] < l->order.size ? b->codewords[i] : 0;
        PREFETCH(&l->index.keys[l->order.at[rank].entry * b->words]);
    }
    for (size_t i = 0; i < b->count; i++) {
        uint32_t codeword = b->codewords[i], rank = codeword - l->ranked_from, entry;
        if (UNLIKELY(codeword >= l->ranked_from + l->order.size)) {
            uint64_t key[TOKEN_KEY_WORDS];
            if (codeword != NO_ENTRY) return 0;
            rank = l->order.size, entry = add_entry(l, 1, key_in(b, i, key), b->words);
        } else {
            entry = codeword < l->ranked_from ? codeword : l->order.at[rank].entry;
            const uint64_t *key = entry < m->size ? m->index.keys + entry * b->words
                                                  : l->index.keys + (entry - m->size) * b->words;
            memcpy(b->items + i * b->item, key, b->item);
        }
        count_entry(l, 1, b->entries[i] = entry, rank, b->words);
    }
    return 1;
}

/* Codes the codewords, and the items that have none. */
INLINE int64_t code_batch(window_ans *c, int decoding, learner *l, const trained *m, batch *b)
{
    for (size_t i = 0; i < b->count; i++) {
        if (!decoding && !reserve_steps(c, SYMBOL_STEPS)) return NO_MEMORY;
        if (l->previous < m->size && !l->s.blocks) {
            uint32_t entry = code_follower(c, decoding, l, m, decoding ? 0 : b->entries[i]);
            if (entry != NO_ENTRY) {
                if (entry >= m->size) return DAMAGED;
                b->codewords[i] = codeword_of(l, entry);
                continue;
            }
        }
        b->codewords[i] = code_codeword(c, decoding, l, decoding ? 0 : b->codewords[i]);
        if (!UNLIKELY(b->codewords[i] == NO_ENTRY)) continue;
        uint64_t key[TOKEN_KEY_WORDS] = {0};
        if (!decoding) key_in(b, i, key);
        if (b->words == 1) key[0] = code_literal(c, decoding, &l->literal, key[0]);
        else code_spelling(c, decoding, l->spelling, (uint8_t *)key);
        if (decoding) memcpy(b->items + i * b->item, key, b->item);
    }
    return 0;
}

/* With a fixed permutation and no model, an id is its own codeword. */
INLINE void pass_through(const learner *l, int decoding, batch *b)
{
    for (size_t i = 0; i < b->count; i++) {
        uint64_t key[TOKEN_KEY_WORDS] = {decoding ? b->codewords[i] : 0};
        if (!decoding) b->codewords[i] = *key_in(b, i, key) >> l->s.width ? NO_ENTRY : (uint32_t)*key;
        else if (*key != NO_ENTRY) memcpy(b->items + i * b->item, key, b->item);
    }
}

/* Whether all of the little-endian items are below 2^bits. */
static int64_t fits(u8s items, int64_t item, int64_t bits)
{
    if (item < 1 || 8 % item || bits < 0) return BAD_ARGUMENT;
    uint64_t all = 0;
    size_t whole = items.n & ~(size_t)7;
    if (whole < items.n) memcpy(&all, items.at + whole, items.n - whole);
    for (size_t at = 0; at < whole; at += 8) all |= load64(items.at + at);
    for (int half = 32; half >= 8 * item; half /= 2) all = all >> half | (all & ~(UINT64_MAX << half));
    return bits >= 64 || !(all >> bits);
}
EXPORT(fits, "bii", a[0].u8, a[1].i, a[2].i)

INLINE int64_t code_items(window_ans *c, int decoding, learner *l, const trained *m, u8s items,
                          size_t item)
{
    if (!decoding && item <= 8 && !fits(items, (int64_t)item, l->s.bits)) return BAD_ARGUMENT;
    batch b = {.items = items.at, .item = item, .words = item > 8 ? TOKEN_KEY_WORDS : 1};
    for (size_t left = items.n / item; left; left -= b.count, b.items += b.count * item) {
        b.count = m->size ? 1 : MIN(left, BATCH); /* followers hang on the symbol before */
        if (!decoding) {
            if (l->identity) pass_through(l, 0, &b);
            else rank_items(l, m, &b);
        }
        int64_t error = code_batch(c, decoding, l, m, &b);
        if (error) return error;
        if (decoding && l->identity) pass_through(l, 1, &b);
        else if (decoding && !resolve_codewords(l, m, &b)) return DAMAGED;
        l->previous = b.entries[0];
    }
    return 0;
}

/* `index` is its seed, its heads, then its links. */
static key_index index_in(u64s keys, u32s index, size_t size)
{
    int bits = index_bits(size);
    return (key_index){keys.at, index.at[0], index.at + 1, index.at + 1 + ((size_t)1 << bits), bits};
}

static size_t index_size(size_t keys) { return 1 + ((size_t)1 << index_bits(keys)) + keys; }

INLINE int64_t code_any_items(window_ans *c, int decoding, learner *l, const trained *m, u8s items)
{
    switch (l->s.item) {
    case 1: return code_items(c, decoding, l, m, items, 1);
    case 2: return code_items(c, decoding, l, m, items, 2);
    case 4: return code_items(c, decoding, l, m, items, 4);
    case 8: return code_items(c, decoding, l, m, items, 8);
    default: return code_items(c, decoding, l, m, items, TOKEN_KEY_BYTES);
    }
}

INLINE int64_t code_window(int decoding, learner *l, const trained *m, u8s items, u8s payload)
{
    window_ans c = decoding ? window_decoder(payload) : (window_ans){0};
    int64_t result = code_any_items(&c, decoding, l, m, items);
    if (!result) result = !decoding ? write_steps(&c, payload) : used_up(&c) ? 0 : DAMAGED;
    free(c.steps);
    return result;
}

#if HAVE_VECTOR
/* The same code, compiled again for the usual case and with faster shifts. */
VECTOR static int64_t code_usual_window(int decoding, learner *l, u8s items, u8s payload)
{
    const trained none = {0};
    return decoding ? code_window(1, l, &none, items, payload)
                    : code_window(0, l, &none, items, payload);
}
#endif

/* The arguments: the state; the model's keys, index, lists and followers; items; the payload. */
INLINE int64_t run_window(int decoding, const argument *a)
{
    learner *l = (learner *)a[0].u8.at;
    u8s items = a[5].u8, payload = a[6].u8;
    if (a[0].u8.n < sizeof *l || l->self != l || items.n % l->s.item) return BAD_ARGUMENT;
    trained m = {.size = l->trained_size, .lists = a[3].u32.at, .followers = a[4].u32};
    if (m.size) {
        if (8 * a[1].u64.n != m.size * MAX(l->s.item, 8u) || a[2].u32.n != index_size(m.size) ||
            a[3].u32.n != m.size + 1)
            return BAD_ARGUMENT;
        m.index = index_in(a[1].u64, a[2].u32, m.size);
    }
#if HAVE_VECTOR
    if (a[7].i && !m.size) return code_usual_window(decoding, l, items, payload);
#endif
    return code_window(decoding, l, &m, items, payload);
}

/* Writes the payload at the END of its buffer, and returns its length. */
static int64_t window_encode(const argument *a) { return run_window(0, a); }
EXPORT(window_encode, "BqwwwbBv", a)

static int64_t window_decode(const argument *a) { return run_window(1, a); }
EXPORT(window_decode, "BqwwwBbv", a)

/* Fills a model's `index`, which is zeros after its seed; with an empty one, returns its size. */
static int64_t model_index(u64s keys, int64_t size, u32s index)
{
    if (size < 1 || size > MAX_TRAINED || keys.n % (size_t)size) return BAD_ARGUMENT;
    if (!index.n) return (int64_t)index_size((size_t)size);
    if (index.n != index_size((size_t)size)) return BAD_ARGUMENT;
    key_index x = index_in(keys, index, (size_t)size);
    size_t words = keys.n / (size_t)size;
    for (uint32_t entry = 0; entry < size; entry++)
        if (find_key(&x, keys.at + entry * words, words) == NO_ENTRY) link_key(&x, entry, words);
    return 0;
}
EXPORT(model_index, "qiW", a[0].u64, a[1].i, a[2].u32)

/* Teaches a zeroed `spelling` the model's tokens; with an empty one, returns its size. */
static int64_t model_spelling(u8s keys, u32s spelling)
{
    if (!spelling.n) return sizeof(spelling_model) / 4;
    if (4 * spelling.n != sizeof(spelling_model) || keys.n % TOKEN_KEY_BYTES) return BAD_ARGUMENT;
    for (size_t at = 0; at < keys.n; at += TOKEN_KEY_BYTES) {
        uint8_t key[TOKEN_KEY_BYTES];
        memcpy(key, keys.at + at, sizeof key);
        code_spelling(NULL, 0, (spelling_model *)spelling.at, key);
    }
    return 0;
}
EXPORT(model_spelling, "bW", a[0].u8, a[1].u32)
