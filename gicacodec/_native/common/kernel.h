/* What every kernel shares: buffers with lengths, error codes, and the way to Python.
 *
 * A kernel holds no global state, runs without the GIL and returns a count or an error code.
 * It trusts no length and no value that could have come from compressed input. */
#ifndef GICA_KERNEL_H
#define GICA_KERNEL_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the kernels need a little-endian CPU"
#endif

/* `n` counts items, not bytes. */
typedef struct { uint8_t *at; size_t n; } u8s;
typedef struct { uint16_t *at; size_t n; } u16s;
typedef struct { uint32_t *at; size_t n; } u32s;
typedef struct { uint64_t *at; size_t n; } u64s;

enum {
    NO_ROOM = -1,      /* the output did not fit; returned to Python, which picks another way */
    DAMAGED = -2,      /* raises GicaError */
    BAD_ARGUMENT = -3, /* raises ValueError: a mistake of the caller, never of the data */
    NO_MEMORY = -4     /* raises MemoryError */
};

typedef union { u8s u8; u16s u16; u32s u32; u64s u64; int64_t i; } argument;
typedef struct { const char *signature; int64_t (*call)(const argument *); } kernel;

/* Makes `name` callable as kernels.name(...). The signature has one letter an argument:
 *   b h w q   a contiguous buffer of 8, 16, 32 or 64-bit items; capitals are writable
 *             (an output marked b is meant to come fresh from kernels.blank_bytes)
 *   i         an integer
 *   v         not passed from Python: the bits of cpu.h, or 0 if vector code may not run
 * The rest are the C arguments, such as a[0].u8, a[1].i. It must start its line. */
#define EXPORT(name, signature, ...)                                            \
    static int64_t call_##name(const argument *a) { return name(__VA_ARGS__); } \
    const kernel kernel_##name = {signature, call_##name};

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define PREFETCH(address) __builtin_prefetch(address)
#define UNROLL_BY_4 _Pragma("GCC unroll 4")
#define ROLLED _Pragma("GCC unroll 1") /* GCC vectorizes only the loops that it keeps */
#define FLATTEN __attribute__((flatten))
INLINE int bit_length(uint32_t x) { return x ? 32 - __builtin_clz(x) : 0; }
INLINE int trailing_zeros(uint64_t x) { return __builtin_ctzll(x); }
#else
#include <intrin.h>
#define INLINE static __forceinline
#define UNLIKELY(condition) (condition)
#define PREFETCH(address) ((void)(address))
#define UNROLL_BY_4
#define ROLLED
#define FLATTEN
INLINE int bit_length(uint32_t x) { unsigned long i; return _BitScanReverse(&i, x) ? i + 1 : 0; }
INLINE int trailing_zeros(uint64_t x) { unsigned long i; _BitScanForward64(&i, x); return i; }
#endif

/* MSVC has every intrinsic at hand, but clang-cl only those that its command line turns on. */
#if defined(__GNUC__) && defined(__x86_64__)
#define HAVE_AVX2 1
#elif defined(_M_X64) && !defined(_M_ARM64EC) && (!defined(__clang__) || defined(__AVX2__))
#define HAVE_AVX2 1
#else
#define HAVE_AVX2 0
#endif

#if defined(__GNUC__) && defined(__aarch64__) && defined(__ARM_NEON)
#define HAVE_NEON 1
#else
#define HAVE_NEON 0
#endif

/* Vector code is compiled into VECTOR functions and runs only where `v` says it may. */
#define HAVE_VECTOR (HAVE_AVX2 || HAVE_NEON)
#if HAVE_AVX2 && defined(__GNUC__)
#define VECTOR __attribute__((target("avx2,bmi,bmi2,popcnt,sse4.2")))
#else
#define VECTOR
#endif

INLINE uint16_t load16(const void *p) { uint16_t x; memcpy(&x, p, 2); return x; }
INLINE uint32_t load32(const void *p) { uint32_t x; memcpy(&x, p, 4); return x; }
INLINE uint64_t load64(const void *p) { uint64_t x; memcpy(&x, p, 8); return x; }
INLINE void store16(void *p, uint16_t x) { memcpy(p, &x, 2); }
INLINE void store32(void *p, uint32_t x) { memcpy(p, &x, 4); }
INLINE void store64(void *p, uint64_t x) { memcpy(p, &x, 8); }

/* Item `i` of an array whose items have 2 or 4 bytes. */
INLINE uint32_t load_item(const uint8_t *items, size_t i, size_t item)
{
    return item == 2 ? load16(items + 2 * i) : load32(items + 4 * i);
}

/* A copy of a fixed size needs no branch. What it writes too much is written over later. */
#define WIDE_COPY 32

INLINE int valid_item(int64_t item) { return item == 1 || item == 2 || item == 4 || item == 8; }

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#endif
