from functools import reduce
from itertools import permutations, product

import numpy as np
import pytest

from gicacodec import ica
from gicacodec.ica.linear import apply_rows, invert_rows
from gicacodec.ica.order import rank_by_weight, rank_within_blocks

METHODS = ["order", "block-order", "independent", "exact", "relaxed", "descent", "linear"]


def product_of_bits(ones):
    return reduce(np.kron, [[1 - one, one] for one in ones])


def digits(d):
    return np.arange(2**d)[:, None] >> np.arange(d)[::-1] & 1


def random_distributions(d, count):
    """Flat, peaked, and with ties and zeros."""
    random = np.random.default_rng(d)
    for index in range(count):
        p = random.dirichlet(np.full(2**d, [0.2, 1, 5][index % 3]))
        p = np.ceil(p * 8) * (p > p.min()) if index % 4 == 3 else p
        yield p / p.sum()


def zipf(q, s):
    p = np.arange(1, q + 1) ** -s
    return p / p.sum()


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i8", "u8", "f8"])
def test_ranking_is_heaviest_first_with_ties_by_index(dtype):
    weights = np.array([1, 5, 0, 5, 127, 0], dtype)
    assert rank_by_weight(weights).tolist() == [4, 1, 3, 0, 2, 5]
    assert rank_within_blocks(weights, 4).tolist() == [1, 3, 0, 2, 4, 5]


def test_symbols_get_the_codewords_of_their_ranks():
    p = [6, 3, 1, 8, 2, 5, 4, 7]
    assert ica.decompose(p).permutation.tolist() == [2, 5, 7, 0, 6, 3, 4, 1]
    found = ica.decompose(p, "block-order", block_size=4)
    assert found.permutation.tolist() == [1, 2, 3, 0, 7, 5, 6, 4]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [[3], [1, 0], [0, 0, 1, 0], [1] * 8, [5, 0, 1, 2, 2, 9, 0, 4]])
def test_a_result_describes_its_own_permutation(method, p):
    found = ica.decompose(p, method)
    assert sorted(found.permutation) == list(range(len(p)))
    placed = np.array(p)[found.inverse]
    assert placed[found.permutation].tolist() == p
    assert found.total_correlation == pytest.approx(ica.total_correlation(placed), abs=1e-12)
    assert found.marginal_entropies == pytest.approx(ica.marginal_entropies(placed))
    assert found.entropy == pytest.approx(ica.entropy(p))


@pytest.mark.parametrize("d", [1, 2, 3])
def test_exact_equals_brute_force(d):
    every = np.array(list(permutations(range(2**d))))
    for p in random_distributions(d, 24):
        sums = ica.binary_entropy((p[every] @ digits(d)).clip(0, 1)).sum(axis=1)
        least = sums.min() - ica.entropy(p)
        assert ica.decompose(p, "exact").total_correlation == pytest.approx(least, abs=1e-12)


@pytest.mark.parametrize("d", [2, 3, 4])
def test_no_method_is_below_exact(d):
    for p in random_distributions(d, 8):
        costs = {method: ica.decompose(p, method).total_correlation for method in METHODS}
        assert costs["exact"] <= min(costs.values()) + 1e-12


