"""The public names of the package."""

from gicacodec.ica.decomposition import Decomposition, decompose
from gicacodec.ica.innovations import gram_schmidt, inverse_gram_schmidt
from gicacodec.ica.linear import linear_lower_bound
from gicacodec.ica.markov import LossyMarkov, lossy_markov
from gicacodec.ica.measures import (
    binary_entropy,
    block_entropies,
    entropy,
    marginal_entropies,
    marginals,
    total_correlation,
)
from gicacodec.ica.mixed_integer import memoryless_lower_bound
from gicacodec.ica.relaxed import relaxation_matrix
from gicacodec.ica.representation import Memoryless, memoryless
from gicacodec.ica.separation import Separation, separate
from gicacodec.ica.storage import StorageUnit, storage_unit
from gicacodec.ica.theory import (
    expected_entropy,
    expected_total_correlation,
    minimax_redundancy,
    patterns_redundancy,
    worst_case_distribution,
    worst_case_total_correlation,
)

__all__ = [
    "Decomposition",
    "LossyMarkov",
    "Memoryless",
    "Separation",
    "StorageUnit",
    "binary_entropy",
    "block_entropies",
    "decompose",
    "entropy",
    "expected_entropy",
    "expected_total_correlation",
    "gram_schmidt",
    "inverse_gram_schmidt",
    "linear_lower_bound",
    "lossy_markov",
    "marginal_entropies",
    "marginals",
    "memoryless",
    "memoryless_lower_bound",
    "minimax_redundancy",
    "patterns_redundancy",
    "relaxation_matrix",
    "separate",
    "storage_unit",
    "total_correlation",
    "worst_case_distribution",
    "worst_case_total_correlation",
]
