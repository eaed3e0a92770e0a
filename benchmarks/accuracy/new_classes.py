"""Which rows `novel_` marks when a tenth of the classes have no label, and when none is missing.

    SGC_REAL_FILES=FOLDER python -m benchmarks.accuracy.new_classes [--trials N] [--set-aside]

The labels are drawn at random, and at least one class loses all of its own. Sets of two or three
classes only serve the case that none is missing. The peer marks the 3% of the other rows that have
the lowest confidence, and all rows as unsure as those. rounds.py counts the marks after
suggestions.
"""

import numpy as np

from benchmarks.accuracy import pools
from benchmarks.accuracy.running import arguments, measure, show
from sgc_cli import SignedGraphClassifier
from sgc_cli.classifier.model.fitted import NOVEL_TRUST
from sgc_cli.columns.preprocessing import Encoded

N_SUGGESTED = 10


def run(name, seed):
    (dataset, truth), random = pools.pool(name), np.random.default_rng(seed)
    table, n_classes = Encoded(dataset.features, dataset.preprocessing), truth.max() + 1
    labels = np.where(random.permutation(len(truth)) < pools.n_labels(truth), truth, -1)
    model = SignedGraphClassifier().fit(table, labels)
    record = {"data": name, "marked, none missing": model.novel_[labels < 0].mean()}
    if n_classes <= 3:
        return [record]
    is_new = np.isin(truth, random.choice(n_classes, max(round(n_classes / 10), 1), replace=False))
    model = SignedGraphClassifier().fit(table, np.where(is_new, -1, labels))
    others, confidence = (labels < 0) & ~is_new, model.confidence_.copy()
    even = (1 - NOVEL_TRUST) / len(model.classes_)
    confidence[model.novel_] = (confidence[model.novel_] - even) / NOVEL_TRUST  # before the marks
    return [
        record
        | {
            "new rows marked": model.novel_[is_new].mean(),
            "others marked": model.novel_[others].mean(),
            "peer": np.mean(confidence[is_new] <= np.quantile(confidence[others], 0.03)),
            f"new among {N_SUGGESTED} suggested": is_new[model.suggest(N_SUGGESTED)].mean(),
        }
    ]


if __name__ == "__main__":
    given = arguments(__doc__, trials=3)
    show("Shares of the unlabelled rows", measure(run, pools.names(given), given))
