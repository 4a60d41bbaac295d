"""Symbols ⇄ codewords, and how each permutation is described in a file."""

from gicacodec.pipeline.permutations import bica, block_order, identity, linear, order, tree
from gicacodec.pipeline.stages import Permutation, Registry

PERMUTATIONS = Registry(
    "permutation",
    Permutation(0, "none", identity.fit, identity.read),
    Permutation(1, "order", order.fit, order.read),
    Permutation(2, "block-order", block_order.fit, block_order.read),
    Permutation(3, "linear", linear.fit, linear.read),
    Permutation(4, "bica", bica.fit, bica.read),
    Permutation(5, "tree", tree.fit, tree.read),
)
