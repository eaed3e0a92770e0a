"""Whole commands, and a fit on citeseer's words, beside the first release.

python -m benchmarks.commands [start] [citeseer] [tables] [--trials N]

`tables` runs the steps of each version's `make tables FRESH=1`, on all 100 trials unless told.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.release import COMMIT, ROOT, released_code, timed_fit, worker

TABLES = sorted(path.parent.name for path in ROOT.glob("results/*/run.json"))


def seconds(code, commands):
    """Of these `sgc` commands, in an empty folder."""
    environment = os.environ | {"PYTHONPATH": str(code)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        for command in commands:
            words = [sys.executable, "-m", "sgc_cli", *command.split()]
            done = subprocess.run(
                words, cwd=folder, env=environment, capture_output=True, text=True
            )
            if done.returncode:
                sys.exit(done.stderr)
        return time.perf_counter() - start


def show(title, ours, theirs):
    print(f"{title}: {ours:.2f} s, at {COMMIT} {theirs:.2f} s: {ours / theirs:.2f}", flush=True)


def start(released):
    for command in ("train example", "bench phoneme --trials 1"):
        runs = [[seconds(code, [command]) for code in (ROOT, released)] for _ in range(9)]
        show(f"sgc {command}", *np.median(runs, axis=0))


def citeseer(released):
    if "SGC_GRAPHS" not in os.environ:
        print("Skipped citeseer: set SGC_GRAPHS to the folder of the graphs")
        return
    with np.load(Path(os.environ["SGC_GRAPHS"], "citeseer.npz")) as stored:
        features, truth = stored["node_features"], stored["node_labels"]
        labels = np.where(stored["train_masks"][0], truth, -1)
    fits = []
    for code in (ROOT, released):
        with worker(code) as process:
            fits.append(process.submit(timed_fit, features, labels, truth).result())
    times, errors = zip(*fits, strict=True)
    show("citeseer's features (errors {:.1%} and {:.1%})".format(*errors), *times)


def tables(released, n_trials):
    options = f"--trials {n_trials} --fresh --skip-missing --out results"
    rest = [
        "figures --out results/figures",
        "report results -o results/report.html --latex results/tables.tex --plots results/plots",
    ]
    ours = seconds(ROOT, [f"bench {' '.join(TABLES)} {options}", *rest])
    theirs = seconds(released, [*(f"bench {name} {options}/{name}" for name in TABLES), *rest])
    show(f"make tables, {n_trials} trials", ours, theirs)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--trials", type=int, default=100)
    arguments = parser.parse_args()
    parts = {
        "start": start,
        "citeseer": citeseer,
        "tables": lambda released: tables(released, arguments.trials),
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(parts)}")
    with released_code() as released:
        for part in arguments.parts or parts:
            parts[part](released)


if __name__ == "__main__":
    main()
