"""The priors that a fit tries. A new one is a file in this folder, a line in PRIORS, and a line in
the table of search/prior_weights.py.
"""

from sgc_cli.classifier.priors import (
    blocks,
    boosting,
    forest,
    kernels,
    poisson,
    selftaught,
    smoothness,
)
from sgc_cli.classifier.priors.contract import Prior
from sgc_cli.classifier.settings import Settings

PRIORS = [
    kernels.PRIOR,
    smoothness.PRIOR,
    forest.PRIOR,
    boosting.PRIOR,
    poisson.PRIOR,
    selftaught.PRIOR,
    blocks.PRIOR,
]


def parameters_by_name() -> dict[str, tuple[str, ...]]:
    """The values of `prior`, each with the parameters that it has."""
    named = {name: own for prior in PRIORS for name, own in prior.names.items()}
    return named | {"embedding": ()}  # which selects views of a graph, for the priors to run on


def allowed_priors(settings: Settings) -> list[Prior]:
    """Those that the settings leave open."""
    return [each for each in PRIORS if any(settings.allows(*name) for name in each.names.items())]
