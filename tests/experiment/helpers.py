"""Small experiments for the tests of `sgc bench` and `sgc report`."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import yaml

ROOT = Path(__file__).parents[2]
SAMPLE = Path(__file__).parent / "format-1"
PROBES = Path(__file__).parent / "probes.py"
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
BAYES = {"name": "bayes", "estimator": "sklearn.naive_bayes.GaussianNB"}
NEIGHBOURS = {"name": "near", "estimator": "sklearn.neighbors.KNeighborsClassifier"}


def blobs(n_rows=120, n_classes=2, seed=0):
    labels = np.arange(n_rows) % n_classes
    return np.random.default_rng(seed).normal(size=(n_rows, 2)) + 1.5 * labels[:, None], labels


def write_table(path, **options):
    rows = [f"{x:.4f},{y:.4f},c{c}" for (x, y), c in zip(*blobs(**options), strict=True)]
    path.write_text("\n".join(["x,y,class", *rows, ""]))


def write_config(folder, **keys):
    """A quick experiment on `points.csv`, which is written too unless it is there."""
    if not (folder / "points.csv").exists():
        write_table(folder / "points.csv")
    usual = {"data": "points.csv", "sample_size": 60, "noise": [0, 0.2], "trials": 4}
    path = folder / "trial.yaml"
    path.write_text(yaml.safe_dump(usual | {"methods": [BAYES, NEIGHBOURS]} | keys))
    return path


def probe(folder, **parameters):
    """A row that logs its fits in `folder`; see `tests.experiment.probes.Probe`."""
    parameters = {"folder": str(folder), **parameters}
    return {"name": "probe", "estimator": f"{PROBES}:Probe", "parameters": parameters}


def write_own_method(folder, flip=0):
    """A class in a file that imports another: naive Bayes or, with `flip=1`, its opposite."""
    (folder / "own_parts.py").write_text(f"FLIP = {flip}")
    (folder / "own_method.py").write_text(
        "from own_parts import FLIP\n"
        "from sklearn.naive_bayes import GaussianNB\n"
        "class Mine:\n"
        "    def fit(self, X, y): self.model = GaussianNB().fit(X, y)\n"
        "    def predict(self, X): return self.model.predict(X) ^ FLIP\n"
    )
    return "own_method.py:Mine"


def fits(folder):
    """Process id and thread count of each fit of a probe so far."""
    log = folder / "fits.log"
    lines = log.read_text().splitlines() if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def contents(folder):
    """The files that the same run must give byte for byte."""
    return {
        path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.name != "times.csv"
    }


def start_sgc(*arguments, **options):
    command = [sys.executable, "-m", "sgc_cli", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, **{"env": ENVIRONMENT, **pipes, **options})


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
