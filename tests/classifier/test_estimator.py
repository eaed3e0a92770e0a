import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import make_blobs, make_classification, make_moons
from sklearn.exceptions import NotFittedError
from sklearn.metrics import recall_score, roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sgc_cli import SignedGraphClassifier
from sgc_cli.errors import SgcError, SgcWarning


def moons(n_rows=300, n_labels=200, n_flipped=0, noise=0.15):
    features, truth = make_moons(n_rows, noise=noise, random_state=0)
    labels = np.where(np.arange(n_rows) < n_labels, truth, -1)
    labels[:n_flipped] = 1 - labels[:n_flipped]
    return features, truth, labels


def column(*values):
    return np.array(values, dtype=float)[:, None]


def test_fills_in_labels_and_finds_the_wrong_ones():
    features, truth, labels = moons(n_flipped=40)
    before = features.copy(), labels.copy()
    model = SignedGraphClassifier().fit(features, labels)
    assert np.mean(model.transduction_ != truth) < 0.05
    assert np.mean(model.transduction_[:40] == truth[:40]) > 0.85
    assert roc_auc_score(np.arange(200) >= 40, model.label_quality_[:200]) > 0.97
    assert np.isnan(model.label_quality_[200:]).all()
    assert model.noise_rate_ == pytest.approx(0.2, abs=0.06)
    assert sum(member["weight"] for member in model.members_) == pytest.approx(1)
    new, new_truth = make_moons(500, noise=0.15, random_state=1)
    assert model.score(new, new_truth) > 0.94
    assert np.array_equal(features, before[0]) and np.array_equal(labels, before[1])


def test_unlabelled_rows_help():
    features, truth, labels = moons(400, 10, noise=0.06)
    assert np.mean(SignedGraphClassifier().fit(features, labels).transduction_ != truth) < 0.03


@pytest.mark.parametrize("seed", range(3))
def test_one_label_to_a_class_is_enough_for_clear_clusters(seed):
    features, truth = make_blobs(100, centers=[[0, 0, 0], [6, 6, 6]], random_state=seed)
    labels = np.full(100, -1)
    labels[[np.argmax(truth == 0), np.argmax(truth == 1)]] = 0, 1
    assert np.array_equal(SignedGraphClassifier().fit(features, labels).transduction_, truth)


def test_repeated_measurements_do_not_make_new_rows_far():
    features, truth = make_blobs(100, centers=[[0, 0, 0], [6, 6, 6]], random_state=0)
    repeats = np.repeat(features[:20], 3, 0) + 1e-6 * np.random.default_rng(0).normal(size=(60, 3))
    found = SignedGraphClassifier().fit(repeats, np.repeat(truth[:20], 3)).assess(features[20:])
    assert not found.far.any() and np.array_equal(found.predictions, truth[20:])


def test_score_passes_over_unlabelled_rows_and_a_failed_fit_leaves_no_model():
    features, labels = column(0, 1, 2, 10, 11, 12), [0, 0, -1, 1, 1, -1]
    model = SignedGraphClassifier().fit(features, labels)
    assert model.score(features, labels) == 1
    with pytest.raises(SgcError):
        model.fit(np.ones((6, 2)), [0] * 6)
    with pytest.raises(NotFittedError):
        model.predict(features)


@pytest.mark.parametrize("power", [1, 3])
def test_a_new_row_gets_what_it_would_have_got_in_the_graph(power):
    # Classes of unequal spread in many dimensions: the degrees vary widely, and carry the class.
    truth = np.arange(400) % 2
    features = np.random.default_rng(0).normal(size=(400, 12)) * (1 + truth[:, None])
    labels = np.where(np.arange(400) < 380, truth, -1)
    fixed = {"scaling": "none", "metric": "euclidean", "n_neighbors": 10, "smoothing": 1.0}
    model = SignedGraphClassifier(**fixed, power=power)
    inside = model.fit(features, labels).label_distributions_[380:]
    outside = model.fit(features[:380], labels[:380]).predict_proba(features[380:])
    assert np.abs(inside - outside).mean() < 0.08
    assert np.corrcoef(inside[:, 0], outside[:, 0])[0, 1] > 0.95


