"""Blocked products and subspace iteration, against SciPy and scikit-learn."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.utils.extmath import randomized_range_finder

from sgc_cli.graph import subspace
from sgc_cli.graph.subspace import leading_basis, product_with


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(subspace, "_BLOCK_ROWS", 16)


def basis_of(matrix, width, steps):
    matrix = sparse.csr_array(matrix, dtype=np.float32)
    shape = matrix.shape[0], width
    return leading_basis(product_with(matrix), product_with(matrix.T), shape, steps)


@pytest.mark.parametrize("seed", range(5))
def test_the_product_with_empty_rows_and_rows_longer_than_a_block(seed):
    random = np.random.default_rng(seed)
    shares = np.r_[0, random.choice([0, 0.1, 1], 37), 1, 0][:, None]
    matrix = random.normal(size=(40, 40)) * (random.random((40, 40)) < shares)
    table = random.normal(size=(40, 3))
    for form in (np.asarray, sparse.csr_array, sparse.csc_array):
        found = product_with(form(matrix))(table, np.full((40, 3), np.nan))
        np.testing.assert_allclose(found, matrix @ table, atol=1e-12)


@pytest.mark.parametrize("steps", [0, 3])
def test_the_subspace_is_that_of_scikit_learn(steps):
    matrix = np.random.default_rng(0).normal(size=(50, 50))
    found = basis_of(matrix, 6, steps)
    expected = randomized_range_finder(matrix, size=6, n_iter=steps, random_state=0)
    np.testing.assert_allclose(found @ found.T, expected @ expected.T, atol=1e-4)


@pytest.mark.parametrize("values", [[1], [1, -1], [1, 1e-2, -1e-4]])
def test_a_low_rank_is_spanned_down_to_its_faintest_direction(values):
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(50, len(values))))[0]
    found = basis_of(vectors * values @ vectors.T, 8, 8)
    np.testing.assert_allclose(found.T @ found, np.eye(8), atol=1e-5)
    np.testing.assert_allclose(found @ (found.T @ vectors), vectors, atol=1e-3)


def test_a_single_edge_leaves_no_column_empty():
    found = basis_of(sparse.coo_array(([1.0], ([0], [1])), shape=(20, 20)), 5, 8)
    np.testing.assert_allclose(found.T @ found, np.eye(5), atol=1e-6)
    assert np.linalg.norm(found[0]) == pytest.approx(1)
