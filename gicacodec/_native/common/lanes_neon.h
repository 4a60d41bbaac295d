/* lanes.h in NEON, whose vectors hold eight lanes each. */
#include <arm_neon.h>

typedef struct { int16x8_t low, high; } lanes;

#define SIGNED vreinterpretq_s16_u16
#define UNSIGNED vreinterpretq_u16_s16 /* GCC takes signed vectors never to wrap */
#define BYTES vreinterpretq_u8_s16

#define UNARY(name, result)                                      \
    INLINE int16x8_t name##_half(int16x8_t a) { return result; } \
    LANE_CODE lanes name(lanes a) { return (lanes){name##_half(a.low), name##_half(a.high)}; }

#define LANEWISE(name, result)                                                  \
    INLINE int16x8_t name##_half(int16x8_t a, int16x8_t b) { return result; }   \
    LANE_CODE lanes name(lanes a, lanes b)                                      \
    {                                                                           \
        return (lanes){name##_half(a.low, b.low), name##_half(a.high, b.high)}; \
    }

LANEWISE(plus, SIGNED(vaddq_u16(UNSIGNED(a), UNSIGNED(b))))
LANEWISE(minus, SIGNED(vsubq_u16(UNSIGNED(a), UNSIGNED(b))))
LANEWISE(add_sat, vqaddq_s16(a, b))
LANEWISE(sub_sat, vqsubq_s16(a, b))
LANEWISE(times, vqrdmulhq_s16(a, b))
LANEWISE(least, vminq_s16(a, b))
LANEWISE(most, vmaxq_s16(a, b))
LANEWISE(bit_and, vandq_s16(a, b))
LANEWISE(bit_or, vorrq_s16(a, b))
LANEWISE(bit_xor, veorq_s16(a, b))
LANEWISE(unless, vbicq_s16(b, a))
LANEWISE(equal, SIGNED(vceqq_s16(a, b)))
LANEWISE(greater, SIGNED(vcgtq_s16(a, b)))
LANEWISE(shifted, vshlq_s16(a, b))
LANEWISE(pick_bytes, vreinterpretq_s16_u8(vqtbl1q_u8(BYTES(a), BYTES(b))))
LANEWISE(low_product, SIGNED(vmulq_u16(UNSIGNED(a), UNSIGNED(b))))
LANEWISE(high_product, SIGNED(vuzp2q_u16(
    vreinterpretq_u16_u32(vmull_u16(vget_low_u16(UNSIGNED(a)), vget_low_u16(UNSIGNED(b)))),
    vreinterpretq_u16_u32(vmull_high_u16(UNSIGNED(a), UNSIGNED(b))))))
UNARY(magnitude, vqabsq_s16(a))
UNARY(leading_zeros, vclzq_s16(a))

LANE_CODE lanes all(int x) { return (lanes){vdupq_n_s16((int16_t)x), vdupq_n_s16((int16_t)x)}; }
LANE_CODE lanes up(lanes a, int bits) { return shifted(a, all(bits)); }
LANE_CODE lanes down(lanes a, int bits) { return shifted(a, all(-bits)); }
LANE_CODE lanes headroom(lanes a) { return minus(all(32767), magnitude(a)); }
LANE_CODE lanes sign(lanes a) { return most(least(a, all(1)), all(-1)); }
LANE_CODE lanes with_sign(lanes a, lanes b) { return low_product(a, sign(b)); }

LANE_CODE lanes get(const void *from)
{
    return (lanes){vld1q_s16(from), vld1q_s16((const int16_t *)from + 8)};
}

LANE_CODE void put(void *to, lanes a)
{
    vst1q_s16(to, a.low);
    vst1q_s16((int16_t *)to + 8, a.high);
}

LANE_CODE lanes get_bytes(const void *from)
{
    uint8x16_t bytes = vld1q_u8(from);
    return (lanes){SIGNED(vmovl_u8(vget_low_u8(bytes))),
                   SIGNED(vmovl_high_u8(bytes))};
}

LANE_CODE void put_bytes(void *to, lanes a)
{
    vst1q_u8(to, vuzp1q_u8(BYTES(a.low), BYTES(a.high)));
}

LANE_CODE uint32_t even_bits(lanes mask)
{
    static const uint16_t bits[8] = {1, 1 << 2, 1 << 4, 1 << 6, 1 << 8, 1 << 10, 1 << 12, 1 << 14};
    uint32_t low = vaddvq_u16(vandq_u16(UNSIGNED(mask.low), vld1q_u16(bits)));
    return low | (uint32_t)vaddvq_u16(vandq_u16(UNSIGNED(mask.high), vld1q_u16(bits))) << 16;
}

LANE_CODE lanes get_table(const void *from)
{
    int16x8_t table = vreinterpretq_s16_u8(vld1q_u8(from));
    return (lanes){table, table};
}

/* The instruction saturates that product to 32767, whose complement is wanted. */
LANE_CODE lanes wrapping_times(lanes a, lanes b)
{
    return bit_xor(times(a, b), equal(most(a, b), all(-32768)));
}

/* The place of the top one, and then the eight bits after it. */
LANE_CODE lanes logarithm(lanes a)
{
    lanes zeros = leading_zeros(a), fraction = bit_and(down(shifted(a, zeros), 7), all(255));
    return bit_or(up(minus(all(15), zeros), 8), fraction);
}
