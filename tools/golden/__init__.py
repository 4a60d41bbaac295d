"""Writes the golden files that are missing: `python -m tools.golden`."""
