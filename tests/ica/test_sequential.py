import numpy as np
import pytest
from scipy import stats

from gicacodec import ica


def markov_chain(rows, length, seed=0):
    steps, row, sequence = np.cumsum(rows, axis=1), 0, []
    for point in np.random.default_rng(seed).random(length):
        sequence.append(int((steps[row, :-1] <= point).sum()))
        row = (row * steps.shape[1] + sequence[-1]) % len(steps)
    return np.array(sequence)


def independence(outputs, past):
    """The p-value of a chi-squared test of each output against the two values before it."""
    history = past[1:-1] * (past.max() + 1) + past[:-2]
    return stats.chi2_contingency(stats.contingency.crosstab(history, outputs[2:]).count).pvalue


def test_gram_schmidt_on_a_markov_chain():
    rows = np.array([[0.8, 0.2, 0], [0.1, 0.3, 0.6], [0.3, 0.3, 0.4]])
    sequence = markov_chain(rows, 3000)

    def conditional(past):
        return rows[past[-1] if len(past) else 0]

    target = stats.norm()
    outputs = ica.gram_schmidt(sequence, conditional, target=target, seed=0)
    assert stats.kstest(outputs, target.cdf).pvalue > 0.001
    quartiles = (4 * target.cdf(outputs)).astype(int)
    assert independence(sequence, sequence) < 1e-9
    assert independence(quartiles, sequence) > 0.001
    assert independence(quartiles, quartiles) > 0.001
    restored = ica.inverse_gram_schmidt(outputs, conditional, target=target, dtype=int)
    assert (restored == sequence).all()
    with pytest.raises(ValueError, match=r"sequence\[1\] is 2"):
        ica.gram_schmidt([0, 2], conditional)


def test_gram_schmidt_finds_the_innovations_of_a_gaussian_process():
    noise = np.random.default_rng(0).normal(size=60)
    sequence = np.cumsum(noise)

    def conditional(past):
        return stats.norm(past[-1] if len(past) else 0)

    outputs = ica.gram_schmidt(sequence, conditional, target=stats.norm())
    assert outputs == pytest.approx(noise)
    restored = ica.inverse_gram_schmidt(outputs, conditional, target=stats.norm())
    assert restored == pytest.approx(sequence)


def test_gram_schmidt_spreads_the_atoms_of_a_discrete_law():
    law = stats.poisson(2)
    sequence = law.rvs(300, random_state=0)
    outputs = ica.gram_schmidt(sequence, lambda past: law, seed=0)
    assert stats.kstest(outputs, "uniform").pvalue > 0.001
    assert (ica.inverse_gram_schmidt(outputs, lambda past: law) == sequence).all()


def test_lossy_order_one_takes_the_probability_nearest_a_half():
    found = ica.lossy_markov([0.15, 0.45])
    assert found.beta == 0.45
    h, gamma = ica.binary_entropy, 0.45 / (1 - 0.15 + 0.45)
    assert found.information == pytest.approx(h(0.45) - gamma * 0.85 * h(0.3 / 0.85))
    assert ica.lossy_markov([0.15, 0.45], weights=[0.99, 0.01]).beta == 0.15


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_no_channel_on_a_grid_beats_the_lossy_solution(order):
    random = np.random.default_rng(order)
    alphas, weights = random.random(2**order), random.dirichlet(np.ones(2**order))

    def information(alpha, beta, both):
        joint = np.array([both, alpha - both, beta - both, 1 - alpha - beta + both]).clip(0)
        return ica.total_correlation(joint)

    def best(alpha, beta):
        ends = max(0, alpha + beta - 1), min(alpha, beta)
        return max(information(alpha, beta, both) for both in ends)

    found = ica.lossy_markov(alphas, weights=weights)
    searched = [weights @ [best(a, beta) for a in alphas] for beta in np.linspace(0, 1, 101)]
    assert found.information - 0.03 < max(searched) <= found.information + 1e-12
    reached = [
        information(a, found.beta, a * c) for a, c in zip(alphas, found.channel[:, 0], strict=True)
    ]
    assert weights @ reached == pytest.approx(found.information)


def test_lossy_outputs_are_independent_of_the_past():
    alphas = np.array([0.9, 0.3, 0.6, 0.0])
    sequence = markov_chain(np.column_stack([alphas, 1 - alphas]) * 0.9 + 0.05, 20_000)
    found = ica.lossy_markov(alphas * 0.9 + 0.05)
    outputs = found.encode(sequence, seed=1)
    assert independence(outputs, sequence) > 0.001
    assert (outputs == 0).mean() == pytest.approx(found.beta, abs=0.015)


def test_two_binary_rows_need_three_outputs():
    for method in ("greedy", "exhaustive"):
        found = ica.memoryless([[0.15, 0.85], [0.4, 0.6]], method=method)
        assert found.probabilities == pytest.approx([0.6, 0.25, 0.15])


def assert_represents(probabilities, symbols, rows):
    for row, table in zip(rows, symbols, strict=True):
        assert np.bincount(table, probabilities, len(row)) == pytest.approx(row, abs=1e-8)


