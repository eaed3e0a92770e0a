"""Reading a signal at new points, against slow and obvious references."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from sgc_cli.graph.complete import Products
from sgc_cli.graph.joining import Newcomers
from sgc_cli.graph.sums import KernelSum

KERNELS = [("gaussian", 0.6), ("gaussian", 2.6), ("exponential", 1), ("linear", 1), ("radial", 1)]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("kernels", [KERNELS, *([each] for each in KERNELS)], ids=str)
def test_a_sum_of_kernels_is_the_sum_of_their_tables(kernels, form):
    random = np.random.default_rng(0)
    anchors = random.normal(size=(300, 7)) / 3
    points, anchors = form(np.r_[random.normal(size=(250, 7)) / 3, anchors[:5]]), form(anchors)
    terms = {kernel: random.normal(size=(300, 3)) for kernel in kernels}
    products = Products.of(points, anchors)
    expected = sum(products.kernel(*kernel) @ values for kernel, values in terms.items())
    np.testing.assert_allclose(KernelSum(anchors, terms)(points), expected, atol=1e-9)


def slow_edges(points, queries, count, radii):
    weights = np.zeros((len(queries), len(points)))
    for row, distances in zip(weights, cdist(queries, points), strict=True):
        order = np.argsort(distances)[: count + min(15 * points.shape[1], 200)]
        nearest, choosing = order[:count], order[distances[order] < radii[order]]
        row[nearest] += np.exp(-2 * (distances[nearest] / distances[nearest[-1]]) ** 2)
        row[choosing] += np.exp(-2 * (distances[choosing] / radii[choosing]) ** 2)
    return weights


@pytest.mark.parametrize("rounded", [False, True], ids=["distinct", "copies"])
@pytest.mark.parametrize(("n_points", "width"), [(12, 2), (300, 1), (500, 3), (400, 30)])
def test_new_points_join_a_graph_by_its_own_rule(n_points, width, rounded):
    rows = np.random.default_rng(width).standard_t(3, size=(n_points + 400, width)) / width**0.5
    rows = rows.round() if rounded else rows
    newcomers, queries = Newcomers(rows[:n_points]), rows[n_points:]
    between = np.sort(cdist(newcomers.points, newcomers.points))
    graphs = {count: between[:, count] for count in (11, 4)}
    found = newcomers.mutual_edges(queries, graphs)
    for edges, (count, radii) in zip(found, graphs.items(), strict=True):
        expected = slow_edges(newcomers.points, queries, count, radii)
        np.testing.assert_allclose(edges.toarray(), expected, atol=1e-8)


@pytest.mark.parametrize("slack", [0, 2, 8])
@pytest.mark.parametrize("width", [3, 14])
def test_slack_bounds_how_much_further_a_neighbour_may_be(width, slack):
    rows = np.random.default_rng(0).normal(size=(3_200, width))
    newcomers, queries = Newcomers(rows[200:]), rows[:200]
    distances, indices = newcomers.nearest(queries, 10, slack)
    table = cdist(queries, newcomers.points)
    np.testing.assert_allclose(distances, np.take_along_axis(table, indices, 1))
    ratios = distances / np.sort(table)[:, :10]
    assert ratios.max() <= 1 + slack + 1e-9 and (ratios.max() > 1.001) == (slack > 0)
