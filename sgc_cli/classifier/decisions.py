"""Class weights and rejection: from probabilities to what the classifier commits to."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgc_cli.arrays import Floats, Mask
from sgc_cli.classifier.settings import Settings
from sgc_cli.errors import SgcError


def class_factors(class_weight: Any, classes: NDArray[Any], priors: Floats) -> Floats:
    """What each class's probability is multiplied by."""
    if class_weight is None:
        return np.ones(len(classes))
    if class_weight == "balanced":
        return 1 / priors
    names = classes.tolist()
    for name in class_weight:
        if name not in names:
            raise SgcError(f"class_weight names {name!r}, but the classes are {names}")
    factors = np.array([class_weight.get(name, 1.0) for name in names])
    if not factors.any():
        raise SgcError("class_weight gives every class a weight of zero")
    return np.asarray(np.maximum(factors / factors.max(), 1e-100))


def rejection_threshold(settings: Settings, confidence: Floats) -> float:
    """The confidence below which a row is rejected: as given, or set for the target rate."""
    if settings.reject_threshold is not None:
        return settings.reject_threshold
    if not settings.reject_rate:
        return 0.0
    first_kept = min(int(settings.reject_rate * len(confidence) + 1e-9), len(confidence) - 1)
    return float(np.partition(confidence, first_kept)[first_kept])


def rejections(confidence: Floats, threshold: float) -> Mask:
    """Equal rows differ by rounding alone, and must fall on the same side."""
    return np.asarray(confidence < threshold - 1e-12)
