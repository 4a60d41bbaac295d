"""Fuzzes our decoders and the tokenizer under sanitizers: `python -m tools.fuzz`."""
