"""A default fit on 300 rows against a 3 × 3 grid search of the SVM with 5 folds.

python -m benchmarks.fit_speed
"""

import time
import warnings

import numpy as np
from sklearn.preprocessing import scale

from benchmarks.accuracy.estimates import NAMES
from benchmarks.accuracy.running import load
from benchmarks.peers import small_svm_search
from sgc_cli import SignedGraphClassifier
from sgc_cli.errors import SgcError
from sgc_cli.experiment.protocol import Protocol, draw_trial


def seconds(name: str, number: int) -> tuple[float, float]:
    trial = draw_trial(*load(name), Protocol(300), number)
    labels, given = trial.given_labels(0.1), trial.labelled
    start = time.perf_counter()
    SignedGraphClassifier().fit(trial.features, labels)
    middle = time.perf_counter()
    points = scale(trial.features)
    small_svm_search(points[given], labels[given]).predict(points)
    return middle - start, time.perf_counter() - middle


def main() -> None:
    warnings.simplefilter("ignore")
    times = []
    for name in NAMES:
        try:
            ours, theirs = np.median([seconds(name, number) for number in range(3)], axis=0)
        except SgcError as error:
            print(f"{name:12} skipped: {error}")
            continue
        times.append((ours, theirs))
        print(f"{name:12} sgc {ours:.2f} s   grid search {theirs:.2f} s   {ours / theirs:.2f}×")
    ours, theirs = np.mean(times, axis=0)
    print(f"{'mean':12} sgc {ours:.2f} s   grid search {theirs:.2f} s   {ours / theirs:.2f}×")


if __name__ == "__main__":
    main()
