#include "common/cpu.h"

#include "common/kernel.h"

#if HAVE_AVX2 && defined(__GNUC__)

int cpu_features(void)
{
    int able = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    return able ? CPU_VECTOR | CPU_CRC : 0;
}

#elif HAVE_AVX2
#include <immintrin.h>

int cpu_features(void)
{
    enum { EAX, EBX, ECX };
    enum { SSE42 = 1 << 20, POPCNT = 1 << 23, OSXSAVE = 1 << 27, AVX = 1 << 28 }; /* leaf 1, ECX */
    enum { BMI = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 };                          /* leaf 7, EBX */
    const int basic = SSE42 | POPCNT | OSXSAVE | AVX, extended = BMI | AVX2 | BMI2;
    int registers[4];
    __cpuid(registers, 0);
    if (registers[EAX] < 7) return 0;
    __cpuid(registers, 1);
    if ((registers[ECX] & basic) != basic) return 0;
    if ((_xgetbv(0) & 6) != 6) return 0; /* the system does not save the wide registers */
    __cpuidex(registers, 7, 0);
    return (registers[EBX] & extended) == extended ? CPU_VECTOR | CPU_CRC : 0;
}

#elif HAVE_NEON && defined(__ARM_FEATURE_CRC32) /* as on every Mac */

int cpu_features(void) { return CPU_VECTOR | CPU_CRC; }

#elif HAVE_NEON && defined(__linux__)
#include <sys/auxv.h>

int cpu_features(void) { return CPU_VECTOR | (getauxval(AT_HWCAP) & HWCAP_CRC32 ? CPU_CRC : 0); }

#else

int cpu_features(void) { return HAVE_NEON ? CPU_VECTOR : 0; }

#endif
