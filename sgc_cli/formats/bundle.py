"""The model file: a zip of `model.json` and NumPy arrays. Reading one runs no code from it."""

import json
import os
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from sgc_cli import __version__
from sgc_cli.errors import SgcError
from sgc_cli.files import atomic_path

FORMAT = "sgc-model"
FORMAT_VERSION = 4
_INDEX = "model.json"
_MOST_UNPACKED_BYTES = 4_000_000_000
_DAMAGE = (
    *(ValueError, KeyError, TypeError, EOFError, RuntimeError, OSError, SyntaxError, MemoryError),
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError),
)


def write_bundle(path: str | os.PathLike[str], kind: str, state: Any) -> None:
    """Write nested dicts and lists of JSON values and arrays. Equal states give equal bytes."""
    arrays: list[np.ndarray] = []

    def refer(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.hasobject:
            raise SgcError(f"a model file cannot hold a value of type {type(value).__name__}")
        arrays.append(value)
        return {"$array": len(arrays) - 1}

    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": __version__}
    index = json.dumps(head | {"kind": kind, "state": state}, default=refer)
    with atomic_path(Path(path)) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_INDEX), index)
        for number, array in enumerate(arrays):
            with archive.open(zipfile.ZipInfo(f"{number}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_bundle(path: str | os.PathLike[str]) -> tuple[str, Any]:
    """The kind of model and its state."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115  (its errors are not damage)
    except OSError as error:
        raise SgcError(f"cannot read {path}: {error.strerror}") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            if unpacked > max(_MOST_UNPACKED_BYTES, os.fstat(file.fileno()).st_size):
                raise SgcError(f"{path} unpacks to more than {_MOST_UNPACKED_BYTES:,} bytes")
            index = archive.read(_INDEX)
            _check_format(json.loads(index), path)
            unread = set(archive.namelist())

            def resolve(entry: dict[str, Any]) -> Any:
                if entry.keys() != {"$array"}:
                    return entry
                unread.remove(name := f"{entry['$array']}.npy")
                with archive.open(name) as member:
                    return np.lib.format.read_array(member, allow_pickle=False)

            content = json.loads(index, object_hook=resolve)
            return str(content["kind"]), content["state"]
    except SgcError:
        raise
    except _DAMAGE as error:
        raise SgcError(f"{path} is not an sgc model, or is damaged: {error}") from error


def _check_format(head: Any, path: object) -> None:
    if head["format"] != FORMAT:
        raise ValueError("it is of another format")
    if head["format_version"] > FORMAT_VERSION:
        raise SgcError(
            f"{path} has model format {head['format_version']}, which is newer than the "
            f"{FORMAT_VERSION} that this sgc reads; upgrade sgc"
        )
