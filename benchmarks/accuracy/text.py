"""sgc beside TF-IDF with a linear SVM, on text with 70% of the labels blank.

python -m benchmarks.accuracy.text SMS_SPAM.csv [--fortunes FOLDER] [--seeds N]

The first set is the SMS Spam Collection, with the columns type and text. The second is Debian's
package fortunes: each file of 100 or more sayings is a class, with a sample of 100. The score is
the error on the blank rows. It fails if sgc errs more than the SVM on words.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_union
from sklearn.svm import LinearSVC

from sgc_cli import load_dataset, train
from sgc_cli.arrays import Sparse

LABELLED = 0.3
SAYINGS = 100


def fortunes(folder: Path) -> pd.DataFrame:
    """A table of text and label."""
    random, rows = np.random.default_rng(0), []
    for path in sorted(path for path in folder.iterdir() if not path.suffix):
        sayings = path.read_text("utf-8", errors="replace").split("\n%\n")
        texts = sorted({" ".join(saying.split()) for saying in sayings} - {""})
        if len(texts) >= SAYINGS:
            rows += [(texts[n], path.name) for n in random.permutation(len(texts))[:SAYINGS]]
    return pd.DataFrame(rows, columns=["text", "label"])


def tuned_svm(features: Sparse, labels: pd.Series) -> np.ndarray:
    """Its class for every row, with the C that does best in 5-fold cross-validation."""
    known = labels.notna().to_numpy()
    search = GridSearchCV(LinearSVC(random_state=0), {"C": [0.1, 0.3, 1, 3, 10]}, cv=5)
    return search.fit(features[known], labels[known]).predict(features)


def compare(table: pd.DataFrame, n_seeds: int) -> pd.Series:
    """Each method's mean error in percent. All see every text, but only the labels that stay."""
    words = TfidfVectorizer(sublinear_tf=True)
    pieces = TfidfVectorizer(sublinear_tf=True, analyzer="char_wb", ngram_range=(2, 5), min_df=2)
    by_words = words.fit_transform(table.text)
    by_both = make_union(words, pieces).fit_transform(table.text)
    ours = load_dataset(table, keep_sparse=True).features
    errors = []
    for seed in range(n_seeds):
        known = np.random.default_rng(seed).permutation(len(table)) < LABELLED * len(table)
        labels = table.label.where(known)
        ridge = RidgeClassifierCV(alphas=(0.03, 0.1, 0.3, 1, 3)).fit(ours[known], labels[known])
        predictions = {
            "sgc": train(table.assign(label=labels)).table().prediction,
            "SVM, words": tuned_svm(by_words, labels),
            "SVM, words and pieces": tuned_svm(by_both, labels),
            "ridge, sgc's features": ridge.predict(ours),
        }
        errors.append({name: (p != table.label)[~known].mean() for name, p in predictions.items()})
    return 100 * pd.DataFrame(errors).mean()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sms_spam", type=Path)
    parser.add_argument("--fortunes", type=Path, default=Path("/usr/share/games/fortunes"))
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    if not arguments.fortunes.is_dir():
        parser.error(f"there is no folder {arguments.fortunes}; apt-get install fortunes")
    messages = pd.read_csv(arguments.sms_spam, na_filter=False).rename(columns={"type": "label"})
    errors = {}
    for name, table in (("sms_spam", messages), ("fortunes", fortunes(arguments.fortunes))):
        title = f"{name} ({len(table):,} rows, {table.label.nunique()} classes)"
        errors[title] = compare(table, arguments.seeds)
    results = pd.DataFrame(errors).T
    print(results.round(2).to_string())
    return int((results["sgc"] > results["SVM, words"]).any())


if __name__ == "__main__":
    sys.exit(main())
