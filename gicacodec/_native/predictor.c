#include "predictor.h"

#include <stdlib.h>

#include "groups.h"

enum { LEVELS = 8, STATES = 32, MAX_BASES = 1 << 20, MIN_MATCH = 4, LONG_MATCH = 32 };

/* The symbol that last came after a context, and how steadily it has. */
typedef struct { uint32_t path; uint16_t check, state; } follower;

typedef struct {
    lanes own[LEVELS][MAX_INPUTS][STATES];
    lanes by_evidence[4][256][MAX_INPUTS];
    lanes by_place[MAX_TOPICS][16 + LEVELS][MAX_INPUTS];
} weights;

struct predictor {
    mixer mixer;
    const design *design;
    job job;
    grouped_tree tree;
    void *memory;
    weights *weights;
    base *bases;
    lanes *slots;
    follower *followers;
    uint32_t *matches;
    int bits, unlearnt;
    uint32_t time, noise;
    uint32_t match, match_length, misses;
    int16_t decay[STATES][RECENTS];
};

static void *aligned(void *address) { return (char *)address + (0 - (uintptr_t)address) % 64; }

static size_t table_words(int bits) { return ((size_t)41 << bits) / 8 + 8; }

static void set_rates(predictor *p, const design *d)
{
    /* Counts above 7 rise by chance; these are about the visits that they stand for. */
    static const int visits[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 17, 23, 31, 42, 58};
    rates *rates = &p->mixer.rates;
    for (int count = 0; count < 16; count++) {
        int n = visits[count];
        rates->base_rate[count] = (uint8_t)(d->base_speed / (n + 2) + 1);
        rates->slot_rate[count] = (uint8_t)(d->slot_speed / (n + 2) + d->slot_floor);
        rates->trust[count] = (uint8_t)(127 * 4 * n / (4 * n + d->doubt));
    }
    rates->mixed_share = (int16_t)d->mixed_share;
    rates->own_share = (int16_t)(32767 - d->mixed_share);
    for (int r = 0; r < RECENTS; r++) {
        int64_t life = d->half_life[r];
        rates->recent_rate[r] = (int16_t)d->recent_rate[r];
        for (int age = 0; age < STATES; age++)
            p->decay[age][r] = (int16_t)(32767 * life / (life + ((int64_t)1 << age)));
    }
}

static void set_weights(predictor *p, const design *d)
{
    int first_guess = 1 + RECENTS, first_slot = first_guess + p->mixer.guess_count;
    for (int i = 1; i < first_slot + d->slot_count; i++) {
        int weight = i < first_guess ? d->recent_weight : i < first_slot ? d->guess_weight : d->slot_weight;
        for (int level = 0; level < LEVELS; level++)
            for (int state = 0; state < STATES; state++)
                for (int node = 0; node < 16; node++)
                    p->weights->own[level][i][state].at[node] = (int16_t)weight;
    }
}

static int set_up(predictor *p)
{
    const design *d = p->design;
    while (p->bits < 24 && table_words(p->bits) < p->job.tables.n) p->bits++;
    if (p->bits < 8 || table_words(p->bits) != p->job.tables.n) return BAD_ARGUMENT;
    if (p->job.symbols.n >> 26) return BAD_ARGUMENT;
    for (size_t i = 0; !p->job.decoding && i < p->job.symbols.n; i++)
        if (p->job.symbols.at[i] >= p->job.depths.n) return BAD_ARGUMENT;
    int error = groups_build(&p->tree, p->job.depths);
    if (error) return error;

    size_t bases = MIN((size_t)p->tree.group_count * d->banks, MAX_BASES);
    p->memory = calloc(1, 64 + sizeof(weights) + bases * sizeof(base));
    if (!p->memory) return NO_MEMORY;
    p->weights = aligned(p->memory);
    p->bases = (base *)(p->weights + 1);
    memset(p->job.tables.at, 0, p->job.tables.n * 8);
    p->slots = aligned(p->job.tables.at);
    p->followers = (follower *)(p->slots + ((size_t)1 << p->bits));
    p->matches = (uint32_t *)(p->followers + ((size_t)1 << p->bits));

    p->mixer.slot_count = d->slot_count;
    p->mixer.guess_count = d->follower_count + 1;
    set_rates(p, d);
    set_weights(p, d);
    return 0;
}

