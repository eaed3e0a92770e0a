"""Print the figures of docs/claims.md and docs/reproduction.md from the result folders.

    python -m benchmarks.paper_claims results

It also runs a few variants that no table holds, on the tables' own trials.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

from benchmarks.paper_parameters import GIVEN, draw_trials
from sgc_cli.experiment.protocol import run_method, score
from sgc_cli.experiment.results import read_results
from sgc_cli.methods.registry import get_method
from sgc_cli.report.summary import margin_factor, summarise

COMPARED = ("phoneme", "banana", "faces", "faces-by-person", "sonar")
OTHERS = ("smoothness", "fast-phoneme", "fast-banana", "rejection-phoneme", "rejection-banana")
HYBRID = "proposed-hybrid"
RIVALS = ("shift-only", "graph-pos", "graph-minnorm", "svm-linear", "svm-rbf", "robustboost")
PAIRS = [
    *((HYBRID, rival) for rival in RIVALS),
    *((HYBRID, f"graph-{rival}") for rival in ("bandlimited", "adjsmooth", "wavelet")),
    ("proposed-centroid", "graph-pos"),
    ("proposed-boundary", "graph-pos"),
    ("proposed-centroid", "graph-minnorm"),
    ("proposed-rej", HYBRID),
]
# What the baselines' rule picks from the output of paper_parameters.
TUNED_EPSILON = {"phoneme": 1, "banana": 30, "faces": 30}


def interval(differences):
    """The mean in points and its 95% interval, from one value for each trial."""
    margin = margin_factor(len(differences)) * stats.sem(differences)
    return f"{100 * np.mean(differences):+.2f} ± {100 * margin:.2f}"


def by_trial(results):
    """Held-out error, averaged over the noise levels: a row for each trial."""
    return results.trials.pivot_table("error_heldout", "trial", ["method", "setting"])


def variant_outcomes(results, data, name=HYBRID, **changes):
    """Each trial of a table, with a variant's outcome at each noise level."""
    method = get_method(name)
    parameters = method.parameters(**GIVEN.get(data, {}) | changes)
    for trial in draw_trials(data, results.run.trials, results.run.seed):
        yield trial, {z: run_method(method, parameters, trial, z) for z in results.run.noise}


def variant_errors(results, data, name=HYBRID, **changes):
    """Held-out and all-sample error, averaged over the noise levels: (2, n_trials)."""
    errors = [
        [score(trial, outcome)[:2] for outcome in outcomes.values()]
        for trial, outcomes in variant_outcomes(results, data, name, **changes)
    ]
    return np.mean(errors, axis=1).T


def kept_flips(results, data, **changes):
    """The share of flipped labels that the hybrid leaves wrong, over all noise levels."""
    kept = []
    for trial, outcomes in variant_outcomes(results, data, **changes):
        for noise, outcome in outcomes.items():
            given = trial.given_labels(noise)
            flipped = trial.labelled & (given != trial.truth)
            kept.extend(outcome.predictions[flipped] == given[flipped])
    return np.mean(kept)


def print_variants(results, data):
    table, epsilon = by_trial(results), TUNED_EPSILON[data]
    print(f"{data}, the table's hybrid keeps {kept_flips(results, data):.1%} of flipped labels")
    tuned, tuned_all = variant_errors(results, data, irls_epsilon=epsilon)
    print(f"{data}, ε = {epsilon}: held-out {tuned.mean():.2%}, all samples {tuned_all.mean():.2%}")
    print(f"  keeps {kept_flips(results, data, irls_epsilon=epsilon):.1%} of flipped labels")
    control, _ = variant_errors(results, data, "shift-only", irls_epsilon=epsilon)
    print(f"  minus shift-only: {interval(tuned - control)}")
    for rival in ("svm-rbf", "robustboost"):
        print(f"  minus {rival}: {interval(tuned - table[rival, ''])}")
    strong, _ = variant_errors(results, data, normalise="longest", boundary_pairs=1000)
    print(f"{data}, full weights, all pairs, minus graph-pos:", end=" ")
    print(interval(strong - table["graph-pos", ""]))


def print_sonar_at_equal_mu1(results):
    positive = [
        variant_errors(results, "sonar", "graph-pos", mu1=mu1)[0] for mu1 in (0.1, 0.01, 0.001)
    ]
    difference = by_trial(results)[HYBRID, ""] - np.mean(positive, axis=0)
    print(f"sonar, hybrid minus graph-pos at the hybrid's μ1: {interval(difference)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("root", type=Path)
    root = parser.parse_args().root
    runs = {name: read_results(root / name) for name in COMPARED + OTHERS if (root / name).is_dir()}
    columns = ["error_heldout", "error_all", "paper_error", "rejection_heldout", "rejection_all"]
    for name, results in runs.items():
        means = summarise(results).groupby(["method", "setting"], sort=False)[columns].mean()
        print(f"{name}: percent, averaged over the noise levels")
        print((100 * means).round(2).to_string())
        table = by_trial(results)
        pairs = [((first, ""), (second, "")) for first, second in PAIRS]
        if name in OTHERS:
            pairs = [(row, means.index[0]) for row in means.index[1:]]
        for first, second in pairs:
            if first in table and second in table:
                label = f"{' '.join(first)} minus {' '.join(second)}"
                print(f"  {label}: {interval(table[first] - table[second])}")
    warnings.filterwarnings("ignore", ".* reach no label")
    for data in [name for name in TUNED_EPSILON if name in runs]:
        print_variants(runs[data], data)
    if "sonar" in runs:
        print_sonar_at_equal_mu1(runs["sonar"])


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
