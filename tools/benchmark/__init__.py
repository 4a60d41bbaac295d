"""Sizes and speeds beside other compressors: `python -m tools.benchmark FILE...`."""
