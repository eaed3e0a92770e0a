"""Running trials on a Dask cluster."""

import asyncio
import logging
import sys
import warnings
from collections.abc import Generator
from concurrent.futures import CancelledError
from typing import Any

from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.experiment.fingerprint import code_fingerprint
from sgc_cli.experiment.task import Finished, Population, Task, failed_task, find_method, run_task

_SAME_INSTALL = "install the same sgc and libraries on every machine"
_verified: set[str] = set()  # on a worker, the fingerprints that it has found to be its own


def run_on_cluster(
    populations: dict[str, Population], tasks: list[Task], address: str
) -> Generator[Finished, None, None]:
    """Yield each trial as it ends. Only this process reads the data or writes results."""
    if not tasks:
        return
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise SgcError("--scheduler needs Dask: pip install distributed") from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SgcError(f"cannot reach a Dask scheduler at {address}: {error}") from error

    logging.getLogger("distributed.client").addFilter(_is_news)
    with client:
        _remark_on_workers(client.nthreads())
        # As a task's argument the data stays with the scheduler, which can hand it out again.
        # Scattered data would be lost with the workers that hold it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            held = {
                name: client.submit(_hold, populations[name], pure=False)
                for name in dict.fromkeys(task.dataset for task in tasks)
            }
        futures = client.map(_run_verified, [held[t.dataset] for t in tasks], tasks, pure=False)
        task_of = {future.key: task for future, task in zip(futures, tasks, strict=True)}
        for future in as_completed(futures, loop=client.loop):
            try:
                finished = future.result()
            except KilledWorker:
                finished = failed_task(task_of[future.key], "every worker that ran this trial died")
            except (CancelledError, OSError) as error:
                raise SgcError(
                    f"lost the scheduler at {address}. Finished trials are stored, "
                    "and the same command goes on from them"
                ) from error
            except (ImportError, RuntimeError) as error:
                raise SgcError(
                    f"the cluster cannot run trials: {error}; {_SAME_INSTALL}"
                ) from error
            future.release()
            yield finished


def _is_news(record: logging.LogRecord) -> bool:
    """Closing a client that is trying to reconnect logs a traceback of no use to anyone."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _remark_on_workers(threads: dict[str, Any]) -> None:
    if not threads:
        print("The scheduler has no workers yet; waiting for some.", file=sys.stderr)
    elif max(threads.values()) > 1:
        warnings.warn(
            "a worker process runs one trial at a time; to use every core, start workers with "
            "`--nworkers -1 --nthreads 1`",
            SgcWarning,
            stacklevel=2,
        )


def _hold(population: Population) -> Population:
    return population


def _run_verified(population: Population, task: Task) -> Finished:
    """Run a trial, unless it would be stored under the fingerprint of other code."""
    for row, _ in task.work:
        if row.code not in _verified:
            try:
                code = code_fingerprint(find_method(row.method, row.estimator), row.estimator)
            except SgcError as error:
                raise SgcError(f"on a worker, {error}; {_SAME_INSTALL}") from None
            if code != row.code:
                raise SgcError(f"a worker has other code for {row.method}; {_SAME_INSTALL}")
            _verified.add(code)
    return run_task(population, task)
