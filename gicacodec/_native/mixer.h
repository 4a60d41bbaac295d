/* Predicts, codes and learns one group: up to four components of a symbol's path.
 *
 * The 15 nodes of a group are the lanes 1 to 15 of one vector, numbered like a heap. The vector
 * code predicts all of them at once and the portable code only those on the path; both follow
 * format_spec/predictor.md. A logit is in 2730ths, so 16 bits hold -12 to 12. */
#ifndef GICA_MIXER_H
#define GICA_MIXER_H

#include "range_coder.h"

enum { MAX_SLOTS = 10, MAX_GUESSES = 5, RECENTS = 2 };
enum { MAX_INPUTS = 1 + RECENTS + MAX_SLOTS + MAX_GUESSES };
enum { COUNT_MASK = 15, OWN_SHIFT = 5, ROW_SHIFT = 7 };

typedef struct { int16_t at[16]; } lanes;

/* What is known of a group whatever the context. A counter is a logit with a count in its four
 * low bits. */
typedef struct {
    lanes counters, recent[RECENTS];
    uint32_t last_visit, padding[7];
} base;

/* How quickly a model learns. The tables are indexed by a counter's count. */
typedef struct {
    uint8_t base_rate[16], slot_rate[16], trust[16];
    int16_t recent_rate[RECENTS], own_share, mixed_share;
} rates;

typedef struct {
    rates rates;
    int slot_count, guess_count;

    /* Set before the group is coded. */
    base *base;
    int16_t decay[RECENTS];
    lanes *slot[MAX_SLOTS];  /* lane 0 holds the check */
    int16_t check[MAX_SLOTS], hit[MAX_SLOTS]; /* hit: -1 if the slot has this check, or else 0 */
    int guess[MAX_GUESSES];  /* 16 + the four components that a guess expects, or 0 */
    lanes *own[MAX_INPUTS];  /* an input's weight is the sum of its own and of one in each row */
    lanes *depth_row, *node_row;
    int16_t weight_rate, count_limit, dither;

    /* Left by coding, for learning. */
    lanes input[MAX_INPUTS], seen[MAX_SLOTS], logit;
    int exit, length; /* the components, filled up to four with zeros, and their number */
} mixer;

/* `inner` has a bit for each node that is not a leaf; `exit` is ignored when decoding. */
void mixer_code(mixer *m, range_coder *coder, int decoding, unsigned inner, int exit);
void mixer_learn(mixer *m);
void mixer_code_vector(mixer *m, range_coder *coder, int decoding, unsigned inner, int exit);
void mixer_learn_vector(mixer *m);

#define GUESS_INPUT 6400

#endif
