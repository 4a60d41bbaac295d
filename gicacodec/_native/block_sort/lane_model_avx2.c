/* The lane model's steps in AVX2. */
#include "block_sort/lane_model.h"

#if HAVE_AVX2
#include "common/lanes.h"

/* Vector i has the inputs of lane i in its low half, and those of lane i + 8 in its high half. */
typedef struct { __m256i of_pair[8]; } mixer_inputs;

LANE_CODE mixer_inputs arrange(const lanes *inputs)
{
    __m256i twos[8], fours[8];
    mixer_inputs out;
    for (int i = 0; i < 8; i += 2) {
        twos[i] = _mm256_unpacklo_epi16(inputs[i], inputs[i + 1]);
        twos[i + 1] = _mm256_unpackhi_epi16(inputs[i], inputs[i + 1]);
    }
    for (int i = 0; i < 4; i++) {
        int from = i + (i & 2);
        fours[2 * i] = _mm256_unpacklo_epi32(twos[from], twos[from + 2]);
        fours[2 * i + 1] = _mm256_unpackhi_epi32(twos[from], twos[from + 2]);
    }
    for (int i = 0; i < 4; i++) {
        out.of_pair[2 * i] = _mm256_unpacklo_epi64(fours[i], fours[i + 4]);
        out.of_pair[2 * i + 1] = _mm256_unpackhi_epi64(fours[i], fours[i + 4]);
    }
    return out;
}

LANE_CODE __m256i weights_of_pair(const lane_model *m, const int16_t *chosen, int pair)
{
    return _mm256_loadu2_m128i((const __m128i *)(m->weights + chosen[pair + 8]),
                               (const __m128i *)(m->weights + chosen[pair]));
}

LANE_CODE lanes mix(const lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], int sets)
{
    __m256i a[8];
    IN_MEMORY(chosen);
    for (int i = 0; i < 8; i++) a[i] = weights_of_pair(m, chosen[0], i);
    for (int set = 1; set < sets; set++)
        for (int i = 0; i < 8; i++)
            a[i] = _mm256_adds_epi16(a[i], weights_of_pair(m, chosen[set], i));
    for (int i = 0; i < 8; i++) a[i] = _mm256_madd_epi16(a[i], in->of_pair[i]);
    __m256i low = _mm256_hadd_epi32(_mm256_hadd_epi32(a[0], a[1]), _mm256_hadd_epi32(a[2], a[3]));
    __m256i high = _mm256_hadd_epi32(_mm256_hadd_epi32(a[4], a[5]), _mm256_hadd_epi32(a[6], a[7]));
    return _mm256_packs_epi32(_mm256_srai_epi32(low, 16), _mm256_srai_epi32(high, 16));
}

LANE_CODE void add_to(void *weights, __m128i change)
{
    _mm_storeu_si128(weights, _mm_adds_epi16(_mm_loadu_si128(weights), change));
}

LANE_CODE void train(lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], lanes error,
                     int dither, int shift, int sets)
{
    __m256i change[8];
    for (int i = 0; i < 8; i++) {
        __m256i pair_error = _mm256_shuffle_epi8(error, all(0x0100 + 0x0202 * i));
        change[i] = down(plus(times(in->of_pair[i], pair_error), all(dither)), shift);
    }
    for (int set = 0; set < sets; set++) {
        for (int i = 0; i < 8; i++)
            add_to(m->weights + chosen[set][i], _mm256_castsi256_si128(change[i]));
        for (int i = 0; i < 8; i++)
            add_to(m->weights + chosen[set][i + 8], _mm256_extracti128_si256(change[i], 1));
    }
}

#include "block_sort/lane_step.h"

VECTOR void lane_steps_vector(lane_model *m, uint8_t (*notes)[LANES], size_t steps)
{
    lane_steps(m, notes, steps);
}
#endif
