"""Finding and correcting wrong labels, beside cleanlab's `find_label_issues`.

    python -m benchmarks.accuracy.suspects [--trials N] [--set-aside]

A trial has up to 800 rows, 500 of them labelled. Uniform noise flips 15% of the labels. One-way
noise moves 30% of the labels of a random half of the classes, each to one other class. cleanlab
gets 5-fold probabilities from a forest and from logistic regression.
"""

import numpy as np
from cleanlab.filter import find_label_issues
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.preprocessing import scale

from benchmarks.accuracy.running import arguments, measure, sample, show
from sgc_cli import SignedGraphClassifier

# The second line of each list holds KEEL's imbalanced tables.
DEVELOPMENT = [
    *("banana", "phoneme", "wdbc", "spambase", "segment", "vehicle"),
    *("page-blocks0", "yeast3", "segment0", "vehicle0", "car-good", "yeast1"),
]
SET_ASIDE = [
    *("australian", "satimage", "twonorm", "chess"),
    *("vehicle2", "vowel0", "abalone9-18", "yeast-0-2-5-7-9_vs_3-6-8"),
]
MODELS = {
    "cleanlab, forest": RandomForestClassifier(100, min_samples_leaf=2, random_state=0),
    "cleanlab, logistic": LogisticRegression(max_iter=500),
}


def noisy(truth, seed):
    random, n_classes = np.random.default_rng(seed + 1), truth.max() + 1
    draws, others = random.random(len(truth)), random.integers(1, n_classes, len(truth))
    moved, order = np.arange(n_classes), random.permutation(n_classes)
    moved[order[:-1:2]] = order[1::2]
    return {
        "clean": truth,
        "uniform": np.where(draws < 0.15, (truth + others) % n_classes, truth),
        "one-way": np.where(draws < 0.3, moved[truth], truth),
    }


def run(name, seed):
    features, truth = sample(name, 800, seed)
    given, records = slice(500), []
    for kind, labels in noisy(truth, seed).items():
        shown = np.where(np.arange(len(truth)) < given.stop, labels, -1)
        model = SignedGraphClassifier().fit(features, shown)
        labels, wrong = labels[given], (labels != truth)[given]
        flagged = {"sgc": model.suspect_[given]}
        for peer, estimator in MODELS.items():
            found = cross_val_predict(
                estimator, scale(features[given]), labels, method="predict_proba"
            )
            flagged[peer] = find_label_issues(labels, found, n_jobs=1)
        record = {"data": name, "noise": kind}
        for method, flags in flagged.items():
            f1 = 2 * np.sum(flags & wrong) / max(flags.sum() + wrong.sum(), 1)
            record[method] = flags.mean() if kind == "clean" else f1
        record["wrong"], record["noise_rate_"] = wrong.mean(), model.noise_rate_
        record["wrong after"] = np.mean((model.transduction_ != truth)[given])
        if kind != "clean":
            record["share left"] = record["wrong after"] / max(record["wrong"], 1 / len(wrong))
        records.append(record)
    return records


if __name__ == "__main__":
    given = arguments(__doc__, trials=4)
    found = measure(run, SET_ASIDE if given.set_aside else DEVELOPMENT, given)
    for kind, records in found.groupby("noise", sort=False):
        show(f"{kind}: {'share flagged' if kind == 'clean' else 'F1 of the flags'}", records)
