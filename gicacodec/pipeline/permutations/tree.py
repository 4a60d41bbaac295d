"""The tree permutation: each symbol becomes a leaf of a binary tree, numbered from the left.

The top of the tree parts clusters of similar symbols. Below that, each cluster is halved by
weight again and again, so frequent symbols get short paths. The description holds only the
cluster and the octave (the bit length of the count) of each symbol that occurs.
"""

import numpy as np

from gicacodec._native import kernels
from gicacodec.base.budget import afford, is_limited
from gicacodec.base.limits import MAX_CLUSTERS, MAX_OCTAVE
from gicacodec.base.wire import U8, U32, Array, Cursor, varint
from gicacodec.errors import require
from gicacodec.pipeline.permutations.clusters import find_clusters
from gicacodec.pipeline.stages import Mapping, Plan, Symbols

# To read the tree, and for a coder to set up its own form of it.
_WORK_A_LEAF, _BYTES_A_LEAF = 400, 64


def fit(symbols: Symbols, plan: Plan) -> tuple[Mapping, bytes]:
    """The plan's effort sets how hard to look for clusters: 0 not at all, 4 or more the most."""
    present = symbols.present
    counts = symbols.counts[present]
    octaves = _octaves(counts)
    clusters, cluster_depths, rare_octaves = find_clusters(
        symbols.values, present, counts, plan.effort
    )

    stream = np.empty(32 * len(present) + 64, np.uint8)
    size = kernels.tree_write(
        stream, present, octaves, clusters, cluster_depths, symbols.alphabet, rare_octaves
    )
    description = varint(len(present), rare_octaves) + stream[:size].tobytes()
    return _grow(present, octaves, clusters, cluster_depths), description


def read(cursor: Cursor, alphabet: int, count: int) -> Mapping:
    size = cursor.varint("number of leaves", min(alphabet, count))
    require(size, "a tree has no leaves")
    afford(_WORK_A_LEAF * size, _BYTES_A_LEAF * size)
    rare_octaves = cursor.varint("octave of rare symbols", MAX_OCTAVE)
    present, octaves = np.zeros(size, np.uint32), np.zeros(size, np.uint8)
    clusters, cluster_depths = np.zeros(size, np.uint16), np.zeros(MAX_CLUSTERS, np.uint8)
    used = kernels.tree_read(
        cursor.rest(), present, octaves, clusters, cluster_depths, alphabet, rare_octaves
    )
    mapping = _grow(present, octaves, clusters, cluster_depths[:used])
    if is_limited():
        return mapping._replace(octaves=octaves[np.searchsorted(present, mapping.symbols)])
    return mapping


def _octaves(counts: U32) -> U8:
    octaves = np.zeros(len(counts), np.uint8)
    for octave in range(int(counts.max()).bit_length()):
        octaves += counts >= 1 << octave
    return octaves


def _grow(present: U32, octaves: U8, clusters: Array, cluster_depths: U8) -> Mapping:
    leaves, depths = np.empty_like(present), np.empty(len(present), np.uint8)
    kernels.tree_grow(present, octaves, clusters, cluster_depths, leaves, depths)
    return Mapping(leaves, depths)
