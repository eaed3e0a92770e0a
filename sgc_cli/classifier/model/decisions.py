"""Class weights and rejection: from probabilities to what the classifier commits to."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sgc_cli.arrays import Floats, Mask
from sgc_cli.classifier.settings import REJECTING, Settings
from sgc_cli.errors import SgcError
from sgc_cli.rejection import threshold_for_rate


def class_factors(class_weight: Any, classes: NDArray[Any], priors: Floats) -> Floats:
    """What each class's probability is multiplied by."""
    if class_weight is None:
        return np.ones(len(classes))
    if class_weight == "balanced":
        return np.divide(1, priors, out=np.ones(len(priors)), where=priors > 0)
    names = classes.tolist()
    for name in class_weight:
        if name not in names:
            raise SgcError(f"class_weight names {name!r}, but the classes are {names}")
    factors = np.array([class_weight.get(name, 1.0) for name in names])
    if not factors.any():
        raise SgcError("class_weight gives every class a weight of zero")
    return np.asarray(np.maximum(factors / factors.max(), 1e-100))


def check_rejection(settings: Settings) -> None:
    """A certified error sets the threshold itself."""
    other = next((name for name in REJECTING if getattr(settings, name)), None)
    if settings.max_error is not None and other:
        raise SgcError(f"max_error decides which rows are rejected, so leave out {other}")


def rejection_threshold(settings: Settings, confidence: Floats) -> float:
    """The confidence below which a row is rejected: as given, or set for the target rate."""
    if settings.reject_threshold is not None:
        return settings.reject_threshold
    return threshold_for_rate(confidence, settings.reject_rate)


def rejections(confidence: Floats, threshold: float) -> Mask:
    """A confidence that misses the threshold by rounding alone meets it."""
    return np.asarray(confidence < threshold - 1e-12)
