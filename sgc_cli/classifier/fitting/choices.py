"""Checking the choices that the caller has fixed."""

from sgc_cli.classifier.data.rows import Rows
from sgc_cli.classifier.priors.registry import parameters_by_name
from sgc_cli.classifier.settings import SELECTING, Settings
from sgc_cli.classifier.spaces.registry import SPACES
from sgc_cli.errors import SgcError


def check_settings(settings: Settings, features: Rows, has_graph: bool) -> None:
    """Refuse choices that do not exist, or that contradict each other or the data."""
    priors = parameters_by_name()
    for name, known in (("prior", priors), ("metric", [metric.name for metric in SPACES])):
        if (value := getattr(settings, name)) not in (None, *known):
            raise SgcError(f"{name} = {value!r}: choose from {', '.join(dict.fromkeys(known))}")
    weights, n_features = settings.feature_weights, features.dense.shape[1]
    if weights is not None and (len(weights) != n_features or not any(weights)):
        raise SgcError(
            f"feature_weights needs {n_features} weights, not all zero; it has {len(weights)}"
        )
    if settings.reject_rate is not None and settings.reject_threshold is not None:
        raise SgcError("give reject_rate or reject_threshold, not both")
    if settings.metric in ("meaning", "combined") and features.meaning is None:
        raise SgcError(f"metric = {settings.metric!r} needs a column of text, and the extra `text`")
    if settings.metric == "pictures" and features.of_pictures is None:
        raise SgcError("metric = 'pictures' needs a column of pictures")
    if settings.prior == "blocks" and not has_graph:
        raise SgcError("prior = 'blocks' needs a given graph")
    for name in SELECTING:
        if settings.prior and getattr(settings, name) and name not in priors[settings.prior]:
            raise SgcError(f"the {settings.prior} prior has no {name}")
