"""A default fit on small tables beside a grid search of the SVM, and on everyday ones beside
CatBoost's default. Each time is the median of three draws, and includes labelling the other rows.

python -m benchmarks.fit_speed
"""

import time
import warnings
from pathlib import Path

import numpy as np
from catboost import CatBoostClassifier
from sklearn.preprocessing import scale

from benchmarks.accuracy.estimates import NAMES
from benchmarks.accuracy.running import load
from benchmarks.peers import small_svm_search
from sgc_cli import SignedGraphClassifier
from sgc_cli.errors import SgcError
from sgc_cli.experiment.plan import plan_experiment
from sgc_cli.experiment.protocol import Protocol, draw_trial


def grid_search(features, labels, given):
    points = scale(features)
    small_svm_search(points[given], labels[given]).predict(points)


def catboost(features, labels, given):
    model = CatBoostClassifier(verbose=False, allow_writing_files=False)
    model.fit(features[given], labels[given]).predict(features)


def seconds(trial, peer):
    labels = trial.given_labels(0.1)
    start = time.perf_counter()
    SignedGraphClassifier().fit(trial.features, labels)
    middle = time.perf_counter()
    peer(trial.features, labels, trial.labelled)
    return middle - start, time.perf_counter() - middle


def compare(title, tables, peer):
    """`tables` holds features, labels and a protocol by name."""
    print(f"\n{title}")
    times = {
        name: np.median([seconds(draw_trial(*table, number), peer) for number in range(3)], axis=0)
        for name, table in tables.items()
    }
    times["mean"] = np.mean(list(times.values()), axis=0)
    for name, (ours, theirs) in times.items():
        print(f"{name:12} sgc {ours:.2f} s   {peer.__name__} {theirs:.2f} s   {ours / theirs:.2f}×")


def main():
    warnings.simplefilter("ignore")
    small = {}
    for name in NAMES:
        try:
            small[name] = (*load(name), Protocol(300))
        except SgcError as error:
            print(f"Skipped {name}: {error}")
    compare("300 rows", small, grid_search)
    for config in ("everyday-few", "everyday-many"):
        experiment = plan_experiment(Path(__file__).parent / "accuracy" / f"{config}.yaml")
        tables = {
            data.name: (each.features, each.labels, each.protocol)
            for data, each in zip(
                experiment.run.datasets, experiment.populations.values(), strict=True
            )
        }
        compare(experiment.run.title, tables, catboost)


if __name__ == "__main__":
    main()