static void release(predictor *p)
{
    groups_free(&p->tree);
    free(p->memory);
    free(p);
}

int predictor_open(predictor **opened, const design *design, const job *job)
{
    predictor *p = calloc(1, sizeof *p);
    if (!p) return NO_MEMORY;
    p->design = design;
    p->job = *job;
    int error = set_up(p);
    if (error) release(p);
    else *opened = p;
    return error;
}

const uint32_t *predictor_paths(const predictor *p) { return p->tree.paths; }

int64_t predictor_close(predictor *p)
{
    int64_t length = p->job.decoding ? 0 : range_finish(&p->job.coder);
    release(p);
    return length;
}

/* Where a group's statistics lie. */
typedef struct {
    base *base;
    uint64_t key[MAX_SLOTS];
} place;

/* Asks for a group's memory, and learns from the group before while it arrives. */
INLINE void approach(predictor *p, const contexts *c, uint32_t group, place *at)
{
    for (int s = 0; s < p->mixer.slot_count; s++) {
        at->key[s] = (c->slot[s] + 16 * (uint64_t)group + s) * 0x9E3779B97F4A7C15u;
        PREFETCH(p->slots + (at->key[s] >> (64 - p->bits)));
    }
    at->base = p->bases + (c->bank * p->tree.group_count + group) % MAX_BASES;
    PREFETCH(at->base);
    PREFETCH(&at->base->last_visit);
    PREFETCH(p->tree.groups + group);
    if (!p->unlearnt) p->unlearnt = 1;
#if HAVE_VECTOR
    else if (p->job.vector) mixer_learn_vector(&p->mixer);
#endif
    else mixer_learn(&p->mixer);
}

/* Picks the slots and their weights. Returns a bit for each slot that had seen its context. */
INLINE unsigned choose_slots(predictor *p, const place *at, lanes (*own)[STATES], int input)
{
    mixer *m = &p->mixer;
    unsigned hits = 0;
    for (int s = 0; s < m->slot_count; s++, input++) {
        size_t index = (size_t)(at->key[s] >> (64 - p->bits));
        int16_t check = (int16_t)((at->key[s] >> 24 & 0x3FFF) + 1);
        const int16_t *first = p->slots[index].at, *second = p->slots[index ^ 1].at;
        int weaker = (second[1] & COUNT_MASK) < (first[1] & COUNT_MASK);
        lanes *slot = p->slots + (index ^ ((first[0] != check) & ((second[0] == check) | weaker)));
        int hit = slot->at[0] == check;
        m->slot[s] = slot;
        m->check[s] = check;
        m->hit[s] = (int16_t)-hit;
        m->own[input] = &own[input][slot->at[1] & COUNT_MASK & -hit];
        hits |= (unsigned)hit << s;
    }
    return hits;
}

typedef struct { uint32_t path[MAX_GUESSES], state[MAX_GUESSES]; } guesses; /* state 0: none */

/* Codes the components of `*path` from depth 4 * `level` on, as far as one group goes. */
INLINE void code_group(predictor *p, const place *at, const group *group, guesses *g, int level,
                       lanes *node_row, uint32_t path)
{
    mixer *m = &p->mixer;
    lanes(*own)[STATES] = p->weights->own[level];
    int age = bit_length(p->time - at->base->last_visit), input = 1, shift = 28 - 4 * level;
    at->base->last_visit = p->time;
    m->base = at->base;
    m->own[0] = own[0];
    for (int r = 0; r < RECENTS; r++, input++) {
        m->decay[r] = p->decay[age][r];
        m->own[input] = &own[input][age];
    }
    unsigned alive = 0;
    for (int i = 0; i < m->guess_count; i++, input++) {
        m->guess[i] = (g->state[i] ? 16 : 0) + (int)(g->path[i] >> shift & 15);
        m->own[input] = &own[input][g->state[i]];
        alive |= (unsigned)(g->state[i] != 0) << i;
    }
    unsigned hits = choose_slots(p, at, own, input);
    m->depth_row = p->weights->by_evidence[MIN(level, 3)][(hits & 15) << 4 | (alive & 15)];
    m->node_row = node_row;

    p->noise = p->noise * 1664525 + 1013904223;
    m->dither = (int16_t)(p->noise >> 25);
    m->count_limit = (int16_t)(15 - bit_length(p->noise >> 17 & 255));

    int exit = path >> shift & 15;
#if HAVE_VECTOR
    if (p->job.vector) mixer_code_vector(m, &p->job.coder, p->job.decoding, group->inner, exit);
    else
#endif
        mixer_code(m, &p->job.coder, p->job.decoding, group->inner, exit);
    for (int i = 0; i < m->guess_count; i++) g->state[i] &= 0u - (m->guess[i] == 16 + m->exit);
}

