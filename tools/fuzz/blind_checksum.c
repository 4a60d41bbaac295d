/* Stands in for crc32c.c in the fuzzers' build. Every checksum is 0, so any mutation passes them
 * and reaches the kernels. The bytes are still read, for the sanitizer to see. */
#include "common/crc32c.h"

int64_t crc32c(u8s data, int64_t previous, int64_t vector)
{
    (void)previous, (void)vector;
    volatile uint8_t ends = data.n ? data.at[0] ^ data.at[data.n - 1] : 0;
    (void)ends;
    return 0;
}
EXPORT(crc32c, "biv", a[0].u8, a[1].i, a[2].i)
