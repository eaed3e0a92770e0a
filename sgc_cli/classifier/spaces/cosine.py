"""Rows compared by their angle: point = x / ‖x‖, for embeddings and word counts."""

from dataclasses import dataclass
from typing import Any

from sgc_cli.classifier.data.rows import Rows, unit_rows
from sgc_cli.classifier.data.task import Task
from sgc_cli.classifier.spaces.scaled import Space, fit_space


@dataclass(frozen=True, eq=False)
class CosineSpace(Space):
    """The scaling applies to the rows once they have unit length."""

    def __call__(self, rows: Rows) -> Any:
        return self.points(rows.dense, unit_rows)


def cosine_spaces(task: Task, scaling: str, metric: str) -> list[Space]:
    """None unasked where words stand beside other columns, as the angle would mix their units."""
    sample = task.features.sample()
    if task.settings.metric is None and sample.n_axes and not sample.only_words:
        return []
    fitted = fit_space(unit_rows(sample.dense), scaling, metric, task.settings.feature_weights)
    return [CosineSpace(**vars(fitted))]
