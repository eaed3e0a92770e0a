"""The spaces and their kernels, against slow references."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

from sgc_cli.classifier.spaces.learned import evidence_gradient, relevance_factors
from sgc_cli.classifier.spaces.registry import SPACES
from sgc_cli.classifier.spaces.scaled import fit_space
from sgc_cli.graph.complete import Products
from tests.classifier.tables import make_task

seeds = st.integers(0, 10_000)


@given(seeds)
def test_kernels(seed):
    points, anchors = np.random.default_rng(seed).normal(size=(2, 9, 3))
    products, distances = Products.of(points, anchors), cdist(points, anchors)
    np.testing.assert_allclose(products.kernel("gaussian", 2), 1 + np.exp(-(distances**2) / 4))
    np.testing.assert_allclose(products.kernel("exponential", 2), 1 + np.exp(-distances / 2), 1e-6)
    assert np.linalg.eigvalsh(Products.of(points, points).kernel("radial", 1)).min() > -1e-9


PLAIN = [(name, each.name) for each in SPACES for name in (*each.scalings, "log")]


@given(seeds, st.sampled_from(PLAIN), st.sampled_from([3, 40]))
def test_spaces_are_centred_and_free_of_the_unit(seed, names, n_features):
    features = np.random.default_rng(seed).exponential(size=(20, n_features)).round(1)
    features[:, 1] = 7
    points = fit_space(features, *names).points(features)
    np.testing.assert_allclose(points.mean(axis=0), 0, atol=1e-9)
    assert np.square(points).sum(axis=1).mean() == pytest.approx(1)
    huge = fit_space(1e200 * features, *names).points(1e200 * features)
    np.testing.assert_allclose(cdist(huge, huge), cdist(points, points), atol=1e-7)


def test_tied_values_get_their_middle_rank():
    features = np.array([[5.0], [1], [1], [1], [900], [7], [7]])
    points = fit_space(features, "rank", "euclidean").points(features)
    np.testing.assert_allclose(points, stats.zscore(stats.rankdata(features, axis=0)), atol=1e-12)


@given(seeds)
def test_evidence_gradient_matches_finite_differences(seed):
    task = make_task(seed, 15, 15)
    values = np.random.default_rng(seed).normal(size=5) / 2

    def evidence(values):
        stretched = task.features.dense * np.exp(values[:4] / 2)
        distances = np.sqrt(3) * cdist(stretched, stretched)
        covariance = (1 + distances) * np.exp(-distances) + 1 + np.exp(values[4]) * np.eye(15)
        fit = np.sum(task.targets * np.linalg.solve(covariance, task.targets))
        return -15 * np.log(fit) - np.linalg.slogdet(covariance)[1]

    expected = [
        (evidence(values + step) - evidence(values - step)) / 2e-5 for step in 1e-5 * np.eye(5)
    ]
    found = evidence_gradient(task.features.dense, task.targets, values[:4], values[4])
    np.testing.assert_allclose(np.r_[found], expected, atol=1e-5)


def test_the_useful_feature_gets_the_largest_weight():
    task = make_task(n_rows=80, n_labels=80)
    factors = relevance_factors(task.features.dense / 2, task.targets)
    assert factors[0] > 3 * factors[1:].max()
