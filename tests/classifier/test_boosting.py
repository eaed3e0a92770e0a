"""Boosted trees, against LightGBM's own reading of them."""

import subprocess
import sys

import numpy as np
import pytest

from sgc_cli import SignedGraphClassifier, save_model
from sgc_cli.classifier.priors import boosting
from sgc_cli.errors import SgcWarning
from tests.classifier.tables import error, first, make_task

RANDOM = np.random.default_rng(0)
FEATURES = RANDOM.random((1_500, 12))
# A sum of steps in single features, which small trees fit and kernels blur.
TRUTH = 1 * ((FEATURES[:, :7] > np.linspace(0.3, 0.7, 7)).sum(axis=1) > 3)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("n_labels", [12, 60, 400])  # for trees of no, few and all splits
def test_the_tables_give_what_lightgbm_gives(n_classes, n_labels):
    task = make_task(n_rows=500, n_labels=n_labels)
    task.labels.classes[:] %= n_classes
    vars(task)["n_classes"] = n_classes
    points = task.features.dense.round(1).astype(np.float32)
    booster = boosting._booster(task, points[:n_labels], np.ones(n_labels, dtype=bool))
    for _ in range(6):
        booster.update()
    expert = boosting.BoostedExpert.of(None, booster)
    # Rows that lie on a threshold, or just above it, show on which side it is taken to be.
    edges = np.repeat(expert.thresholds.reshape(-1, 1), 4, axis=1)
    points = np.r_[points, edges, np.nextafter(edges, np.float32(9))]
    points = points[(points == 0).all(axis=1) | (np.abs(points) > 1e-30).any(axis=1)]
    expected = booster.predict(points, raw_score=True).reshape(len(points), -1)
    np.testing.assert_allclose(expert.scores(points), expected, atol=1e-12)


@pytest.mark.slow
def test_with_many_labels_they_lead_where_they_should_and_a_model_needs_no_lightgbm(tmp_path):
    model, *others = (
        SignedGraphClassifier(prior=prior).fit(FEATURES, first(TRUTH, 1_000))
        for prior in (None, "forest", "gaussian")
    )
    assert model.choices_["prior"] == "boosting"
    assert error(model, TRUTH) < 0.5 * min(error(each, TRUTH) for each in others)
    save_model(model, tmp_path / "model.sgc")
    program = (
        "import sys, sgc_cli; sys.modules['lightgbm'] = None; "
        f"print(sgc_cli.load_model(sys.argv[1]).predict({FEATURES[-20:].tolist()}).tolist())"
    )
    command = [sys.executable, "-c", program, tmp_path / "model.sgc"]
    output = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    assert output.strip() == str(model.predict(FEATURES[-20:]).tolist())


def test_a_fit_goes_on_if_lightgbm_cannot_load(monkeypatch, tmp_path):
    (tmp_path / "lightgbm.py").write_text("raise OSError('no libomp')")
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(SgcWarning, match="no libomp.*install libomp"):
        model = SignedGraphClassifier().fit(FEATURES[:400], TRUTH[:400])
    assert "boosting" not in {each["prior"] for each in model.members_}
