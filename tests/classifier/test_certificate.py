"""The certified error, against a slow reference and by counting broken promises."""

from fractions import Fraction
from itertools import combinations
from math import comb

import numpy as np
import pytest

from sgc_cli.classifier.judging.certificate import accepted_count, audits_needed, certify, plan


def slow_count(audited, wrong, limit, delta):
    """The procedure as the docs state it, in exact arithmetic."""
    sizes, budgets = plan(len(audited), audited.sum(), limit, delta)
    tests = list(zip(sizes.tolist(), budgets.tolist(), strict=True))
    tests += [(len(audited), budget) for budget in range(tests[-1][1] - 1, -1, -1)]
    best = 0, np.nan
    for size, budget in tests:
        seen, errors = int(audited[:size].sum()), int(wrong[:size].sum())
        ways = (comb(budget + 1, k) * comb(size - budget - 1, seen - k) for k in range(errors + 1))
        if Fraction(sum(ways), comb(size, seen)) > delta:
            break
        if (bound := max(budget - errors, 0) / max(size - seen, 1)) <= limit:
            best = size, bound
    return best


def is_broken(wrong, audited, limit, delta=0.1):
    count, bound = accepted_count(audited, audited & wrong, limit, delta)
    others = wrong[:count][~audited[:count]]
    assert not bound > limit
    return bool(len(others)) and others.mean() > bound


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_a_slow_reference(seed):
    random = np.random.default_rng(seed)
    n_rows, limit = random.integers(60, 400), random.choice([0.05, 0.1, 0.3])
    wrong = random.random(n_rows) < np.linspace(0, random.random(), n_rows) ** 2
    audited = random.permutation(n_rows) < random.integers(20, n_rows)
    found = accepted_count(audited, audited & wrong, limit, 0.1)
    np.testing.assert_allclose(found, slow_count(audited, audited & wrong, limit, 0.1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "errors", [range(0, 16, 3), range(5), range(10, 16), [4, 7, 9, 12], [0, 1]]
)
def test_over_every_possible_draw_the_promise_is_seldom_broken(errors):
    wrong = np.isin(np.arange(16), errors)
    draws = (np.isin(np.arange(16), rows) for rows in combinations(range(16), 5))
    assert np.mean([is_broken(wrong, audited, 0.4, 0.2) for audited in draws]) <= 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    "risks",
    [
        np.full(1_000, 0.105),  # just over the limit all the way
        np.full(1_000, 0.095),  # just under it, so that the rows outside the audits may be over
        np.linspace(0, 0.5, 1_000),
        np.linspace(0.22, 0, 1_000),  # the confidence is upside down
        np.r_[np.zeros(500), np.ones(56), np.full(444, 0.1)],
    ],
)
@pytest.mark.parametrize("n_audits", [100, 500])
def test_in_hard_tables_the_promise_is_seldom_broken(risks, n_audits):
    wrong = np.diff(np.floor(np.cumsum(risks)), prepend=0) > 0
    random = np.random.default_rng(0)
    broken = [is_broken(wrong, random.permutation(1_000) < n_audits, 0.1) for _ in range(300)]
    assert np.mean(broken) <= 0.1 + 2 * np.sqrt(0.09 / 300)


def test_it_accepts_most_of_what_hindsight_would():
    wrong = np.diff(np.floor(np.cumsum(np.linspace(0, 0.9, 3_000) ** 3)), prepend=0) > 0
    best = np.flatnonzero(np.cumsum(wrong) <= 0.1 * np.arange(1, 3_001))[-1]
    draws = (np.random.default_rng(seed).permutation(3_000) < 300 for seed in range(20))
    assert np.mean([accepted_count(a, a & wrong, 0.1, 0.1)[0] for a in draws]) > 0.85 * best


def test_equally_sure_rows_are_split_by_their_order_and_new_ones_are_rejected():
    rows, confidence = np.arange(2_000), np.full(2_000, 0.9)
    audited = np.random.default_rng(0).permutation(2_000) < 300
    certificate = certify(confidence, rows, audited, audited & (rows > 1_500), 0.1, 0.1)
    assert 1_500 < certificate.last < 1_700 and certificate.threshold > 0.9
    np.testing.assert_array_equal(certificate.rejects(confidence, rows), rows > certificate.last)


def test_the_advised_number_of_audits_mostly_gives_a_certificate():
    risks = np.linspace(0.01, 0.1, 200)
    needed, random = audits_needed(risks, 5_000, 0.05, 0.1), np.random.default_rng(0)
    wrong = np.diff(np.floor(np.cumsum(np.repeat(risks, 25))), prepend=0) > 0

    def chance(count):
        draws = (random.permutation(5_000) < count for _ in range(60))
        return np.mean([accepted_count(a, a & wrong, 0.05, 0.1)[0] > 0 for a in draws])

    assert chance(needed) > 0.65 and chance(needed // 4) < 0.6
    assert audits_needed(np.full(200, 0.2), 5_000, 0.05, 0.1) is None
