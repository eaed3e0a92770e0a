"""CPU time to label new rows, beside an RBF SVM, a forest and CatBoost, each with its defaults.

python -m benchmarks.predict_speed [--quick]

"Whole" is the same model without its shortcuts: every member is read, with exact neighbours. All
methods run on one thread, and each time is the least of three.
"""

import argparse
import time
import warnings
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd
from catboost import CatBoostClassifier
from sklearn.datasets import make_classification, make_moons
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from benchmarks.accuracy import keel
from benchmarks.accuracy.data import r_table
from benchmarks.accuracy.running import real_path
from sgc_cli import SignedGraphClassifier, load_dataset
from sgc_cli.datasets.catalogue import NotFetched

SIZES = ((1_000, 300), (20_000, 300), (2_500, 1_000), (5_000, 2_000), (10_000, 5_000))
FEWEST_NEW_ROWS, MOST_NEW_ROWS, TIMED_ROWS = 1_500, 50_000, 5_000


def mixed(item, label):
    dataset = load_dataset(r_table("modeldata", item), label=label)
    return dataset.features, dataset.labels


def messages():
    if not (path := real_path("text/sms_spam.csv")).exists():
        raise NotFetched(f"there is no {path}; set SGC_REAL_FILES to the folder of the real files")
    table = pd.read_csv(path)
    return table[["text"]], pd.factorize(table["type"])[0]


TABLES = {
    "12 features": lambda: make_classification(70_000, 12, n_informative=6, random_state=0),
    "two moons": lambda: make_moons(70_000, noise=0.2, random_state=0),
    "magic": keel.magic,
    "penbased": keel.penbased,
    "satimage": keel.satimage,
    "credit_data": lambda: mixed("credit_data", "Status"),
    "hpc_data": lambda: mixed("hpc_data", "class"),
    "sms_spam": messages,
}


def peers(is_text):
    """For text they get words and pieces of words, as sgc does."""
    models = {
        "SVM": SVC(),
        "forest": RandomForestClassifier(random_state=0),
        "CatBoost": CatBoostClassifier(thread_count=1, verbose=False, allow_writing_files=False),
    }
    if not is_text:
        return {name: make_pipeline(StandardScaler(), model) for name, model in models.items()}
    pieces = TfidfVectorizer(analyzer="char_wb", ngram_range=(2, 4), min_df=2)
    column = FunctionTransformer(lambda table: table["text"])
    terms = make_pipeline(column, make_union(TfidfVectorizer(min_df=2), pieces))
    return {name: make_pipeline(terms, models[name]) for name in ("SVM", "forest")}


def without_shortcuts(model):
    whole, fitted = copy(model), model._fitted
    whole._fitted = replace(fitted, ensemble=replace(fitted.ensemble, pruned=None, slack=0))
    return whole


def microseconds(model, rows):
    start = time.process_time()
    model.predict(rows)
    return (time.process_time() - start) / len(rows) * 1e6


def measure(features, truth, n_rows, n_labels):
    labels = np.where(np.arange(n_rows) < n_labels, truth[:n_rows], -1)
    new, right = (each[n_rows : n_rows + MOST_NEW_ROWS] for each in (features, truth))
    ours = SignedGraphClassifier().fit(features[:n_rows], labels)
    models = {"sgc": ours, "whole": without_shortcuts(ours)}
    errors = [np.mean(model.predict(new) != right) * 100 for model in models.values()]
    moved = np.abs(np.subtract(*(model.predict_proba(new) for model in models.values())))
    for name, peer in peers(isinstance(features, pd.DataFrame)).items():
        models[name] = peer.fit(features[:n_labels], truth[:n_labels])
    rounds = [[microseconds(one, new[:TIMED_ROWS]) for one in models.values()] for _ in range(3)]
    found = dict(zip(models, np.min(rounds, axis=0), strict=True))
    return found | {
        "sgc / SVM": found["sgc"] / found["SVM"],
        "error": errors[0],
        "over whole": errors[0] - errors[1],
        "probability moved": 100 * moved.max(axis=1).mean(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="the first table alone")
    names = list(TABLES)[: 1 if parser.parse_args().quick else None]
    warnings.simplefilter("ignore")
    results = {}
    for name in names:
        try:
            features, truth = TABLES[name]()
        except NotFetched as error:
            print(f"Skipped {name}: {error}")
            continue
        order = np.random.default_rng(0).permutation(len(truth))
        features, truth = getattr(features, "iloc", features)[order], truth[order]
        for size in SIZES:
            if len(truth) >= size[0] + FEWEST_NEW_ROWS:
                with threadpool_limits(1):
                    results[name, *size] = measure(features, truth, *size)
    table = pd.DataFrame(results).T.rename_axis(["table", "rows", "labels"])
    print("CPU seconds for a million rows, and errors in percent")
    print(table.round(2).to_string())
    print("\nMedians over the tables")
    print(table.groupby(["labels", "rows"]).median().round(2).to_string())
    print(f"\nThe shortcuts add {table['over whole'].mean():.3f} points of error on average")


if __name__ == "__main__":
    main()
