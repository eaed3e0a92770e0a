import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_moons

from sgc_cli import SignedGraphClassifier, load_model, save_model
from sgc_cli.errors import SgcError

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture(scope="module")
def fitted():
    features, truth = make_moons(80, noise=0.2, random_state=0)
    table = pd.DataFrame(features, columns=["x", "y"])
    labels = np.where(np.arange(80) < 50, 3 * truth, -1)
    model = SignedGraphClassifier(class_weight={3: 2.0}, reject_rate=0.1)
    return model.fit(table, labels), table


@pytest.fixture
def saved(fitted, tmp_path):
    save_model(fitted[0], tmp_path / "model.sgc", {"note": "kept"})
    return tmp_path / "model.sgc"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def test_a_loaded_model_is_the_same_model(fitted, saved, tmp_path):
    model, table = fitted
    loaded = load_model(saved)
    assert loaded.get_params() == model.get_params() and loaded.extras_ == {"note": "kept"}
    np.testing.assert_equal(vars(loaded.assess(table + 0.1)), vars(model.assess(table + 0.1)))
    np.testing.assert_array_equal(loaded.label_quality_, model.label_quality_)
    save_model(loaded, tmp_path / "again.sgc")
    assert (tmp_path / "again.sgc").read_bytes() == saved.read_bytes()


@pytest.mark.slow
def test_a_new_process_gives_the_same_probabilities(fitted, saved):
    program = (
        "import sys, sgc_cli; "
        "print(sgc_cli.load_model(sys.argv[1]).predict_proba([[0.3, 0.2], [1, 0]]).tolist())"
    )
    output = subprocess.run([sys.executable, "-c", program, saved], capture_output=True, check=True)
    expected = fitted[0].predict_proba(pd.DataFrame([[0.3, 0.2], [1, 0]], columns=["x", "y"]))
    np.testing.assert_allclose(json.loads(output.stdout), expected, atol=1e-12)


def test_format_1_still_opens():
    model = load_model(SAMPLES / "version-1.sgc")
    expected = json.loads((SAMPLES / "version-1.json").read_text())
    found = model.predict_proba(expected["rows"])
    np.testing.assert_allclose(found, expected["probabilities"], atol=1e-7)


def test_format_2_still_opens():
    model = load_model(SAMPLES / "version-2.sgc")
    expected = json.loads((SAMPLES / "version-2.json").read_text())
    found = model.predict_proba(pd.DataFrame(expected["rows"]))
    np.testing.assert_allclose(found, expected["probabilities"], atol=1e-6)
    assert np.flatnonzero(model.suspect_).tolist() == expected["suspects"]
    assert model.noise_rate_ == expected["noise_rate"]


def test_format_3_still_opens():
    """This model has both shortcuts for new rows, and some of the rows are close calls."""
    model = load_model(SAMPLES / "version-3.sgc")
    expected = json.loads((SAMPLES / "version-3.json").read_text())
    found = model.predict_proba(expected["rows"])
    np.testing.assert_allclose(found, expected["probabilities"], atol=1e-6)
    assert np.flatnonzero(model.doubtful_).tolist() == expected["doubtful"]
    assert model.to_check(3).tolist() == expected["to_check"]


def test_format_4_still_opens():
    """This model has boosted trees, and a certified threshold."""
    model = load_model(SAMPLES / "version-4.sgc")
    expected = json.loads((SAMPLES / "version-4.json").read_text())
    found = model.assess(expected["rows"])
    np.testing.assert_allclose(found.probabilities, expected["probabilities"], atol=1e-6)
    assert found.rejected.tolist() == expected["rejected"]
    assert model.certified_error_ == expected["certified_error"]


def test_a_newer_format_is_refused(saved):
    rewrite(saved, "model.json", lambda text: text.replace(b'_version": 4', b'_version": 5'))
    with pytest.raises(SgcError, match=r"format 5.*upgrade"):
        load_model(saved)


def test_pickled_arrays_are_refused(saved):
    np.save(pickled := io.BytesIO(), np.array([{}], dtype=object))
    rewrite(saved, "0.npy", lambda _: pickled.getvalue())
    with pytest.raises(SgcError, match="damaged"):
        load_model(saved)


def test_parts_that_do_not_fit_are_refused(saved):
    np.save(classes := io.BytesIO(), np.arange(5))
    rewrite(saved, "0.npy", lambda _: classes.getvalue())
    with pytest.raises(SgcError, match="do not fit"):
        load_model(saved)


@pytest.mark.slow
def test_damage_anywhere_is_reported_or_harmless(fitted, saved):
    content, random = saved.read_bytes(), np.random.default_rng(0)
    expected = fitted[0].predict_proba(fitted[1][:3])
    refused = 0
    for place in random.integers(len(content), size=60):
        flipped = content[:place] + bytes([content[place] ^ 0x10]) + content[place + 1 :]
        for damaged in (content[:place], flipped):
            saved.write_bytes(damaged)
            try:
                np.testing.assert_allclose(load_model(saved).predict_proba(fitted[1][:3]), expected)
            except SgcError:
                refused += 1
    assert refused > 100
