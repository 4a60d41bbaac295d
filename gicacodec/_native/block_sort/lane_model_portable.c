/* The lane model's steps in plain C. */
#include "block_sort/lane_model.h"

#if !defined(__clang__)
#include "block_sort/lanes_portable.h"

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

LANE_CODE lanes mix(const lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], int sets)
{
    lanes logits;
    ROLLED EACH_LANE {
        int16_t weights[INPUTS];
        memcpy(weights, m->weights + chosen[0][lane], sizeof weights);
        for (int set = 1; set < sets; set++) add_to(weights, m->weights + chosen[set][lane]);
        int32_t sum = 0; /* the sizes of the inputs add up to less than 2^16 */
        EACH_INPUT sum += weights[i] * in->of_lane[lane][i];
        logits.at[lane] = (int16_t)(sum >> 16);
    }
    return logits;
}

LANE_CODE void train(lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], lanes error,
                     int dither, int shift, int sets)
{
    ROLLED EACH_LANE {
        int16_t change[INPUTS];
        EACH_INPUT {
            int16_t product = rounded_product(in->of_lane[lane][i], error.at[lane]);
            change[i] = (int16_t)((int16_t)(product + dither) >> shift);
        }
        for (int set = 0; set < sets; set++) add_to(m->weights + chosen[set][lane], change);
    }
}

#include "block_sort/lane_step.h"

void lane_steps_portable(lane_model *m, uint8_t (*notes)[LANES], size_t steps)
{
    lane_steps(m, notes, steps);
}
#endif
