"""When a table is too large to be fitted whole, and how many of its rows are fitted then."""

import ctypes
import os
from contextlib import suppress
from pathlib import Path

MOST_ROWS, MOST_BYTES = 2_000_000, 1_000_000_000  # of a table that is fitted whole
SAMPLE_ROWS, SAMPLE_BYTES = 300_000, 100_000_000
_BYTES_A_ROW, _COPIES = 400, 4  # what a whole fit takes: for each row, and of the data
_M_ARENA_MAX = -8  # in malloc.h
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def sample_size(n_rows: int, n_bytes: int, fit_rows: int | None) -> int | None:
    """The number of rows to fit on, or None for all. `fit_rows` is the user's limit."""
    if fit_rows is not None:
        return fit_rows if n_rows > fit_rows else None
    if n_rows <= MOST_ROWS and n_bytes <= MOST_BYTES and may_fit_in_memory(n_rows, n_bytes):
        return None
    size = max(1, min(SAMPLE_ROWS, n_rows * SAMPLE_BYTES // max(n_bytes, 1)))
    return size if size < n_rows else None


def spare_addresses() -> None:
    """Under `ulimit -v`, keep glibc from reserving 64 MB of addresses for each thread."""
    with suppress(ImportError, AttributeError, OSError):  # Other systems do not do that.
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)


def may_fit_in_memory(n_rows: int, n_bytes: int) -> bool:
    """Whether a whole fit has a chance, by the limits that the system lets us see."""
    limits = []
    with suppress(ImportError, AttributeError, ValueError):  # Windows has neither.
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CGROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    needed = _BYTES_A_ROW * n_rows + _COPIES * n_bytes
    return all(needed <= limit for limit in limits if limit > 0)
