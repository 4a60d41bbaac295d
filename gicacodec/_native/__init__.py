"""The C kernels. `kernel.h` says how one is declared and called."""
