"""The format's limits. A decoder refuses anything past them before it allocates."""

MAX_FRAME_BYTES = 1 << 27  # of original content in one frame
MAX_RECORD_BYTES = MAX_FRAME_BYTES + 1024
MAX_SYMBOLS = 1 << 25  # in one frame
MAX_ALPHABET_BITS = 24
MAX_ALPHABET = 1 << MAX_ALPHABET_BITS
MAX_DIMENSIONS = 64
