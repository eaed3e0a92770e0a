"""Running trials in this process, or in worker processes on this machine."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Generator
from concurrent.futures import BrokenExecutor

from joblib import Parallel, cpu_count, delayed, parallel_config

from sgc_cli.errors import SgcError
from sgc_cli.experiment.task import Finished, Population, Task, run_task


def run_locally(
    populations: dict[str, Population], tasks: list[Task], jobs: int | None = None
) -> Generator[Finished, None, None]:
    """Yield each trial as it ends. `jobs` defaults to the number of cores."""
    jobs = min(jobs or cpu_count(), len(tasks))
    if jobs <= 1:
        for task in tasks:
            yield run_task(populations[task.dataset], task)
        return
    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(
            jobs,
            return_as="generator_unordered",
            batch_size=1,
            initializer=_follow_parent,
            initargs=(os.getpid(),),
        )
    finished = parallel(delayed(run_task)(populations[task.dataset], task) for task in tasks)
    try:
        for one in finished:  # noqa: UP028 - `yield from` would close it outside the filter below
            yield one
    except BrokenExecutor as error:
        raise SgcError(
            "a worker process died, perhaps for lack of memory. Finished trials are stored: "
            "repeat the command, with fewer --jobs if it happens again"
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib remarks on the abandoned tasks
            finished.close()


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
