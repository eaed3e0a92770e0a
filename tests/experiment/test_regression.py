"""The check that CI runs notices when the paper's method changes."""

from dataclasses import replace

import pytest
import yaml
from click.testing import CliRunner

from sgc_cli.cli.main import main
from sgc_cli.experiment.config import find_config
from sgc_cli.paper import signal

PART = ["--trials", "2", "--methods", "proposed-hybrid", "--jobs", "1"]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    result = CliRunner().invoke(main, ["bench", "phoneme", "--out", str(folder), *PART])
    assert result.exit_code == 0, result.output
    return folder


def test_the_unchanged_method_passes(sgc, reference):
    assert sgc("bench", "phoneme", *PART, "--check", reference).exit_code == 0


def without_weights(graph, pairs, strength, *rest, original=signal.negative_edges):
    return original(graph, pairs, 0.0, *rest)


def with_another_last_beta(settings, original=signal.schedule):
    *first, last = original(settings)
    return original(replace(settings, betas=(*first, last / 2)))


@pytest.mark.parametrize(
    ("name", "changed"), [("negative_edges", without_weights), ("schedule", with_another_last_beta)]
)
def test_changed_code_moves_cells(sgc, reference, monkeypatch, name, changed):
    monkeypatch.setattr(signal, name, changed)
    result = sgc("bench", "phoneme", *PART, "--check", reference)
    assert result.exit_code == 1
    assert " moved from " in result.stdout and "parameters" not in result.stdout


@pytest.mark.parametrize(
    "changes", [{"centroid_weight": 0, "boundary_weight": 0}, {"betas": [1, 0.4999]}]
)
def test_a_changed_config_fails_whatever_the_tolerance(sgc, reference, tmp_path, changes):
    config = yaml.safe_load(find_config("phoneme").read_bytes())
    for method in config["methods"]:
        if isinstance(method, dict) and method["name"] == "proposed-hybrid":
            method["parameters"] = method["parameters"] | changes
    (tmp_path / "phoneme.yaml").write_text(yaml.safe_dump(config))
    words = [*PART, "--trials", 1, "--tolerance", 100, "--check", reference]
    result = sgc("bench", tmp_path / "phoneme.yaml", *words)
    assert result.exit_code == 1
    assert "the parameters of proposed-hybrid" in result.stdout
    assert all(f"{name}: " in result.stdout for name in changes)
