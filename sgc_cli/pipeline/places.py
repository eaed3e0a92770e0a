"""Where a review workbook's next round finds its pictures and its encoders."""

from pathlib import Path

from sgc_cli.columns.encoders.choice import IMAGE, TEXT
from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.pictures import base_folder, names_pictures
from sgc_cli.columns.table import RawTable


def remembered_places(table: RawTable, reading: ReadOptions) -> dict[str, str]:
    """As reading options that hold from any working folder."""
    places = {}
    for medium in (IMAGE, TEXT):
        if (name := getattr(reading, medium.option)) is not None:
            is_folder = medium.named(reading) and Path(name).is_dir()
            places[medium.option] = str(Path(name).absolute()) if is_folder else name
    if any(map(names_pictures, table.columns)):
        places["picture_folder"] = str(base_folder(table, reading))
    return places


def recalled_folder(folder: str | None, workbook: RawTable) -> str | None:
    """If the workbook has been moved together with its pictures, they are found beside it."""
    if folder is None or Path(folder).is_dir():
        return folder
    beside = (workbook.folder or Path()) / folder.replace("\\", "/").rpartition("/")[2]
    return str(beside) if beside.is_dir() else None
