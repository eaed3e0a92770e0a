"""Large data: time, error and peak memory beside the peers, each fit in a process of its own.

    python -m benchmarks.scale [wide] [fashion] [real] [growth] [--plot FILE]

Times are wall-clock, for labelling every row.
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.datasets import make_classification, make_moons
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

from benchmarks import peers
from benchmarks.accuracy import fashion, keel
from sgc_cli import SignedGraphClassifier
from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.errors import SgcError

GROWTH_ROWS = (10_000, 100_000, 1_000_000)


def _svm(features: Floats, labels: Integers) -> Integers:
    points, given = scale(features), labels != UNLABELLED
    predictions = labels.copy()
    predictions[~given] = peers.small_svm_search(points[given], labels[given], jobs=-1).predict(
        points[~given]
    )
    return predictions


def _sgc(features: Floats, labels: Integers) -> Integers:
    model = SignedGraphClassifier().fit(features, labels)
    if recalls := [member["recall"] for member in model.members_ if "recall" in member]:
        print(f"  (approximate neighbours, recall {recalls[0]:.2f})")
    return model.transduction_


def _spreading(features: Floats, labels: Integers) -> Integers:
    # At the default α of 0.2 the wrong labels stay, and it errs ten times as often.
    model = LabelSpreading(kernel="knn", n_neighbors=10, alpha=0.99, n_jobs=-1)
    return model.fit(features, labels).transduction_


def _supervised(model: Any, features: Floats, labels: Integers) -> Integers:
    given = labels != UNLABELLED
    return model.fit(features[given], labels[given]).predict(features)


def _poisson(features: Floats, labels: Integers) -> Integers:
    """graphlearning's Poisson learning on 50 principal axes, with exact neighbours."""
    from graphlearning import ssl, weightmatrix

    points, rows = PCA(50, random_state=0).fit_transform(features), np.flatnonzero(labels >= 0)
    distances, indices = NearestNeighbors(n_neighbors=11).fit(points).kneighbors(points)
    weights = weightmatrix.knn(None, 10, knn_data=(indices, distances))
    return ssl.poisson(weights, solver="gradient_descent").fit_predict(rows, labels[rows])


METHODS: dict[str, Callable[[Floats, Integers], Integers]] = {
    "sgc": _sgc,
    "LabelSpreading": _spreading,
    "15 nearest labels": partial(_supervised, KNeighborsClassifier(15, n_jobs=-1)),
    "boosted trees": partial(_supervised, HistGradientBoostingClassifier(random_state=0)),
    "Poisson learning": _poisson,
    "tuned SVM": _svm,
}


@dataclass(frozen=True)
class Measurement:
    seconds: float
    error: float
    megabytes: float


def problem(name: str, n_rows: int) -> tuple[Floats, Integers, Integers]:
    """Features, true classes and given labels."""
    share, noise = 0.1, 0.1
    if name == "moons":
        features, truth = make_moons(n_rows, noise=0.15, random_state=0)
    elif name == "wide":
        features, truth = make_classification(
            n_rows, 64, n_informative=16, n_redundant=32, flip_y=0, random_state=0
        )
    elif name == "fashion":
        pixels, truth = fashion.images()
        features, share, noise = pixels.astype(float), 100 / len(truth), 0.0
    else:
        (features, truth), share, noise = keel.table(name), 0.7, 0.0
    given = np.random.default_rng(0).permutation(len(truth))[: round(share * len(truth))]
    labels = np.full(len(truth), UNLABELLED)
    labels[given] = truth[given]
    flipped = given[: round(noise * len(given))]
    labels[flipped] = 1 - labels[flipped]
    return features, truth, labels


def _measure_here(name: str, n_rows: int, method: str) -> Measurement:
    features, truth, labels = problem(name, n_rows)
    warnings.simplefilter("ignore")
    start = time.perf_counter()
    predictions = METHODS[method](features, labels)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    error = np.mean((predictions != truth)[labels == UNLABELLED])
    return Measurement(seconds, float(error), peak / (1e6 if sys.platform == "darwin" else 1e3))


def compare(name: str, n_rows: int, methods: list[str]) -> dict[str, Measurement]:
    """Measure each method, and print its time as a multiple of the first one's."""
    print(f"\n{name}, {n_rows:,} rows")
    results = {}
    for method in methods:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            result = results[method] = pool.submit(_measure_here, name, n_rows, method).result()
        ratio = result.seconds / results[methods[0]].seconds
        print(
            f"  {method:18}{result.seconds:8.1f} s{ratio:7.2f}×"
            f"{result.error:8.2%} error{result.megabytes:7.0f} MB",
            flush=True,
        )
    return results


def growth(plot: Path | None) -> None:
    methods = list(METHODS)[:4]
    runs = {n_rows: compare("moons", n_rows, methods) for n_rows in GROWTH_ROWS}
    small, large = runs[100_000]["sgc"], runs[1_000_000]["sgc"]
    print(
        f"\nFrom 100,000 to a million rows: {large.seconds / small.seconds:.1f} times the time, "
        f"{large.megabytes / small.megabytes:.1f} times the memory"
    )
    if plot:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(10, 3.2), layout="constrained")
        panels = {"seconds": "Time (s)", "megabytes": "Peak memory (MB)", "error": "Error (%)"}
        for axes, (field, title) in zip(figure.subplots(1, 3), panels.items(), strict=True):
            for method in methods:
                values = np.array([getattr(run[method], field) for run in runs.values()])
                axes.plot(
                    GROWTH_ROWS, values * (100 if field == "error" else 1), "o-", label=method
                )
            axes.set(xscale="log", xlabel="Rows of two moons", ylabel=title)
            axes.set(**({"yscale": "log"} if field == "seconds" else {"ylim": (0, None)}))
            axes.grid(alpha=0.3)
        figure.axes[0].legend()
        figure.savefig(plot, dpi=110)


def real() -> None:
    for name in ("magic", "letter"):
        try:
            compare(name, len(problem(name, 0)[1]), ["sgc", "tuned SVM"])
        except SgcError as error:
            print(f"\nSkipped {name}: {error}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--plot", type=Path, help="where `growth` draws its plot")
    arguments = parser.parse_args()
    parts = {
        "wide": lambda: compare("wide", 200_000, ["sgc", "15 nearest labels", "boosted trees"]),
        "fashion": lambda: compare("fashion", 60_000, ["sgc", "Poisson learning"]),
        "real": real,
        "growth": lambda: growth(arguments.plot),
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(parts)}")
    for part in arguments.parts or parts:
        parts[part]()


if __name__ == "__main__":
    main()
