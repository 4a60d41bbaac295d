"""The costliest small files that we know, and what they cost to read under `max_size`."""
