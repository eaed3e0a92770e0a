"""What `sgc bench` cannot measure: the classifier's own estimates, and the gain from pairs.

    python -m benchmarks.suite [--trials N] [--data NAME...] [--out CSV]

The tables, the number of trials and the seed come from accuracy/many-labels.yaml.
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
from tqdm import tqdm

from benchmarks.accuracy import data
from sgc_cli import SignedGraphClassifier
from sgc_cli.arrays import UNLABELLED, Floats, Integers
from sgc_cli.datasets.load import load_dataset
from sgc_cli.errors import SgcError
from sgc_cli.experiment.protocol import Protocol, Trial, draw_trial

CONFIG = yaml.safe_load(Path(data.__file__).with_name("many-labels.yaml").read_bytes())
NAMES = [source.removeprefix("data.py:") for source in CONFIG["data"]]
NOISE = (0.0, 0.2)
N_PAIRS = 100
Record = tuple[str, str, float]  # the measure, the method and a fraction


def load(name: str) -> tuple[Floats, Integers]:
    if f"data.py:{name}" in CONFIG["data"]:
        return getattr(data, name)()
    dataset = load_dataset(name)
    return dataset.features, dataset.labels


def held_out_error(trial: Trial, predictions: Integers) -> float:
    return float(np.mean((predictions != trial.truth)[~trial.labelled]))


def own_estimates(trial: Trial, noise: float, setting: str) -> Iterator[Record]:
    features, labels, given = trial.features, trial.given_labels(noise), trial.labelled
    model = SignedGraphClassifier(random_state=trial.seed).fit(features, labels)
    estimates = {
        "noise rate": model.noise_rate_,
        "estimated error": model.estimated_error_,
        "1 − confidence": 1 - model.confidence_[~given].mean(),
        "error": held_out_error(trial, model.transduction_),
    }
    for name, value in estimates.items():
        yield f"estimates, {setting}, {noise:.0%} noise", name, value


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
        for record in own_estimates(draw_trial(features, truth, protocol, number), noise, setting)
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
