/* Large tables come straight from the system where it allows, so that closing one gives its memory
 * back, and in huge pages, since they are read at random. */
#define _DEFAULT_SOURCE
#include "context/tables.h"

#include <stdlib.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64, MAPPED = 1 << 18, HUGE_PAGE = 1 << 21 };

static size_t alignment_of(size_t size) { return size >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE; }

static void *zeros(size_t size)
{
#ifdef MADV_HUGEPAGE
    if (size >= MAPPED) {
        void *block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        return block == MAP_FAILED ? NULL : block;
    }
#endif
    return calloc(1, size);
}

static void release(void *block, size_t size)
{
#ifdef MADV_HUGEPAGE
    if (size >= MAPPED) {
        munmap(block, size);
        return;
    }
#endif
    (void)size;
    free(block);
}

int table_open(table *t, size_t size)
{
    char *block = zeros(size + alignment_of(size));
    if (!block) return 0;
    *t = (table){block + (0 - (uintptr_t)block) % alignment_of(size), block, size};
#ifdef MADV_HUGEPAGE
    if (size >= HUGE_PAGE) madvise(t->at, size, MADV_HUGEPAGE);
#endif
    return 1;
}

void table_close(table *t)
{
    release(t->block, t->size + alignment_of(t->size));
    *t = (table){0};
}

int table_grow(table *t, size_t size)
{
    table old = *t;
    if (!table_open(t, size)) return 0;
    if (old.size) memcpy(t->at, old.at, old.size);
    table_close(&old);
    return 1;
}

INLINE void copy_twice(char *restrict to, const char *restrict from, size_t size, size_t item)
{
    for (size_t at = 0; at < size; at += item) {
        memcpy(to + 2 * at, from + at, item);
        memcpy(to + 2 * at + item, from + at, item);
    }
}

int table_double(table *t, size_t item)
{
    table old = *t;
    if (!table_open(t, 2 * old.size)) return 0;
    if (item == 4) copy_twice(t->at, old.at, old.size, 4);
    else copy_twice(t->at, old.at, old.size, item);
    table_close(&old);
    return 1;
}
