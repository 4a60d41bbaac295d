/* The portable mixer. It keeps a weight that all nodes of one depth share in that depth's lane. */
#include "mixer.h"

/* C leaves the right shift of a negative number to the compiler. */
_Static_assert(-3 >> 1 == -2, "right shifts must round down");

INLINE int saturate(int x) { return MAX(-32768, MIN(32767, x)); }
INLINE int add(int a, int b) { return saturate(a + b); }
INLINE int scale(int a, int b) { return (int16_t)((a * b + 16384) >> 15); }

/* The chance of the less likely bit, in 65536ths: (1 - |logit| / 12) ^ 8 / 2. */
INLINE int tail(int logit)
{
    int x = MAX(0, 32767 - MAX(logit, -logit));
    x = scale(x, x);
    x = scale(x, x);
    return scale(x, x);
}

/* The bit minus the chance of a 1, in 32768ths. */
INLINE int error_of(int logit, int bit)
{
    int lean = (32767 - tail(logit)) >> 1;
    return (bit ? 16383 : -16383) - (logit < 0 ? -lean : logit ? lean : 0);
}

INLINE int by_count(const uint8_t table[16], int counter) { return table[counter & COUNT_MASK] << 8; }

static int predict(mixer *m, int node, int depth)
{
    int prior = m->base->counters.at[node], count = 0;
    m->input[count++].at[node] = (int16_t)prior;
    for (int r = 0; r < RECENTS; r++)
        m->input[count++].at[node] = (int16_t)scale(m->base->recent[r].at[node], m->decay[r]);
    for (int g = 0; g < m->guess_count; g++) {
        int turn = (m->guess[g] >> (3 - depth) & 1) * 2 - 1;
        m->input[count++].at[node] = (int16_t)((m->guess[g] >> (4 - depth) == node) * turn * GUESS_INPUT);
    }
    for (int s = 0; s < m->slot_count; s++) {
        int counter = m->seen[s].at[node];
        m->input[count++].at[node] = (int16_t)scale(add(counter, -prior), by_count(m->rates.trust, counter));
    }
    int sum = prior >> 1;
    for (int i = 0; i < count; i++) {
        int weight = add(add(m->own[i]->at[depth], m->depth_row[i].at[depth]), m->node_row[i].at[node]);
        sum = add(sum, scale(m->input[i].at[node], weight));
    }
    return add(sum, sum);
}

void mixer_code(mixer *m, range_coder *coder, int decoding, unsigned inner, int exit)
{
    for (int s = 0; s < m->slot_count; s++)
        for (int node = 0; node < 16; node++) m->seen[s].at[node] = m->slot[s]->at[node] & m->hit[s];
    int node = 1, length = 0;
    do {
        int logit = predict(m, node, length), rarer = MAX(1, tail(logit));
        m->logit.at[node] = (int16_t)logit;
        uint32_t chance = (uint32_t)(logit > 0 ? 65536 - rarer : rarer);
        node += node + range_code_bit(coder, decoding, chance, exit >> (3 - length) & 1);
        length++;
    } while (inner >> node & 1);
    m->exit = node << (4 - length) & 15;
    m->length = length;
}

INLINE void nudge(int16_t *value, int change) { *value = (int16_t)add(*value, change); }

INLINE int16_t counted(const mixer *m, int counter, int error, const uint8_t rates[16])
{
    int count = counter & COUNT_MASK, change = scale(error, by_count(rates, counter));
    int logit = add(counter - count, add(change, m->dither >> (ROW_SHIFT - 4))) & ~COUNT_MASK;
    return (int16_t)(logit + count + (count < m->count_limit));
}

static void learn_node(mixer *m, int node, int depth, int bit)
{
    const rates *rates = &m->rates;
    int error = error_of(m->logit.at[node], bit), step = scale(add(error, error), m->weight_rate);
    for (int i = 0; i < 1 + RECENTS + m->guess_count + m->slot_count; i++) {
        int gradient = scale(m->input[i].at[node], step), row = add(gradient, m->dither) >> ROW_SHIFT;
        nudge(&m->own[i]->at[depth], add(gradient, m->dither >> (ROW_SHIFT - OWN_SHIFT)) >> OWN_SHIFT);
        nudge(&m->depth_row[i].at[depth], row);
        nudge(&m->node_row[i].at[node], row);
    }

    int prior = m->base->counters.at[node], shared_error = scale(error, rates->mixed_share);
#define ERROR_OF(logit) add(scale(error_of(logit, bit), rates->own_share), shared_error)
    m->base->counters.at[node] = counted(m, prior, error_of(prior, bit), rates->base_rate);
    for (int r = 0; r < RECENTS; r++) {
        int16_t *recent = &m->base->recent[r].at[node];
        nudge(recent, scale(ERROR_OF(add(prior, *recent)), rates->recent_rate[r]));
    }
    for (int s = 0; s < m->slot_count; s++) {
        int counter = m->seen[s].at[node];
        if (!(counter & COUNT_MASK)) counter = prior & ~COUNT_MASK;
        m->seen[s].at[node] = counted(m, counter, ERROR_OF(counter), rates->slot_rate);
    }
}

void mixer_learn(mixer *m)
{
    for (int r = 0; r < RECENTS; r++)
        for (int node = 0; node < 16; node++)
            m->base->recent[r].at[node] = (int16_t)scale(m->base->recent[r].at[node], m->decay[r]);
    for (int depth = 0; depth < m->length; depth++)
        learn_node(m, (16 + m->exit) >> (4 - depth), depth, m->exit >> (3 - depth) & 1);
    for (int s = 0; s < m->slot_count; s++) {
        m->seen[s].at[0] = m->check[s];
        *m->slot[s] = m->seen[s];
    }
}
