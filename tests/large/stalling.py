"""Loaded into a Dask worker: it labels the first part, and then hangs halfway through a file."""

import time
from pathlib import Path

from sgc_cli.large.labelling import Labeller


def dask_setup(worker):
    label, parts = Labeller.__call__, set()

    def stall(self, span):
        parts.add(span.piece.place)
        if len(parts) > 1 and span.piece.start:
            Path("stalled").touch()
            time.sleep(600)
        return label(self, span)

    Labeller.__call__ = stall
