"""Cells that stand for pictures: paths of files, or the bytes that a table holds itself."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import Cell, Column, RawTable
from sgc_cli.files import atomic_path, data_folder

SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm")
_SIGNATURES = {
    ".jpg": re.compile(rb"\xff\xd8\xff"),
    ".png": re.compile(rb"\x89PNG"),
    ".gif": re.compile(rb"GIF8[79]a"),
    ".tif": re.compile(rb"II\*\0|MM\0\*"),
    ".webp": re.compile(rb"RIFF....WEBP", re.DOTALL),
    ".bmp": re.compile(rb"BM....\0\0\0\0", re.DOTALL),
    ".ppm": re.compile(rb"P[56]\s"),
}
# Windows would fetch //host/share too.
_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]+://|[\\/]{2}", re.IGNORECASE)
_EMBEDDED_NAME = re.compile(r"[\w-]+-[0-9a-f]{16}\.[a-z]+")
_SAMPLED = 100


class Picture(str):
    """A cell that leads to a picture's content. As text, it is the picture's name."""

    source: Any = None  # a path, or bytes; None if there is no such file

    @classmethod
    def at(cls, name: str, source: Any) -> "Picture":
        """The picture of this name, in a file or in bytes."""
        picture = cls(name)
        picture.source = source
        return picture

    def read(self) -> bytes:
        """The content, which is empty if it cannot be had."""
        if not isinstance(self.source, Path):
            return b"" if self.source is None else bytes(self.source)
        with suppress(OSError):
            return self.source.read_bytes()
        return b""

    def detached(self) -> "Picture":
        """With a copy of its bytes, if they are a view that would keep a whole chunk in memory."""
        return Picture.at(self, self.read()) if isinstance(self.source, memoryview) else self

    @cached_property
    def digest(self) -> str | None:
        """SHA-256 of the content, if there is any."""
        return hashlib.sha256(content).hexdigest() if (content := self.read()) else None


def picture_column(name: str, pictures: Sequence[Cell]) -> Column:
    """A column with a cell for each row."""
    return Column(name, np.arange(len(pictures)), list(pictures), declared="picture")


def embedded_column(name: str, values: Sequence[Any]) -> Column | None:
    """The column, if it holds the bytes of pictures.

    They may stand in objects with `bytes` and `path`, as Hugging Face's `datasets` writes them.
    """
    if not are_pictures(values[:: len(values) // _SAMPLED + 1]):
        return None
    return picture_column(name, list(map(_embedded, values)))


def are_pictures(values: Iterable[Any]) -> bool:
    """Whether most of these stored values are."""
    parts = list(map(_parts, values))
    count = sum(bool(_suffix(content) if content else _has_suffix(path)) for content, path in parts)
    return count > sum(map(any, parts)) / 2


def embedded_name(value: Any) -> str | None:
    """What stands for a picture's bytes in a format that cannot hold them."""
    content, path = _parts(value)
    return str(_embedded(value)) if _suffix(content) or _has_suffix(path) else None


def _parts(value: Any) -> tuple[Any, str]:
    """The bytes and the path, of which either may be empty."""
    is_pair = isinstance(value, dict) and "bytes" in value and value.keys() <= {"bytes", "path"}
    content, path = (value["bytes"], value.get("path")) if is_pair else (value, value)
    is_bytes = isinstance(content, bytes | bytearray | memoryview)
    return content if is_bytes else b"", path if isinstance(path, str) else ""


def _suffix(content: Any) -> str | None:
    head = bytes(content[:12])
    return next((suffix for suffix, mark in _SIGNATURES.items() if mark.match(head)), None)


def _embedded(value: Any) -> str:
    content, path = _parts(value)
    if not content:
        return path
    digest = hashlib.sha256(content).hexdigest()
    stem = re.sub(r"[^\w-]", "_", PurePosixPath(path).stem[-40:], flags=re.ASCII) or "picture"
    picture = Picture.at(f"{stem}-{digest[:16]}{_suffix(content) or '.png'}", content)
    picture.digest = digest
    return picture


def _has_suffix(text: str) -> bool:
    return (text.partition("?")[0] if is_address(text) else text).lower().endswith(SUFFIXES)


def is_address(cell: Cell) -> bool:
    """Whether it names a file on another machine."""
    return isinstance(cell, str) and _ADDRESS.match(cell) is not None


def names_pictures(column: Column, missing: Iterable[str] = ()) -> bool:
    """Whether most cells look like pictures. Their files may not exist."""
    if column.cells is None or column.declared not in (None, "category", "index"):
        return column.declared == "picture"
    blank = {"", *missing}
    cells = [c for c in column.cells[:: len(column.cells) // _SAMPLED + 1] if c not in blank]
    return sum(isinstance(cell, str) and _has_suffix(cell) for cell in cells) > len(cells) / 2


def base_folder(table: RawTable, options: ReadOptions) -> Path:
    """The folder from which the table's paths start."""
    return Path(options.picture_folder or table.folder or "").absolute()


def find_picture(cell: Cell, folder: Path) -> Picture:
    """What a cell stands for. An address is never followed."""
    if isinstance(cell, Picture):
        return cell
    name = str(cell)
    if is_address(name):
        return Picture(name)
    # The table may come from Windows or macOS, which spell paths in their own ways.
    spellings = name, name.replace("\\", "/"), unicodedata.normalize("NFD", name)
    paths = [folder / spelling for spelling in dict.fromkeys(spellings)]
    paths += [_kept_folder() / name] if _EMBEDDED_NAME.fullmatch(name) else []
    for path in paths:
        with suppress(OSError):
            if path.is_file():
                return Picture.at(name, path)
    return Picture(name)


def keep_embedded(table: RawTable) -> None:
    """Copy the table's own pictures to where a workbook, which has only their names, finds them."""
    cells = (cell for c in table.columns if c.declared == "picture" for cell in c.cells or ())
    for cell in cells:
        if isinstance(cell, Picture) and not isinstance(cell.source, Path):
            with atomic_path(_kept_folder() / str(cell)) as scratch:
                scratch.write_bytes(cell.read())


def _kept_folder() -> Path:
    return data_folder() / "pictures"
