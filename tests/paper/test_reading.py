"""The shipped configs hold one reading of the paper, with its printed σ as scales."""

import pytest
import yaml

from sgc_cli.files import shipped
from sgc_cli.methods.proposed import run
from sgc_cli.methods.registry import get_method

READING = {"bandwidth": 1, "normalise": "diameter", "betas": [1, 0.5], "irls_epsilon": 0.01}
SIGMAS = {"phoneme": (1, 1), "banana": (0.1, 1), "faces": (0.1, 2)}
CONFIGS = {
    "phoneme": ["phoneme", "fast-phoneme", "rejection-phoneme"],
    "banana": ["banana", "fast-banana", "rejection-banana", "smoothness"],
    "faces": ["faces", "faces-by-person"],
    "sonar": ["sonar"],
}


@pytest.mark.parametrize(
    ("data", "config"), [(data, config) for data in CONFIGS for config in CONFIGS[data]]
)
def test_every_row_of_the_papers_objective_has_the_reading(data, config):
    methods = yaml.safe_load((shipped("configs") / f"{config}.yaml").read_bytes())["methods"]
    rows = [row for row in methods if "parameters" in row and get_method(row["name"]).run is run]
    assert rows
    for row in rows:
        parameters = row["parameters"]
        assert {name: parameters[name] for name in READING} == READING
        if data == "sonar":
            continue
        sigma0, sigma1 = SIGMAS[data]
        if config == "smoothness":
            sigma1 = float(row["setting"].removeprefix("sigma1="))
        assert parameters["mu1"] == pytest.approx(sigma0**-2)
        if row["name"] == "proposed-rej":
            assert parameters["mu2"] == pytest.approx(sigma1**-2)
