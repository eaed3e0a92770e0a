"""Running what an experiment still lacks, and storing each trial as it ends."""

import re
import sys
import warnings
from collections import defaultdict
from contextlib import closing

from tqdm import tqdm

from sgc_cli.errors import SgcWarning
from sgc_cli.experiment.cluster import run_on_cluster
from sgc_cli.experiment.local import run_locally
from sgc_cli.experiment.plan import Experiment
from sgc_cli.experiment.results import Key, Measurements, Results, Series
from sgc_cli.experiment.store import Store
from sgc_cli.experiment.task import Task

_MAX_WARNINGS = 10


def run_experiment(
    experiment: Experiment,
    store: Store | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Compute what `store` does not hold; without a store, everything."""
    run = experiment.run
    measurements = store.known() if store else {}
    keys = run.keys()
    outdated = f", {store.outdated:,} outdated" if store and store.outdated else ""
    print(
        f"{run.name}: {len(keys) - len(measurements):,} fits to compute, "
        f"{len(measurements):,} reused{outdated}",
        file=sys.stderr,
    )
    tasks = _missing_tasks(experiment, measurements)
    if scheduler:
        stream = run_on_cluster(experiment.populations, tasks, scheduler)
    else:
        stream = run_locally(experiment.populations, tasks, jobs)

    remarks: list[tuple[str, str]] = []
    total = run.trials * len(run.datasets)
    bar = tqdm(
        desc=run.name,
        total=total,
        initial=total - len(tasks),
        unit="trial",
        disable=not tasks,
        mininterval=0.1 if sys.stderr.isatty() else 30,  # a log needs few updates
    )
    with closing(stream), bar:
        for finished in stream:
            if store:
                store.add(finished.measurements)
            measurements |= finished.measurements
            remarks += finished.warnings
            bar.update()
    _pass_on(remarks)
    return Results(run, {key: measurements[key] for key in keys})


def _missing_tasks(experiment: Experiment, known: Measurements) -> list[Task]:
    tasks = []
    for dataset in experiment.populations:
        for trial in range(experiment.run.trials):
            work = []
            for row in experiment.rows:
                series = Series(dataset, row.method, row.setting)
                levels = [at for at in experiment.run.noise if Key(series, at, trial) not in known]
                if levels:
                    work.append((row, levels))
            if work:
                tasks.append(Task(dataset, trial, work))
    return tasks


def _pass_on(remarks: list[tuple[str, str]]) -> None:
    """Warn once for each kind of warning, counting those that differ only in a number as one."""
    kinds = defaultdict(list)
    for method, message in sorted(remarks):
        kinds[re.sub(r"\d+", "", message)].append((method, message))
    for alike in sorted(kinds.values(), key=len, reverse=True)[:_MAX_WARNINGS]:
        methods = ", ".join(dict.fromkeys(method for method, _ in alike))
        message = f"{methods}, in {len(alike):,} fits, for example: {alike[0][1]}"
        warnings.warn(message, SgcWarning, stacklevel=2)
