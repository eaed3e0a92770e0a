"""Finding shipped files, and writing outputs without losing anything."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from sgc_cli.errors import SgcError

SCRATCH = ".partial-"  # starts the name of a file that is still being written


def shipped(folder: str) -> Path:
    """The `configs` or `data` folder: inside an installed package, or beside it in a clone."""
    package = Path(__file__).parent
    installed = package / "shipped" / folder
    return installed if installed.is_dir() else package.parent / folder


def data_folder() -> Path:
    """Where fetched data is kept: SGC_DATA_DIR, or else the user's cache folder."""
    chosen = os.environ.get("SGC_DATA_DIR")
    return Path(chosen).expanduser() if chosen else user_cache_path("sgc")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    if path.exists() and not path.is_file() and not path.is_dir():
        # A pipe or a device such as /dev/null must be written to, not replaced.
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f"{SCRATCH}{secrets.token_hex(6)}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise SgcError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically, with its line ends as they are."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def protect_inputs(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    """Refuse an output that is one of the inputs, under any name, or is named twice."""
    sources = [Path(source) for source in inputs if source and Path(source).exists()]
    seen: set[Path] = set()
    for output in filter(None, outputs):
        if output.resolve() in seen:
            raise SgcError(f"{output} is named for two outputs; give each its own file")
        seen.add(output.resolve())
        for source in sources:
            if output.is_file() and output.samefile(source):
                raise SgcError(f"the output {output} would replace the input {source}")
