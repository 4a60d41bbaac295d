/* A stretch's kind is 4 x its stream + the log of the bytes that each of its items takes. */
#ifndef GICA_STRETCH_KINDS_H
#define GICA_STRETCH_KINDS_H

#include "common/kernel.h"

enum { REST, TEXT, IDS, GAPS, CHARACTERS, STREAMS };

#define KIND(stream, log_width) (4 * (stream) + (log_width))

INLINE int stream_of(int kind) { return kind >> 2; }
INLINE size_t width_of(int kind) { return (size_t)1 << (kind & 3); }

#endif
