"""The threshold that rejects a given share of the rows."""

import numpy as np

from sgc_cli.arrays import Floats


def threshold_for_rate(sureness: Floats, rate: float | None) -> float:
    """The largest threshold below which at most `rate` of these non-negative values lie."""
    if not rate:
        return 0.0
    first_kept = min(int(rate * len(sureness) + 1e-9), len(sureness) - 1)
    # Equal rows differ by rounding alone, and must fall on the same side.
    return float(np.partition(sureness, first_kept)[first_kept] * (1 - 1e-9))
