"""A module for each set of golden files that is not yet released, with `valid()` and `invalid()`.

A released set needs no recipe: its files are never written again, and the encoder moves on.
"""
