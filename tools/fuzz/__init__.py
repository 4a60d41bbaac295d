"""Coverage-guided fuzzing under sanitizers: `python -m tools.fuzz`."""
