#ifndef GICA_CRC32C_H
#define GICA_CRC32C_H

#include "common/kernel.h"

/* Continues the CRC-32C `previous` (0 to start) over `data`. */
int64_t crc32c(u8s data, int64_t previous, int64_t vector);

#endif
