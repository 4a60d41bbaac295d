"""Finds clusters of symbols that have similar neighbours, for the top of the symbol tree."""

from typing import NamedTuple

import numpy as np

from gicacodec._native import kernels
from gicacodec.wire import U8, U32, Array

MAX_CLUSTERS = 4096


class Effort(NamedTuple):
    items: int  # at most this many symbols are placed one by one
    kinds: int  # how many kinds of neighbour are told apart
    rounds: int  # after the first, the kinds are the clusters of the round before
    passes: int  # over the items, for each split


EFFORTS = {1: Effort(2048, 128, 1, 2), 2: Effort(8192, 256, 1, 3), 3: Effort(16384, 512, 3, 6)}
RARE = 2
POOL = 64


def find_clusters(symbols: U32, present: U32, counts: Array, effort: int) -> tuple[Array, U8, int]:
    """Returns the cluster of each symbol in `present`, the depth of each cluster, and the octave
    up to which symbols were too rare to be placed one by one."""
    if not effort or len(present) < 3:
        return np.zeros(len(present), np.uint16), np.zeros(1, np.uint8), 0
    plan = EFFORTS[effort]
    rare_octaves = RARE
    while np.count_nonzero(counts >> rare_octaves) > plan.items:
        rare_octaves += 1
    item_of = _items(counts, counts >> rare_octaves == 0, plan.items // 4)
    members = np.bincount(item_of).astype(np.uint32)
    weights = np.bincount(item_of, counts).astype(np.int64)

    kinds = min(plan.kinds, len(members))
    kind_of = np.minimum(np.arange(len(members)), kinds - 1)
    labels = np.zeros(int(present[-1]) + 1, np.uint32)
    cluster_of, depths = np.empty(len(members), np.uint16), np.empty(MAX_CLUSTERS, np.uint8)
    for _ in range(plan.rounds):
        labels[present] = kind_of[item_of] << 16 | item_of
        profiles = np.zeros(len(members) * 2 * kinds, np.uint16)
        kernels.count_neighbours(symbols, labels, profiles, kinds)
        used = kernels.split_clusters(profiles, members, plan.passes, cluster_of, depths)
        kind_of = _kinds(cluster_of, weights, kinds)
    return cluster_of[item_of], depths[:used], rare_octaves


def _items(counts: Array, is_rare: Array, max_pools: int) -> Array:
    """Numbers the frequent symbols and pools of adjacent rare ones, the heaviest first."""
    rare_counts = counts * is_rare
    pool_weight = max(POOL, int(rare_counts.sum()) // max_pools)
    frequent_so_far = np.cumsum(~is_rare)
    pools = frequent_so_far[-1] + np.cumsum(rare_counts) // pool_weight
    groups = np.where(is_rare, pools, frequent_so_far - 1)
    weights = np.bincount(groups, counts)
    return np.argsort(np.argsort(-weights, kind="stable"))[groups]


def _kinds(cluster_of: Array, weights: Array, kinds: int) -> Array:
    """Cuts the items, in the order of their clusters, into at most `kinds` similar groups."""
    order = np.argsort(cluster_of, kind="stable")
    capped = np.minimum(weights[order], weights.sum() // (2 * kinds) + 1)
    kind_of = np.empty(len(order), np.int64)
    kind_of[order] = (np.cumsum(capped) - 1) * kinds // capped.sum()
    return kind_of
