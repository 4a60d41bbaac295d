"""Windows that decode as they arrive, and trained models for them and for short messages."""
