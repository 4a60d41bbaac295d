"""Random access to compressed files: `open_array`, and the byte ranges beneath it."""
