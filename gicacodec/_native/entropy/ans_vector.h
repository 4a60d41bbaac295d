/* What ans_avx2.c and ans_neon.c each define, and the tables that they share. */
#ifndef GICA_ANS_VECTOR_H
#define GICA_ANS_VECTOR_H

#include "entropy/ans.h"

/* Decodes whole rounds of lanes while the input surely lasts; returns how many values. */
size_t ans_read_vector(ans_reader *r, const uint32_t *slots, size_t lanes, u8s values);

/* Encodes the first `count` values, a multiple of the lanes, of which there are 8 or more. `codes`
 * are those that ans_prepare packed. */
void ans_write_vector(ans_writer *w, const uint32_t *codes, size_t lanes, const uint8_t *values,
                      size_t count);

/* For each set of four lanes that need a word: the byte shuffle that hands the words out. */
#define W(k) (0x80800100u + 0x0202u * k)
#define NONE 0x80808080u
static const uint32_t HAND_OUT[16][4] = {
    {NONE, NONE, NONE, NONE}, {W(0), NONE, NONE, NONE},
    {NONE, W(0), NONE, NONE}, {W(0), W(1), NONE, NONE},
    {NONE, NONE, W(0), NONE}, {W(0), NONE, W(1), NONE},
    {NONE, W(0), W(1), NONE}, {W(0), W(1), W(2), NONE},
    {NONE, NONE, NONE, W(0)}, {W(0), NONE, NONE, W(1)},
    {NONE, W(0), NONE, W(1)}, {W(0), W(1), NONE, W(2)},
    {NONE, NONE, W(0), W(1)}, {W(0), NONE, W(1), W(2)},
    {NONE, W(0), W(1), W(2)}, {W(0), W(1), W(2), W(3)},
};
#undef W
#undef NONE

/* For each set of four lanes that shed a word: the byte shuffle that packs the words last. */
#define L(lane) (0x0100 + 0x0404 * lane)
#define NONE 0x8080
static const uint16_t COLLECT[16][4] = {
    {NONE, NONE, NONE, NONE}, {NONE, NONE, NONE, L(0)},
    {NONE, NONE, NONE, L(1)}, {NONE, NONE, L(0), L(1)},
    {NONE, NONE, NONE, L(2)}, {NONE, NONE, L(0), L(2)},
    {NONE, NONE, L(1), L(2)}, {NONE, L(0), L(1), L(2)},
    {NONE, NONE, NONE, L(3)}, {NONE, NONE, L(0), L(3)},
    {NONE, NONE, L(1), L(3)}, {NONE, L(0), L(1), L(3)},
    {NONE, NONE, L(2), L(3)}, {NONE, L(0), L(2), L(3)},
    {NONE, L(1), L(2), L(3)}, {L(0), L(1), L(2), L(3)},
};
#undef L
#undef NONE

#endif