@pytest.mark.slow
def test_probabilities_are_calibrated():
    gaps, misses = [], []
    for seed in range(4):  # 400 labels leave one fit's confidence open by several points
        features, truth = make_blobs(4000, centers=[[0, 0], [2, 0], [0, 2]], random_state=seed)
        model = SignedGraphClassifier().fit(features[:400], truth[:400])
        found = model.assess(features[400:])
        right = found.predictions == truth[400:]
        thirds = np.array_split(np.argsort(found.confidence), 3)
        gaps.append([found.confidence[rows].mean() - right[rows].mean() for rows in thirds])
        misses.append(model.estimated_error_ - (1 - right.mean()))
    assert np.abs(gaps).mean(axis=0).max() < 0.06 and np.abs(misses).mean() < 0.05


def test_a_label_does_not_vouch_for_itself_in_wide_noise():
    features = np.random.default_rng(0).normal(size=(120, 300))
    model = SignedGraphClassifier().fit(features, np.arange(120) % 2)
    assert model.label_quality_.mean() < 0.56


@pytest.mark.parametrize(
    "fixed",
    [
        {"scaling": "rank", "metric": "whitened", "prior": "gaussian", "bandwidth": 0.5},
        {"metric": "learned", "n_neighbors": 7, "shift": 0.1, "power": 2, "smoothing": 0.4},
        {"prior": "radial", "smoothing": 1.0},
    ],
)
def test_fixed_choices_hold_for_every_member(fixed):
    features, _, labels = moons(100, 60)
    model = SignedGraphClassifier(**fixed, noise_rate=0.1, robust=False).fit(features, labels)
    assert all(fixed.items() <= member.items() for member in model.members_)
    assert model.noise_rate_ == 0.1


def test_a_feature_of_weight_zero_plays_no_part():
    features, _, labels = moons(100, 60)
    model = SignedGraphClassifier(feature_weights=np.array([1, 0]))
    expected = model.fit(features, labels).label_distributions_
    features[:, 1] = features[::-1, 1].copy()
    np.testing.assert_allclose(
        model.fit(features, labels).label_distributions_, expected, atol=1e-6
    )


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n_neighbors": 0}, "n_neighbors = 0"),
        ({"metric": "manhattan"}, "whitened"),
        ({"feature_weights": [1, 1, 1]}, "needs 2 weights"),
        ({"reject_rate": 0.1, "reject_threshold": 0.6}, "not both"),
        ({"class_weight": {5: 1}}, "class_weight names 5"),
        ({"prior": "linear", "n_neighbors": 3}, "linear prior has no n_neighbors"),
        ({"random_state": -3}, "random_state"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    features, _, labels = moons(30, 20)
    with pytest.raises(SgcError, match=message):
        SignedGraphClassifier(**parameters).fit(features, labels)


@pytest.mark.slow
def test_rejection_by_rate_and_by_threshold():
    features, truth, labels = moons(noise=0.35)
    model = SignedGraphClassifier(reject_rate=0.2).fit(features, labels)
    wrong = model.transduction_ != truth
    assert model.rejected_.sum() == 60
    assert wrong[model.rejected_].mean() > 3 * wrong[~model.rejected_].mean()
    new = make_moons(1000, noise=0.35, random_state=1)[0]
    assert model.assess(new).rejected.mean() == pytest.approx(0.2, abs=0.06)
    model = SignedGraphClassifier(reject_threshold=0.8).fit(features, labels)
    assert np.array_equal(model.rejected_, model.confidence_ < 0.8) and model.rejected_.any()


@pytest.mark.slow
def test_balanced_weights_find_the_rare_class():
    features, truth = make_blobs([1900, 100], centers=[[0, 0], [1.5, 0]], random_state=0)
    plain, balanced = (
        recall_score(truth[400:], model.fit(features[:400], truth[:400]).predict(features[400:]))
        for model in (SignedGraphClassifier(), SignedGraphClassifier(class_weight="balanced"))
    )
    assert balanced > 0.6 > 0.4 > plain


@pytest.mark.slow
@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("kind", ["cannot_link", "must_link"])
def test_true_pairs_cut_the_error(kind, n_classes):
    features, truth = make_classification(
        200, 8, n_informative=4, n_classes=n_classes, flip_y=0, random_state=0
    )
    labels = np.where(np.arange(200) < 20, truth, -1)
    pairs = np.random.default_rng(0).integers(200, size=(2000, 2))
    pairs = pairs[(truth[pairs[:, 0]] == truth[pairs[:, 1]]) == (kind == "must_link")][:200]
    without, with_pairs = (
        np.mean(SignedGraphClassifier().fit(features, labels, **links).transduction_ != truth)
        for links in ({}, {kind: pairs})
    )
    assert with_pairs < 0.75 * without


def test_rows_in_pairs_do_not_count_as_labels():
    features, truth, labels = moons(300, 0)
    labels[[*np.flatnonzero(truth == 0)[:2], *np.flatnonzero(truth == 1)[:2]]] = 0, 0, 1, 1
    pairs = np.c_[np.flatnonzero(truth == 0)[5:55], np.flatnonzero(truth == 1)[5:55]]
    model = SignedGraphClassifier().fit(features, labels, cannot_link=pairs)
    assert "poisson" in [member["prior"] for member in model.members_]
    assert np.mean(model.transduction_ != truth) < 0.05


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ({"cannot_link": [[0, 30]]}, r"cannot_link\[0\] names row 30"),
        ({"must_link": [0, 1]}, "shape"),
        ({"must_link": [[0.5, 1]]}, "whole row numbers"),
        ({"cannot_link": [[2, 2]]}, "row 2 with itself"),
        ({"cannot_link": [[1, 2]], "must_link": [[2, 1]]}, "rows 1 and 2 are in both"),
        ({"graph": np.eye(3)}, "30 rows"),
        ({"graph": np.full((30, 30), np.nan)}, "NaN"),
    ],
)
def test_bad_pairs_and_graphs_are_named(links, message):
    features, _, labels = moons(30, 20)
    with pytest.raises(SgcError, match=message):
        SignedGraphClassifier().fit(features, labels, **links)


