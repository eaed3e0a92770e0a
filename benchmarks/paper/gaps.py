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
from sgc_cli.columns.texture import PATTERNS
from sgc_cli.methods.contract import SharedWork

LINEAR = {"autoscale": [True], "balanced": [True, False]}
WIDER = {"mu1": [100], "bandwidth": [0.8, 2]}
PROBES = {
    "phoneme": {"svm-linear": LINEAR},
    "banana": {"svm-linear": LINEAR},
    "faces": {
        "svm-linear": LINEAR,
        "svm-rbf": {"autoscale": [True], "balanced": [True], "gamma": [0.5]},
        "robustboost": {"depth": [1], "max_features": [None]},
        "graph-pos": WIDER,
        "graph-minnorm": WIDER | {"centroid_weight": [1]},
        "proposed-boundary": WIDER,
        "graph-bandlimited": {"bandwidth": [0.8]},
    },
}


def probe(data, trials, probes):
    for name, grid in probes.items():
        paper = paper_cells(TABLES[data], name).mean()
        for _, row in errors(trials, name, grid).iterrows():
            ours = f"held-out {row.heldout:5.1f}  all {row['all']:5.1f}"
            print(f"  {name:18} {ours}  paper {paper:5.1f}  {row.setting}")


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
            probe(data, list(map(one_histogram, trials)), PROBES[data])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
