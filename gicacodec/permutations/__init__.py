"""Symbols ⇄ codewords, and how each permutation is described in a file."""

from gicacodec.permutations import identity, order
from gicacodec.stages import Permutation, Registry

# Ids 2, 3 and 4 are block-order, linear and bica.
PERMUTATIONS = Registry(
    "permutation",
    Permutation(0, "none", identity.fit, identity.read),
    Permutation(1, "order", order.fit, order.read),
)
