"""How many rows `max_error` accepts, and how often it breaks its promise.

    SGC_REAL_FILES=FOLDER python -m benchmarks.accuracy.guarantee [--trials N] [--set-aside]

Audits never shape a fit, so each fit serves many draws of 300 audits. Every method ranks the rows
by that fit's confidence, and is scored on the unlabelled rows that were not audited. Hindsight
knows their classes. The plain threshold accepts rows while their own confidence promises the
limit. MAPIE controls the precision of "this prediction is right" on the same audits, with its
default correction and with a fixed sequence. Under consistent noise, the labels of the tenth of
the rows that lie furthest along a random direction name the next class.
"""

import numpy as np
from mapie.risk_control import BinaryClassificationController

from benchmarks.accuracy import pools
from benchmarks.accuracy.running import arguments, measure, show
from sgc_cli import SignedGraphClassifier
from sgc_cli.classifier.auditing import OpenRows
from sgc_cli.classifier.judging.certificate import certify
from sgc_cli.columns.preprocessing import Encoded

N_AUDITS, N_DRAWS, N_LOOKS, NEW_SHARE, DELTA = 300, 100, 5, 0.2, 0.1
# MAPIE's thresholds, as shares of the rows. Its fixed sequence must not start among too few audits.
SHARES = {"bonferroni_holm": np.linspace(1, 0.1, 10), "fixed_sequence": np.linspace(1, 0.35, 66)}


def consistently_wrong(features, truth, random):
    spread = np.sqrt(np.asarray((features**2).mean(axis=0) - features.mean(axis=0) ** 2).clip(1e-9))
    place = features @ (random.normal(size=len(spread)) / spread)
    return np.where(place > np.quantile(place, 0.9), (truth + 1) % (truth.max() + 1), truth)


def longest(errors, confidence, limit):
    """The most of the surest rows whose mean of `errors` is within the limit."""
    order = np.argsort(-confidence, kind="stable")
    within = np.cumsum(errors[order]) <= limit * np.arange(1, len(order) + 1)
    return np.argsort(order) <= np.flatnonzero(within).max(initial=-1)


def by_sgc(table, wrong, audited, limit):
    free = ~table.barred
    ranked = table.confidence[free], table.rows[free], audited[free], (wrong & audited)[free]
    certificate = certify(*ranked, limit, DELTA)
    return free & ~certificate.rejects(table.confidence, table.rows), certificate


def by_mapie(confidence, wrong, audited, limit, correction):
    controller = BinaryClassificationController(
        lambda chances: np.c_[1 - chances, chances],
        "precision",
        1 - limit,
        1 - DELTA,
        list_predict_params=np.quantile(confidence, 1 - SHARES[correction]),
        fwer_method=correction,
    ).calibrate(confidence[audited], (~wrong[audited]).astype(int))
    return confidence >= min(controller.valid_predict_params, default=2)


def is_broken(wrong, accepted, limit):
    return float(wrong[accepted].sum() > limit * accepted.sum())


def draw(table, wrong, new, new_wrong, limit, order):
    audited, confidence, record = order < N_AUDITS, table.confidence, {}
    others = ~audited
    accepted, certificate = by_sgc(table, wrong, audited, limit)
    methods = {
        "hindsight": longest(wrong[others], confidence[others], limit),
        "sgc": accepted[others],
        "threshold": longest(1 - confidence[others], confidence[others], limit),
        "MAPIE": by_mapie(confidence, wrong, audited, limit, "bonferroni_holm")[others],
        "MAPIE, sequence": by_mapie(confidence, wrong, audited, limit, "fixed_sequence")[others],
    }
    for method, rows in methods.items():
        record |= {method: rows.mean(), f"broken: {method}": is_broken(wrong[others], rows, limit)}
    del record["broken: hindsight"]
    rows = ~new.far & (new.confidence >= certificate.threshold)
    record["error on new rows"] = new_wrong[rows].mean() if rows.any() else np.nan
    record["error"] = wrong[accepted & others].mean() if accepted.any() else np.nan
    # Someone who adds audits in steps, and keeps whichever run accepts the most rows.
    looks = [order < N_AUDITS * (step + 1) // N_LOOKS for step in range(N_LOOKS)]
    runs = [by_sgc(table, wrong, look, limit)[0] for look in looks]
    best = max(range(N_LOOKS), key=lambda step: runs[step].sum())
    return record | {"broken: best of 5": is_broken(wrong, runs[best] & ~looks[best], limit)}


def run(case, seed):
    (name, noise), random = case, np.random.default_rng(seed)
    dataset, truth = pools.pool(name)
    given = consistently_wrong(dataset.features, truth, random) if noise == "consistent" else truth
    new_rows, rows = np.split(random.permutation(len(truth)), [int(NEW_SHARE * len(truth))])
    labels = np.where(np.arange(len(rows)) < pools.n_labels(truth), given[rows], -1)
    model = SignedGraphClassifier()
    model.fit(Encoded(dataset.features[rows], dataset.preprocessing), labels)
    new, table = (
        model.assess(Encoded(dataset.features[new_rows], dataset.preprocessing)),
        OpenRows.of(model),
    )
    wrong, new_wrong = (
        (model.transduction_ != truth[rows])[table.rows],
        new.predictions != truth[new_rows],
    )
    return [
        {"data": name, "setting": f"{noise} labels, {limit:.0%} error"}
        | draw(table, wrong, new, new_wrong, limit, random.permutation(len(wrong)))
        for limit in (0.1, 0.05)
        for _ in range(N_DRAWS)
    ]


if __name__ == "__main__":
    given = arguments(__doc__, trials=2)
    cases = [(name, noise) for name in pools.names(given) for noise in ("clean", "consistent")]
    for setting, found in measure(run, cases, given).groupby("setting", sort=False):
        show(f"Rows accepted, and draws with a broken promise: {setting}", found)
        print(f"sgc accepts {found.sgc.mean() / found.hindsight.mean():.1%} of hindsight's rows")
