"""Seeded builders of test and benchmark corpora. `python -m corpora OUT_DIR` writes them as files.

No data is kept here: word frequencies come from the `wordfreq` package (Robyn Speer, CC BY-SA).
"""

from corpora.languages import LANGUAGES, word_file, word_ids, word_probabilities
from corpora.zipf import zipf_ids, zipf_probabilities

__all__ = [
    "LANGUAGES",
    "word_file",
    "word_ids",
    "word_probabilities",
    "zipf_ids",
    "zipf_probabilities",
]
