"""Vectors that took long to compute, kept by their content's hash in the data folder."""

import hashlib
import sqlite3
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.errors import SgcWarning
from sgc_cli.files import data_folder
from sgc_cli.workers.progress import progress

Item = TypeVar("Item")
# Each item's position and its vector, in any order. An item that has no vector gets an empty one.
Computed = Generator[tuple[int, Any], None, None]

_BETWEEN_WRITES, _WAIT_FOR_OTHERS = 1.0, 60.0  # in seconds
_KEYS_AT_ONCE = 500  # SQLite limits the values of one statement


def cached_vectors(
    recipe: str,
    items: Sequence[Item],
    keys: Sequence[str | None],
    compute: Callable[[list[Item]], Computed],
    title: str | None,
) -> Floats:
    """A row for each item, of NaN if it has no key or no vector. `title` heads the progress bar.

    `recipe` names all that decides the vectors besides the content, of which `keys` are hashes.
    """
    name = hashlib.sha256(recipe.encode()).hexdigest()[:24]
    store = _Store(data_folder() / "features" / f"{name}.sqlite")
    wanted = {key: item for key, item in zip(keys, items, strict=True) if key is not None}
    found = store.read(list(wanted))
    if missing := [key for key in wanted if key not in found]:
        fresh, written = {}, time.monotonic()
        with (
            closing(compute([wanted[key] for key in missing])) as computed,
            progress(title, len(missing)) if title else nullcontext(int) as advance,
        ):
            try:
                for position, vector in computed:
                    key = missing[position]
                    found[key] = fresh[key] = np.asarray(vector, "<f4").tobytes()
                    advance(1)
                    if time.monotonic() - written > _BETWEEN_WRITES:
                        store.write(fresh)
                        fresh, written = {}, time.monotonic()
            finally:  # An interrupted run goes on from here.
                store.write(fresh)
    width = max(map(len, found.values()), default=0) // 4
    vectors = np.full((len(keys), width or 1), np.nan)
    for row, own in enumerate(keys):
        if own is not None and found[own]:
            vectors[row] = np.frombuffer(found[own], "<f4")
    return vectors


class _Store:
    """One SQLite file. Several processes may use it, and a fault in it costs only time."""

    def __init__(self, path: Path) -> None:
        self._path, self._is_writable = path, True

    def read(self, keys: list[str]) -> dict[str, bytes]:
        found: dict[str, bytes] = {}
        try:
            with closing(self._open()) as database:
                for start in range(0, len(keys), _KEYS_AT_ONCE):
                    part = keys[start : start + _KEYS_AT_ONCE]
                    query = f"SELECT * FROM vectors WHERE key IN ({','.join('?' * len(part))})"
                    found.update(database.execute(query, part))
        except (OSError, sqlite3.OperationalError):
            pass  # Writing will say why.
        except sqlite3.DatabaseError:  # It is damaged, and is made again.
            with suppress(OSError):
                self._path.unlink()
            return {}
        return found

    def write(self, vectors: dict[str, bytes]) -> None:
        if not (vectors and self._is_writable):
            return
        try:
            with closing(self._open()) as database, database:
                database.executemany("REPLACE INTO vectors VALUES (?, ?)", vectors.items())
        except (OSError, sqlite3.Error) as error:
            self._is_writable = False
            message = f"the features are not cached: cannot write {self._path}: {error}"
            warnings.warn(message, SgcWarning, stacklevel=2)

    def _open(self) -> sqlite3.Connection:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(self._path, _WAIT_FOR_OTHERS)
        try:
            database.execute("CREATE TABLE IF NOT EXISTS vectors (key TEXT PRIMARY KEY, vector)")
        except sqlite3.Error:
            database.close()
            raise
        return database
