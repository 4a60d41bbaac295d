"""Content that is not all of one kind: its stretches, and the runs and long copies within them."""