@pytest.mark.parametrize(
    "ones",
    [
        np.random.default_rng(0).random(16),
        [0.3] * 16,
        [0.1, 0.9, 0.5, 0.25] * 4,
        [0.5] * 16,
        [0, 1, 0.2, 0.4] * 4,
        1 / (1 + 1.5 ** np.arange(16)),  # products of some odds equal others
        0.3 + 1e-11 * np.arange(16),
    ],
)
def test_independent_recovers_a_shuffled_product(ones):
    p = np.random.default_rng(1).permutation(product_of_bits(ones))
    found = ica.decompose(p, "independent")
    assert found.total_correlation < 1e-9
    rarer = np.minimum(ones, 1 - np.array(ones))
    assert np.sort(found.marginals[:, 1]) == pytest.approx(np.sort(rarer), abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_relaxed_comes_close_to_a_shuffled_product(seed):
    random = np.random.default_rng(seed)
    found = ica.decompose(random.permutation(product_of_bits(random.random(10))), "relaxed", k=8)
    assert found.total_correlation <= found.upper_bound < 0.01


def test_the_matrix_form_gives_the_bound_which_tightens_with_k():
    p = next(random_distributions(4, 1))
    least = ica.decompose(p, "exact").total_correlation
    gaps = []
    for k in (1, 4, 32):
        bound = (ica.relaxation_matrix(4, k=k) @ np.sort(p)[::-1]).min() - ica.entropy(p)
        assert bound == pytest.approx(ica.decompose(p, "relaxed", k=k).upper_bound, abs=1e-9)
        gaps.append(bound - least)
    assert gaps[0] > gaps[1] > gaps[2] >= 0
    assert gaps[2] < 0.002


@pytest.mark.parametrize("method", ["relaxed", "descent"])
@pytest.mark.parametrize(("q", "d"), [(3, 3), (4, 2), (5, 2)])
def test_q_ary_methods_come_close_to_a_shuffled_product(method, q, d):
    p = np.random.default_rng(0).permutation(reduce(np.kron, [zipf(q, 1.6)] * d))
    found = ica.decompose(p, method, q=q)
    assert found.marginals.shape == (d, q)
    assert found.total_correlation < 0.005 < ica.decompose(p, q=q).total_correlation


def test_descent_is_repeatable_and_never_worse_than_order():
    for p in random_distributions(6, 4):
        found, again = (ica.decompose(p, "descent", restarts=4, seed=7) for _ in range(2))
        assert (found.permutation == again.permutation).all()
        assert found.total_correlation <= ica.decompose(p).total_correlation


@pytest.mark.parametrize("d", [2, 5, 12])
def test_linear_undoes_a_xor_mixture(d):
    random = np.random.default_rng(d)
    while invert_rows(rows := random.integers(1, 2**d, d).tolist()) is None:
        pass
    mixed = apply_rows(rows, np.arange(2**d))
    assert (apply_rows(invert_rows(rows), mixed) == np.arange(2**d)).all()
    p = np.empty(2**d)
    p[mixed] = product_of_bits(np.sort(random.uniform(0.05, 0.45, d)))
    found = ica.decompose(p, "linear")
    assert found.total_correlation < 1e-9
    assert (found.permutation[mixed] == np.arange(2**d)).all()


def test_linear_is_the_best_matrix_and_never_below_its_bound():
    matrices = [rows for rows in product(range(1, 8), repeat=3) if invert_rows(rows)]
    assert len(matrices) == 168
    for p in random_distributions(3, 8):
        least = min(ica.total_correlation(p[apply_rows(rows, np.arange(8))]) for rows in matrices)
        assert ica.decompose(p, "linear").total_correlation == pytest.approx(least, abs=1e-12)
    gaps = []
    for p in random_distributions(7, 40):
        found = ica.decompose(p, "linear")
        gaps.append(found.total_correlation - ica.linear_lower_bound(p))
        components = digits(7) @ found.matrix.T + digits(7)[found.permutation[0]]
        assert (components % 2 == digits(7)[found.permutation]).all()
    assert min(gaps) == pytest.approx(0, abs=1e-12)
    assert max(gaps) > 1e-4


def same_up_to_relabelling(found, sources):
    def alike(a, b):
        return len(set(zip(a, b, strict=True))) == len(set(a)) == len(set(b))

    pairs = [[alike(a, b) for a in found.T.tolist()] for b in sources.T.tolist()]
    return np.any(pairs, axis=0).all() and np.any(pairs, axis=1).all()


@pytest.mark.parametrize("method", ["relaxed", "descent"])
@pytest.mark.parametrize("q", [2, 3, 5, 7])
def test_separation_recovers_mixed_and_shuffled_zipf_sources(method, q):
    random = np.random.default_rng(q)
    sources = random.choice(q, (100_000, 2), p=zipf(q, 1.6))
    mixture = np.column_stack([random.permutation(q)[sources.sum(axis=1) % q], sources[:, 0]])
    assert not same_up_to_relabelling(mixture, sources)
    found = ica.separate(mixture, method)
    assert same_up_to_relabelling(found.sources, sources)
    assert found.total_correlation < 0.001


def test_separation_undoes_any_mixture_of_unlike_sources():
    random = np.random.default_rng(0)
    sources = np.column_stack([random.choice(3, 200_000, p=zipf(3, s)) for s in (1.6, 0.7)])
    mixed = random.permutation(9)[sources @ [3, 1]]
    found = ica.separate(np.column_stack([mixed // 3, mixed % 3]))
    assert same_up_to_relabelling(found.sources, sources)
    assert (found.permutation[mixed] == found.sources @ [3, 1]).all()


@pytest.mark.parametrize(
    ("p", "options", "message"),
    [
        ([], {}, "non-empty vector"),
        ([[1, 2], [3, 4]], {}, "non-empty vector"),
        ([1, -1], {}, "negative"),
        ([1, np.nan], {}, "finite"),
        ([0, 0], {}, "zero everywhere"),
        ([1, 2, 3], {}, "pad them with zeros to 4"),
        ([1, 2], {"q": 1}, "q must be at least 2"),
        ([1, 2], {"method": "best"}, "must be one of"),
        ([1, 2], {"k": 3}, "takes no k"),
        ([1, 2], {"method": "relaxed", "k": 0}, "k must be at least 1"),
        ([1, 2, 3], {"method": "linear", "q": 3}, "for q=2 only"),
        ([1] * 32, {"method": "exact"}, "at most 4 components.*'relaxed'"),
        ([1] * 2**13, {"method": "relaxed"}, "limits.*'descent'"),
        ([1] * 200**2, {"method": "relaxed", "q": 200}, "limits.*'descent'"),
    ],
)
def test_bad_arguments_are_named(p, options, message):
    with pytest.raises(ValueError, match=message):
        ica.decompose(p, **options)


@pytest.mark.parametrize(
    ("samples", "message"),
    [([1, 2], "matrix"), ([[0, -1]], "from 0 to"), (np.ones((2, 30), int), "fewer channels")],
)
def test_bad_samples_are_named(samples, message):
    with pytest.raises(ValueError, match=message):
        ica.separate(samples)
