"""Hooks for other libraries. Each module imports its library, so nothing here loads by itself."""
