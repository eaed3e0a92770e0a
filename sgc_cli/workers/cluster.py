"""The workers of a Dask cluster."""

import asyncio
import logging
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from sgc_cli.errors import SgcError, SgcWarning

SAME_INSTALL = "install the same sgc and libraries on every machine"


@contextmanager
def connect(address: str, task: str) -> Iterator[Any]:
    """Yield a client of the scheduler. `task` is the user's word for one piece of work."""
    try:
        from distributed import Client
    except ImportError as error:
        raise SgcError("--scheduler needs Dask: pip install distributed") from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SgcError(f"cannot reach a Dask scheduler at {address}: {error}") from error

    logging.getLogger("distributed.client").addFilter(_is_news)
    with client:
        _remark_on_workers(client.nthreads(), task)
        yield client


def hold(client: Any, value: Any) -> Any:
    """Send a value once, for many tasks to use."""
    # As a task's argument it stays with the scheduler, which can hand it out again.
    # Scattered data would be lost with the workers that hold it.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_itself, value, pure=False)


def result_of(future: Any, address: str, task: str) -> Any:
    """Wait for a task. Dask's `KilledWorker` is left to the caller."""
    try:
        return future.result()
    except (CancelledError, OSError) as error:
        raise SgcError(
            f"lost the scheduler at {address}. Finished {task}s are stored, "
            "and the same command goes on from them"
        ) from error
    except (ImportError, RuntimeError) as error:
        raise SgcError(f"the cluster cannot run {task}s: {error}; {SAME_INSTALL}") from error


def _itself(value: Any) -> Any:
    return value


def _is_news(record: logging.LogRecord) -> bool:
    """Closing a client that is trying to reconnect logs a traceback of no use to anyone."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def _remark_on_workers(threads: dict[str, Any], task: str) -> None:
    if not threads:
        print("The scheduler has no workers yet; waiting for some.", file=sys.stderr)
    elif max(threads.values()) > 1:
        warnings.warn(
            f"a worker process runs one {task} at a time; to use every core, start workers with "
            "`--nworkers -1 --nthreads 1`",
            SgcWarning,
            stacklevel=2,
        )
