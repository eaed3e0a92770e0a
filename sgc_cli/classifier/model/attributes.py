"""What a fitted classifier tells its caller. A model file stores each of these by its name."""

from typing import Any

from numpy.typing import NDArray

from sgc_cli.arrays import Floats, Mask


class Attributes:
    """docs/classifier.md explains them. A model of an earlier release lacks the later ones."""

    classes_: NDArray[Any]
    class_priors_: Floats
    choices_: dict[str, Any]
    members_: list[dict[str, Any]]
    threshold_: float
    n_copies_: int
    # For each training row
    transduction_: NDArray[Any]
    label_distributions_: Floats
    confidence_: Floats
    rejected_: Mask
    unreachable_: Mask
    novel_: Mask
    audited_: Mask
    label_quality_: Floats
    suspect_: Mask
    doubtful_: Mask
    wrong_probability_: Floats
    # Of the labels
    noise_rate_: float
    noise_interval_: tuple[float, float]
    noise_matrix_: Floats
    confusions_: Floats
    # Of the unlabelled rows
    estimated_error_: float
    error_interval_: tuple[float, float]
    baseline_error_: float
    estimated_recall_: Floats
    recall_intervals_: Floats
    fair_sample_: bool
    n_audits_: int
    certified_error_: float
    audits_needed_: int | None
