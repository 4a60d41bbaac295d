/* The lane model's portable steps in clang's vector types, which it lowers to whatever the CPU has.
 * From the plain loops of lane_model_portable.c it makes code that is nearly three times slower. */
#include "block_sort/lane_model.h"

#if defined(__clang__)
#pragma clang diagnostic ignored "-Wunknown-warning-option"
#pragma clang diagnostic ignored "-Wpsabi" /* no vector is passed out of this file */

#define LANE_CODE INLINE
#define VECTOR_OF(type, count) type __attribute__((vector_size(sizeof(type) * count)))
#define CONVERT __builtin_convertvector
#define SHUFFLE __builtin_shufflevector

typedef VECTOR_OF(int16_t, LANES) lanes;
typedef VECTOR_OF(uint16_t, LANES) unsigned_lanes;
typedef VECTOR_OF(int32_t, LANES) wide_lanes;
typedef VECTOR_OF(uint32_t, LANES) product_lanes;
typedef VECTOR_OF(float, LANES) real_lanes;
typedef VECTOR_OF(uint8_t, LANES) byte_lanes;
typedef VECTOR_OF(int16_t, INPUTS) line; /* the inputs or the weights of one lane */
typedef VECTOR_OF(int32_t, INPUTS) wide_line;
typedef VECTOR_OF(int32_t, 4) sums;

/* As common/lanes.h describes them. */
#define LANEWISE(name, result) LANE_CODE lanes name(lanes a, lanes b) { return (lanes)(result); }
LANEWISE(plus, (unsigned_lanes)a + (unsigned_lanes)b)
LANEWISE(minus, (unsigned_lanes)a - (unsigned_lanes)b)
LANEWISE(least, (a & (a < b)) | (b & ~(a < b)))
LANEWISE(most, (a & (a > b)) | (b & ~(a > b)))
LANEWISE(bit_and, a & b)
LANEWISE(unless, ~a & b)
LANEWISE(bit_xor, a ^ b)
LANEWISE(equal, a == b)
LANEWISE(greater, a > b)
LANEWISE(low_product, (unsigned_lanes)a * (unsigned_lanes)b)

LANE_CODE lanes all(int value) { return (lanes){0} + (int16_t)value; }
LANE_CODE lanes up(lanes a, int bits) { return (lanes)((unsigned_lanes)a << (uint16_t)bits); }
LANE_CODE lanes down(lanes a, int bits) { return a >> (int16_t)bits; }
LANE_CODE lanes get(const void *from) { lanes a; memcpy(&a, from, sizeof a); return a; }
LANE_CODE line get_line(const void *from) { line a; memcpy(&a, from, sizeof a); return a; }
LANE_CODE void put(void *to, lanes a) { memcpy(to, &a, sizeof a); }

LANE_CODE lanes get_bytes(const void *from)
{
    byte_lanes bytes;
    memcpy(&bytes, from, sizeof bytes);
    return CONVERT(bytes, lanes);
}

LANE_CODE void put_bytes(void *to, lanes a)
{
    byte_lanes bytes = CONVERT(a, byte_lanes);
    memcpy(to, &bytes, sizeof bytes);
}

LANE_CODE lanes high_product(lanes a, lanes b)
{
    product_lanes product = CONVERT((unsigned_lanes)a, product_lanes);
    return CONVERT(product * CONVERT((unsigned_lanes)b, product_lanes) >> 16, lanes);
}

LANE_CODE uint32_t even_bits(lanes mask) { return even_bits_of(&mask); }

/* From the halves of the product, which every vector unit can make. */
LANE_CODE lanes times(lanes a, lanes b)
{
    lanes high = CONVERT(CONVERT(a, wide_lanes) * CONVERT(b, wide_lanes) >> 16, lanes);
    unsigned_lanes low = (unsigned_lanes)a * (unsigned_lanes)b;
    return plus(plus(high, high), (lanes)(((low >> 14) + 1) >> 1));
}

/* Small integers convert exactly, and a float's bits are the wanted logarithm. */
LANE_CODE lanes logarithm(lanes a)
{
    real_lanes reals = CONVERT(CONVERT((unsigned_lanes)a, wide_lanes), real_lanes);
    return CONVERT(((wide_lanes)reals - (127 << 23)) >> 15, lanes);
}

