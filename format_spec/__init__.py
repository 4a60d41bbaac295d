"""The format specification, its reference decoder and its golden files."""
