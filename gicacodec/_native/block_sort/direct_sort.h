/* Sorts some suffixes of a text by looking at their symbols, until a linear budget is spent.
 *
 * Over a large alphabet a few symbols tell most suffixes apart, and this is several times as fast
 * as sorting them by induction. */
#ifndef GICA_DIRECT_SORT_H
#define GICA_DIRECT_SORT_H

#include "common/kernel.h"

/* Writes the `count` `positions` to `sorted`, in the order of their suffixes. Returns 0 if the
 * budget or the memory ran out. The text has at most 2^23 symbols. */
int sort_directly(const uint32_t *text, uint32_t length, uint32_t alphabet,
                  const uint32_t *positions, uint32_t count, uint32_t *sorted);

#endif
