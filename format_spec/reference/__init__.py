"""A slow, plain decoder that follows the specification and shares no code with the package."""
