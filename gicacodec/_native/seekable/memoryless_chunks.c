/* Reads the chunks of source 5: the length of an ANS stream of classes, that stream, and the low
 * bits. Only release 0.1 wrote them. */
#include "entropy/ans.h"
#include "entropy/magnitude.h"
#include "seekable/directory.h"

#define LANES 16

typedef struct {
    u32s slots;
    u8s table;
    int64_t mantissa, item, vector;
} chunk_tables;

static int64_t decode_chunk(u8s in, void *tables, size_t n, size_t skip, size_t stop, uint8_t *out)
{
    const chunk_tables *t = tables;
    if (!t->slots.n || in.n < 2 || load16(in.at) > in.n - 2) return DAMAGED;
    u8s stream = {in.at + 2, load16(in.at)};
    u8s low_bits = {stream.at + stream.n, in.n - 2 - stream.n};
    uint8_t classes[CHUNK];
    /* Whole rounds of lanes are quicker than a part of one. */
    size_t decoded = MIN((stop + LANES - 1) / LANES * LANES, n);
    int64_t result =
        ans_decode(stream, t->slots, LANES, decoded == n, (u8s){classes, decoded}, t->vector);
    if (result < 0) return result;
    uint32_t position = 0;
    int mantissa = (int)t->mantissa & MAX_MANTISSA;
    for (size_t i = 0; i < skip; i++) {
        uint8_t length = (uint8_t)(classes[i] >> mantissa);
        position += (uint8_t)(length - (length > 0));
    }
    result = magnitude_join((u8s){classes + skip, stop - skip}, low_bits, position, mantissa,
                            t->table, t->item, (u8s){out, (stop - skip) * (size_t)t->item},
                            t->vector);
    if (result < 0) return result;
    return stop == n && ((size_t)result + 7) / 8 != low_bits.n ? DAMAGED : 0;
}

/* As read_chunks. `slots` come from ans_slots, and are empty if every chunk is stored. `table` and
 * `mantissa` are as for magnitude_join. */
static int64_t read_memoryless_chunks(u8s in, u32s starts, u32s checksums, int64_t item, int64_t count,
                                      int64_t first, u8s out, u32s slots, u8s table,
                                      int64_t mantissa, int64_t vector)
{
    if (mantissa < 0 || mantissa > MAX_MANTISSA) return BAD_ARGUMENT;
    chunk_tables tables = {slots, table, mantissa, item, vector};
    return read_chunks(in, starts, checksums, item, count, first, out, decode_chunk, &tables, vector);
}
EXPORT(read_memoryless_chunks, "bwwiiiBwbiv", a[0].u8, a[1].u32, a[2].u32, a[3].i, a[4].i, a[5].i,
       a[6].u8, a[7].u32, a[8].u8, a[9].i, a[10].i)
