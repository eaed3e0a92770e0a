"""Splitting row-wise work over the threads that the process may use."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Part = TypeVar("Part")


@cache
def thread_pools() -> ThreadpoolController:
    """The loaded BLAS and OpenMP libraries. Finding them takes milliseconds, so it is done once."""
    import scipy.linalg  # noqa: F401  (SciPy brings a BLAS of its own, which must be found too)

    return ThreadpoolController()


def thread_count() -> int:
    """As many as BLAS may use, so that a limit set on a worker process holds here too."""
    counts = [pool["num_threads"] for pool in thread_pools().select(user_api="blas").info()]
    return int(min(counts, default=1))


def map_blocks(work: Callable[[slice], Part], n_rows: int, block: int) -> list[Part]:
    """`work` on consecutive blocks of rows, in order. The blocks do not depend on the threads."""
    blocks = [slice(start, min(start + block, n_rows)) for start in range(0, n_rows, block)]
    if len(blocks) < 2 or (count := thread_count()) == 1:
        return [work(rows) for rows in blocks]
    with thread_pools().limit(limits=1, user_api="blas"), ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, blocks))
