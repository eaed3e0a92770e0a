"""Belief propagation, against enumeration and against graphs of a known model."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import softmax

from sgc_cli.solve import beliefs as module
from sgc_cli.solve.beliefs import Beliefs, SignedEdges, Trust, assumed_affinity
from tests.classifier.tables import signed_blocks

seeds = st.integers(0, 10_000)


@pytest.mark.slow
@given(seeds)
def test_marginals_are_exact_on_a_tree(seed):
    random = np.random.default_rng(seed)
    ends = np.array([np.arange(1, 5), random.integers(np.arange(1, 5))])
    positive, affinity = random.random(4) < 0.5, random.uniform(0.1, 1, (2, 3, 3))
    affinity += affinity.transpose(0, 2, 1)
    own, expected = random.dirichlet([1, 1, 1], size=5).T, np.zeros((3, 5))
    for classes in map(np.array, product(range(3), repeat=5)):
        agreement = affinity[1 - positive, *classes[ends]].prod()
        expected[classes, range(5)] += own[classes, range(5)].prod() * agreement
    beliefs = Beliefs(SignedEdges.of(ends, positive), 5, Trust(affinity, np.inf), whole=False)
    for _ in range(20):
        beliefs.step(np.log(own))
    found = beliefs.marginals(np.log(own))
    np.testing.assert_allclose(found, expected / expected.sum(axis=0), atol=1e-4)


@pytest.mark.parametrize("tied", [True, False])
@pytest.mark.parametrize("flipped", [0.03, 0.12])
def test_the_share_of_flipped_signs_is_learned(flipped, tied):
    truth = np.arange(600) % 3
    edges = SignedEdges.from_matrix(signed_blocks(truth, 20, flipped))
    beliefs = Beliefs(edges, 600, Trust(assumed_affinity(edges, 3, 0.3), 20, tied), whole=True)
    evidence = 5.0 * np.eye(3)[:, truth] * (np.arange(600) < 60)
    for _ in range(25):
        beliefs.step(evidence)
    negative = beliefs.affinity[1] / beliefs.affinity.sum(axis=0)
    np.testing.assert_allclose(negative, np.where(np.eye(3), flipped, 1 - flipped), atol=0.035)
    assert np.mean(beliefs.marginals(evidence).argmax(axis=0) != truth) < 0.03


def passed_one_by_one(edges, evidence, trust, whole, n_steps):
    """The marginals and the affinity, from a message for each edge, end and class."""
    ends, strengths, affinity = edges.ends.T, edges.strengths, trust.affinity
    messages, totals = np.zeros((*ends.shape, len(evidence))), evidence.T
    for _ in range(n_steps):
        apart, counts = softmax(totals[ends] - messages, axis=2), np.zeros(affinity.shape)
        mass = np.average(apart.mean(axis=1), axis=0, weights=strengths)
        rates, totals = affinity.sum(axis=0) @ mass if whole else 1, evidence.T.copy()
        for edge, (first, second) in enumerate(apart):
            sign = int(edge >= edges.n_positive)
            told = np.log(np.array([second, first]) @ affinity[sign] / rates)
            messages[edge] = 0.3 * messages[edge] + 0.7 * strengths[edge] * told
            totals[ends[edge]] += messages[edge]
            joint = affinity[sign] * np.outer(first, second)
            counts[sign] += strengths[edge] * (joint + joint.T) / (2 * joint.sum())
        affinity = trust.updated(counts, counts.sum() * np.outer(mass, mass))
    return softmax(totals, axis=1).T, affinity


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("n_classes", [2, 3, 10])
def test_strips_and_batches_pass_the_same_messages(n_classes, whole, monkeypatch):
    monkeypatch.setattr(module, "_STRIP_NODES", 8)
    monkeypatch.setattr(module, "_BATCH_VALUES", 40)
    random = np.random.default_rng(n_classes)
    upper = np.triu(random.normal(0.5, size=(30, 30)) * (random.random((30, 30)) < 0.2), 1)
    edges = SignedEdges.from_matrix(sparse.csr_array(upper + upper.T))
    assert np.array_equal(upper[*edges.ends] > 0, np.arange(edges.ends.shape[1]) < edges.n_positive)
    assert all((np.diff(edges.ends[1, part] // 8) >= 0).all() for part in edges.by_sign)
    evidence = random.normal(np.linspace(0, 2, n_classes)[:, None], size=(n_classes, 30))
    trust = Trust(assumed_affinity(edges, n_classes, 0.2), 5, tied=False)
    beliefs = Beliefs(edges, 30, trust, whole)
    for _ in range(4):
        beliefs.step(evidence)
    marginals, affinity = passed_one_by_one(edges, evidence, trust, whole, 4)
    np.testing.assert_allclose(beliefs.marginals(evidence), marginals, atol=1e-5)
    np.testing.assert_allclose(beliefs.affinity, affinity, rtol=1e-4)


def test_an_edge_counts_by_its_weight_among_those_of_its_sign():
    upper = sparse.diags_array([-5.0, 1, 2, 100], offsets=1)
    edges = SignedEdges.from_matrix(sparse.csr_array(upper + upper.T))
    assert edges.ends.T.tolist() == [[1, 2], [2, 3], [3, 4], [0, 1]] and edges.n_positive == 3
    assert edges.strengths.tolist() == [0.5, 1, 2, 1]
