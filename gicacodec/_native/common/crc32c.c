/* CRC-32C (Castagnoli). zlib's CRC-32 would take longer than level 1 takes to decode. */
#include "common/crc32c.h"

#include "common/cpu.h"

#if HAVE_AVX2
#include <nmmintrin.h>
#define CRC_CODE VECTOR
#define crc_word _mm_crc32_u64
#define crc_byte _mm_crc32_u8
#elif HAVE_NEON && defined(__clang__) /* before clang 16, arm_acle.h ignores a function's target */
#define CRC_CODE __attribute__((target("crc")))
#define crc_word __builtin_arm_crc32cd
#define crc_byte __builtin_arm_crc32cb
#elif HAVE_NEON
#include <arm_acle.h>
#define CRC_CODE __attribute__((target("+crc")))
#define crc_word __crc32cd
#define crc_byte __crc32cb
#endif

#define POLYNOMIAL 0x82F63B78u

INLINE uint32_t times_x(uint32_t a) { return a >> 1 ^ (POLYNOMIAL & (0 - (a & 1))); }

static uint32_t crc_portable(uint32_t crc, const uint8_t *p, size_t n)
{
    uint32_t table[8][256];
    int slices = n < 2048 ? 1 : 8; /* short input does not repay the larger table */
    table[0][0] = 0;
    for (uint32_t bit = 128, value = POLYNOMIAL; bit; bit >>= 1, value = times_x(value))
        for (uint32_t i = 0; i < 256; i += 2 * bit) table[0][i + bit] = table[0][i] ^ value;
    for (int s = 1; s < slices; s++)
        for (int i = 0; i < 256; i++)
            table[s][i] = table[s - 1][i] >> 8 ^ table[0][table[s - 1][i] & 255];
    for (; slices == 8 && n >= 8; p += 8, n -= 8) {
        uint64_t word = load64(p) ^ crc;
        crc = 0;
        for (int s = 0; s < 8; s++) crc ^= table[7 - s][word >> 8 * s & 255];
    }
    for (; n; n--) crc = crc >> 8 ^ table[0][(crc ^ *p++) & 255];
    return crc;
}

#if HAVE_VECTOR
static uint32_t multiply(uint32_t a, uint32_t b)
{
    uint32_t product = 0;
    for (; a; a <<= 1, b = times_x(b)) product ^= b & (0 - (a >> 31));
    return product;
}

/* The CRC register after `n` more zero bytes. */
static uint32_t skip_zeros(uint32_t crc, size_t n)
{
    for (uint32_t power = 0x80000000u >> 8; n; n >>= 1, power = multiply(power, power))
        if (n & 1) crc = multiply(crc, power);
    return crc;
}

CRC_CODE static uint32_t crc_hardware(uint32_t crc, const uint8_t *p, size_t n)
{
    uint64_t first = crc;
    if (n >= 1 << 16) { /* three chains at once hide the instruction's latency */
        size_t third = n / 24 * 8;
        uint64_t second = 0, last = 0;
        for (size_t i = 0; i < third; i += 8) {
            first = crc_word(first, load64(p + i));
            second = crc_word(second, load64(p + third + i));
            last = crc_word(last, load64(p + 2 * third + i));
        }
        first = skip_zeros(skip_zeros((uint32_t)first, third) ^ (uint32_t)second, third) ^ last;
        p += 3 * third;
        n -= 3 * third;
    }
    for (; n >= 8; p += 8, n -= 8) first = crc_word(first, load64(p));
    for (; n; n--) first = crc_byte((uint32_t)first, *p++);
    return (uint32_t)first;
}
#endif

int64_t crc32c(u8s data, int64_t previous, int64_t vector)
{
    uint32_t crc = ~(uint32_t)previous;
#if HAVE_VECTOR
    if (vector & CPU_CRC) return (uint32_t)~crc_hardware(crc, data.at, data.n);
#endif
    (void)vector;
    return (uint32_t)~crc_portable(crc, data.at, data.n);
}
EXPORT(crc32c, "biv", a[0].u8, a[1].i, a[2].i)
