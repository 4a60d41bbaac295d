#ifndef GICA_PAGES_H
#define GICA_PAGES_H

#include <stddef.h>

/* Asks the system, as NumPy does, to back a large fresh allocation with huge pages. With small
 * ones, faults and misses of the TLB can take a third of a quick kernel's time. */
void prefer_huge_pages(void *memory, size_t size);

#endif
