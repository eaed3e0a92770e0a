import numpy as np
import pytest
from scipy import sparse

from sgc_cli.graph.weights import positive_graph
from sgc_cli.solve.direct import DenseSystem, DirectSystem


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
