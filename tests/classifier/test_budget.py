"""The rule that spends the work."""

import numpy as np
import pytest
from sklearn.datasets import make_moons

from sgc_cli import SignedGraphClassifier
from sgc_cli.classifier.priors import context, registry
from sgc_cli.classifier.priors.contract import Prior
from sgc_cli.classifier.search import budget
from sgc_cli.classifier.search.budget import Contender, pooled, spend
from sgc_cli.classifier.search.candidates import Candidate, as_fitted
from sgc_cli.classifier.search.stacking import calibrate
from tests.classifier.tables import error, first, make_task, quick, signed_blocks, two_clouds

TASK = make_task(n_rows=400, n_labels=300)


@pytest.fixture
def budget_of_100(monkeypatch):
    monkeypatch.setattr(budget, "budget", lambda task: 100)
    monkeypatch.setattr(budget, "_PRICE", 0)


def candidate(blur, seed=0):
    """Scores that are the targets, blurred by so much noise."""
    noise = np.random.default_rng(seed).normal(size=TASK.targets.shape)
    return Candidate(None, {}, TASK.targets + blur * noise, as_fitted())


def contender(prior_weight, blur, costs, seed=0):
    def steps(own):
        for cost in costs:
            yield cost
            own.candidates = [candidate(blur, seed)]

    return Contender(prior_weight, steps)


def test_the_work_goes_to_the_prior_that_earns_it(budget_of_100):
    good, bad = (contender(1, blur, [5, 10, 20, 40, 80]) for blur in (0.4, 5))
    spend(TASK, [bad, good])
    assert (good.spent, bad.spent) == (75, 5) and bad.candidates


def test_prior_weights_decide_who_gets_a_first_step(budget_of_100):
    likely, unlikely, cheap = (
        contender(1, 1, [50]),
        contender(0.2, 0, [50]),
        contender(0.2, 0, [15]),
    )
    spend(TASK, [likely, unlikely, cheap])
    assert likely.candidates and cheap.candidates and not unlikely.candidates


def test_the_likeliest_prior_that_has_anything_answers_at_any_cost(budget_of_100):
    empty, costly, other = contender(3, 1, []), contender(2, 1, [1e9, 1]), contender(1, 1, [1e3])
    spend(TASK, [other, costly, empty])
    assert (costly.spent, other.spent) == (1e9, 0)


@pytest.mark.parametrize(("blur", "spent"), [(0.5, 1), (0.3, 1_001)])
def test_a_prior_that_adds_to_the_others_is_paid_beyond_the_budget(blur, spent, monkeypatch):
    monkeypatch.setattr(budget, "budget", lambda task: 100)
    monkeypatch.setattr(budget, "_PRICE", 100)
    newcomer = contender(1, blur, [1, 1_000])
    spend(TASK, [contender(1, 0.5, [1]), newcomer])
    assert newcomer.spent == spent


@pytest.mark.parametrize(("blur", "tried"), [(0.3, [50, 400]), (5, [50])])
def test_a_first_step_that_costs_too_much_must_be_earned_on_a_sample(blur, tried, monkeypatch):
    monkeypatch.setattr(budget, "budget", lambda task: 1_000)
    monkeypatch.setattr(context, "JUDGED_LABELS", 100)
    sizes = []

    def steps(search, own):
        yield len(search.task.features)
        sizes.append(len(search.task.features))
        scores = candidate(blur, 1).out_of_fold[: len(search.task.labels)]
        own.candidates = [Candidate(None, {}, scores, as_fitted())]

    costly = Prior("costly", {}, steps).contender(context.Search(TASK), 0.2)
    spend(TASK, [contender(1, 0.6, [1]), costly])
    assert sizes == tried and bool(costly.candidates) == (400 in tried)


def test_a_gain_is_the_rise_in_log_loss_without_that_prior():
    groups = [(1, [candidate(0.6, 1), candidate(0.7, 2)]), (0.5, [candidate(0.5, 3)])]
    candidates, priors = pooled(groups)
    table = np.array([each.label_probabilities for each in calibrate(TASK, candidates)])
    weights = np.array(priors) / sum(priors)
    for _ in range(60):
        weights = (weights[:, None] * table / (weights @ table)).mean(axis=1)

    def loss(kept):
        return -np.log(np.average(table[kept], axis=0, weights=weights[kept])).sum()

    shares, gains = budget._standing(TASK, groups)
    whole = loss([0, 1, 2])
    np.testing.assert_allclose(shares, [weights[:2].sum(), weights[2]])
    np.testing.assert_allclose(gains, (np.array([loss([2]), loss([0, 1])]) - whole) / (whole + 1))


@pytest.mark.parametrize("has_graph", [False, True])
def test_the_order_of_the_priors_changes_nothing(has_graph, monkeypatch):
    features, labels, truth = two_clouds(120, 24, gap=2)
    graph = signed_blocks(truth, 6, 0.3).maximum(0) if has_graph else None
    before = SignedGraphClassifier().fit(features, labels, graph=graph)
    monkeypatch.setattr(registry, "PRIORS", registry.PRIORS[::-1])
    after = SignedGraphClassifier().fit(features, labels, graph=graph)
    np.testing.assert_allclose(after.label_distributions_, before.label_distributions_, atol=1e-6)


def test_many_classes_are_not_screened_through_fewer_landmarks_than_they_need():
    truth = np.arange(500) % 50
    features = np.random.default_rng(0).normal(size=(500, 50)) + 4 * np.eye(50)[truth]
    members = quick(prior="gaussian").fit(features, truth).members_
    assert not any("landmarks" in each for each in members)


@pytest.mark.slow
def test_few_labels_on_a_large_table_get_their_graph():
    features, truth = make_moons(50_000, noise=0.1, random_state=0)
    model = SignedGraphClassifier().fit(features, first(truth, 40))
    assert "graph" in {each["prior"] for each in model.members_} and error(model, truth) < 0.004
