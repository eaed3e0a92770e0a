"""What a prior offers to the average."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sgc_cli.arrays import Floats
from sgc_cli.classifier.model.experts import Expert
from sgc_cli.classifier.spaces.scaled import Space

# From label weights and targets to fitted experts, whose mean is the candidate's signal.
Refit = Callable[[Floats, Floats], list[Expert]]


@dataclass(frozen=True)
class Calibration:
    """A candidate's best guess of the targets is scale · out_of_fold + offset."""

    scale: float
    offset: Floats  # (n_classes,)
    label_probabilities: Floats  # (n_judged,) of the given labels, noise included
    likelihood: float

    def __call__(self, scores: Floats) -> Floats:
        return self.scale * scores + self.offset


@dataclass(eq=False)
class Candidate:
    """One setting of the objective, judged by what it says of each label without seeing it."""

    space: Space
    choices: dict[str, Any]
    out_of_fold: (
        Floats  # (n_labels, n_classes) like the targets; a preview has the first labels only
    )
    refit: Refit
    calibration: Calibration | None = None  # set by `calibrate`

    def describe(self) -> dict[str, Any]:
        """Its choices, with those of its space."""
        return {"scaling": self.space.scaling, "metric": self.space.metric, **self.choices}


def as_fitted(*experts: Expert) -> Refit:
    """For a candidate whose second solve would cost more than it gains."""
    return lambda weights, targets: list(experts)
