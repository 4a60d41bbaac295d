"""Words drawn independently at their frequencies in the thesis's five languages."""

from functools import cache

import numpy as np
import wordfreq
from numpy.typing import NDArray

from corpora.sampling import draw_ranks, shuffle_ids

LANGUAGES = ("en", "zh", "es", "fr", "he")
ID_BITS = 20


@cache
def _vocabulary(language: str) -> tuple[list[str], NDArray[np.float64]]:
    if language not in LANGUAGES:
        raise ValueError(f"language must be one of {', '.join(LANGUAGES)}, not {language!r}")
    # Bucket i holds the words whose frequency rounds to 10^(-i/100).
    buckets = wordfreq.get_frequency_list(language, wordlist="large")
    words = [word for bucket in buckets for word in bucket]
    weights = np.repeat(10 ** (-np.arange(len(buckets)) / 100), [len(b) for b in buckets])
    return words, weights / weights.sum()


def word_probabilities(language: str) -> NDArray[np.float64]:
    """The probability of each word, commonest first."""
    return _vocabulary(language)[1].copy()


def word_ids(
    language: str, n: int = 10**6, *, shuffled: bool = False, seed: int = 0
) -> NDArray[np.uint32]:
    """`n` words. Ids are ranks from 0, or with `shuffled` arbitrary 20-bit numbers."""
    ranks = draw_ranks(_vocabulary(language)[1], n, seed)
    return shuffle_ids(ranks, 2**ID_BITS, seed) if shuffled else ranks


def word_file(language: str, n: int = 10**6, *, separator: str = " ", seed: int = 0) -> bytes:
    """The words that `word_ids` draws for the same seed, in UTF-8, with a last newline."""
    words = _vocabulary(language)[0]
    ranks = word_ids(language, n, seed=seed).tolist()
    return (separator.join([words[rank] for rank in ranks]) + "\n").encode()
