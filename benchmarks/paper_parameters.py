"""Choose the parameters that the paper leaves open, on a seed that no table reports.

    python -m benchmarks.paper_parameters phoneme banana faces sonar

Of the settings within half a point of a baseline's lowest held-out error, it takes the one with
the lowest all-sample error. The setting nearest to the paper's figure is printed too: it helps
to explain a gap, and is never used. Last comes the IRLS ε that the same rule would give
Proposed-Hybrid, for paper_claims.py; the tables keep the default. See docs/parameters.md.
"""

import argparse
import warnings
from itertools import product

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from sgc_cli.datasets.load import load_dataset
from sgc_cli.experiment.protocol import Protocol, draw_trial, run_method, score
from sgc_cli.files import shipped
from sgc_cli.methods.registry import get_method

SEED = 1
NOISE = (0.0, 0.1, 0.2)
TABLES = {"phoneme": "I", "banana": "II", "faces": "III", "sonar": "IV"}
SAMPLE_SIZES = {"phoneme": 300, "banana": 300, "faces": 400, "sonar": None}
GIVEN = {
    "phoneme": {"mu1": 1, "centroid_weight": 10},
    "banana": {"mu1": 0.1, "centroid_weight": 20},
    "faces": {"mu1": 0.1, "centroid_weight": 1},
}
BOTH = [False, True]
ADJACENCY = {"adjacency": ["random_walk", "spectral"]}
GRIDS = {
    "svm-linear": {"C": [0.01, 0.1, 1, 10, 100], "standardise": BOTH},
    "svm-rbf": {"C": [0.3, 1, 3, 10], "gamma": [0.25, 1, 2, 4, 8], "standardise": BOTH},
    "robustboost": {
        "error_goal": [0.003, 0.02, 0.1, 0.2],
        "depth": [1, 2, 3, 4],
        "margin_goal": [0, 2],
    },
    "graph-bandlimited": {"cutoff": [0.1, 0.25, 0.5, 1], "keep_labels": BOTH},
    "graph-adjsmooth": {"mu1": [0.1, 1, 10, 100, 1000], **ADJACENCY},
    "graph-wavelet": {"sparsity": [1, 3, 10, 100], "levels": [1, 2, 3]},
}
IRLS_EPSILONS = [0.01, 0.1, 1, 10, 30, 100]


def errors(trials, name, grid, fixed=None):
    """Percent error on held-out rows and on all rows, for each setting of the grid."""
    method, rows = get_method(name), []
    for values in product(*grid.values()):
        setting = dict(zip(grid, values, strict=True))
        parameters = method.parameters(**(fixed or {}) | setting)
        scores = [
            score(trial, run_method(method, parameters, trial, noise))[:2]
            for trial, noise in product(trials, NOISE)
        ]
        rows.append((setting, *(100 * np.mean(scores, axis=0))))
    return pd.DataFrame(rows, columns=["setting", "heldout", "all"])


def best_row(table):
    near_best = table[table.heldout <= table.heldout.min() + 0.5]
    return table.loc[near_best["all"].idxmin()]


def show(name, what, row):
    print(f"  {name:18} {what:8} held-out {row.heldout:5.1f}  all {row['all']:5.1f}  {row.setting}")


def draw_trials(data, count, seed=SEED):
    dataset = load_dataset(data)
    protocol = Protocol(sample_size=SAMPLE_SIZES[data], seed=seed)
    return [draw_trial(dataset.features, dataset.labels, protocol, n) for n in range(count)]


def paper_means(data):
    reported = pd.read_csv(shipped("data") / "reported.csv")
    reported = reported[(reported.table == TABLES[data]) & reported.noise.isin(NOISE)]
    return 100 * reported.groupby("method").error.mean()


def choose(data, n_trials):
    trials, paper = draw_trials(data, n_trials), paper_means(data)
    print(data)
    if data == "sonar":  # the paper gives μ1, and three of its four rows are its own objective
        for _, row in errors(
            trials, "graph-adjsmooth", {"mu1": [10, 1, 0.1], **ADJACENCY}
        ).iterrows():
            show("graph-adjsmooth", "", row)
        return
    for name, grid in GRIDS.items():
        table = errors(trials, name, grid)
        show(name, "chosen", best_row(table))
        show(name, f"≈ {paper[name]:.1f}", table.loc[(table["all"] - paper[name]).abs().idxmin()])
    show_epsilons(data, trials)


def show_epsilons(data, trials):
    table = errors(trials, "proposed-hybrid", {"irls_epsilon": IRLS_EPSILONS}, GIVEN[data])
    for index, row in table.iterrows():
        show("proposed-hybrid", "by rule" if index == best_row(table).name else "", row)


def command_line(description, names):
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("data", nargs="+", choices=list(names))
    parser.add_argument("--trials", type=int, default=20)
    return parser.parse_args()


def main():
    arguments = command_line(__doc__, TABLES)
    warnings.filterwarnings("ignore", ".* reach no label")
    with threadpool_limits(1):
        for data in arguments.data:
            choose(data, arguments.trials)


if __name__ == "__main__":
    main()
