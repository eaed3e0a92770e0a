"""Audits measure a fit and never shape it."""

import numpy as np
import pytest

from sgc_cli import load_model, save_model
from sgc_cli.errors import SgcError, SgcWarning
from tests.classifier.tables import first, quick, two_clouds

FEATURES, LABELS, TRUTH = two_clouds(1_500, 80, gap=2.5, noise=0.1)
OPEN = LABELS == -1


def fit(labels=LABELS, audited=None, **parameters):
    return quick(prior="gaussian", **parameters).fit(FEATURES, labels, audited=audited)


def answers(rows, truth=TRUTH):
    return np.where(np.isin(np.arange(len(truth)), rows), truth, -1)


@pytest.fixture(scope="module")
def plain():
    return fit()


def test_the_draw_is_uniform_and_goes_on_where_it_stopped(plain):
    rows = plain.to_audit(300)
    assert len(set(rows)) == 300 and OPEN[rows].all()
    later = fit(audited=answers(rows[:100]))
    np.testing.assert_array_equal(later.to_audit(200), rows[100:])
    assert not np.isin(later.suggest(200), rows[:100]).any()
    counts = np.bincount(np.concatenate([plain.to_audit(142, seed) for seed in range(200)]))
    assert counts[OPEN].std() == pytest.approx(np.sqrt(200 * 0.1 * 0.9), rel=0.1)
    assert len(plain.to_audit(10**6)) == OPEN.sum()


@pytest.mark.parametrize("truth", [TRUTH, 1 - TRUTH, np.where(np.arange(1_500) % 9, 2 * TRUTH, 1)])
def test_no_answer_changes_the_fit(truth):
    labels = np.where(OPEN, -1, LABELS * truth.max())  # In the last case only audits name class 1.
    before = fit(labels)
    rows = before.to_audit(200)
    model = fit(labels, answers(rows, truth))
    np.testing.assert_array_equal(model.classes_, np.unique(truth))
    own, others = np.isin(model.classes_, before.classes_), ~model.audited_
    np.testing.assert_array_equal(model.transduction_[others], before.transduction_[others])
    np.testing.assert_array_equal(model.confidence_[others], before.confidence_[others])
    np.testing.assert_array_equal(
        model.predict_proba(FEATURES)[:, own], before.predict_proba(FEATURES)
    )
    np.testing.assert_array_equal(model.transduction_[rows], truth[rows])
    assert not model.estimated_recall_[~own].any()


def test_a_certificate_covers_the_accepted_rows_and_stays_in_the_model(plain, tmp_path):
    model = fit(audited=answers(plain.to_audit(400)), max_error=0.05)
    accepted = OPEN & ~model.rejected_ & ~model.audited_
    assert 0.3 < accepted.sum() / (OPEN.sum() - 400) < 0.95 and model.audits_needed_ == 0
    assert np.mean((model.transduction_ != TRUTH)[accepted]) <= model.certified_error_ <= 0.05
    np.testing.assert_array_equal(
        model.rejected_, OPEN & ~model.audited_ & (model.confidence_ < model.threshold_)
    )
    save_model(model, tmp_path / "m.sgc")
    stored = load_model(tmp_path / "m.sgc")
    found = stored.assess(FEATURES)
    np.testing.assert_array_equal(found.rejected, found.far | (found.confidence < model.threshold_))
    assert stored.certified_error_ == model.certified_error_
    np.testing.assert_array_equal(stored.to_audit(5), model.to_audit(5))


@pytest.mark.parametrize("count", [0, 15])
def test_too_few_audits_certify_nothing(plain, count):
    with pytest.warns(SgcWarning, match=r"nothing is certified.*needs about \d+ (more )?audits"):
        model = fit(audited=answers(plain.to_audit(count)), max_error=0.05)
    assert np.isnan(model.certified_error_) and model.audits_needed_ + count >= 45
    np.testing.assert_array_equal(model.rejected_, OPEN & ~model.audited_)
    assert model.assess(FEATURES).rejected.all()


def test_audits_expose_labels_that_are_consistently_wrong():
    labels = first((FEATURES[:, 1] > 0).astype(int), 80)
    fooled = fit(labels)
    with pytest.warns(SgcWarning, match="no number of them is likely to"):
        model = fit(labels, answers(fooled.to_audit(100)), max_error=0.1)
    error = np.mean((model.transduction_ != TRUTH)[OPEN & ~model.audited_])
    assert fooled.error_interval_[1] < 0.3 < model.error_interval_[0] < error
    assert error < model.error_interval_[1] < 0.7 and model.recall_intervals_.max() < 0.8
    assert model.rejection_curve()[1].min() > 0.3


def test_the_estimates_stay_true_while_suggested_rows_are_labelled():
    labels = first(TRUTH, 30)
    for _ in range(4):
        rows = fit(labels).suggest(40)
        labels[rows] = TRUTH[rows]
    model = fit(labels)
    wrong = (model.transduction_ != TRUTH)[labels < 0]
    assert model.estimated_error_ == pytest.approx(wrong.mean(), abs=0.04)
    assert model.estimated_recall_.mean() == pytest.approx(1 - wrong.mean(), abs=0.05)
    surer = wrong[model.confidence_[labels < 0] > np.median(model.confidence_[labels < 0])]
    assert np.interp(0.5, *model.rejection_curve()) == pytest.approx(surer.mean(), abs=0.03)


def test_an_answer_on_a_labelled_row_is_no_audit():
    with pytest.warns(SgcWarning, match="80 audited rows also had a label"):
        assert fit(audited=first(TRUTH, 90)).n_audits_ == 10


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"audited": [0, 1]}, "audited needs a class or a gap for each of the 1500 rows"),
        ({"audited": OPEN}, "holds True and False"),
        ({"audited": np.where(OPEN, "a", "")}, "mix text and numbers"),
        ({"max_error": 5}, "max_error = 5"),
        ({"max_error": 0.1, "reject_rate": 0.1}, "leave out reject_rate"),
    ],
)
def test_bad_audits_and_limits_are_named(more, message):
    with pytest.raises(SgcError, match=message):
        fit(**more)
