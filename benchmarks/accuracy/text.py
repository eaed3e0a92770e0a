"""sgc on text, beside logistic regression on the same vectors and a linear SVM on the same words.

SGC_REAL_FILES=FOLDER python -m benchmarks.accuracy.text

The folder holds text/agnews.csv, text/banking77.csv, text/sms_spam.csv and people/hausa.csv.gz.
Debian's package fortunes is a further set if it is installed, or if SGC_FORTUNES names its folder:
each file of 100 or more sayings is a class, with a sample of 100. All are development data. The
score is the error on the rows without a label.
"""

import os
import time
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.svm import LinearSVC

from benchmarks.accuracy.running import arguments, measure, real_file, show
from sgc_cli import SignedGraphClassifier, load_dataset
from sgc_cli.columns.meaning import INSTALL, installed_vectors
from sgc_cli.columns.preprocessing import Encoded

FILES = {  # each with its label column
    "agnews": ("text/agnews.csv", "label"),
    "banking77": ("text/banking77.csv", "label"),
    "sms_spam": ("text/sms_spam.csv", "type"),
    "hausa": ("people/hausa.csv.gz", "gold"),
}
LABELS = {
    "agnews": (50, 300),
    "banking77": (231, 770),
    "sms_spam": (50, 300),
    "hausa": (100,),
    "fortunes": (290,),
}
FORTUNES = Path(os.environ.get("SGC_FORTUNES", "/usr/share/games/fortunes"))
SAYINGS, MESSAGES = 100, 3_000
WORDS_ONLY, LOGISTIC, SVM = "sgc, words only", "logistic, vectors", "SVM, words"


def fortunes():
    random, rows = np.random.default_rng(0), []
    for path in sorted(path for path in FORTUNES.iterdir() if path.is_file() and not path.suffix):
        sayings = path.read_text("utf-8", errors="replace").split("\n%\n")
        texts = sorted({" ".join(saying.split()) for saying in sayings} - {""})
        if len(texts) >= SAYINGS:
            rows += [(texts[n], path.name) for n in random.permutation(len(texts))[:SAYINGS]]
    return pd.DataFrame(rows, columns=["text", "label"])


def table_of(name):
    if name == "fortunes":
        return fortunes()
    file, label = FILES[name]
    table = pd.read_csv(real_file(file), na_filter=False)
    table = table.rename(columns={label: "label"})
    return table.sample(MESSAGES, random_state=0) if name == "sms_spam" else table


@cache
def encoded(name):
    """The classes, and the texts with and without their meaning. No label has a part in these."""
    table, forms = table_of(name), []
    for words_only in (False, True):
        how = {"words_only": words_only, "text_encoder": "none"}  # encoders.py measures those
        data = load_dataset(table[["text"]], label="none", keep_sparse=True, **how)
        forms.append(Encoded(data.features, data.preprocessing))
    return pd.factorize(table.label)[0], *forms


def draw(classes, count, seed):
    """Rows at random, with three of each class; of over 20 classes, as many of each."""
    order, n_classes = np.random.default_rng(seed).permutation(len(classes)), classes.max() + 1
    turn = pd.Series(classes[order]).groupby(classes[order]).cumcount()
    later = turn >= (count // n_classes if n_classes > 20 else 3)
    return np.isin(np.arange(len(classes)), order[np.argsort(later, kind="stable")[:count]])


def tuned(model, strengths, features, classes, known):
    """The class of every row, with the settings that do best in 3-fold cross-validation."""
    even = np.ptp(np.bincount(classes[known])) == 0
    grid = {"C": strengths, "class_weight": [None] if even else ["balanced", None]}
    search = GridSearchCV(model, grid, cv=StratifiedKFold(3, shuffle=True, random_state=0))
    return search.fit(features[known], classes[known]).predict(features)


def run(case, seed):
    name, count = case
    classes, both, words = encoded(name)
    known = draw(classes, count, seed)
    labels, start = np.where(known, classes, -1), time.process_time()
    found = {"sgc": SignedGraphClassifier().fit(both, labels).transduction_}
    seconds = time.process_time() - start
    found[WORDS_ONLY] = SignedGraphClassifier().fit(words, labels).transduction_
    vectors = both.features[:, slice(*both.preprocessing.blocks_of("meaning")[0])].toarray()
    logistic = LogisticRegression(max_iter=1000)
    found[LOGISTIC] = tuned(logistic, [1, 10, 100, 1000], vectors, classes, known)
    found[SVM] = tuned(LinearSVC(random_state=0), [0.1, 1, 10], words.features, classes, known)
    errors = {method: np.mean((guess != classes)[~known]) for method, guess in found.items()}
    return [{"data": f"{name}, {count} labels", **errors, "seconds": seconds}]


def main():
    given = arguments(__doc__, trials=5)
    if given.set_aside:
        return print("Text is skipped: none of its sets is set aside")
    for file, _ in FILES.values():  # a missing one must end the script here, not in a worker
        real_file(file)
    if installed_vectors() is None:
        return print(f"Text is skipped: {INSTALL}")
    names = [*FILES, "fortunes"] if FORTUNES.is_dir() else FILES
    records = measure(run, [(name, count) for name in names for count in LABELS[name]], given)
    show("Error", records.drop(columns="seconds"))
    leads = 100 * records[[WORDS_ONLY, LOGISTIC, SVM]].sub(records.sgc, axis=0)
    by_data = leads.groupby(records.data, sort=False)
    cells = by_data.mean().map("{:.1f}".format) + by_data.sem().map(" ± {:.1f}".format)
    cells["CPU seconds, once encoded"] = records.groupby("data").seconds.median().round(1)
    print(f"\nsgc's lead, with its standard error over the draws of labels\n{cells.to_string()}")


if __name__ == "__main__":
    main()
