"""Several annotators: their reliability, and the classes that their votes give."""

import numpy as np
import pandas as pd
import pytest

from sgc_cli import load_model, save_model
from sgc_cli.classifier.judging import annotators
from sgc_cli.columns.labels.votes import Votes
from sgc_cli.errors import SgcError
from tests.classifier.tables import quick, two_clouds

FEATURES, _, TRUTH = two_clouds(300, gap=2.5)
ACCURACY = {"careful": 0.95, "usual": 0.75, "random": 0.5, "hasty": 0.55, "contrary": 0.2}
RANDOM = np.random.default_rng(1)
VOTES = pd.DataFrame(
    {
        name: np.where(RANDOM.random(300) < right, TRUTH, 1 - TRUTH)
        for name, right in ACCURACY.items()
    }
).where((RANDOM.random((300, 5)) < 0.6) & (np.arange(300) < 250)[:, None])
VOTED = VOTES.notna().any(axis=1).to_numpy()


def test_reliability_is_learned_and_beats_the_majority(tmp_path):
    model = quick().fit(FEATURES, None, votes=VOTES)
    assert model.annotators_["accuracy"].to_dict() == pytest.approx(ACCURACY, abs=0.1)
    assert model.annotators_["votes"].to_dict() == VOTES.count().to_dict()
    majority = np.where(VOTED, VOTES.mean(axis=1) > 0.5, -1)
    on_majority = quick().fit(FEATURES, majority).transduction_
    assert np.mean(model.transduction_ != TRUTH) < 0.7 * np.mean(on_majority != TRUTH)
    np.testing.assert_array_equal(np.isnan(model.label_quality_), ~VOTED)
    clear = VOTED & (VOTES.mean(axis=1) != 0.5)
    np.testing.assert_array_equal(model.suspect_[clear], (model.transduction_ != majority)[clear])
    assert model.noise_interval_[0] < np.mean((majority != TRUTH)[clear]) < model.noise_interval_[1]
    save_model(model, tmp_path / "model.sgc")
    pd.testing.assert_frame_equal(load_model(tmp_path / "model.sgc").annotators_, model.annotators_)


@pytest.mark.slow
def test_every_form_of_the_votes_gives_the_same_fit():
    expected = quick().fit(FEATURES, None, votes=VOTES).label_distributions_
    words = VOTES.map({0: "no", 1: "yes"}.get)
    for votes in (VOTES.to_numpy(), VOTES.fillna(-1).astype(int), words, words.to_numpy().tolist()):
        found = quick().fit(FEATURES, None, votes=votes).label_distributions_
        np.testing.assert_allclose(found, expected)


def test_checks_and_y_join_the_votes():
    checked = np.where(np.arange(300) < 20, TRUTH, -1)
    labels = np.where(np.arange(300) >= 240, TRUTH, -1)
    model = quick().fit(FEATURES, labels, votes=VOTES.assign(absent=np.nan), checked=checked)
    np.testing.assert_array_equal(model.transduction_[:20], TRUTH[:20])
    assert model.annotators_["votes"][["absent", "label"]].tolist() == [0, 60]
    assert quick().fit(FEATURES, TRUTH).annotators_.empty


def test_a_class_that_wins_no_row_does_no_harm():
    votes = np.c_[TRUTH, TRUTH, np.where(np.arange(300) == 7, 2, TRUTH)]
    np.testing.assert_array_equal(quick().fit(FEATURES, votes=votes).transduction_, TRUTH)


@pytest.mark.parametrize("votes", [TRUTH, VOTES[:10], np.empty((300, 0))])
def test_votes_of_the_wrong_shape_are_named(votes):
    with pytest.raises(SgcError, match="a column for each annotator"):
        quick().fit(FEATURES, None, votes=votes)


@pytest.mark.parametrize("seed", range(3))
def test_each_vote_is_judged_by_its_annotators_other_votes(seed):
    random = np.random.default_rng(seed)
    votes = Votes(
        np.arange(40) // 2, random.integers(4, size=40), random.integers(3, size=40), [*"abcd"]
    )
    truth = random.dirichlet([1, 1, 1], size=20)
    counts = np.zeros((4, 3, 3))
    for row, who, said in zip(votes.rows, votes.annotators, votes.classes, strict=True):
        counts[who, :, said] += truth[row]
    mistakes = (counts.sum(axis=0) + 1) * (1 - np.eye(3))
    mistakes /= mistakes.sum(axis=1, keepdims=True)
    mean = np.trace(counts.sum(axis=0)) / 40
    for at, found in enumerate(annotators._likelihoods(votes, truth)):
        own = counts[votes.annotators[at]].copy()
        accuracy = (np.trace(own) + 5 * mean) / (own.sum() + 5)
        own[:, votes.classes[at]] -= truth[votes.rows[at]]
        own += 5 * (accuracy * np.eye(3) + (1 - accuracy) * mistakes)
        np.testing.assert_allclose(found, own[:, votes.classes[at]] / own.sum(axis=1))


@pytest.mark.parametrize("rules", [(1, 1, 1, 0, 0, 0), (0, 1, 2, 2), (0, 1)])
def test_rules_that_vote_for_one_class_or_abstain_keep_their_accuracy(rules):
    random = np.random.default_rng(0)
    truth = random.integers(max(rules) + 1, size=400)
    features = random.normal(size=(400, 4)) + 0.5 * np.eye(4)[truth]
    fires = [random.random(400) < np.where(truth == each, 0.4, 0.03) for each in rules]
    votes = np.where(np.transpose(fires), rules, -1)
    counts = np.sort([(votes == each).sum(axis=1) for each in set(rules)], axis=0)
    decided = counts[-1] > counts[-2]
    majority = np.argmax([(votes == each).sum(axis=1) for each in sorted(set(rules))], axis=0)
    model = quick().fit(features, None, votes=votes)
    wrong = (model.transduction_ != truth)[decided].mean()
    assert wrong <= (majority != truth)[decided].mean() + 0.02
