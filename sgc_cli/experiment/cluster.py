"""Running trials on a Dask cluster."""

import tempfile
import threading
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path

from sgc_cli.errors import SgcError
from sgc_cli.experiment.fingerprint import code_of
from sgc_cli.experiment.task import Assignment, Finished, Population, Row, failed_task, run_task
from sgc_cli.workers.cluster import SAME_INSTALL, connect, hold, result_of

# On a worker: the rows whose code it has found to be its own, and where it keeps users' files.
_verified: dict[str, Row] = {}
_folders: dict[str, tempfile.TemporaryDirectory[str]] = {}
_VERIFYING = threading.Lock()


def run_on_cluster(
    populations: dict[str, Population], tasks: list[Assignment], address: str
) -> Generator[Finished, None, None]:
    """Yield each trial as it ends. Only this process reads the data or writes results."""
    if not tasks:
        return
    with connect(address, "trial") as client:
        from distributed import KilledWorker, as_completed

        names = dict.fromkeys(task.population for task in tasks)
        held = {name: hold(client, populations[name]) for name in names}
        futures = client.map(_run_verified, [held[t.population] for t in tasks], tasks, pure=False)
        task_of = {future.key: task for future, task in zip(futures, tasks, strict=True)}
        for future in as_completed(futures, loop=client.loop):
            try:
                finished = result_of(future, address, "trial")
            except KilledWorker:
                finished = failed_task(task_of[future.key], "every worker that ran this trial died")
            future.release()
            yield finished


def _run_verified(population: Population, task: Assignment) -> Finished:
    """Run a trial, unless it would be stored under the fingerprint of other code."""
    with _VERIFYING:
        for row, _ in task.work:
            if row.identity not in _verified:
                _verified[row.identity] = _verify(row)
    # A row keeps its own name, which another config may spell differently.
    work = [
        (replace(row, estimator=_verified[row.identity].estimator), at) for row, at in task.work
    ]
    return run_task(population, replace(task, work=work))


def _verify(row: Row) -> Row:
    """The row as this worker runs it, with the user's files put on its own disk."""
    if row.estimator and row.files:
        if row.code not in _folders:
            _folders[row.code] = tempfile.TemporaryDirectory(prefix="sgc-")
        folder = Path(_folders[row.code].name)
        for name, source in row.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(source)
        row = replace(row, estimator=str(folder / Path(row.estimator).name))
    try:
        code = code_of(row.find_method(), row.estimator)
    except SgcError as error:
        raise SgcError(f"on a worker, {error}; {SAME_INSTALL}") from None
    if code.fingerprint != row.code:
        raise SgcError(f"a worker has other code for {row.method}; {SAME_INSTALL}")
    return row
