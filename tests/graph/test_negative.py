import numpy as np
import pytest

from sgc_cli.errors import SgcError
from sgc_cli.graph.negative import boundary_pairs, centroid_pair, negative_edges, signed_graph
from sgc_cli.graph.weights import positive_graph

LINE = np.array([[0.0], [1], [2], [3.5], [8], [9], [10]])
SIDES = np.array([1, 1, 1, 0, -1, -1, -1])
GRAPH = positive_graph(LINE)


def boundary_edges(sides, strength, **options):
    return negative_edges(GRAPH, boundary_pairs(GRAPH, sides, **options), strength).matrix()


def edges_of(matrix):
    dense = matrix.toarray()
    np.testing.assert_array_equal(dense, dense.T)
    return {(i, j): pytest.approx(dense[i, j]) for i, j in np.argwhere(np.triu(dense) < 0)}


def test_the_centroid_edge_joins_the_middle_rows_in_proportion_to_their_distance():
    assert edges_of(negative_edges(GRAPH, centroid_pair(GRAPH, SIDES), 10).matrix()) == {(1, 5): -8}


def test_boundary_edges_are_the_shortest_that_cross():
    sides = np.array([1, 1, 1, -1, -1, -1, -1])
    assert edges_of(boundary_edges(sides, 1, count=2)) == {(2, 3): -0.15, (1, 3): -0.25}


def test_clusters_that_no_edge_joins_get_their_closest_pair():
    assert edges_of(boundary_edges(SIDES, 1)) == {(2, 4): -0.6}


def test_a_negative_edge_replaces_the_positive_one():
    sides = np.array([1, 1, 1, -1, -1, -1, -1])
    negative = boundary_edges(sides, 2).toarray()
    expected = np.where(negative < 0, negative, GRAPH.matrix.toarray())
    whole = signed_graph(LINE, sides, "boundary", negative_weight=-2)
    np.testing.assert_allclose(whole.toarray(), expected)


@pytest.mark.parametrize("negative", ["none", "centroid", "boundary"])
def test_one_cluster_gives_the_positive_graph(negative):
    assert (signed_graph(LINE, np.ones(7), negative) != GRAPH.matrix).nnz == 0


def test_an_unknown_scheme_is_refused():
    with pytest.raises(SgcError, match="none, centroid, boundary"):
        signed_graph(LINE, SIDES, "hybrid")
