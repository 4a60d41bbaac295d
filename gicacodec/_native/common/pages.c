#define _DEFAULT_SOURCE /* for madvise */
#include "common/pages.h"

#include <stdint.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

void prefer_huge_pages(void *memory, size_t size)
{
#ifdef MADV_HUGEPAGE
    size_t skipped = (0 - (uintptr_t)memory) % 4096;
    if (size >= 1 << 22) madvise((char *)memory + skipped, size - skipped, MADV_HUGEPAGE);
#else
    (void)memory, (void)size;
#endif
}
