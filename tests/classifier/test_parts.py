"""The numerical parts of the self-tuning classifier, against slow references."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.distance import cdist

from sgc_cli.classifier import calibration, graph_candidates
from sgc_cli.classifier.graph_candidates import Network
from sgc_cli.classifier.kernel_candidates import exact_candidates
from sgc_cli.classifier.pairs import check_pairs
from sgc_cli.classifier.relevance import evidence_gradient, relevance_factors
from sgc_cli.classifier.settings import Settings
from sgc_cli.classifier.spaces import fit_space
from sgc_cli.classifier.task import Task
from sgc_cli.classifier.views import VIEWS, fit_views
from sgc_cli.graph.complete import Products
from sgc_cli.graph.local import local_graph
from sgc_cli.graph.neighbours import nearest_neighbours

seeds = st.integers(0, 10_000)


def make_task(seed=0, n_rows=60, n_labels=40, **settings):
    features = np.random.default_rng(seed).normal(size=(n_rows, 4))
    labels = np.digitize(features[:n_labels, 0], [-0.5, 0.5])
    return Task(features, np.arange(n_labels), labels, 3, Settings(**settings))


def network_of(task):
    weights = local_graph(*nearest_neighbours(task.features, 5))
    return Network(weights, fit_space(task.features, "none", "euclidean"), 5, {})


def shifted_laplacian(weights, shift):
    dense = weights.toarray()
    degree = dense.sum(axis=1)
    return (1 + shift) * np.eye(len(dense)) - dense / np.sqrt(np.outer(degree, degree))


@given(seeds)
def test_kernels(seed):
    points, anchors = np.random.default_rng(seed).normal(size=(2, 9, 3))
    products, distances = Products.of(points, anchors), cdist(points, anchors)
    np.testing.assert_allclose(products.kernel("gaussian", 2), 1 + np.exp(-(distances**2) / 4))
    np.testing.assert_allclose(products.kernel("exponential", 2), 1 + np.exp(-distances / 2), 1e-6)
    assert np.linalg.eigvalsh(Products.of(points, points).kernel("radial", 1)).min() > -1e-9


@given(seeds, st.sampled_from(VIEWS), st.sampled_from([3, 40]))
def test_spaces_are_centred_and_free_of_the_unit(seed, names, n_features):
    features = np.random.default_rng(seed).exponential(size=(20, n_features)).round(1)
    features[:, 1] = 7
    points = fit_space(features, *names)(features)
    np.testing.assert_allclose(points.mean(axis=0), 0, atol=1e-9)
    assert np.square(points).sum(axis=1).mean() == pytest.approx(1)
    huge = fit_space(1e200 * features, *names)(1e200 * features)
    np.testing.assert_allclose(cdist(huge, huge), cdist(points, points), atol=1e-7)


def test_tied_values_get_their_middle_rank():
    features = np.array([[5.0], [1], [1], [1], [900], [7], [7]])
    points = fit_space(features, "rank", "euclidean")(features)
    np.testing.assert_allclose(points, stats.zscore(stats.rankdata(features, axis=0)), atol=1e-12)


@given(seeds)
def test_evidence_gradient_matches_finite_differences(seed):
    task = make_task(seed, 15, 15)
    values = np.random.default_rng(seed).normal(size=5) / 2

    def evidence(values):
        stretched = task.features * np.exp(values[:4] / 2)
        distances = np.sqrt(3) * cdist(stretched, stretched)
        covariance = (1 + distances) * np.exp(-distances) + 1 + np.exp(values[4]) * np.eye(15)
        fit = np.sum(task.targets * np.linalg.solve(covariance, task.targets))
        return -15 * np.log(fit) - np.linalg.slogdet(covariance)[1]

    expected = [
        (evidence(values + step) - evidence(values - step)) / 2e-5 for step in 1e-5 * np.eye(5)
    ]
    found = evidence_gradient(task.features, task.targets, values[:4], values[4])
    np.testing.assert_allclose(np.r_[found], expected, atol=1e-5)


def test_the_useful_feature_gets_the_largest_weight():
    task = make_task(n_rows=80, n_labels=80)
    factors = relevance_factors(task.features / 2, task.targets)
    assert factors[0] > 3 * factors[1:].max()


@pytest.mark.parametrize("metric", ["euclidean", "learned"])
def test_no_label_moves_its_own_score(metric):
    def scores(task):
        return next(exact_candidates(task, fit_views(task)[0], "gaussian", 1.0)).held_out

    task, changed = make_task(metric=metric), make_task(metric=metric)
    changed.labels[7] = (changed.labels[7] + 1) % 3
    before, after = scores(task), scores(changed)
    np.testing.assert_allclose(after[7], before[7], atol=1e-9)
    assert np.abs(after - before).max() > 0.05


@pytest.mark.parametrize("direct_rows", [0, 1000])
def test_graph_candidate_has_the_stated_prior(monkeypatch, direct_rows):
    monkeypatch.setattr(graph_candidates, "DIRECT_ROWS", direct_rows)
    task = make_task(shift=0.1, power=2, smoothing=0.5)
    network = network_of(task)
    (candidate,) = graph_candidates.graph_candidates(task, network)
    covariance = np.linalg.matrix_power(shifted_laplacian(network.weights, 0.1), -2)
    covariance = covariance / np.diag(covariance)[:40].mean() + 1
    mask = np.diag(np.arange(60) < 40)
    expected = np.linalg.solve(mask + 0.5 * np.linalg.inv(covariance), mask[:, :40] @ task.targets)
    np.testing.assert_allclose(candidate.build(np.ones(40))[0].signal, expected, atol=1e-3)


def test_spread_candidate_matches_a_dense_solve_and_holds_labels_out(monkeypatch):
    monkeypatch.setattr(graph_candidates, "_MOST_COLUMNS", 0)
    monkeypatch.setattr(graph_candidates, "_SPREAD_TOLERANCE", 1e-6)
    task = make_task(shift=0.2)
    network = network_of(task)
    (candidate,) = graph_candidates.graph_candidates(task, network)
    spread = np.linalg.inv(shifted_laplacian(network.weights, 0.2))[:, :40]
    other_fold = np.subtract.outer(np.arange(40), np.arange(40)) % 10 != 0
    for found, reach in [
        (candidate.build(None)[0].signal, spread),
        (candidate.held_out, spread[:40] * other_fold),
    ]:
        expected = reach @ task.targets
        cosines = np.sum(found * expected, axis=1) / np.prod(
            np.linalg.norm([found, expected], axis=2), 0
        )
        np.testing.assert_allclose(cosines, 1, atol=1e-4)


@pytest.mark.parametrize("rate", [0.0, 0.1, 0.3])
def test_calibration_recovers_the_noise_rate_and_the_exponent(rate):
    random = np.random.default_rng(0)
    true = calibration.softmax(4 * random.normal(size=(10_000, 3)))
    labels = (true.cumsum(axis=1) < random.uniform(size=(10_000, 1))).sum(axis=1)
    labels = (labels + (random.uniform(size=10_000) < rate) * random.integers(1, 3, 10_000)) % 3
    task = Task(true, np.arange(10_000), labels, 3, Settings())
    exponent, found = calibration.calibrate(task, calibration.sharpen(true, 1 / 1.5))
    assert found == pytest.approx(rate, abs=0.02)
    assert exponent == pytest.approx(1.5, rel=0.15)


def test_mixing_weights_find_the_best_mixture():
    probabilities = np.array([[0.9, 0.9, 0.1] * 200, [0.1, 0.1, 0.9] * 200, [0.2] * 600])
    weights = calibration.mixing_weights(calibration.Verdict(None, probabilities, None), np.ones(3))
    np.testing.assert_allclose(weights, [17 / 24, 7 / 24, 0], atol=1e-4)


@given(seeds)
def test_pairs_on_a_tree_give_the_exact_marginals(seed):
    probabilities = np.random.default_rng(seed).dirichlet([2, 2, 2], size=5)
    expected = np.zeros((5, 3))
    for classes in product(range(3), repeat=5):
        holds = [classes[0] != classes[1], classes[1] != classes[3], classes[1] == classes[2]]
        mass = probabilities[range(5), classes].prod() * np.prod(np.add(holds, 1e-3))
        expected[range(5), classes] += mass
    found = check_pairs([[0, 1], [3, 1], [1, 0]], [[2, 1]], 5).reconcile(probabilities)
    np.testing.assert_allclose(found, expected / expected.sum(axis=1, keepdims=True), atol=0.01)
