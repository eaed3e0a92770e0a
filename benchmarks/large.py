"""Large tables: the memory of `sgc predict`, `sgc train` under a cap, its error, and Dask.

python -m benchmarks.large [predict] [train] [error] [dask] [--size SHARE]

`--size 0.1` takes a tenth of the rows. The files go to a temporary folder, and take up to 3 GB.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow
from click.testing import CliRunner
from distributed import Client
from pyarrow import csv, parquet

from benchmarks.accuracy import keel
from benchmarks.accuracy.data import r_table
from benchmarks.clusters import running_cluster
from benchmarks.release import ROOT
from sgc_cli.cli.main import main as sgc_main
from sgc_cli.datasets.catalogue import NotFetched

CAP = 2_000_000_000
N_LABELS, PART_ROWS = 1_000, 500_000
REAL = ("magic", "penbased", "phoneme", "satimage", "spambase")
SEEDS = 5


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    memory: float  # the peak of all the processes together, with shared pages counted once
    resident: float  # the same with shared pages counted in each process

    def __str__(self):
        return (
            f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} CPU s), {self.memory / 1e6:,.0f} MB "
            f"({self.resident / 1e6:,.0f} MB resident)"
        )


def run(*words, cap=None):
    """With a `cap`, no process may map more, and the command is killed if all hold more."""
    limit = (lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap))) if cap else None
    command = [sys.executable, "-m", "sgc_cli", *map(str, words)]
    before, start, peaks = sum(os.times()[2:4]), time.perf_counter(), np.zeros(2)
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log, preexec_fn=limit)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [psutil.Process(process.pid)]
                family += family[0].children(recursive=True)
                used = [each.memory_full_info() for each in family]
                peaks = np.maximum(peaks, np.sum([(u.pss, u.rss) for u in used], axis=0))
            if cap and peaks[1] > cap:
                process.kill()
                sys.exit(f"sgc {words[0]} went over the cap of {cap:,} bytes")
            time.sleep(0.1)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read())
    return Run(time.perf_counter() - start, sum(os.times()[2:4]) - before, *peaks)


def made_up(start, stop, labelled):
    """Two overlapping classes, and the true class of each row."""
    generator = np.random.default_rng([start, stop])
    truth = generator.integers(2, size=stop - start)
    x, y = generator.normal(size=(2, stop - start))
    names = np.array(["no", "yes", None])[np.where(generator.random(len(x)) < labelled, truth, 2)]
    columns = {"id": np.arange(start, stop), "x": (x + 2 * truth).round(4), "y": y.round(4)}
    return pyarrow.table(columns | {"label": pyarrow.array(names, pyarrow.string())}), truth


def in_parts(n_rows, part_rows=PART_ROWS):
    """Every size has the same labels. They decide the model, and so the cost of a row."""
    for start in range(0, n_rows, part_rows):
        part = made_up(start, min(start + part_rows, n_rows), 0)[0]
        yield (
            part if start else pyarrow.concat_tables([made_up(0, N_LABELS, 1)[0], part[N_LABELS:]])
        )


def write_csv(path, n_rows):
    with csv.CSVWriter(path, made_up(0, 1, 0)[0].schema) as writer:
        for part in in_parts(n_rows):
            writer.write_table(part)
    return path


def write_folder(path, n_rows, part_rows=PART_ROWS):
    path.mkdir()
    for number, part in enumerate(in_parts(n_rows, part_rows)):
        parquet.write_table(part, path / f"part-{number}.parquet")
    return path


def small_model(folder):
    csv.write_csv(made_up(0, 3 * N_LABELS, 1 / 3)[0], folder / "small.csv")
    run("train", folder / "small.csv", "--model", folder / "model.sgc")
    return folder / "model.sgc"


def predict(folder, size):
    model, runs = small_model(folder), []
    for n_rows in (300_000, round(30_000_000 * size)):
        data = write_csv(folder / "new.csv", n_rows)
        runs.append(run("predict", model, data, "-o", folder / "answers.csv"))
        print(f"predict, CSV of {n_rows:,} rows: {runs[-1]}", flush=True)
    small, large = runs
    ratios = large.memory / small.memory, large.resident / small.resident
    print("  Memory, large over small: {:.2f} ({:.2f} resident); the target is 1.3".format(*ratios))


def train(folder, size):
    """The two sizes have the same labels and samples of one size. Only the other rows grow."""
    most, runs = round(50_000_000 * size), []
    sizes = most // 5, most
    sampled = ["--fit-rows", min(300_000, sizes[0] // 2)] if sizes[0] <= 2_000_000 else []
    for n_rows in sizes:
        parts, out = write_folder(folder / "parts", n_rows), folder / "labelled"
        runs.append(run("train", parts, "-o", out, "--suggest", 20, *sampled, cap=CAP))
        print(f"train, folder of {n_rows:,} rows, capped at 2 GB: {runs[-1]}", flush=True)
        assert sum(len(pd.read_parquet(p, columns=["row"])) for p in out.iterdir()) == n_rows
        for each in (parts, out):
            shutil.rmtree(each)
    small, large = runs
    each = (large.cpu_seconds - small.cpu_seconds) / (sizes[1] - sizes[0]) * 1e6
    fixed = small.cpu_seconds - each * sizes[0] / 1e6
    print(
        f"  Five times the rows take {large.seconds / small.seconds:.2f} times as long; "
        f"each further million takes {each:.2f} CPU s, and the start and the fit {fixed:.0f} CPU s"
    )


def _tables(size):
    flights = r_table("nycflights13", "flights").dropna()
    known = flights[["month", "day", "sched_dep_time", "sched_arr_time", "dep_delay", "distance"]]
    yield "flights", known.to_numpy(), (flights["arr_delay"] > 15).to_numpy(int)
    diamonds = r_table("ggplot2", "diamonds")
    yield "diamonds", diamonds.select_dtypes("number").to_numpy(), diamonds["cut"].factorize()[0]
    for name in REAL:
        try:
            yield name, *keel.table(name)
        except NotFetched as error:
            print(f"Skipped: {error}")
    table, truth = made_up(0, round(1_000_000 * size), 0)
    yield "generated", np.c_[table["x"], table["y"]], truth


def error(folder, size):
    """The sample is a fifth of the table."""
    data, out = folder / "table.parquet", folder / "labelled.parquet"
    for name, features, truth in _tables(size):
        errors = []
        for seed in range(1 if name == "generated" else SEEDS):
            is_given = np.random.default_rng([1, seed]).permutation(len(truth)) < 300
            frame = pd.DataFrame(features).add_prefix("x")
            frame.assign(label=np.where(is_given, truth, np.nan)).to_parquet(data)
            for flags in ([], ["--fit-rows", str(len(truth) // 5)]):
                done = CliRunner().invoke(sgc_main, ["train", str(data), "-o", str(out), *flags])
                assert done.exit_code == 0 and ("Sample:" in done.stdout) == bool(flags)
                errors.append((pd.read_parquet(out)["prediction"] != truth)[~is_given].mean())
        whole, sampled = 100 * np.reshape(errors, (-1, 2)).T
        losses = sampled - whole
        spread = f" ± {losses.std(ddof=1) / len(losses) ** 0.5:.2f}" if len(losses) > 1 else ""
        print(
            f"error on {name}, {len(truth):,} rows: {whole.mean():.2f}% whole, "
            f"{sampled.mean():.2f}% from a sample: {losses.mean():+.2f}{spread} points",
            flush=True,
        )


def dask(folder, size):
    n_rows, model, runs = round(40_000_000 * size), small_model(folder), []
    parts = write_folder(folder / "parts", n_rows, min(PART_ROWS, n_rows // 20))
    few = write_folder(folder / "few", 8_000, 1_000)
    with running_cluster(folder) as cluster, Client(cluster.address) as client:
        for count in (1, 2):
            client.wait_for_workers(count)
            # The first run lets each worker import the libraries.
            for data in (few, parts):
                found = run(
                    "predict", model, data, "-o", folder / "out", "--scheduler", cluster.address
                )
                shutil.rmtree(folder / "out")
            runs.append(found.seconds)
            print(
                f"predict, folder of {n_rows:,} rows, on {count} Dask worker(s): {runs[-1]:.1f} s"
            )
            if count == 1:
                cluster.start_worker()
    print(f"  Two workers are {runs[0] / runs[1]:.2f} times as fast as one; the target is 1.7")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="default: all")
    parser.add_argument("--size", type=float, default=1.0, help="the share of the full sizes")
    arguments = parser.parse_args()
    parts = {"predict": predict, "train": train, "error": error, "dask": dask}
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(parts)}")
    for part in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part](Path(folder), arguments.size)


if __name__ == "__main__":
    main()
