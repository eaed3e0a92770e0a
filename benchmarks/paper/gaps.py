"""Look for the causes of the comparison methods' gaps: which setting gives the paper's figure?

    python -m benchmarks.paper.gaps phoneme banana faces

These settings explain a gap. No table uses them. They run on the tuning seed.
"""

import warnings
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.paper.baselines import command_line, errors
from benchmarks.paper.tuning import TABLES, draw_trials, paper_cells
from sgc_cli.formats.images import PATTERNS
from sgc_cli.methods.contract import SharedWork

PUBLISHED = {"cutoff": [1], "keep_labels": [False, True]}
NARROWER = {"mu1": [100], "bandwidth": [0.6, 0.8]}
USUAL_BOOSTING = {"error_goal": [0.1], "depth": [1, 3]}
PROBES = {
    "phoneme": {
        "robustboost": USUAL_BOOSTING,
        "graph-wavelet": {"sparsity": [100, 1000], "levels": [1]},
    },
    "banana": {
        "svm-rbf": {"gamma": [0.5, 0.7, 1], "C": [1]},
        "robustboost": USUAL_BOOSTING,
        "graph-pos": NARROWER,
        "graph-minnorm": NARROWER | {"centroid_weight": [20]},
        "proposed-boundary": NARROWER,
        "graph-bandlimited": PUBLISHED,
        "graph-adjsmooth": {"mu1": [1, 1000, 3000]},
        "graph-wavelet": {"sparsity": [100], "levels": [3]},
    },
    "faces": {
        "svm-linear": {"C": [0.01, 100]},
        "svm-rbf": {"gamma": [1, 30]},
        "robustboost": USUAL_BOOSTING,
        "graph-bandlimited": PUBLISHED,
        "graph-adjsmooth": {"mu1": [1]},
        "graph-wavelet": {"sparsity": [100], "levels": [1]},
    },
}


def probe(data, trials, probes):
    for name, grid in probes.items():
        paper = paper_cells(TABLES[data], name).mean()
        for _, row in errors(trials, name, grid).iterrows():
            print(f"  {name:18} all {row['all']:5.1f}  paper {paper:5.1f}  {row.setting}")


def one_histogram(trial):
    """The trial with one LBP histogram for the whole image, in place of one for each cell."""
    pooled = trial.features.reshape(len(trial.features), -1, PATTERNS).mean(axis=1)
    return replace(trial, features=pooled, shared=SharedWork())


def main():
    arguments = command_line(__doc__, PROBES)
    warnings.filterwarnings("ignore", ".* reach no label")
    for data in arguments.data:
        trials = draw_trials(data, arguments.trials)
        smaller = np.mean([np.bincount(trial.truth).min() / len(trial.truth) for trial in trials])
        print(f"{data}: the smaller class has {smaller:.1%} of the rows")
        probe(data, trials, PROBES[data])
        if data == "faces":
            print("faces, one histogram for each image")
            names = ("svm-linear", "svm-rbf", "graph-bandlimited")
            probe(data, list(map(one_histogram, trials)), {name: {} for name in names})


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
