"""Small made-up tables with the structure of real ones: tokenised chats, and documents."""

from typing import Any

import numpy as np

from corpora.made_up import phrased_ids, prose

Rows = list[dict[str, Any]]


def chats(count: int = 200, longest: int = 120, seed: int = 0) -> Rows:
    """Ids, a mask of ones, and labels with -100 over the prompt."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(longest // 4, longest, count)
    ids = phrased_ids(int(lengths.sum()), 5000, "int32", seed) + 3
    rows = []
    for row in np.split(ids, np.cumsum(lengths)[:-1]):
        labels = np.where(np.arange(len(row)) < rng.integers(1, len(row)), -100, row)
        mask = np.ones(len(row), np.int8)
        rows.append({"input_ids": row, "attention_mask": mask, "labels": labels.astype(np.int64)})
    return rows


def documents(count: int = 20, seed: int = 0) -> Rows:
    """Every document has a few words that no other has."""
    rng = np.random.default_rng(seed)
    texts = prose(150 * count, seed=seed).split("\n\n")
    return [
        {"id": number, "source": "ab"[number % 2], "text": f"{text} {rng.integers(10**7)}"}
        for number, text in enumerate(texts)
    ]
