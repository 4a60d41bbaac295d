/* Swaps CR LF with LF. A line end with more CRs stays, so doing it twice restores any bytes. */
#include "common/kernel.h"

/* Copies `in` to `out`, which must not overlap it. Returns the size of the output, or NO_ROOM. */
static int64_t swap_line_ends(u8s in, u8s out)
{
    size_t size = 0;
    for (size_t at = 0; at < in.n;) {
        const uint8_t *line = in.at + at, *end = memchr(line, '\n', in.n - at);
        size_t length = end ? (size_t)(end - line) : in.n - at, returns = 0;
        at += length + 1;
        while (end && returns < MIN(length, 2) && line[length - 1 - returns] == '\r') returns++;
        size_t kept = length - (returns == 1), added = !end ? 0 : returns ? 1 : 2;
        if (kept + added > out.n - size) return NO_ROOM;
        memcpy(out.at + size, line, kept);
        memcpy(out.at + size + kept, &"\r\n"[2 - added], added);
        size += kept + added;
    }
    return (int64_t)size;
}
EXPORT(swap_line_ends, "bB", a[0].u8, a[1].u8)
