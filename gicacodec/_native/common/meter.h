/* The work that a kernel may still do, in the units of base/budget.py.
 *
 * A meter has one item, or none for no limit. A kernel that runs it down to 0 may stop there, with
 * its output unfinished. */
#ifndef GICA_METER_H
#define GICA_METER_H

#include "common/kernel.h"

INLINE int64_t meter_read(u64s meter) { return meter.n ? (int64_t)meter.at[0] : INT64_MAX; }

INLINE void meter_write(u64s meter, int64_t left)
{
    if (meter.n) meter.at[0] = (uint64_t)MAX(left, 0);
}

#endif
