"""Rows that come in groups are left out together."""

from dataclasses import replace

import numpy as np
import pytest

from sgc_cli import SignedGraphClassifier
from sgc_cli.classifier.data.labels import Labels
from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.priors.gaussian_process import Kernel
from sgc_cli.classifier.priors.landmarks import LandmarkSolver
from sgc_cli.classifier.settings import Settings
from sgc_cli.classifier.spaces.registry import spaces_of
from sgc_cli.errors import SgcError
from sgc_cli.solve.covariance import CovarianceSystem
from tests.classifier.tables import (
    NAMES,
    error,
    first_candidates,
    patients,
    quick,
    signed_blocks,
    solve_graphs_exactly,
)

FEATURES, _, TRUTH, WHO = patients(0, n_people=24, n_each=4)


def tasks(graph=None, **settings):
    """Twice the same task, but for the classes of person 3."""
    rows = np.random.default_rng(0).permutation(64)
    for classes in (TRUTH, TRUTH ^ (WHO == 3)):
        labels = Labels.plain(rows, classes[rows])
        yield Task(Rows(FEATURES), labels, 2, Settings(**settings), graph=graph, groups=WHO)


def assert_blind_to_the_person(task, before, after):
    # The labels also decide which candidates are tried, so only those of both fits count.
    before, after = ({repr(each.describe()): each for each in found} for found in (before, after))
    pairs = [(before[name], after[name]) for name in before.keys() & after.keys()]
    own = WHO[task.labels.rows] == 3
    for one, other in pairs:
        np.testing.assert_allclose(other.out_of_fold[own], one.out_of_fold[own], atol=5e-3)
    assert max(np.abs(one.out_of_fold - other.out_of_fold).max() for one, other in pairs) > 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("prior", "name", "exact"), NAMES, ids=[each[1] for each in NAMES])
def test_no_prior_lets_a_person_vouch_for_themselves(prior, name, exact, monkeypatch):
    solve_graphs_exactly(monkeypatch, exact)
    settings = {"prior": name, "scaling": "standard", "metric": "euclidean"}
    settings |= {"shift": 0.5} if name == "graph" else {}
    one, other = tasks(signed_blocks(TRUTH, 6, 0.15) if name == "blocks" else None, **settings)
    assert_blind_to_the_person(one, first_candidates(prior, one), first_candidates(prior, other))


def test_neither_do_landmarks_or_a_learned_metric():
    one, other = tasks(metric="learned")
    found = [
        LandmarkSolver(each)(Kernel(spaces_of(each)[0], "gaussian"), 20) for each in (one, other)
    ]
    assert_blind_to_the_person(one, *found)


def test_leaving_out_a_block_equals_fitting_without_it():
    random = np.random.default_rng(0)
    points, targets, weights = (
        random.normal(size=(12, 3)),
        random.normal(size=(12, 2)),
        random.random(12),
    )
    system, block = CovarianceSystem(points @ points.T + 1, 0.3), np.array([1, 4, 9])
    system.solve(weights, targets, [block])
    found = system.held_out[block]
    weights[block] = 0
    np.testing.assert_allclose(found, system.solve(weights, targets)[block])


def test_a_class_that_only_one_person_has_cannot_be_judged():
    task = next(tasks())
    classes = np.where(WHO[task.labels.rows] == 3, 2, task.labels.classes)
    task = replace(task, labels=Labels.plain(task.labels.rows, classes), n_classes=3)
    np.testing.assert_array_equal(task.alone, classes == 2)


@pytest.mark.slow
def test_with_groups_the_interval_covers_the_error_on_other_people():
    covered = 0
    for seed in range(10):
        features, labels, truth, who = patients(seed)
        model = SignedGraphClassifier().fit(features, labels, groups=[f"P{each}" for each in who])
        covered += model.error_interval_[0] <= error(model, truth) <= model.error_interval_[1]
        assert model.fair_sample_ and model.estimated_error_ > 0.1
    assert covered >= 8


def test_groups_of_one_row_change_nothing():
    plain = quick().fit(FEATURES, TRUTH)
    for groups in (np.arange(96), [None] * 96):
        grouped = quick().fit(FEATURES, TRUTH, groups=groups)
        np.testing.assert_allclose(grouped.label_distributions_, plain.label_distributions_)
        assert grouped.error_interval_ == plain.error_interval_


@pytest.mark.filterwarnings("ignore::sgc_cli.errors.SgcWarning")
@pytest.mark.parametrize("groups", [TRUTH, np.arange(96) // 48, np.arange(96) < 95])
def test_two_groups_claim_little(groups):
    low, high = SignedGraphClassifier().fit(FEATURES, TRUTH, groups=groups).error_interval_
    assert high - low > 0.5


@pytest.mark.parametrize(("groups", "message"), [([1, 2], "96 rows"), (["a"] * 96, "one group")])
def test_bad_groups_are_named(groups, message):
    with pytest.raises(SgcError, match=message):
        quick().fit(FEATURES, TRUTH, groups=groups)
