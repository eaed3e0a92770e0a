"""The change in error and CPU time against a stored run, in every regime.

    SGC_REAL_FILES=FOLDER SGC_GRAPHS=FOLDER/graphs python -m benchmarks.quick [--against NAME]

NAME is a run that `--save NAME` stored, or a commit. Whatever a commit's stored run lacks is
computed now, in turns with this code. Times are comparable only if both sides ran on one machine
at one time, so use --fresh for a figure that is to be quoted.
"""

import argparse
import re
import subprocess
import time
from contextlib import ExitStack

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.release import ROOT, released_code, worker

STORE, KEY = ROOT / "build/quick", ["regime", "data", "seed"]
NEW_ROWS = 5_000


def measure(features, labels, truth, more):
    """Runs in a worker, with the sgc of that worker."""
    from sgc_cli import SignedGraphClassifier

    with threadpool_limits(1):
        start = time.process_time()
        model = SignedGraphClassifier().fit(features, labels, **more)
        record = {"fit": time.process_time() - start, "predict": np.nan}
        if "graph" not in more:
            rows = getattr(features, "iloc", features)[np.arange(NEW_ROWS) % len(truth)]
            start = time.process_time()
            model.predict(rows)
            record["predict"] = time.process_time() - start
    wrong, scored = model.transduction_ != truth, (labels < 0) & (truth >= 0)
    error, flipped = wrong[scored].mean(), (labels >= 0) & (labels != truth)
    flags = model.doubtful_
    return record | {
        "error": 100 * error,
        "estimate off": 100 * abs(model.estimated_error_ - error),
        "flags wrong": 100 * (flags != flipped)[labels >= 0].mean(),
    }


def compare(ours, theirs):
    """A line for each regime. ± is the standard error of the paired change, over its fits."""
    theirs = theirs.loc[ours.index]
    change = (ours.error - theirs.error).groupby("regime", sort=False)
    ratios = np.log(ours[["fit", "predict"]] / theirs[["fit", "predict"]])
    table = pd.DataFrame({"error": ours.error, "before": theirs.error})
    table = table.groupby("regime", sort=False).mean()
    table["change"], table["±"] = change.mean(), change.sem()
    table[["fit time", "predict time"]] = np.exp(ratios.groupby("regime").mean())
    table.loc["all"] = [*table.iloc[:, :3].mean(), np.nan, *np.exp(ratios.mean())]
    table["±"] = table["±"].fillna({"all": np.hypot.reduce(change.sem()) / change.ngroups})
    return table


def compare_statements(ours, theirs):
    """How far the estimated error is off, and the share of labels on which `doubtful_` is wrong."""
    changes = (ours - theirs.loc[ours.index])[["estimate off", "flags wrong"]]
    for name, change in changes.items():
        by_regime = change.groupby("regime").agg(["mean", "sem"])
        worse = ", ".join(by_regime.index[by_regime["mean"] > 2 * by_regime["sem"]]) or "none"
        print(
            f"{name}: {ours[name].mean():.2f}, a change of {change.mean():+.2f} ± "
            f"{change.sem():.2f}; regimes that are clearly worse: {worse}"
        )


def arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", default="HEAD", metavar="NAME")
    parser.add_argument("--save", metavar="NAME", help="store this code's run under that name")
    parser.add_argument("--fresh", action="store_true", help="run the commit again as well")
    parser.add_argument("--only", default="", help="a pattern for the regimes or data sets to run")
    parser.add_argument("--trials", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0, help="the manual's figures start at 400")
    parser.add_argument("--cases", action="store_true", help="also print a line for each case")
    return parser.parse_args()


def stored_name(name):
    """A commit's run is stored under its hash, since a name such as HEAD moves on."""
    if (STORE / f"{name}.csv").exists():
        return name
    found = subprocess.run(["git", "rev-parse", "--short=7", name], cwd=ROOT, capture_output=True)
    if found.returncode:
        raise SystemExit(f"{name} is neither a run in {STORE} nor a commit")
    return found.stdout.decode().strip()


def main():
    from benchmarks.accuracy.regimes import cases

    given, ours, theirs = arguments(), {}, {}
    path = STORE / f"{stored_name(given.against)}.csv"
    if path.exists() and not given.fresh:
        theirs = pd.read_csv(path, index_col=KEY).to_dict("index")
    chosen = [case for case in cases() if re.search(given.only, ": ".join(case[:2]))]
    seeds = range(given.seed, given.seed + given.trials)
    wanted = {(regime, name, seed): draw for regime, name, draw in chosen for seed in seeds}
    with ExitStack() as stack:
        # Drawn first, so that missing data stops the run at once.
        drawn = {key: draw(key[-1]) for key, draw in wanted.items()}
        sides = [(ours, stack.enter_context(worker(ROOT)))]
        if wanted.keys() - theirs.keys():
            code = stack.enter_context(released_code(path.stem))
            sides.append((theirs, stack.enter_context(worker(code))))
        for key, case in drawn.items():
            for records, pool in sides:
                if key not in records:
                    records[key] = pool.submit(measure, *case).result()
    ours, theirs = (pd.DataFrame.from_dict(r, "index").rename_axis(KEY) for r in (ours, theirs))
    STORE.mkdir(parents=True, exist_ok=True)
    if len(sides) > 1:
        theirs.to_csv(path)
    if given.save:
        ours.to_csv(STORE / f"{given.save}.csv")
    if given.cases:
        both = ours.join(theirs.add_suffix(" before")).groupby(KEY[:2], sort=False).mean()
        print(both.sort_index(axis=1).round(2).to_string())
    print(f"Error (%), and CPU time as a ratio, against {given.against}")
    print(compare(ours, theirs).round(2).to_string(na_rep=""))
    compare_statements(ours, theirs)


if __name__ == "__main__":
    main()
