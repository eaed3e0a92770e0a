import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from sgc_cli.errors import SgcError
from sgc_cli.graph.weights import Edges, positive_graph
from tests.paper.dense_reference import laplacian, positive_weights


def gaussian_graph(*arguments, **options):
    return positive_graph(*arguments, **options).matrix


@settings(max_examples=30)
@given(st.integers(0, 10_000), st.integers(2, 40), st.integers(1, 15), st.integers(1, 6))
def test_the_graph_equals_the_obvious_one(seed, n_rows, n_features, n_neighbors):
    features = np.random.default_rng(seed).standard_normal((n_rows, n_features))
    expected = positive_weights(cdist(features, features), n_neighbors)
    np.testing.assert_allclose(gaussian_graph(features, n_neighbors).toarray(), expected, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 3, 1e9, 1e200])
def test_tied_distances_break_alike_in_any_unit(unit):
    features = np.random.default_rng(0).integers(0, 9, (100, 3)) / 10
    assert (gaussian_graph(features) != gaussian_graph(features * unit)).nnz == 0


def test_equal_rows_give_no_loop_and_no_nan():
    weights = gaussian_graph(np.ones((12, 2)))
    assert not weights.diagonal().any()
    assert (weights.data == 1).all()


def test_an_outlier_stays_attached_and_leaves_the_rest_in_order():
    features = np.append(np.arange(200.0) ** 1.1, 1e12)[:, None]
    weights = gaussian_graph(features, n_neighbors=1)
    assert weights[[200]].sum() > 0
    assert (weights.diagonal(1)[:199] > 0).all()


def test_repeated_edges_add_up():
    edges = Edges(4, np.array([1, 0, 1]), np.array([2, 2, 2]), np.array([1.0, -2, 3]))
    expected = np.array([[0, 0, -2, 0], [0, 0, 4, 0], [-2, 4, 0, 0], [0, 0, 0, 0]])
    np.testing.assert_array_equal(edges.matrix().toarray(), expected)
    np.testing.assert_array_equal(edges.laplacian(1).toarray(), laplacian(expected) + np.eye(4))


def test_one_row_is_refused():
    with pytest.raises(SgcError, match="at least 2 rows"):
        gaussian_graph(np.ones((1, 2)))
