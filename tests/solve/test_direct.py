import pickle

import numpy as np
import pytest
import qdldl
from scipy import sparse

from sgc_cli.graph.weights import positive_graph
from sgc_cli.solve.direct import DenseSystem, DirectSystem
from sgc_cli.spectrum.refactor import FailedSolve

PAIR = sparse.csr_array([[1.0, -1.0], [-1.0, 1.0]])


@pytest.mark.parametrize("n_signals", [1, 3])
@pytest.mark.parametrize("make", [DirectSystem, lambda prior: DenseSystem(prior.toarray())])
def test_every_refactorisation_equals_a_dense_solve(make, n_signals):
    generator = np.random.default_rng(0)
    # A sparse product has unsorted indices, and the last row has no stored diagonal.
    squared = positive_graph(generator.standard_normal((40, 2))).squared_laplacian
    prior = sparse.csr_array(
        (squared.data, squared.indices, np.append(squared.indptr, squared.nnz)), shape=(41, 41)
    )
    before, system = prior.toarray(), make(prior)
    for _ in range(3):
        weights = generator.random(41) * (np.arange(41) % 3 > 0)
        targets = generator.standard_normal((41, n_signals))
        expected = np.linalg.solve(before + np.diag(weights), weights[:, None] * targets)
        np.testing.assert_allclose(system.solve(weights, targets), expected, atol=1e-8)
    np.testing.assert_array_equal(prior.toarray(), before)


@pytest.mark.parametrize("solved_before", [False, True])
@pytest.mark.parametrize("make", [DirectSystem, lambda prior: DenseSystem(prior.toarray())])
def test_a_zero_pivot_is_a_failure(make, solved_before):
    # The first two rows are a component without a label.
    system, targets = make(sparse.block_diag([PAIR, PAIR], format="csr")), np.ones((4, 1))
    if solved_before:
        system.solve(np.array([1.0, 1, 5, 5]), targets)
    with pytest.raises(FailedSolve):
        system.solve(np.array([0.0, 0, 1, 0]), targets)


@pytest.mark.parametrize("answer", [[0.0, 0.0], [0.3, 0.3], [np.nan, 1.0]])
def test_a_wrong_answer_of_the_library_is_a_failure(answer, monkeypatch):
    # qdldl 0.1.7 under NumPy 2 gives one number for every row.
    monkeypatch.setattr(qdldl.Solver, "solve", lambda self, right: np.array(answer))
    with pytest.raises(FailedSolve):
        DirectSystem(PAIR).solve(np.ones(2), np.array([[1.0], [-1.0]]))


def test_the_failure_survives_the_way_back_from_a_worker():
    assert "linear solve failed" in str(pickle.loads(pickle.dumps(FailedSolve())))
