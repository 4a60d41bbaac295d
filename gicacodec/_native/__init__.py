"""The C kernels. README.md says how one is written and called."""
