"""Showing on standard error how far a long pass over the rows has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_DELAY, _BETWEEN_LINES = 2.0, 10.0  # in seconds

Advance = Callable[[int], object]
BARS: list[str] = []  # the titles of those that are showing


@contextmanager
def progress(title: str, n_rows: int) -> Iterator[Advance]:
    """Yield a function that counts finished rows. A terminal gets a bar, and a log gets lines."""
    if sys.stderr.isatty():
        style = {"unit": " rows", "unit_scale": True, "delay": _DELAY, "leave": False}
        with tqdm(desc=title, total=n_rows, **style) as bar:  # type: ignore[call-overload]
            BARS.append(title)
            try:
                yield bar.update
            finally:
                BARS.remove(title)
        return
    done, last = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, last
        done += count
        if time.monotonic() - last >= _BETWEEN_LINES:
            print(f"{title}: {done:,} of {n_rows:,} rows", file=sys.stderr, flush=True)
            last = time.monotonic()

    yield advance