LANE_CODE line add_sat(line a, line b)
{
    wide_line sum = CONVERT(a, wide_line) + CONVERT(b, wide_line);
    sum = (sum & (sum < INT16_MAX)) | (INT16_MAX & ~(sum < INT16_MAX));
    sum = (sum & (sum > INT16_MIN)) | (INT16_MIN & ~(sum > INT16_MIN));
    return CONVERT(sum, line);
}

/* Vector i has the inputs of lane i in its low half, and those of lane i + 8 in its high half. */
typedef struct { lanes of_pair[8]; } mixer_inputs;

#define LOW(a) SHUFFLE(a, a, 0, 1, 2, 3, 4, 5, 6, 7)
#define HIGH(a) SHUFFLE(a, a, 8, 9, 10, 11, 12, 13, 14, 15)
#define ZIP_FOUR(i) i, i + 16, i + 1, i + 17, i + 2, i + 18, i + 3, i + 19

LANE_CODE line of_lane(const lanes *pairs, int lane)
{
    return lane < 8 ? LOW(pairs[lane]) : HIGH(pairs[lane - 8]);
}

/* Three perfect shuffles of each half. */
LANE_CODE mixer_inputs arrange(const lanes *inputs)
{
    mixer_inputs out;
    memcpy(&out, inputs, sizeof out);
    UNROLLED for (int round = 0; round < 3; round++) {
        mixer_inputs in = out;
        UNROLLED for (int i = 0; i < 4; i++) {
            lanes a = in.of_pair[i], b = in.of_pair[i + 4];
            out.of_pair[2 * i] = SHUFFLE(a, b, ZIP_FOUR(0), ZIP_FOUR(8));
            out.of_pair[2 * i + 1] = SHUFFLE(a, b, ZIP_FOUR(4), ZIP_FOUR(12));
        }
    }
    return out;
}

LANE_CODE sums add_pairs(sums a, sums b)
{
    return SHUFFLE(a, b, 0, 2, 4, 6) + SHUFFLE(a, b, 1, 3, 5, 7);
}

LANE_CODE lanes mix(const lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], int sets)
{
    line weights[LANES];
    sums a[LANES];
    IN_MEMORY(chosen);
    UNROLLED EACH_LANE weights[lane] = get_line(m->weights + chosen[0][lane]);
    for (int set = 1; set < sets; set++) {
        UNROLLED EACH_LANE
            weights[lane] = add_sat(weights[lane], get_line(m->weights + chosen[set][lane]));
    }
    UNROLLED EACH_LANE {
        wide_line products = CONVERT(weights[lane], wide_line);
        products *= CONVERT(of_lane(in->of_pair, lane), wide_line);
        a[lane] = SHUFFLE(products, products, 0, 2, 4, 6) + SHUFFLE(products, products, 1, 3, 5, 7);
    }
    UNROLLED for (int i = 0; i < 8; i++) a[i] = add_pairs(a[2 * i], a[2 * i + 1]);
    UNROLLED for (int i = 0; i < 4; i++) a[i] = add_pairs(a[2 * i], a[2 * i + 1]);
    wide_lanes logits;
    memcpy(&logits, a, sizeof logits);
    return CONVERT(logits >> 16, lanes);
}

LANE_CODE void train(lane_model *m, const mixer_inputs *in, int16_t (*chosen)[LANES], lanes error,
                     int dither, int shift, int sets)
{
    lanes change[8];
    UNROLLED for (int i = 0; i < 8; i++) {
        line low = (line){0} + error[i], high = (line){0} + error[i + 8];
        lanes errors = SHUFFLE(low, high, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
        change[i] = down(plus(times(in->of_pair[i], errors), all(dither)), shift);
    }
    for (int set = 0; set < sets; set++) {
        UNROLLED EACH_LANE {
            int16_t *weights = m->weights + chosen[set][lane];
            line sum = add_sat(get_line(weights), of_lane(change, lane));
            memcpy(weights, &sum, sizeof sum);
        }
    }
}

#include "block_sort/lane_step.h"

void lane_steps_portable(lane_model *m, uint8_t (*notes)[LANES], size_t steps)
{
    lane_steps(m, notes, steps);
}
#endif
