"""Trained models: their files, their training, and the learner that they start."""
