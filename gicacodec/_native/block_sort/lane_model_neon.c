/* The lane model's steps in NEON. */
#include "block_sort/lane_model.h"

#if HAVE_NEON
#include "common/lanes.h"

typedef struct { int16x8_t of_lane[LANES]; } mixer_inputs;

/* Three perfect shuffles turn eight lines of eight into columns. */
LANE_CODE void transpose_eight(int16x8_t *lines)
{
    UNROLLED for (int round = 0; round < 3; round++) {
        int16x8_t mixed[8];
        UNROLLED for (int i = 0; i < 4; i++) {
            mixed[2 * i] = vzip1q_s16(lines[i], lines[i + 4]);
            mixed[2 * i + 1] = vzip2q_s16(lines[i], lines[i + 4]);
        }
        UNROLLED for (int i = 0; i < 8; i++) lines[i] = mixed[i];
    }
}

LANE_CODE mixer_inputs arrange(const lanes *inputs)
{
    mixer_inputs out;
    UNROLLED for (int i = 0; i < INPUTS; i++) {
        out.of_lane[i] = inputs[i].low;
        out.of_lane[i + 8] = inputs[i].high;
    }
    transpose_eight(out.of_lane);
    transpose_eight(out.of_lane + 8);
    return out;
}

/* The logits of the eight lanes from `first` on. */
LANE_CODE int16x8_t mix_eight(const lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES],
                              int sets, int first)
{
    int16x8_t weights[8];
    int32x4_t a[8];
    UNROLLED for (int i = 0; i < 8; i++) weights[i] = vld1q_s16(m->weights + chosen[0][first + i]);
    for (int set = 1; set < sets; set++) {
        UNROLLED for (int i = 0; i < 8; i++)
            weights[i] = vqaddq_s16(weights[i], vld1q_s16(m->weights + chosen[set][first + i]));
    }
    UNROLLED for (int i = 0; i < 8; i++) {
        int16x8_t inputs = in->of_lane[first + i];
        a[i] = vmull_s16(vget_low_s16(weights[i]), vget_low_s16(inputs));
        a[i] = vmlal_high_s16(a[i], weights[i], inputs);
    }
    int32x4_t low = vpaddq_s32(vpaddq_s32(a[0], a[1]), vpaddq_s32(a[2], a[3]));
    int32x4_t high = vpaddq_s32(vpaddq_s32(a[4], a[5]), vpaddq_s32(a[6], a[7]));
    return vuzp2q_s16(vreinterpretq_s16_s32(low), vreinterpretq_s16_s32(high));
}

LANE_CODE lanes mix(const lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], int sets)
{
    IN_MEMORY(chosen);
    return (lanes){mix_eight(m, in, chosen, sets, 0), mix_eight(m, in, chosen, sets, 8)};
}

LANE_CODE void train(lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], lanes error,
                     int dither, int shift, int sets)
{
    int16_t errors[LANES];
    int16x8_t change[LANES];
    put(errors, error);
    UNROLLED EACH_LANE {
        int16x8_t product = vqrdmulhq_n_s16(in->of_lane[lane], errors[lane]);
        change[lane] = shifted_half(plus_half(product, all(dither).low), all(-shift).low);
    }
    for (int set = 0; set < sets; set++) {
        UNROLLED EACH_LANE {
            int16_t *weights = m->weights + chosen[set][lane];
            vst1q_s16(weights, vqaddq_s16(vld1q_s16(weights), change[lane]));
        }
    }
}

#include "block_sort/lane_step.h"

void lane_steps_vector(lane_model *m, uint8_t (*notes)[LANES], size_t steps)
{
    lane_steps(m, notes, steps);
}
#endif
