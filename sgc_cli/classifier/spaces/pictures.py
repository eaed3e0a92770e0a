"""Pictures beside other columns, which their hundreds of coordinates would otherwise drown.

point = [√(1 − share) · standardised other columns,  √share · centred vectors]

Each of the two has a mean square length of 1 before its factor.
"""

from dataclasses import replace

import numpy as np

from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.spaces.scaled import Space, fit_space
from sgc_cli.classifier.spaces.words import SHARES


def picture_spaces(task: Task, scaling: str, metric: str) -> list[Space]:
    """A space for each share that the pictures may have, from all to none."""
    sample = task.features.sample()
    pictures = sample.of_pictures
    if pictures is None or (pictures.all() and task.settings.metric is None):
        return []
    # Weighting a standardised column by its variance gives it back its own scale.
    own, n_ordinary = np.ones(len(pictures)), sample.ordinary.shape[1]
    is_vector = pictures | (np.arange(len(pictures)) >= n_ordinary)
    own[is_vector] = sample.dense[:, is_vector].var(axis=0)
    seen, others = (own * part / (own @ part or 1.0) for part in (pictures, ~pictures))
    shares = SHARES[:1] if pictures.all() else (*SHARES, 0.0)
    weights = (share * seen + (1 - share) * others for share in shares)
    spaces = (fit_space(sample.dense, scaling, "euclidean", each.tolist()) for each in weights)
    return [replace(space, metric=metric) for space in spaces]
