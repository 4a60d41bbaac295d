import math
import subprocess
import sys

import numpy as np
import pytest

from gicacodec import ica
from gicacodec.ica.fixed_point import BIT, code_length, portable_log2


def test_entropies_of_a_distribution_worked_by_hand():
    p = [4, 2, 0, 2]
    assert ica.entropy(p) == 1.5
    assert ica.marginals(p).tolist() == [[0.75, 0.25], [0.5, 0.5]]
    assert ica.marginal_entropies(p) == pytest.approx([2 - 0.75 * math.log2(3), 1])
    assert ica.total_correlation(p) == pytest.approx(1.5 - 0.75 * math.log2(3))
    assert ica.binary_entropy([0, 0.5, 1]).tolist() == [0, 1, 0]


def test_entropy_takes_weights_whose_sum_would_overflow():
    assert ica.entropy([1e308, 1e308]) == 1


def test_block_entropies_of_independent_blocks():
    high, low = np.random.default_rng(0).random(8), np.random.default_rng(1).random(4)
    p = np.kron(high, low)
    expected = [ica.entropy(high), ica.entropy(low)]
    assert ica.block_entropies(p, 2) == pytest.approx(expected)
    assert ica.block_entropies(p, [3, 2]) == pytest.approx(expected)
    assert ica.block_entropies(p, 5) == pytest.approx(ica.marginal_entropies(p))
    for blocks in (6, [3, 3], 0):
        with pytest.raises(ValueError, match="blocks"):
            ica.block_entropies(p, blocks)


def test_means_over_the_uniform_simplex():
    draws = np.random.default_rng(0).exponential(size=(200, 2**12))
    ordered = np.mean([ica.decompose(p, "order").total_correlation for p in draws])
    blocks = np.mean([ica.decompose(p, "block-order").total_correlation for p in draws])
    plain = np.mean([ica.total_correlation(p) for p in draws])
    assert ordered == pytest.approx(0.0162, abs=0.001)
    assert plain == pytest.approx(0.61, abs=0.005)
    assert ordered == pytest.approx(ica.expected_total_correlation(12), abs=0.001)
    assert blocks == pytest.approx(ica.expected_total_correlation(12, ordered_bits=10), abs=0.001)
    assert np.mean([ica.entropy(p) for p in draws]) == pytest.approx(
        ica.expected_entropy(2**12), abs=0.003
    )


def test_limits_of_the_expected_cost():
    assert ica.expected_total_correlation(40) == pytest.approx(0.0162, abs=1e-4)
    assert ica.expected_total_correlation(40, ordered_bits=0) == pytest.approx(0.6099, abs=1e-4)
    assert ica.expected_entropy(2**20 + 1) == pytest.approx(ica.expected_entropy(2**20), abs=1e-5)


@pytest.mark.parametrize(("d", "method"), [(3, "exact"), (4, "exact"), (16, "order")])
def test_worst_case_matches_its_formula(d, method):
    found = ica.decompose(ica.worst_case_distribution(d), method).total_correlation
    assert found == pytest.approx(ica.worst_case_total_correlation(d), abs=1e-9)


def shtarkov_redundancy(length, size):
    """The exact minimax redundancy, by the recurrence of Kontkanen and Myllymäki."""
    pair = sum(
        math.comb(length, k) * k**k * (length - k) ** (length - k) for k in range(length + 1)
    )
    ratio = pair / length**length
    bits = math.log2(ratio)
    for symbols in range(1, size - 1):
        ratio = 1 + length / (symbols * ratio)
        bits += math.log2(ratio)
    return bits


@pytest.mark.parametrize(("length", "size"), [(1500, 14), (500, 500), (300, 3000), (50, 20000)])
def test_minimax_redundancy_is_near_the_exact_value(length, size):
    exact = shtarkov_redundancy(length, size)
    assert ica.minimax_redundancy(length, size) == pytest.approx(exact, abs=1)


def test_redundancies_that_the_thesis_quotes():
    assert ica.minimax_redundancy(10**6, 2**20) == pytest.approx(1.22e6, rel=0.005)
    assert ica.patterns_redundancy(10**6, 80_071, 2**20) == pytest.approx(80_071 * 20 + 100)


def test_portable_arithmetic_agrees_with_the_library():
    x = np.random.default_rng(0).lognormal(0, 10, 1000)
    assert portable_log2(x) == pytest.approx(np.log2(x), abs=1e-12)
    assert code_length(np.array([[4, 2, 0, 2], [0, 0, 0, 0]])).tolist() == [12 * BIT, 0]


def test_the_library_loads_neither_scipy_nor_the_rest_of_itself_for_the_codec():
    check = (
        "import sys, gicacodec.ica.order;"
        "assert 'gicacodec.ica.public' not in sys.modules;"
        "from gicacodec.ica import *;"
        "assert decompose and 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", check], check=True)
