/* Lists of mostly small numbers, such as rough counts: an adaptive Elias gamma code whose
 * context is the recent average. */
#include "entropy/adaptive_bit.h"
#include "entropy/magnitude.h"

#include <stdlib.h>

#define CONTEXTS 36
#define MODELLED_BITS 3

typedef struct {
    adaptive_bit longer[CONTEXTS][32];
    adaptive_bit leading[CONTEXTS][33][1 << MODELLED_BITS];
} list_model;

INLINE int64_t code_numbers(range_coder *c, int decoding, u32s values, int64_t highest)
{
    list_model *model = calloc(1, sizeof *model);
    if (!model) return NO_MEMORY;
    uint32_t average = 0; /* times 64 */
    int64_t error = 0;
    for (size_t i = 0; i < values.n && !error; i++) {
        uint32_t value = decoding ? 0 : values.at[i], context = magnitude_class(average >> 3, 1);
        int length = 0, wanted = bit_length(value);
        while (length < 32 &&
               code_adaptive_bit(c, decoding, &model->longer[context][length], length < wanted))
            length++;
        uint32_t coded = length > 0;
        for (int shift = length - 2; shift >= 0; shift--) {
            int bit = value >> shift & 1;
            if (coded < 1 << MODELLED_BITS)
                bit = code_adaptive_bit(c, decoding, &model->leading[context][length][coded], bit);
            else
                bit = range_code_bit(c, decoding, 32768, bit);
            coded = 2 * coded + (uint32_t)bit;
        }
        if (UNLIKELY(coded > highest)) error = DAMAGED;
        if (decoding) values.at[i] = coded;
        average += 16 * MIN(coded, 16383u) - (average >> 2);
    }
    free(model);
    return error;
}

/* Codes any `values` into `out`; returns the length or NO_ROOM. */
static int64_t numbers_encode(u32s values, u8s out)
{
    range_coder c = range_encoder(out);
    int64_t error = code_numbers(&c, 0, values, UINT32_MAX);
    return error ? error : range_finish(&c);
}
EXPORT(numbers_encode, "wB", a[0].u32, a[1].u8)

/* Fills `values` from `in`. Stops with DAMAGED at a number above `highest`: forged input makes the
 * largest, which are the slowest. */
static int64_t numbers_decode(u8s in, u32s values, int64_t highest)
{
    range_coder c = range_decoder(in);
    return code_numbers(&c, 1, values, highest);
}
EXPORT(numbers_decode, "bWi", a[0].u8, a[1].u32, a[2].i)