/* Takes up the last place with the same long context, unless a long match is running. */
INLINE void find_match(predictor *p, uint32_t *entry, uint32_t check)
{
    const uint32_t *symbols = p->job.symbols.at;
    uint32_t start = *entry & 0x3FFFFFF, length = 0;
    if (p->match_length < 16 && *entry >> 26 == check && start != p->match) {
        uint32_t limit = MIN(start, LONG_MATCH);
        while (length < limit && symbols[start - 1 - length] == symbols[p->time - 1 - length])
            length++;
        if (length >= 4 && length > p->match_length) {
            p->match = start;
            p->match_length = length;
            p->misses = 0;
        }
    }
    *entry = check << 26 | p->time;
}

INLINE uint32_t match_state(const predictor *p)
{
    uint32_t length = p->match_length;
    if (!p->match) return 0;
    if (p->misses) return 1 + MIN(length, 3) + 4 * (MIN(p->misses, 3) - 1);
    return 9 + (uint32_t)bit_length(length * length);
}

INLINE void follow_match(predictor *p, uint32_t symbol)
{
    if (!p->match) return;
    if (p->job.symbols.at[p->match++] == symbol) {
        p->match_length += p->match_length < 512;
        if (p->match_length >= 16) p->misses = 0;
    } else {
        p->match_length = 0;
        if (++p->misses > 8) p->match = 0;
    }
}

INLINE uint16_t next_state(uint32_t state, int right)
{
    if (!state) return 1;
    if (!right) return state == 8 || state == 16 ? 16 : 8;
    return (uint16_t)(state + (state % 8 != 7));
}

uint32_t predictor_code(predictor *p, const contexts *c)
{
    const design *d = p->design;
    follower *followers[MAX_FOLLOWERS];
    uint16_t checks[MAX_FOLLOWERS];
    for (int f = 0; f < d->follower_count; f++) {
        uint64_t key = combine(c->follower[f], (uint64_t)f << 32);
        PREFETCH(followers[f] = p->followers + (key >> (64 - p->bits)));
        checks[f] = (uint16_t)key;
    }
    uint32_t *match_entry = p->matches + (c->match >> (66 - p->bits));
    PREFETCH(match_entry);
    place at;
    approach(p, c, 0, &at);

    guesses g;
    uint32_t states[MAX_FOLLOWERS];
    find_match(p, match_entry, c->match & 63);
    g.state[0] = match_state(p);
    g.path[0] = p->match ? p->tree.paths[p->job.symbols.at[p->match]] : 0;
    for (int f = 0; f < d->follower_count; f++) {
        g.state[f + 1] = states[f] = followers[f]->state & (0u - (followers[f]->check == checks[f]));
        g.path[f + 1] = followers[f]->path;
    }
    int64_t early = (int64_t)d->early_rate * 20000 / (20000 + p->time);

    uint32_t wanted = p->job.decoding ? 0 : p->tree.paths[p->job.symbols.at[p->time]];
    uint32_t path = 0, target = 0;
    for (int level = 0;; level++) {
        const group *group = p->tree.groups + target;
        lanes *row = p->weights->by_place[c->topic][level == 1 ? LEVELS + (path >> 28) : (uint32_t)level];
        p->mixer.weight_rate = (int16_t)(d->weight_rate + early);
        code_group(p, &at, group, &g, level, row, wanted);
        path |= (uint32_t)p->mixer.exit << (28 - 4 * level);
        target = target_of(&p->tree, group, p->mixer.exit);
        if (target >= LEAF) break;
        approach(p, c, target, &at);
    }

    uint32_t symbol = target - LEAF;
    for (int f = 0; f < d->follower_count; f++)
        *followers[f] = (follower){path, checks[f], next_state(states[f], g.path[f + 1] == path)};
    if (p->job.decoding) p->job.symbols.at[p->time] = symbol;
    follow_match(p, symbol);
    p->time++;
    return symbol;
}
