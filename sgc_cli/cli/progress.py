"""A line on the terminal that names a slow stage and counts its seconds."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_DELAY, _TICK = 2.0, 1.0  # in seconds
_WIDTH = 79


def erase_line() -> str:
    """What to print before a message, since a stage's line may be showing."""
    return f"\r{' ' * _WIDTH}\r" if sys.stderr.isatty() else ""


@contextmanager
def stage(name: str) -> Iterator[None]:
    """The line appears once the stage has taken two seconds, and goes when it ends."""
    if not sys.stderr.isatty():
        yield
        return
    from sgc_cli.workers.progress import BARS  # A bar needs the line, and says more.

    done, start = threading.Event(), time.monotonic()

    def tick() -> None:
        wait = _DELAY
        while not done.wait(wait):
            wait = _TICK
            if BARS:
                continue
            minutes, seconds = divmod(int(time.monotonic() - start), 60)
            sys.stderr.write(f"\r{minutes:02}:{seconds:02} {name}"[:_WIDTH].ljust(_WIDTH))
            sys.stderr.flush()

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        sys.stderr.write(erase_line())
