/* What the CPU offers the kernels, asked once when the module is loaded. */
#ifndef GICA_CPU_H
#define GICA_CPU_H

enum {
    CPU_VECTOR = 1, /* AVX2 with BMI2, or NEON; no other bit is set without this one */
    CPU_CRC = 2     /* instructions for CRC-32C, which ARMv8.0 may lack */
};

int cpu_features(void);

#endif
