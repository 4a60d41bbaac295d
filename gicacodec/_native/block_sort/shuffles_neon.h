/* What shuffles.h needs of arm64. */
#include <arm_neon.h>

typedef uint8x16_t byte_line;

INLINE byte_line get_line(const void *from) { return vld1q_u8(from); }
INLINE void put_line(void *to, byte_line a) { vst1q_u8(to, a); }
INLINE byte_line zip_low(byte_line a, byte_line b) { return vzip1q_u8(a, b); }
INLINE byte_line zip_high(byte_line a, byte_line b) { return vzip2q_u8(a, b); }

INLINE void put_picked(uint32_t *to, uint8x16x2_t items, const uint8_t places[8])
{
    uint16x8_t starts = vshll_n_u8(vld1_u8(places), 2);
    /* Each item's first byte, spread over four bytes and counted up. */
    uint32x4_t count = vdupq_n_u32(0x03020100);
    uint32x4_t low = vmlaq_n_u32(count, vmovl_u16(vget_low_u16(starts)), 0x01010101);
    uint32x4_t high = vmlaq_n_u32(count, vmovl_high_u16(starts), 0x01010101);
    put_line(to, vqtbl2q_u8(items, vreinterpretq_u8_u32(low)));
    put_line(to + 4, vqtbl2q_u8(items, vreinterpretq_u8_u32(high)));
}

INLINE size_t deal_eight(const uint8_t (*packing)[8], const uint8_t *notes, const uint32_t *from,
                         uint32_t *left, uint32_t *right)
{
    /* One product gathers the eight bits in its top byte, and the other adds them up there. */
    uint64_t ones = load64(notes) >> 7 & 0x0101010101010101;
    size_t bits = ones * 0x0102040810204080 >> 56;
    uint8x16x2_t items = {{get_line(from), get_line(from + 4)}};
    put_picked(left, items, packing[bits ^ 255]);
    put_picked(right, items, packing[bits]);
    return ones * 0x0101010101010101 >> 56;
}