def test_a_given_graph_with_negative_degrees():
    weights = np.zeros((6, 6))
    weights[[0, 1, 2, 4], [1, 2, 3, 5]] = 1, -50, 1, 1
    graph = sparse.csr_array(weights + weights.T)
    model = SignedGraphClassifier().fit(None, ["a", None, None, None, "b", None], graph=graph)
    assert model.transduction_.tolist() == list("aabbbb")
    assert graph.min() == -50
    with pytest.raises(SgcError, match="graph alone"):
        model.predict([[0.0]])


@pytest.mark.parametrize("parameters", [{"n_neighbors": 1}, {}])
def test_rows_that_reach_no_label(parameters):
    with pytest.warns(SgcWarning, match="2 of 4 rows reach no label"):
        model = SignedGraphClassifier(**parameters).fit(column(0, 1, 100, 101), ["a", "b", -1, -1])
    assert model.rejected_.tolist() == [False, False, True, True]
    assert model.transduction_[:2].tolist() == ["a", "b"]
    np.testing.assert_array_equal(model.label_distributions_[2:], 0.5)


@pytest.mark.parametrize("value", [1e6, -1e300])
def test_a_far_row_is_marked(value):
    model = SignedGraphClassifier().fit(column(0, 1, 0.9), [0, 1, -1])
    found = model.assess(column(value, 0.95))
    np.testing.assert_allclose(found.probabilities.sum(axis=1), 1)
    assert found.far.tolist() == found.rejected.tolist() == [True, False]


@pytest.mark.parametrize("unit", [1, 1e9, 1e-9])
def test_the_nearer_label_wins_in_any_unit(unit):
    model = SignedGraphClassifier().fit(unit * column(0, 100, 90), ["a", "b", None])
    assert model.transduction_.tolist() == ["a", "b", "b"]


@pytest.mark.slow
@pytest.mark.parametrize("decimals", [0, 1, 9])
def test_no_result_depends_on_the_unit_even_with_ties(decimals):
    features, _, labels = moons(n_flipped=20)
    features = (3 * features).round(decimals)
    small, large = (SignedGraphClassifier().fit(unit * features, labels) for unit in (1, 1e9))
    np.testing.assert_allclose(small.label_distributions_, large.label_distributions_, atol=1e-4)