@pytest.mark.parametrize(
    ("method", "size", "order"), [("greedy", 3, 1), ("greedy", 3, 2), ("exhaustive", 2, 2)]
)
def test_memoryless_outputs_are_independent_and_invert_exactly(method, size, order):
    rows = np.random.default_rng(3).dirichlet(np.full(size, 2), size**order)
    sequence = markov_chain(rows, 30_000)
    found = ica.memoryless(rows, method)
    assert_represents(found.probabilities, found.symbols, rows)
    assert len(found.probabilities) <= len(rows) * (size - 1) + 1
    outputs = found.encode(sequence, seed=1)
    assert (found.decode(outputs) == sequence).all()
    assert independence(sequence, sequence) < 1e-9
    assert independence(outputs, sequence) > 0.001
    assert independence(outputs.clip(0, 2), outputs.clip(0, 2)) > 0.001
    counts = np.bincount(outputs, minlength=len(found.probabilities))
    assert counts / len(outputs) == pytest.approx(found.probabilities, abs=0.01)


def test_memoryless_takes_any_contexts_and_rows_of_unequal_length():
    found = ica.memoryless([[1], [1, 2, 0, 3], [1, 1]])
    sequence, contexts = [0, 3, 1, 0, 1], [0, 1, 1, 2, 2]
    outputs = found.encode(sequence, contexts=contexts)
    assert found.decode(outputs, contexts=contexts).tolist() == sequence
    assert found.decode(found.encode([], contexts=[]), contexts=[]).size == 0
    with pytest.raises(ValueError, match="no probability in row 1"):
        found.encode([2], contexts=[1])
    with pytest.raises(ValueError, match="as contexts"):
        found.encode(sequence)


@pytest.mark.parametrize("shape", [(1, 3), (2, 2), (2, 3), (3, 2)])
@pytest.mark.heavy
def test_lower_bound_then_exhaustive_then_greedy(shape):
    random = np.random.default_rng(0)
    for _ in range(3):
        rows = random.dirichlet(np.ones(shape[1]), shape[0])
        best = ica.memoryless(rows, "exhaustive")
        assert_represents(best.probabilities, best.symbols, rows)
        bound = ica.memoryless_lower_bound(rows)
        assert max(map(ica.entropy, rows)) - 1e-9 <= bound <= best.entropy + 1e-12
        assert bound > best.entropy - 0.1
        assert best.entropy <= ica.memoryless(rows).entropy + 1e-12


def test_greedy_is_sometimes_beaten():
    random = np.random.default_rng(0)
    gaps = [
        ica.memoryless(rows).entropy - ica.memoryless(rows, "exhaustive").entropy
        for rows in random.dirichlet(np.ones(4), (12, 2))
    ]
    assert min(gaps) > -1e-12
    assert max(gaps) > 0.001


@pytest.mark.parametrize(
    ("rows", "columns", "shelves"),
    [
        ([[0.5, 0.5], [0.25, 0.75]], 2, 3),
        ([[0.5, 0.5], [0.25, 0.75]], 4, 4),
        ([[0.31, 0.69], [0.43, 0.57]], 2, 4),
        ([[0.3, 0.25, 0.25, 0.2]], 2, 4),  # greedy would make 5
        ([[0.4999999, 0.5000001]], 2, 3),
    ],
)
def test_storage_unit_has_the_fewest_shelves(rows, columns, shelves):
    unit = ica.storage_unit(rows, columns)
    assert len(unit.sizes) == shelves
    assert_represents(unit.sizes, unit.items, rows)
    assert np.bincount(unit.columns, unit.sizes) == pytest.approx(np.full(columns, 1 / columns))


def test_uneven_columns_save_shelves():
    unit = ica.storage_unit([[0.48, 0.52]], 2, tolerance=0.03)
    assert sorted(unit.sizes) == pytest.approx([0.48, 0.52])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ica.memoryless(np.ones((4, 4)), "exhaustive"), "at most.*'greedy'"),
        (lambda: ica.memoryless(np.ones((300, 300)), "exhaustive"), "at most.*'greedy'"),
        (lambda: ica.memoryless_lower_bound(np.ones((4, 4))), "at most.*'greedy'"),
        (lambda: ica.storage_unit(np.ones((4, 4)), 3), "at most.*memoryless"),
        (lambda: ica.lossy_markov(np.full(2**12, 0.5)), "at most.*gram_schmidt"),
        (lambda: ica.lossy_markov([0.1, 0.2, 0.3]), "2\\*\\*r histories"),
        (lambda: ica.lossy_markov([1, 0]), "pass weights"),
        (lambda: ica.memoryless([]), "at least one"),
        (lambda: ica.memoryless([0.5, 0.5]), "row 0 must be a non-empty vector"),
        (lambda: ica.memoryless([[1, 1]], "best"), "must be 'greedy' or"),
    ],
)
def test_bad_and_oversized_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
