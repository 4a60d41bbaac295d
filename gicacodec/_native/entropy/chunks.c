/* The chunks of a seekable frame. Each is checked and decoded by itself, with the frame's tables:
 * the length of its ANS stream of classes, that stream, and the low bits. A chunk that coding
 * would not shrink is stored, and is known by its size. */
#include "entropy/ans.h"
#include "common/crc32c.h"
#include "entropy/magnitude.h"

#define CHUNK 4096
#define LANES 16

static int valid_item(int64_t item) { return item == 1 || item == 2 || item == 4 || item == 8; }

/* Returns the size of the coded chunk, or NO_ROOM unless it is smaller than `out`. */
static int64_t encode_chunk(u32s symbols, u32s codewords, int64_t mantissa, u32s frequencies,
                            u8s out, int64_t vector)
{
    uint8_t classes[CHUNK], low_bits[3 * CHUNK + 8], stream[2 * CHUNK + 4 * LANES];
    u8s used = {classes, symbols.n};
    int64_t low_size = magnitude_split(symbols, codewords, mantissa, used,
                                       (u8s){low_bits, sizeof low_bits}, vector);
    if (low_size < 0) return low_size;
    int64_t stream_size =
        ans_encode(used, frequencies, LANES, (u8s){stream, sizeof stream}, vector);
    if (stream_size < 0) return stream_size;
    int64_t size = 2 + stream_size + low_size;
    if ((size_t)size >= out.n) return NO_ROOM;
    store16(out.at, (uint16_t)stream_size);
    memcpy(out.at + 2, stream + sizeof stream - stream_size, (size_t)stream_size);
    memcpy(out.at + 2 + stream_size, low_bits, (size_t)low_size);
    return size;
}

/* Writes the chunks of `items` to `out`, which is at least as long; returns their total size.
 *
 *   item                 bytes of an item: 1, 2, 4 or 8
 *   symbols              one for each item; with none, every chunk is stored
 *   codewords, mantissa  as for magnitude_split
 *   frequencies          of the classes, as for ans_encode
 *   sizes, checksums     filled in, one for each chunk */
static int64_t chunks_encode(u8s items, int64_t item, u32s symbols, u32s codewords,
                             int64_t mantissa, u32s frequencies, u16s sizes, u32s checksums,
                             u8s out, int64_t vector)
{
    if (!valid_item(item)) return BAD_ARGUMENT;
    size_t width = (size_t)item, count = items.n / width, written = 0;
    if ((symbols.n && symbols.n != count) || sizes.n != (count + CHUNK - 1) / CHUNK ||
        checksums.n != sizes.n || out.n < items.n)
        return BAD_ARGUMENT;
    for (size_t chunk = 0; chunk < sizes.n; chunk++) {
        size_t first = chunk * CHUNK, n = MIN(count - first, CHUNK);
        u8s room = {out.at + written, n * width};
        int64_t size = NO_ROOM;
        if (symbols.n)
            size = encode_chunk((u32s){symbols.at + first, n}, codewords, mantissa, frequencies,
                                room, vector);
        if (size == NO_ROOM) memcpy(room.at, items.at + first * width, room.n);
        else if (size < 0) return size;
        else room.n = (size_t)size;
        sizes.at[chunk] = (uint16_t)room.n;
        checksums.at[chunk] = (uint32_t)crc32c(room, 0, vector);
        written += room.n;
    }
    return (int64_t)written;
}
EXPORT(chunks_encode, "biwwiwHWBv", a[0].u8, a[1].i, a[2].u32, a[3].u32, a[4].i, a[5].u32, a[6].u16,
       a[7].u32, a[8].u8, a[9].i)

typedef struct {
    u32s slots;
    u8s table;
    int64_t mantissa, item, vector;
} chunk_tables;

/* Decodes the items from `skip` up to `stop`, of the chunk's `n`. */
static int64_t decode_chunk(u8s in, const chunk_tables *t, size_t n, size_t skip, size_t stop,
                            uint8_t *out)
{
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

/* Fills `out` with the items from number `first` on, of the frame's `count`. Returns 0, or 1 + the
 * number of a chunk that is cut short or fails its checksum.
 *
 *   in                     begins with the chunk that holds `first`
 *   starts                 chunk c lies from starts[c] to starts[c + 1]; for the whole frame
 *   checksums              one for each chunk of the frame
 *   slots                  from ans_slots; empty if every chunk is stored
 *   table, mantissa, item  as for magnitude_join */
static int64_t chunks_decode(u8s in, u32s starts, u32s checksums, u32s slots, u8s table,
                             int64_t mantissa, int64_t item, int64_t count, int64_t first, u8s out,
                             int64_t vector)
{
    if (!valid_item(item) || mantissa < 0 || mantissa > MAX_MANTISSA || first < 0 || first > count)
        return BAD_ARGUMENT;
    size_t width = (size_t)item, total = (size_t)count, next = (size_t)first;
    size_t end = next + out.n / width;
    if (out.n % width || end > total || checksums.n != (total + CHUNK - 1) / CHUNK ||
        starts.n != checksums.n + 1)
        return BAD_ARGUMENT;
    chunk_tables tables = {slots, table, mantissa, item, vector};
    while (next < end) {
        size_t chunk = next / CHUNK, base = chunk * CHUNK, n = MIN(total - base, CHUNK);
        size_t skip = next - base, stop = MIN(end - base, n);
        u8s bytes = {in.at, starts.at[chunk + 1] - starts.at[chunk]};
        if (bytes.n > in.n || (uint32_t)crc32c(bytes, 0, vector) != checksums.at[chunk])
            return (int64_t)chunk + 1;
        if (bytes.n == n * width) {
            memcpy(out.at, bytes.at + skip * width, (stop - skip) * width);
        } else {
            int64_t error = decode_chunk(bytes, &tables, n, skip, stop, out.at);
            if (error) return error;
        }
        in.at += bytes.n, in.n -= bytes.n;
        out.at += (stop - skip) * width;
        next = base + stop;
    }
    return 0;
}
EXPORT(chunks_decode, "bwwwbiiiiBv", a[0].u8, a[1].u32, a[2].u32, a[3].u32, a[4].u8, a[5].i, a[6].i,
       a[7].i, a[8].i, a[9].u8, a[10].i)
