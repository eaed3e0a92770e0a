"""Opening a table whatever it is packed in. Content decides, not the suffix."""

import gzip
import io
import sys
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from sgc_cli.columns.options import ReadOptions
from sgc_cli.columns.table import MAX_CELLS, RawTable, listing
from sgc_cli.errors import SgcError
from sgc_cli.formats import archive, parquet
from sgc_cli.formats.chunks.parquet import folder_parts, read_parts
from sgc_cli.formats.folders import table_parts
from sgc_cli.formats.registry import FORMATS, require
from sgc_cli.formats.text import read_bytes, to_utf8

GZIP_MARK = b"\x1f\x8b"
_TABLE_SUFFIXES = (".gz", *(suffix for form in FORMATS for suffix in form.suffixes))
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook; save it as plain .xlsx or CSV",
    b"%PDF-": "a PDF, not a table",
    b"\xfd7zXZ": "packed with xz; unpack it, or pack it with gzip or zip",
    b"BZh9": "packed with bzip2; unpack it, or pack it with gzip or zip",
    b"\x93NUMPY": "a NumPy array; save it as CSV",
    b"version https://git-lfs": "a Git LFS pointer; run `git lfs pull` to get the data",
}
_MAX_LAYERS = 2


def open_table(
    path: Path | None, name: str, options: ReadOptions, known: Collection[str] = ()
) -> RawTable:
    """Read any supported table; no path means standard input.

    `known` are column names that help to recognise a header.
    """
    if path is not None and path.is_dir():
        if not (parts := table_parts(path)):
            from sgc_cli.formats.images import read_image_folder

            return read_image_folder(path, name, options, known)
        named = parquet.named_columns(options, known)
        return read_parts(folder_parts(path, name, parts, named, MAX_CELLS))
    content = sys.stdin.buffer.read() if path is None else read_bytes(path)
    return read_table(content, name, options, known)


def may_be_text(head: bytes) -> bool:
    """Whether content that starts like this is of no other format that sgc knows."""
    others = (GZIP_MARK, *archive.ZIP_MARKS, *_OTHER_FORMATS)
    return not (head.startswith(others) or parquet.FORMAT.recognises(head))


def read_table(content: bytes, name: str, options: ReadOptions, known: Collection[str]) -> RawTable:
    """The table in a file's content."""
    for _ in range(_MAX_LAYERS + 2):
        for form in FORMATS:
            if not form.is_text and form.recognises(content):
                require(form, f"reading {name}")
                return form.read(content, name, options, known)
        if content.startswith(GZIP_MARK):
            content = _gunzip(content, name)
        elif content.startswith(archive.ZIP_MARKS):
            members = archive.zip_members(content, name)
            member = table_member(list(members), name, options.sheet)
            content, name = members[member](), f"{member} in {name}"
    for mark, what in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise SgcError(f"{name} is {what}")
    content = to_utf8(content, name, options.encoding)
    form = next(form for form in FORMATS if form.is_text and form.recognises(content))
    require(form, f"reading {name}")
    return form.read(content, name, options, known)


def _gunzip(content: bytes, name: str) -> bytes:
    with archive.reporting_damage(name), gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        # Measured first and kept only then, so that a file beyond the limit costs no memory.
        size = 0
        while chunk := stream.read(1 << 22):
            size += len(chunk)
            archive.check_unpacked_size(size, name)
        stream.seek(0)
        return stream.read()


def table_member(files: list[str], name: str, wanted: str | None) -> str:
    """The file of a zip that holds its table."""
    tables = [member for member in files if member.lower().endswith(_TABLE_SUFFIXES)] or files
    # Beside another table, a .json file mostly describes it.
    tables = [member for member in tables if not member.lower().endswith(".json")] or tables
    named = [member for member in files if wanted in (member, PurePosixPath(member).name)]
    if len(named) == 1 or len(tables) == 1:
        return (named or tables)[0]
    raise SgcError(
        f"{name} holds {listing(tables) or 'no file'}; name one table with --sheet, or unpack it"
    )
