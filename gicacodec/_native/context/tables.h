/* Memory that grows with what a stream has sent, and the hash that indexes it. */
#ifndef GICA_CONTEXT_TABLES_H
#define GICA_CONTEXT_TABLES_H

#include "common/kernel.h"

/* A short loop that is unrolled first is no longer turned into vector code. */
#if defined(__GNUC__) && !defined(__clang__)
#define KEEP_LOOP _Pragma("GCC unroll 1")
#else
#define KEEP_LOOP
#endif

INLINE uint32_t hash_of(uint32_t hash, uint32_t value)
{
    return (uint32_t)((((uint64_t)hash << 32 | value) + 1) * 0x9E3779B97F4A7C15u >> 32);
}

/* `at` starts a cache line. A table of all zeros is closed. */
typedef struct { void *at, *block; size_t size; } table;

/* Each returns whether there was memory, and otherwise leaves the table as it was. */

/* New zeros. It does not close what the table held. */
int table_open(table *t, size_t size);
/* Keeps the content, and adds zeros. */
int table_grow(table *t, size_t size);
/* Twice the size, with each item of `item` bytes twice in a row. It suits a table whose index is
 * the top of a hash. */
int table_double(table *t, size_t item);
void table_close(table *t);

#endif
