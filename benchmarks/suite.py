"""Accuracy beside the peers: held-out error, the ranking of wrong labels, and cannot-link pairs.

    python -m benchmarks.suite [--trials N] [--data NAME...] [--out CSV]

The tables, the number of trials and the seed come from configs/suite.yaml.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from joblib import Parallel, delayed
from sklearn import datasets
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_predict
from sklearn.preprocessing import scale
from tqdm import tqdm

from benchmarks import peers
from benchmarks.generated import GENERATED
from sgc_cli import SignedGraphClassifier
from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.datasets.load import load_dataset
from sgc_cli.errors import SgcError
from sgc_cli.experiment.protocol import Protocol, Trial, draw_trial
from sgc_cli.files import shipped

CONFIG = yaml.safe_load((shipped("configs") / "suite.yaml").read_text(encoding="utf-8"))
BUNDLED = {"digits": datasets.load_digits, "wine": datasets.load_wine}
NAMES = [*CONFIG["data"], *BUNDLED, *GENERATED]
NOISE = (0.0, 0.2)
N_PAIRS = 100
Record = tuple[str, str, float]  # the measure, the method and a fraction


def load(name: str) -> tuple[Floats, Integers]:
    if name in GENERATED:
        return GENERATED[name]()
    if name in BUNDLED:
        return BUNDLED[name](return_X_y=True)
    dataset = load_dataset(name)
    return dataset.features, dataset.labels


def held_out_error(trial: Trial, predictions: Integers) -> float:
    return float(np.mean((predictions != trial.truth)[~trial.labelled]))


def compare(trial: Trial, noise: float, setting: str) -> Iterator[Record]:
    features, labels, given = trial.features, trial.given_labels(noise), trial.labelled
    model = SignedGraphClassifier(random_state=trial.seed).fit(features, labels)
    svm = peers.tuned_svm(features[given], labels[given])
    predictions = {
        "sgc": model.transduction_,
        "SVM": svm.predict(features),
        "forest": peers.forest().fit(features[given], labels[given]).predict(features),
        "LabelSpreading": peers.label_spreading(features, labels),
        "Laplace": peers.laplace_learning(scale(features), labels),
    }
    where = f"{setting}, {noise:.0%} noise"
    for method, predicted in predictions.items():
        yield f"error, {where}", method, held_out_error(trial, predicted)
    estimates = {
        "noise rate": model.noise_rate_,
        "estimated error": model.estimated_error_,
        "1 − confidence": 1 - model.confidence_[~given].mean(),
        "error": held_out_error(trial, model.transduction_),
    }
    for name, value in estimates.items():
        yield f"estimates, {where}", name, value
    if noise and setting == "300 rows":
        wrong = (labels != trial.truth)[given]
        qualities = {
            "sgc": model.label_quality_[given],
            "cleanlab, SVM": cleanlab_quality(svm, features[given], labels[given]),
            "cleanlab, forest": cleanlab_quality(peers.forest(), features[given], labels[given]),
        }
        for method, quality in qualities.items():
            yield "AUROC of the flipped labels", method, roc_auc_score(wrong, -quality)


def cleanlab_quality(model: Any, features: Floats, labels: Integers) -> Floats:
    from cleanlab.rank import get_label_quality_scores

    labels = np.unique(labels, return_inverse=True)[1]
    if not hasattr(model, "predict_proba"):
        model = CalibratedClassifierCV(model, cv=peers.folds(labels), ensemble=False)
    splits = peers.folds(labels)
    probabilities = cross_val_predict(model, features, labels, cv=splits, method="predict_proba")
    return get_label_quality_scores(labels, probabilities)


def use_pairs(trial: Trial) -> Iterator[Record]:
    labels = trial.given_labels(0.0)
    if len(set(labels) - {UNLABELLED}) < 2:
        return
    drawn = np.random.default_rng(trial.seed).integers(len(labels), size=(50 * N_PAIRS, 2))
    apart = drawn[trial.truth[drawn[:, 0]] != trial.truth[drawn[:, 1]]][:N_PAIRS]
    for method, pairs in {"no pairs": None, "pairs": apart}.items():
        model = SignedGraphClassifier(random_state=trial.seed)
        model.fit(trial.features, labels, cannot_link=pairs)
        yield "error, 20 labels", method, held_out_error(trial, model.transduction_)


def run(name: str, number: int, seed: int, no_pairs: bool) -> list[tuple[Any, ...]]:
    warnings.simplefilter("ignore")
    features, truth = load(name)
    protocols = {"300 rows": Protocol(300, seed=seed)}
    if len(truth) >= 1500:
        protocols["100 labels"] = Protocol(1500, n_labels=100, seed=seed)
    records = [
        record
        for setting, protocol in protocols.items()
        for noise in NOISE
        for record in compare(draw_trial(features, truth, protocol, number), noise, setting)
    ]
    if not no_pairs:
        few = Protocol(300, n_labels=20, seed=seed)
        records += use_pairs(draw_trial(features, truth, few, number))
    return [(name, number, *record) for record in records]


def show(records: pd.DataFrame) -> None:
    for measure, part in records.groupby("measure", sort=False):
        table = 100 * part.pivot_table("value", "data", "method", sort=False)
        table.loc["mean"] = table.mean()
        if str(measure).startswith("estimates"):
            table = table.tail(1)
        print(f"\n{measure} (%)\n{table.round(1).to_string()}")
        if "SVM" in table:
            best = table.loc["mean"].drop("sgc").idxmin()
            by_trial = 100 * part.pivot_table("value", "trial", "method")
            gain = by_trial[best] - by_trial["sgc"]
            print(
                f"{gain.mean():.2f} ± {gain.sem():.2f} points (standard error) below the best "
                f"peer, {best}: {gain.mean() / by_trial[best].mean():.0%} fewer errors"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=CONFIG["trials"])
    parser.add_argument("--seed", type=int, default=CONFIG["seed"])
    parser.add_argument("--data", nargs="+", default=NAMES, help="names or paths")
    parser.add_argument("--no-pairs", action="store_true")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, help="a CSV file for every measurement")
    arguments = parser.parse_args()
    try:
        for name in arguments.data:
            load(name)
    except SgcError as error:
        raise SystemExit(f"Error: {error}") from None
    tasks = [
        delayed(run)(name, number, arguments.seed, arguments.no_pairs)
        for number in range(arguments.trials)
        for name in arguments.data
    ]
    parts = tqdm(Parallel(arguments.jobs, return_as="generator")(tasks), total=len(tasks))
    rows = [row for part in parts for row in part]
    records = pd.DataFrame(rows, columns=["data", "trial", "measure", "method", "value"])
    if arguments.out:
        records.to_csv(arguments.out, index=False)
    show(records)


if __name__ == "__main__":
    main()
