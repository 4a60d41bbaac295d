"""Benchmarks, experiments and fuzzers. Run each as `python -m tools.NAME`."""
