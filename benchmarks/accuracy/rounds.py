"""Whether the estimates and the advice stay true while suggested rows are labelled.

    SGC_REAL_FILES=FOLDER python -m benchmarks.accuracy.rounds [--trials N] [--set-aside]

A trial starts from no labels. Each round asks about 100 rows, or 175 among over 20 classes: four
fifths suggested, and one fifth audited. The figures are over the four rounds after the first, and
the errors are those on the rows without any answer. Each fit's estimate is also scored before it
takes in the audits. The advice is wrong if it says stop, and the next round cuts the error by a
quarter.
"""

from dataclasses import replace

import numpy as np
from sklearn.metrics import recall_score

from benchmarks.accuracy import pools
from benchmarks.accuracy.running import arguments, measure, show
from sgc_cli import SignedGraphClassifier, first_rows
from sgc_cli.classifier.auditing import take_audits
from sgc_cli.columns.preprocessing import Encoded
from sgc_cli.pipeline.advice import UNLIKELY, verdict_on
from sgc_cli.pipeline.learning_curve import learning_curve

ROUNDS = 4


def scores(model, truth, others, prefix):
    wrong, (low, high) = (model.transduction_ != truth)[others], model.error_interval_
    surer = model.confidence_[others] >= np.median(model.confidence_[others])
    recall = recall_score(truth[others], model.transduction_[others], average="macro")
    return {
        f"{prefix}off by": abs(model.estimated_error_ - wrong.mean()),
        f"{prefix}covered": float(low <= wrong.mean() <= high),
        f"{prefix}width": high - low,
        f"{prefix}recall off": abs(np.nanmean(model.estimated_recall_) - recall),
        f"{prefix}surer half off": abs(
            np.interp(0.5, *model.rejection_curve()) - wrong[surer].mean()
        ),
    }


def run(name, seed):
    dataset, truth = pools.pool(name)
    order = np.random.default_rng(seed).permutation(len(truth))
    dataset, truth = replace(dataset, features=dataset.features[order]), truth[order]
    table, batch = (
        Encoded(dataset.features, dataset.preprocessing),
        140 if truth.max() >= 20 else 80,
    )
    labels, audited, records = np.full(len(truth), -1), np.zeros(len(truth), dtype=bool), []
    suggested = first_rows(table, batch, seed)
    for number in range(ROUNDS + 1):
        labels[suggested] = truth[suggested]
        model = SignedGraphClassifier(random_state=seed).fit(table, labels)
        drawn = model.to_audit(len(truth))
        audited[drawn[~audited[drawn]][: batch // 4]] = True
        others, rows = (labels < 0) & ~audited, np.flatnonzero(audited)
        record = {"data": name, "error": np.mean((model.transduction_ != truth)[others])}
        unaudited = scores(model, truth, others, "no audits: ")
        classes = np.union1d(model.classes_, truth[rows])
        take_audits(model, rows, np.searchsorted(classes, truth[rows]), classes)
        record |= scores(model, truth, others, "") | unaudited
        record["novel"] = (
            model.novel_[others].mean() if len(model.classes_) > truth.max() else np.nan
        )
        if records:
            gain = 1 - record["error"] / max(records[-1]["error"], 1e-9)
            record |= {
                "advised stop": records[-1]["stop"],
                "forecast gain": records[-1]["forecast"],
            }
            record |= {
                "real gain": max(gain, -1),
                "wrong stop": records[-1]["stop"] * (gain >= 0.25),
            }
        if number < ROUNDS:
            suggested = model.suggest(batch)
            curve = learning_curve(model, replace(dataset, labels=labels), {}, suggested, batch)
            record["stop"] = float(verdict_on(curve) == UNLIKELY)
            record["forecast"] = curve.gain if curve else np.nan
        records.append(record)
    return [
        {k: v for k, v in each.items() if k not in ("stop", "forecast")} for each in records[1:]
    ]


if __name__ == "__main__":
    given = arguments(__doc__, trials=2)
    show("Means over the rounds", measure(run, pools.names(given), given))
