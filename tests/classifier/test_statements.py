"""What the classifier says of the labels and of itself must be true."""

import numpy as np
import pytest

from sgc_cli.errors import SgcError
from tests.classifier.tables import error, first, quick, signed_blocks, two_clouds

FEATURES, LABELS, TRUTH = two_clouds(120, 80, gap=4)
WRONG = (LABELS != TRUTH) & (LABELS != -1)
GRAPH = signed_blocks(TRUTH, 8, 0.05)


def test_one_way_noise_is_learned_and_corrected():
    features, _, truth = two_clouds(300, gap=6)
    labels = first(truth * (np.random.default_rng(1).random(300) > 0.3), 240)
    wrong = (labels != truth) & (labels != -1)
    model = quick().fit(features, labels)
    assert model.noise_matrix_[1, 0] == pytest.approx(wrong.sum() / 120, abs=0.07)
    assert model.noise_matrix_[0, 1] < 0.04
    assert np.sum(model.suspect_ != wrong) < 0.2 * wrong.sum()
    assert model.confusions_[1, 0] == pytest.approx(wrong.sum(), rel=0.2)


@pytest.mark.parametrize("one_in", [10, 25])
def test_the_clean_labels_of_a_rare_class_are_not_suspect(one_in):
    rare = np.arange(400) % one_in == 0
    for seed in range(2):
        features = np.random.default_rng(seed).normal(size=(400, 4))
        features[rare, 0] += 1.5
        model = quick().fit(features, rare)
        assert model.suspect_.sum() <= 2 and model.estimated_recall_[1] < 0.5
        assert model.baseline_error_ == pytest.approx(1 / one_in, abs=0.04)


@pytest.mark.parametrize(
    ("parameters", "more"),
    [
        ({}, {}),
        ({"class_weight": {0: 50}}, {}),
        ({}, {"must_link": [[0, 100], [1, 3]], "cannot_link": [[2, 101]]}),
        ({}, {"graph": GRAPH}),
        ({}, {"sample_weight": 1 + np.arange(120) % 3}),
    ],
)
def test_suspects_rates_confusions_and_classes_tell_one_story(parameters, more):
    model = quick(**parameters).fit(FEATURES, LABELS, **more)
    np.testing.assert_array_equal(model.suspect_, (model.transduction_ != LABELS) & (LABELS != -1))
    np.testing.assert_array_equal(model.suspect_, model.wrong_probability_ > 0.5)
    np.testing.assert_allclose(model.confusions_.sum(axis=0), np.bincount(LABELS[:80]))
    assert 1 - np.trace(model.confusions_) / 80 == pytest.approx(model.noise_rate_)
    assert model.noise_rate_ == pytest.approx(WRONG.sum() / 80, abs=0.05)
    assert model.suspect_.sum() == pytest.approx(80 * model.noise_rate_, abs=5)
    assert model.error_interval_[0] <= error(model, TRUTH) + 0.01 <= model.error_interval_[1]


@pytest.mark.parametrize(
    ("parameters", "more"),
    [
        ({"class_weight": {0: 0}}, {}),
        ({"noise_rate": 0.3}, {}),
        ({}, {"must_link": [[row, 100 + TRUTH[row]] for row in np.flatnonzero(WRONG)]}),
        ({}, {"graph": GRAPH}),
        ({}, {"sample_weight": ~WRONG}),
    ],
)
def test_a_trusted_label_stays_though_all_else_speaks_against_it(parameters, more):
    model = quick(**parameters).fit(FEATURES, LABELS, trusted=WRONG, **more)
    np.testing.assert_array_equal(model.transduction_[WRONG], LABELS[WRONG])
    assert not model.suspect_[WRONG].any() and not model.wrong_probability_[WRONG].any()


def test_trust_in_a_copy_holds_for_its_original():
    row = np.flatnonzero(WRONG)[0]
    rows = np.r_[:120, row]
    assert quick().fit(FEATURES[rows], LABELS[rows]).suspect_[[row, 120]].all()
    model = quick().fit(FEATURES[rows], LABELS[rows], trusted=np.arange(121) == 120)
    assert not model.suspect_[[row, 120]].any()


def test_only_ratios_of_weights_count_and_zero_hides_a_label():
    hidden = quick().fit(FEATURES, np.where(WRONG, -1, LABELS))
    weighted = quick().fit(FEATURES, LABELS, sample_weight=7.0 * ~WRONG)
    np.testing.assert_allclose(weighted.label_distributions_, hidden.label_distributions_)


@pytest.mark.parametrize("heavy", [0, 1])
def test_the_heavier_labels_win_a_disputed_place(heavy):
    places, labels = np.repeat([0.0, 5, 10], 10)[:, None], [0] * 10 + [0, 1] * 5 + [1] * 10
    weights = np.where((places[:, 0] == 5) & (np.array(labels) != heavy), 0.1, 1)
    assert quick().fit(places, labels, sample_weight=weights).predict([[5]]) == heavy


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"sample_weight": [1, 2]}, "120 rows"),
        ({"sample_weight": 5.0 - np.arange(120)}, r"sample_weight\[6\] is -1"),
        ({"sample_weight": np.zeros(120)}, "zero for every row"),
        ({"trusted": [3, 17]}, "True or False for each of the 120 rows"),
    ],
)
def test_bad_weights_and_trust_are_named(more, message):
    with pytest.raises(SgcError, match=message):
        quick().fit(FEATURES, LABELS, **more)


def test_few_labels_claim_little():
    two, four = (quick().fit(*two_clouds(40, count, gap=8, noise=0)[:2]) for count in (2, 4))
    assert np.isnan(two.estimated_error_) and two.error_interval_ == (0, 1)
    assert four.error_interval_[1] > 0.4 and four.estimated_recall_.max() <= 0.75
    assert four.baseline_error_ == pytest.approx(0.5, abs=0.05) and not four.suspect_.any()


def test_a_useless_fit_is_as_good_as_chance_and_no_worse():
    model = quick().fit(np.ones((30, 2)), np.arange(30) % 2)
    assert model.baseline_error_ <= model.estimated_error_ == pytest.approx(0.5)
    assert model.error_interval_[0] < 0.5 < model.error_interval_[1]


def test_a_class_with_two_labels_far_apart_keeps_them():
    features, labels, _ = two_clouds(120, 120, gap=8, noise=0.03)
    labels[[0, 1]] = 2  # one in each cloud
    assert not quick().fit(features, labels).suspect_[:2].any()
