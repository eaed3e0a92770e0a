"""Telling a folder of Parquet parts from one of images, and putting its parts in order."""

import re
import warnings
from pathlib import Path, PurePosixPath

from sgc_cli.columns.pictures import SUFFIXES
from sgc_cli.columns.table import listing
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.formats import parquet
from sgc_cli.formats.archive import folder_members

_SUFFIXES = (".parquet", ".parq", ".pq")


def parquet_files(folder: Path) -> tuple[list[str], list[str]]:
    """The paths of the Parquet files below a folder, with part-2 before part-10; and the others.

    Names that start with an underscore, such as _SUCCESS, are the records of other tools.
    """
    members = [
        member
        for member in folder_members(
            folder, with_broken_links=True
        )  # or their rows would go unnoticed
        if not any(name[0] == "_" and "=" not in name for name in member.split("/"))
    ]
    parts = {member for member in members if _is_parquet(folder / member)}
    return sorted(parts, key=_natural), [member for member in members if member not in parts]


def table_parts(folder: Path) -> list[str]:
    """The parts of the table in a folder. A folder with images has none."""
    parts, others = parquet_files(folder)
    if parts and others:
        n_images = sum(PurePosixPath(other).suffix.lower() in SUFFIXES for other in others)
        if n_images > len(parts):
            return []
        message = f"{folder}: only the Parquet files are read, not {listing(others, 3)}"
        warnings.warn(message, SgcWarning, stacklevel=2)
    if parts and (folder / "_delta_log").is_dir():
        raise SgcError(
            f"{folder} is a Delta table, whose files may hold deleted rows; export it as Parquet"
        )
    return parts


def _is_parquet(path: Path) -> bool:
    if path.suffix or not path.exists():
        return path.suffix.lower() in _SUFFIXES
    with path.open("rb") as file:  # Hive gives its parts no suffix.
        return parquet.FORMAT.recognises(file.read(4))


def _natural(member: str) -> tuple[list[list[str | int]], str]:
    runs = (re.split(r"([0-9]+)", name) for name in member.split("/"))
    return [[int(run) if n % 2 else run for n, run in enumerate(each)] for each in runs], member
