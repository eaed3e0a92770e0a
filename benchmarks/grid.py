"""A default fit's time over rows, labels and features, beside the first release's.

python -m benchmarks.grid [--alone] [--plot FILE]

The versions take turns on each job. A busy moment would look like a cliff, so this version then
runs twice more, and the cliffs are judged on each job's least time.
"""

import argparse
from contextlib import ExitStack
from functools import lru_cache
from itertools import permutations, product
from pathlib import Path

import numpy as np
from sklearn.datasets import make_classification

from benchmarks.release import COMMIT, ROOT, released_code, timed_fit, worker

FEATURES, ROWS, SHARES = (5, 50, 1_000), (300, 2_000, 20_000, 100_000), (0.01, 0.1, 0.7)


@lru_cache(1)
def table(n_features):
    """One problem for each width. Its first two rows differ in class."""
    features, truth = make_classification(
        max(ROWS),
        n_features,
        n_informative=min(n_features - 1, 10),
        n_redundant=min(n_features // 5, 20),
        random_state=0,
    )
    pair = [1, int(np.argmax(truth != truth[0]))]
    features[pair], truth[pair] = features[pair[::-1]], truth[pair[::-1]]
    return features, truth


def measure(n_features, n_rows, n_labels):
    features, truth = (values[:n_rows] for values in table(n_features))
    return timed_fit(features, np.where(np.arange(n_rows) < n_labels, truth, -1), truth)


def cliffs(seconds):
    """Each job's time over that of each job at least as large in every way, worst first."""
    pairs = [pair for pair in permutations(seconds, 2) if all(np.less_equal(*pair))]
    return sorted(((seconds[a] / seconds[b], a, b) for a, b in pairs), reverse=True)


def draw(runs, path):
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    figure = Figure(figsize=(10, 3.6), layout="constrained")
    styles = dict(zip(runs, ("o-", ".:"), strict=False))
    for axes, n_features in zip(figure.subplots(1, 3, sharey=True), FEATURES, strict=True):
        for (name, run), (colour, share) in product(runs.items(), enumerate(SHARES)):
            times = [run[n_features, n_rows, round(share * n_rows)][0] for n_rows in ROWS]
            axes.loglog(ROWS, times, styles[name], color=f"C{colour}")
        axes.set(title=f"{n_features:,} features", xlabel="Rows")
        axes.set_xticks(ROWS, [f"{n_rows:,}" for n_rows in ROWS])
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("Time (s)")
    key = [Line2D([], [], c=f"C{at}", label=f"{s:.0%} labelled") for at, s in enumerate(SHARES)]
    key += [Line2D([], [], c="k", ls=style[1:], label=name) for name, style in styles.items()]
    figure.legend(handles=key, loc="outside lower center", ncols=len(key), frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--alone", action="store_true", help="without the first release")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    jobs = [(d, n, round(share * n)) for d, n, share in product(FEATURES, ROWS, SHARES)]
    with ExitStack() as stack:
        codes = {"this version": ROOT}
        if not arguments.alone:
            codes[f"commit {COMMIT}"] = stack.enter_context(released_code())
        workers = {name: stack.enter_context(worker(code)) for name, code in codes.items()}
        runs = {name: {} for name in codes}
        print("features    rows  labels" + "".join(f"{name:>20}" for name in runs))
        for job in jobs:
            for name, process in workers.items():
                runs[name][job] = process.submit(measure, *job).result()
            cells = (f"{run[job][0]:10.2f} s{run[job][1]:8.1%}" for run in runs.values())
            print("{:8,}{:8,}{:8,}".format(*job) + "".join(cells), flush=True)
        again = [
            [workers["this version"].submit(measure, *job).result()[0] for job in jobs]
            for _ in range(2)
        ]
    for name, run in runs.items():
        seconds, errors = np.transpose(list(run.values()))
        print(
            f"\n{name}: geometric mean {np.exp(np.log(seconds).mean()):.2f} s, "
            f"mean error {errors.mean():.1%}"
        )
        least = np.min([seconds, *again], axis=0) if name == "this version" else seconds
        worst = cliffs(dict(zip(jobs, least, strict=True)))
        print(f"  {sum(ratio > 1.5 for ratio, *_ in worst)} of {len(worst)} pairs above 1.5")
        for ratio, small, large in worst[:3]:
            print(f"  {small} takes {ratio:.2f} times as long as {large}")
    if arguments.plot:
        draw(runs, arguments.plot)


if __name__ == "__main__":
    main()
