"""What training found out about a table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sgc_cli.arrays import Floats, Integers
from sgc_cli.methods.contract import Outcome

_SUSPECT_QUALITY = 0.5


@dataclass(frozen=True)
class Training:
    """What training found out."""

    method: str
    outcome: Outcome
    label_quality: Floats  # low means likely wrong; NaN where there is no label or no estimate
    choices: dict[str, Any]
    estimates: dict[str, float] = field(default_factory=dict)  # shares, by their titles

    def suspects(self) -> Integers:
        """The rows whose label the other rows find less likely than not, the worst first."""
        rows = np.flatnonzero(self.label_quality < _SUSPECT_QUALITY)
        return rows[np.argsort(self.label_quality[rows], kind="stable")]
