/* Sixteen 16-bit numbers handled as one, in this CPU's vectors. A mask is -1 for true, 0 for false.
 *
 *   all(x)                       x in every lane
 *   get, put                     16 numbers from and to memory, aligned or not
 *   get_bytes, put_bytes         the same for 16 bytes; the lanes hold 0 to 255
 *   up, down(a, bits)            shifts; down keeps the sign
 *   plus, minus                  wrap around
 *   add_sat, sub_sat             saturate
 *   times(a, b)                  (a * b + 16384) >> 15, where a and b are not both -32768
 *   wrapping_times(a, b)         the same for any a and b: that one product wraps to -32768
 *   low_product, high_product    the halves of a * b, both unsigned
 *   least, most
 *   bit_and, bit_or, bit_xor
 *   unless(mask, a)              a where the mask is false, else 0
 *   equal, greater               masks
 *   even_bits(mask)              a number with bit 2 * i set where lane i is true
 *   headroom(a)                  32767 - |a|, and 0 for -32768
 *   with_sign(a, b)              a, 0 or -a as b is positive, 0 or negative
 *   logarithm(a)                 of an unsigned a > 0, in 256ths of a bit, with a linear fraction
 *   get_table(bytes)             16 bytes, as a table for pick_bytes
 *   pick_bytes(a, places)        each byte of `places`, 0 to 15, picks one from its half of a */
#ifndef GICA_LANES_H
#define GICA_LANES_H

#include "common/kernel.h"

#define LANE_CODE VECTOR INLINE

#if HAVE_AVX2
#include "common/lanes_avx2.h"
#elif HAVE_NEON
#include "common/lanes_neon.h"
#endif

#endif