def test_equal_rows_with_conflicting_labels():
    features, _, labels = moons(30, 20)
    features[:12] = features[0]
    first, second = (SignedGraphClassifier().fit(features, labels) for _ in range(2))
    assert np.isfinite(first.label_distributions_).all()
    np.testing.assert_array_equal(first.label_distributions_, second.label_distributions_)


def test_features_that_say_nothing_give_the_commonest_class():
    model = SignedGraphClassifier().fit(np.ones((40, 3)), [1] * 24 + [0] * 6 + [-1] * 10)
    assert model.transduction_[30:].tolist() == [1] * 10


def test_more_neighbours_than_rows():
    model = SignedGraphClassifier(n_neighbors=50).fit(column(0, 1, 2, 3), [0, -1, -1, 1])
    assert model.choices_["n_neighbors"] == 3


@pytest.mark.parametrize("blank", [-1, None, np.nan, pd.NA, ""])
@pytest.mark.parametrize("container", [list, lambda labels: pd.Series(labels, dtype=object)])
def test_string_labels_with_blanks(blank, container):
    labels = container(["no", "no", blank, "yes", "yes", blank])
    model = SignedGraphClassifier().fit(column(0, 1, 2, 10, 11, 12), labels)
    assert model.transduction_.tolist() == ["no"] * 3 + ["yes"] * 3


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([-1, 1, 1, -1], "-1 marks an unlabelled row.*unlabelled=None"),
        (["a", "a", None, None], "only one class"),
        ([-1, -1, -1, -1], "no row has a label"),
        (["a", 1, None, None], "mix text and numbers"),
        ([0, 1], "4 rows of features but 2 labels"),
    ],
)
def test_unusable_labels_are_explained(labels, message):
    with pytest.raises(SgcError, match=message):
        SignedGraphClassifier().fit(column(0, 1, 2, 3), labels)


def test_minus_one_can_be_a_class():
    model = SignedGraphClassifier(unlabelled=None).fit(column(0, 1, 8, 9), [-1, np.nan, np.nan, 1])
    assert model.transduction_.tolist() == [-1, -1, 1, 1]


def test_in_a_pipeline():
    features, truth, labels = moons(120, 80)
    pipeline = clone(make_pipeline(StandardScaler(), SignedGraphClassifier(n_neighbors=8)))
    assert pipeline.fit(features, labels).score(features, truth) > 0.9


def test_sparse_features_equal_dense_ones():
    features, _, labels = moons(80, 50)
    dense, compressed = (
        SignedGraphClassifier().fit(table, labels).predict_proba(table)
        for table in (features, sparse.csr_matrix(features))
    )
    np.testing.assert_allclose(compressed, dense)


@pytest.mark.slow
def test_wide_sparse_features_are_kept_sparse():
    truth = np.arange(160) % 2
    random = np.random.default_rng(0)
    words = np.c_[
        random.integers(30, size=(160, 8)) + 30 * truth[:, None],
        random.integers(10**5, size=(160, 8)),
    ]
    features = sparse.csr_array((np.ones(words.size), words.ravel(), 16 * np.arange(161)))
    model = SignedGraphClassifier().fit(features[:100], truth[:100])
    assert model.score(features[100:], truth[100:]) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("n_labels", [300, 1_200])
@pytest.mark.parametrize("prior", [None, "graph", "gaussian"])
def test_the_paths_for_large_data(n_labels, prior):
    features, truth, labels = moons(3000, n_labels, 60)
    pair = [[2999, int(np.argmax(truth != truth[2999]))]]
    model = SignedGraphClassifier(prior=prior).fit(features, labels, cannot_link=pair)
    assert np.mean(model.transduction_ != truth) < 0.05
    assert model.score(features[::10], truth[::10]) > 0.95
    assert roc_auc_score(np.arange(n_labels) >= 60, model.label_quality_[:n_labels]) > 0.97
    if prior == "gaussian":
        assert ("landmarks" in model.choices_) == (n_labels > 1_000)


@pytest.mark.slow
def test_no_square_array_for_many_rows():
    features, truth, labels = moons(150_000, 3000, 300)  # a square array would take 180 GB
    model = SignedGraphClassifier().fit(features, labels)
    assert np.mean(model.transduction_ != truth) < 0.02
