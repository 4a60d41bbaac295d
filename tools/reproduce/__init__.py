"""The experiments of the thesis: python -m tools.reproduce OUT_DIR."""
