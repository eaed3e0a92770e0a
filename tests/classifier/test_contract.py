"""What every entry of PRIORS and of SPACES must do. A new entry is tested without a line here."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import RidgeClassifier

from sgc_cli import SignedGraphClassifier, load_model, save_model
from sgc_cli.classifier.data.labels import Labels
from sgc_cli.classifier.data.rows import Rows, Words, as_rows
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.priors.gaussian_process import Kernel, exact_solver
from sgc_cli.classifier.priors.landmarks import LandmarkSolver
from sgc_cli.classifier.settings import Settings
from sgc_cli.classifier.spaces.registry import SPACES, spaces_of
from tests.classifier.tables import (
    NAMES,
    first,
    first_candidates,
    signed_blocks,
    solve_graphs_exactly,
)

TRUTH = np.arange(90) % 3
RANDOM = np.random.default_rng(0)
NUMBERS = RANDOM.normal(size=(90, 8)) + 4 * np.eye(8)[TRUTH]
COUNTS = 1.0 * (
    RANDOM.random((90, 500)) < np.where(np.arange(500) // 20 == TRUTH[:, None], 0.5, 0.02)
)
GRAPH = signed_blocks(TRUTH, 12, 0.05)


def task_of(table, graph=None, change=0, **settings):
    classes = TRUTH[:45].copy()
    classes[7] = (classes[7] + change) % 3
    rows = as_rows(table, Words.find(table))
    return Task(rows, Labels.plain(np.arange(45), classes), 3, Settings(**settings), graph=graph)


def assert_blind_to_the_changed_label(before, after):
    assert before and len(before) == len(after)
    for one, other in zip(before, after, strict=True):
        np.testing.assert_allclose(other.out_of_fold[7], one.out_of_fold[7], atol=2e-3)
        assert np.abs(other.out_of_fold - one.out_of_fold).max() > 1e-3


def assert_stored_whole_and_true_to_its_rows(model, table, path):
    save_model(model, path)
    found = model.predict_proba(table)
    np.testing.assert_array_equal(load_model(path).predict_proba(table), found)
    assert np.abs(found - model.label_distributions_)[45:].mean() < 0.08
    assert np.mean(model.transduction_ == TRUTH) > 0.85


@pytest.mark.parametrize(("prior", "name", "exact"), NAMES, ids=[each[1] for each in NAMES])
def test_a_prior(prior, name, exact, monkeypatch, tmp_path):
    settings = {"prior": name, "scaling": "standard", "metric": "euclidean"}
    settings |= {"shift": 0.5} if name == "graph" else {}  # or the labels decide how many it tries
    solve_graphs_exactly(monkeypatch, exact)
    graph = GRAPH if name == "blocks" else None
    before, after = (
        first_candidates(prior, task_of(NUMBERS, graph, change, **settings)) for change in (0, 1)
    )
    assert_blind_to_the_changed_label(before, after)
    model = SignedGraphClassifier(**settings).fit(NUMBERS, first(TRUTH, 45), graph=graph)
    assert {member["prior"] for member in model.members_} == {name}
    assert_stored_whole_and_true_to_its_rows(model, NUMBERS, tmp_path / "model.sgc")


@pytest.mark.parametrize("metric", SPACES, ids=lambda each: f"{each.name}-{each.kind.__name__}")
def test_a_space(metric, monkeypatch, tmp_path):
    monkeypatch.setattr("sgc_cli.classifier.spaces.registry.SPACES", [metric])

    if metric.name in ("meaning", "combined"):  # as if the last columns were a text's vectors
        words = replace(Words.find(COUNTS), meaning=np.arange(500, 508))
        monkeypatch.setattr(Words, "find", lambda *_: words)
        tables = [np.c_[COUNTS, NUMBERS]]
    elif metric.name == "pictures":  # as if the first columns were a picture's
        monkeypatch.setattr("sgc_cli.classifier.data.rows._has_form", lambda at, *_: at < 3)
        tables = [NUMBERS]
    else:
        tables = [NUMBERS, COUNTS]

    def candidates(table, change):
        task = task_of(table, change=change)
        spaces = [each for name in metric.scalings for each in metric.fit(task, name, metric.name)]
        assert all(type(space) is metric.kind for space in spaces)
        return [exact_solver(task)(Kernel(space, "gaussian"), 0.25) for space in spaces]

    table = next(each for each in tables if candidates(each, 0))
    before, after = candidates(table, 0), candidates(table, 1)
    assert_blind_to_the_changed_label(before, after)
    np.testing.assert_allclose(after[0].out_of_fold[7], before[0].out_of_fold[7], atol=1e-9)
    model = SignedGraphClassifier(metric=metric.name).fit(table, first(TRUTH, 45))
    assert_stored_whole_and_true_to_its_rows(model, table, tmp_path / "model.sgc")


def test_landmarks_keep_a_label_out_of_its_own_metric():
    def candidates(change):
        task = task_of(NUMBERS, change=change, metric="learned")
        return LandmarkSolver(task)(Kernel(spaces_of(task)[0], "gaussian"), 20)

    assert_blind_to_the_changed_label(candidates(0), candidates(1))


def test_the_axes_of_words_are_stretched_only_on_request():
    assert {space.metric for space in spaces_of(task_of(COUNTS))} == {"euclidean", "cosine"}
    assert {space.scaling for space in spaces_of(task_of(COUNTS, metric="euclidean"))} == {"none"}
    assert [space.metric for space in spaces_of(task_of(COUNTS, metric="whitened"))] == ["whitened"]


@pytest.mark.slow
def test_many_labels_on_a_large_vocabulary_use_the_words_themselves():
    random, truth = np.random.default_rng(0), np.arange(900) % 30
    telling = np.arange(6_000) // 200 == truth[:, None]
    counts = 1.0 * (random.random(telling.shape) < np.where(telling, 0.025, 0.003))
    model = SignedGraphClassifier().fit(counts, first(truth, 700))
    rival = RidgeClassifier().fit(counts[:700], truth[:700]).score(counts[700:], truth[700:])
    assert np.mean(model.transduction_[700:] == truth[700:]) > rival - 0.04


def test_single_precision_products_change_no_answer(monkeypatch):
    found = []
    for precision in (np.float32, np.float64):
        monkeypatch.setattr(Rows, "precision", precision)
        found.append(SignedGraphClassifier().fit(NUMBERS, first(TRUTH, 45)).label_distributions_)
    assert 0 < np.abs(found[0] - found[1]).max() < 1e-3


def test_the_embedding_of_a_graph_is_stored_whole(tmp_path):
    model = SignedGraphClassifier(prior="embedding").fit(NUMBERS, first(TRUTH, 45), graph=GRAPH)
    assert {member["prior"] for member in model.members_} == {"embedding"}
    assert_stored_whole_and_true_to_its_rows(model, NUMBERS, tmp_path / "model.sgc")
