"""What the scripts share. They measure what `sgc bench` has no score or protocol for."""

import argparse
import os
import sys
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.accuracy import data, keel


def arguments(description, trials):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--trials", type=int, default=trials)
    parser.add_argument("--seed", type=int, default=100, help="development used those below 100")
    parser.add_argument("--set-aside", action="store_true", help="data that development never saw")
    parser.add_argument("--data", nargs="+", help="only the cases whose names hold one of these")
    parser.add_argument("--jobs", type=int, default=-1)
    return parser.parse_args()


@cache
def load(name):
    """A function of data.py, or else a table of KEEL's."""
    return getattr(data, name)() if hasattr(data, name) else keel.table(name)


def sample(name, n_rows, seed):
    """Features and class numbers of that many rows, or of all, in a random order."""
    features, labels = load(name)
    rows = np.random.default_rng(seed).permutation(len(labels))[:n_rows]
    return features[rows], np.unique(labels[rows], return_inverse=True)[1]


def real_path(name):
    """Where a file of the folder SGC_REAL_FILES would be."""
    return Path(os.environ.get("SGC_REAL_FILES", ""), name)


def real_file(name):
    """A file of the folder SGC_REAL_FILES. Without it the script ends, saying why."""
    path = real_path(name)
    if not path.exists():
        print(f"Skipped: there is no {path}; set SGC_REAL_FILES to the folder of the real files")
        sys.exit(0)
    return path


def measure(run, cases, given):
    """The records of `run(case, seed)` for every case and trial."""
    cases = [case for case in cases if any(part in str(case) for part in given.data or [""])]
    seeds = range(given.seed, given.seed + given.trials)
    # Workers import the script by its name: they cannot find a cached function of __main__.
    place = sys.modules[run.__module__].__spec__.name, run.__name__
    parts = Parallel(given.jobs)(delayed(_run)(*place, c, seed) for c in cases for seed in seeds)
    return pd.DataFrame([record for part in parts for record in part])


def show(title, records, by="data"):
    """Means in percent."""
    table = 100 * records.groupby(by, sort=False).mean(numeric_only=True).dropna(axis=1, how="all")
    if by == "data":
        table.loc["mean"] = table.mean()
    print(f"\n{title} (%)\n{table.round(1).to_string()}", flush=True)


def show_lead(records, ours, theirs):
    """The mean of `ours` − `theirs` over the data sets, with its standard error over them."""
    gaps = 100 * (records[ours] - records[theirs]).groupby(records["data"]).mean().dropna()
    print(f"{ours} − {theirs}: {gaps.mean():+.1f} ± {gaps.sem():.1f} over {len(gaps)} data sets")


def _run(module, function, case, seed):
    run = getattr(import_module(module), function)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return run(case, seed)
