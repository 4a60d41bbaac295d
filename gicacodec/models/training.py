"""Samples to a model. All arithmetic is on integers, so every CPU trains the same model."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gicacodec.base.limits import MAX_FOLLOWER_LIST, MAX_MODEL_COUNT, MAX_MODEL_SPAN, MAX_TRAINED
from gicacodec.base.wire import Array, Bytes, flat_bytes, integer_array, whole_items
from gicacodec.errors import GicaError
from gicacodec.models import model_file
from gicacodec.models.model import Model
from gicacodec.models.model_file import (
    FOLLOWER_TABLES,
    FOLLOWER_VALUES,
    LITERAL_VALUES,
    RANK_VALUES,
)
from gicacodec.models.tokens import KEY, keys_of, tokenized
from gicacodec.pipeline.levels import DEFAULT_LEVEL, LEVELS
from gicacodec.pipeline.options import Options
from gicacodec.sources.detection import LOOKAHEAD, guess_content
from gicacodec.sources.headers import llmc_layout, npy_layout
from gicacodec.sources.seekable.fitting import fit_book
from gicacodec.sources.seekable.keeper import FRAME_ITEMS, KeptBook

MOST_TRAINING_BYTES = 1 << 26

_MOST_FOLLOWERS = 1 << 16  # about two bytes of the file each
_LEAST_PAIRS = 3
_RANK_WEIGHT, _OTHER_WEIGHT = 1 << 14, 1 << 12  # a symbol that is coded adds 8


def train(samples: Iterable[ArrayLike | Bytes], *, format: DTypeLike = "auto") -> Model:
    """A model of data like `samples`, which are all integer arrays or all bytes.

    `format` says how to read bytes: "auto", "words", "npy" or an integer dtype. Of more than
    64 MiB, the start of each sample is used.
    """
    if (format := Options(format=format).format) == "bytes":
        format = np.dtype(np.uint8)
    if isinstance(samples, str):
        raise TypeError("samples must be arrays or bytes, not str")
    is_one = isinstance(samples, Bytes) or getattr(samples, "ndim", None) == 1
    given: list[Any] = [samples] if is_one else list(samples)
    if len(kinds := {isinstance(sample, Bytes) for sample in given}) > 1:
        raise TypeError("the samples must be all arrays or all bytes")
    if True in kinds:
        arrays, dtype = _read_bytes([flat_bytes(sample) for sample in given], format)
    else:
        arrays = [array.ravel() for array in map(integer_array, given) if array.size]
        dtype = arrays[0].dtype if arrays else None
    total = sum(array.nbytes for array in arrays)
    if not total:
        raise GicaError("there is nothing to train on: the samples are empty")
    arrays = [a[: -(-len(a) * MOST_TRAINING_BYTES // total)] for a in arrays if len(a)]
    keys, sequences = _number_tokens(arrays) if dtype is None else _number_ids(arrays)
    statistics = _statistics(dtype, keys, sequences)
    del sequences
    return Model(
        model_file.pack(statistics._replace(book=None if dtype is None else _book(arrays)))
    )


def _book(arrays: list[Array]) -> KeptBook | None:
    """None for ids that are too scattered, such as hashes."""
    total = sum(map(len, arrays))
    shares = [array[: len(array) * FRAME_ITEMS // total] for array in arrays]
    sample = np.concatenate(
        shares, dtype=max((a.dtype for a in arrays), key=lambda d: d.itemsize), casting="unsafe"
    )
    book, _, usual_gain = fit_book(sample, LEVELS[DEFAULT_LEVEL].seekable_effort, for_reuse=True)
    if usual_gain is None or book.outline.span > MAX_MODEL_SPAN:
        return None
    return KeptBook(book, usual_gain, len(sample))


def _read_bytes(samples: list[memoryview], format: Any) -> tuple[list[Array], np.dtype[Any] | None]:
    """The samples as arrays, and the dtype of their ids, or None for text."""
    dtype = format if isinstance(format, np.dtype) else None
    if dtype is None and format != "words":
        layouts = [npy_layout(sample) or llmc_layout(sample) for sample in samples]
        if stated := next(filter(None, layouts), None):
            dtype = stated.dtype
            if dtype.kind not in "iu" or any(not it or it.dtype != dtype for it in layouts):
                raise GicaError("the samples are not all arrays of one integer dtype")
            samples = [s[it.header_size :] for s, it in zip(samples, layouts, strict=True) if it]
        elif format == "npy":
            raise GicaError("the format is npy, but the samples are not .npy files")
        else:
            dtype = guess_content(b"".join(_start_of(samples))).dtype
    item = np.dtype(np.uint8) if dtype is None else dtype
    return [whole_items(s, item) for s in samples], dtype


def _start_of(samples: list[memoryview]) -> Iterator[memoryview]:
    room = LOOKAHEAD
    for sample in samples:
        piece = sample[: min(room, len(sample) // 8 * 8 or len(sample))]  # keeps items aligned
        room -= len(piece)
        yield piece


def _number_ids(arrays: list[Array]) -> tuple[Array, list[Array]]:
    """The distinct keys, and each sample as positions among them."""
    unsigned = [array.astype(f"u{array.itemsize}", copy=False) for array in arrays]
    ordered = np.sort(np.concatenate(unsigned))
    distinct = ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])]
    return distinct.astype(np.uint64), [np.searchsorted(distinct, ids) for ids in unsigned]


def _number_tokens(texts: list[Array]) -> tuple[Array, list[Array]]:
    numbers: dict[bytes, int] = {}
    sequences = []
    for text in texts:
        if not (found := tokenized(text.data)):
            raise GicaError("a sample has too many words that collide in the tokenizer")
        symbols, tokens = found
        keys = keys_of(text, np.arange(len(tokens), dtype=np.uint32), tokens).tolist()
        sequences.append(np.array([numbers.setdefault(key, len(numbers)) for key in keys])[symbols])
    return np.frombuffer(b"".join(numbers), KEY), sequences


def _statistics(
    dtype: np.dtype[Any] | None, keys: Array, sequences: list[Array]
) -> model_file.Statistics:
    """Weights are counted as if each symbol were new, lest the model trust its samples too well."""
    counts = np.bincount(np.concatenate(sequences))
    kept = np.argsort(-counts, kind="stable")[:MAX_TRAINED]
    kept = kept[model_file.key_order(keys[kept])]
    rough = _rough_counts(counts[kept])
    by_count = np.argsort(-rough, kind="stable")
    kept, rough = kept[by_count], rough[by_count]
    entry_of = np.full(len(keys), -1)
    entry_of[kept] = np.arange(len(kept))

    lists = _Followers([entry_of[sequence] for sequence in sequences], counts[kept])
    known = counts[kept] > 1
    misses = np.where(known, counts[kept] - lists.hits_of_entry, 0)
    rank_weights = _tally(1 + _classes(np.arange(len(kept))), misses, RANK_VALUES)
    rank_weights[0] = counts.sum() - counts[kept][known].sum()
    literal_weights = np.zeros(LITERAL_VALUES, np.int64)
    if dtype is not None:
        literal_weights += np.bincount(_classes(keys), minlength=LITERAL_VALUES)
    weights = [
        _scaled(rank_weights, _RANK_WEIGHT),
        *(_scaled(table, _OTHER_WEIGHT) for table in [literal_weights, *lists.weights]),
    ]
    fields = rough, lists.sizes, lists.tables, lists.entries, np.concatenate(weights)
    tables: list[Any] = [field.astype(np.uint32) for field in fields]
    return model_file.Statistics(dtype, keys[kept], *tables)


class _Followers:
    """For each entry, those that follow it far more often than chance would have it."""

    def __init__(self, sequences: list[Array], counts: Array) -> None:
        size = len(counts)
        firsts = np.concatenate([sequence[:-1] for sequence in sequences])
        seconds = np.concatenate([sequence[1:] for sequence in sequences])
        before, after, seen = _telling_pairs(firsts, seconds, counts)
        # Independent symbols make such pairs by luck. Read backwards, they show how many.
        far = seconds[::-1]
        worthwhile = 2 * seen.sum() > 3 * _telling_pairs(firsts, far, counts)[2].sum()
        least = _LEAST_PAIRS
        if len(seen) > _MOST_FOLLOWERS:
            least = int(np.sort(seen)[-_MOST_FOLLOWERS - 1]) + 1
        chosen = np.flatnonzero(worthwhile & (seen >= least))
        chosen = chosen[np.lexsort([-seen[chosen], before[chosen]])]
        places = np.arange(len(chosen)) - np.searchsorted(before[chosen], before[chosen])
        chosen, places = chosen[places < MAX_FOLLOWER_LIST], places[places < MAX_FOLLOWER_LIST]
        before, self.entries = before[chosen], after[chosen]
        hits = np.where(seen[chosen] > least, seen[chosen], 0)

        self.sizes = np.bincount(before, minlength=size)
        self.hits_of_entry = _tally(self.entries, hits, size)
        # Lists of like length and like chance of a hit share a table.
        eighths = 8 * _tally(before, seen[chosen] - 1, size) // (counts + 1)
        self.tables = np.where(
            self.sizes, 8 * _bit_lengths(self.sizes >> 1).clip(0, 7) + eighths, 0
        )
        slots = self.tables[before] * FOLLOWER_VALUES + 1 + _classes(places)
        weights = _tally(slots, hits, FOLLOWER_TABLES * FOLLOWER_VALUES)
        self.weights = weights.reshape(FOLLOWER_TABLES, FOLLOWER_VALUES)
        misses = np.where(self.sizes, counts - _tally(before, hits, size), 0)
        self.weights[:, 0] = _tally(self.tables, misses, FOLLOWER_TABLES)


def _telling_pairs(firsts: Array, seconds: Array, counts: Array) -> tuple[Array, Array, Array]:
    """The entries of each pair that is commoner than chance, and how often it came."""
    known = (firsts >= 0) & (seconds >= 0)
    pairs, seen = np.unique((firsts * len(counts) + seconds)[known], return_counts=True)
    before, after = np.divmod(pairs, len(counts))
    chance = counts[before] * counts[after] // int(counts.sum())
    telling = (seen >= _LEAST_PAIRS) & (2 * seen > 3 * chance)
    return before[telling], after[telling], seen[telling]


def _rough_counts(counts: Array) -> Array:
    """Four leading bits are enough to order by, and are cheap to write."""
    highest = int(counts.max())
    if highest > MAX_MODEL_COUNT:
        counts = -(-counts * MAX_MODEL_COUNT // highest)
    dropped = np.maximum(_bit_lengths(counts) - 4, 0)
    return np.asarray(counts >> dropped << dropped)


def _bit_lengths(values: Array) -> Array:
    powers = np.uint64(1) << np.arange(64, dtype=np.uint64)
    return np.searchsorted(powers, values.astype(np.uint64), side="right")


def _classes(values: Array) -> Array:
    low = np.maximum(_bit_lengths(values) - 3, 0)
    return np.asarray(
        4 * low + (values.astype(np.uint64) >> low.astype(np.uint64)).astype(np.int64)
    )


def _tally(places: Array, amounts: Array, size: int) -> Array:
    totals = np.zeros(size, np.int64)
    np.add.at(totals, places, amounts)
    return totals


def _scaled(counts: Array, most: int) -> Array:
    total = max(int(counts.sum()), 1)
    return counts * min(8 * total, most) // total
