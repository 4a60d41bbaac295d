/* The lane model's starting state, and its steps in portable code. */
#include "block_sort/lanes.h"

typedef struct { int16_t of_lane[LANES][INPUTS]; } mixer_inputs;

#define EACH_INPUT ROLLED for (int i = 0; i < INPUTS; i++)

INLINE int16_t saturated_sum(int16_t a, int16_t b)
{
    int16_t lowest = (int16_t)(INT16_MIN - least_one(a, 0));
    int16_t highest = (int16_t)(INT16_MAX - most_one(a, 0));
    return (int16_t)(a + least_one(most_one(b, lowest), highest));
}

INLINE void add_to(int16_t *restrict weights, const int16_t *restrict more)
{
    EACH_INPUT weights[i] = saturated_sum(weights[i], more[i]);
}

LANE_CODE mixer_inputs arrange(const lanes *inputs)
{
    mixer_inputs out;
    ROLLED EACH_LANE {
        UNROLLED for (int i = 0; i < INPUTS; i++) out.of_lane[lane][i] = inputs[i].at[lane];
    }
    return out;
}

LANE_CODE lanes mix(const lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES])
{
    lanes logits;
    ROLLED EACH_LANE {
        int16_t weights[INPUTS];
        memcpy(weights, m->weights + chosen[0][lane], sizeof weights);
        for (int set = 1; set < m->sets; set++) add_to(weights, m->weights + chosen[set][lane]);
        int32_t sum = 0; /* the sizes of the inputs add up to less than 2^16 */
        EACH_INPUT sum += weights[i] * in->of_lane[lane][i];
        logits.at[lane] = (int16_t)(sum >> 16);
    }
    return logits;
}

LANE_CODE void train(lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], lanes error,
                  int dither, int shift)
{
    ROLLED EACH_LANE {
        int16_t change[INPUTS];
        EACH_INPUT {
            int16_t product = rounded_product(in->of_lane[lane][i], error.at[lane]);
            change[i] = (int16_t)((int16_t)(product + dither) >> shift);
        }
        for (int set = 0; set < m->sets; set++) add_to(m->weights + chosen[set][lane], change);
    }
}

#include "block_sort/lane_step.h"

void lane_steps_portable(lane_model *m, uint8_t (*notes)[LANES], size_t steps)
{
    lane_steps(m, notes, steps);
}

void lane_model_init(lane_model *m, u8s stream, int sets, int update_shift, int decoding)
{
    logistic tables;
    logistic_init(&tables);
    memset(m, 0, sizeof *m);
    memcpy(m->chance_of + 1, tables.squash, sizeof tables.squash);
    m->coder = decoding ? range_decoder(stream) : range_encoder(stream);
    m->sets = sets;
    m->skip_mask = (1u << update_shift) - 1;
    m->decoding = decoding;

    /* The first set starts from a guess: what is recent counts for less after a long gap. */
    static const int base[INPUTS] = {1500, 6600, 1400, 600, 11400, 600, 4700, 2000};
    static const int per_gap[INPUTS] = {-300, -150, -300, -150, 0, 0, 150, -300};
    static const int if_same[INPUTS] = {0, 0, 0, -1000, 1000, 0, 0, 4000};
    for (int choice = 0; choice < SET_SIZE; choice++) {
        int gap = MIN(choice >> 1 & 15, 8), same = choice & 1;
        for (int i = 0; i < INPUTS; i++)
            m->weights[choice * INPUTS + i] =
                (int16_t)(base[i] + gap * per_gap[i] + same * if_same[i]);
    }
}

void lane_enter(lane_model *m, int lane, uint32_t zeros, uint32_t ones, uint32_t block_size)
{
    uint32_t size = zeros + ones;
    int shift = MAX(bit_length(size) - 15, 0);
    int32_t few_zeros = (int32_t)MAX(zeros >> shift, zeros > 0);
    int32_t few_ones = (int32_t)MAX(ones >> shift, ones > 0);
    m->left[0][lane] = (int16_t)few_zeros;
    m->left[1][lane] = (int16_t)few_ones;
    m->countdown[lane] = size && !shift;
    int32_t mean = 32768 * (2 * few_ones + 1) / (few_zeros + few_ones + 1) - 32768;
    for (int i = 0; i < AVERAGES; i++) m->averages[i][lane] = (int16_t)mean;
    m->node_rate[lane] = 4096;
    m->history[lane] = m->mean_error[lane] = 0;
    m->rarity[lane] = (int16_t)MIN(bit_length(block_size) - bit_length(size), 15);
}
