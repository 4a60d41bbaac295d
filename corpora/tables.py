"""Small made-up tables with the structure of real ones: tokenised chats, and documents."""

from typing import Any

import numpy as np

from corpora.made_up import noise, phrased_ids, prose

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


def derived_columns() -> Rows:
    """Padded ids, and columns that follow from them in every way."""
    rows = []
    for chat in chats(24, 80):
        ids, labels = chat["input_ids"], chat["labels"]
        padding = 0, 84 - len(ids)
        rows.append(
            {
                "ids": np.pad(ids, padding),
                "mask": np.pad(chat["attention_mask"], padding),
                "shifted": np.pad(labels[1:], (0, padding[1] + 1), constant_values=-100),
                "positions": np.pad(np.arange(len(ids), dtype="u1"), padding),
                "unpadded": ids.astype("u2"),
                "left": np.pad(ids, padding[::-1]).astype("u8"),
                "answer": ids[labels >= 0],
            }
        )
    return rows


def every_kind() -> Rows:
    """Each kind of column, with nulls and extremes."""
    rng = np.random.default_rng(0)
    return [
        {
            "nothing": None,
            "flag": None if row % 5 == 0 else row % 3 == 0,
            "rising": 10**12 + 7 * row + row % 2,
            "hash": 2**63 + int(rng.integers(2**62)),
            "half": np.float16(row / 4),
            "single": np.float32(rng.integers(99) / 8),
            "double": None if row == 2 else [-0.0, float("inf"), 0.1][row % 3],
            "list": [None, [], [1, None, -(2**63)], [row] * 3][row % 4],
            "text \udc80": [None, "", "two words", " 語 \ud800\0"][row % 4],
            "bytes": [None, b"", b"\xff\xbf\xbf\xbf", noise(9, row)][row % 4],
        }
        for row in range(40)
    ]
