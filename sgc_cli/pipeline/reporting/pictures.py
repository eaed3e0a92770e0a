"""What a reviewer sees of a row: its pictures, and no column that only a program can read."""

from dataclasses import replace
from typing import TYPE_CHECKING

from sgc_cli.arrays import Integers
from sgc_cli.columns.kinds.picture import Pictures, texture_columns
from sgc_cli.columns.pictures import Picture, base_folder, find_picture, keep_embedded
from sgc_cli.columns.preprocessing import Preprocessing
from sgc_cli.formats.contract import OutputTable

if TYPE_CHECKING:
    from sgc_cli.pipeline.training import Training

SIDE = 200  # of a thumbnail, in pixels


def picture_columns(state: Preprocessing) -> list[str]:
    """The features that are pictures."""
    return [feature.column for feature in state.features if isinstance(feature, Pictures)]


def unreadable_columns(state: Preprocessing) -> set[str]:
    """The features whose cells tell a person nothing."""
    names = {feature.column for feature in state.features if not feature.is_readable}
    return names.union(texture_columns(state.columns))


def thumbnails(training: "Training", rows: Integers) -> dict[str, list[bytes | None]]:
    """For each column of pictures, a JPEG for each of these rows, or None if it has no picture."""
    if not (names := picture_columns(training.dataset.preprocessing)):
        return {}
    from sgc_cli.columns.pixels import map_pictures, thumbnail

    def small(picture: Picture) -> bytes | None:
        return thumbnail(picture, SIDE)

    folder, found = base_folder(training.source, training.request.reading), {}
    for name in names:
        codes, cells = training.source.column(name, "").take(rows).coded()
        distinct = list(map_pictures(small, (find_picture(cell, folder) for cell in cells)))
        found[name] = [distinct[code] for code in codes]
    return found


def for_review(training: "Training", output: OutputTable) -> OutputTable:
    """The rows of a review workbook. The next round needs the features that it hides."""
    state, frame = training.dataset.preprocessing, output.frame
    keep_embedded(training.source)
    if training.source.images:
        frame = frame.drop(
            columns=[name for name in texture_columns(frame) if name not in state.columns]
        )
    return replace(
        output, frame=frame, hidden=unreadable_columns(state) - {*picture_columns(state)}
    )
