"""Finding an encoder's files: in a folder, in the hub's cache, or else by a download."""

import hashlib
import json
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sgc_cli.errors import SgcError
from sgc_cli.files import data_folder, write_text

_WEIGHTS = ("model.safetensors", "model-*.safetensors")
# Nothing else is fetched or read: no code, and no pickle.
_FILES = (
    *_WEIGHTS,
    *("model.safetensors.index.json", "config.json", "preprocessor_config.json"),
    *("processor_config.json", "tokenizer.json", "tokenizer_config.json", "vocab.txt"),
    *("vocab.json", "merges.txt", "special_tokens_map.json", "added_tokens.json"),
    *("spiece.model", "sentencepiece.bpe.model", "tokenizer.model"),
    *("sentence_bert_config.json", "1_Pooling/config.json"),
)
_HUB_NAME = re.compile(r"\w[\w.-]*(/\w[\w.-]*)?", re.ASCII)
_NO_WEIGHTS = "has no model.safetensors; sgc reads weights in no other form"


def locate(name: str, revision: str | None = None) -> tuple[Path, str | None]:
    """The folder with the encoder's files, and the hub's commit if it comes from there."""
    if revision is None and (folder := Path(name).expanduser()).is_dir():
        if not _has_weights(folder):
            raise SgcError(f"that folder {_NO_WEIGHTS}")
        return folder.resolve(), None
    if not _HUB_NAME.fullmatch(name):
        raise SgcError("there is no such folder")
    with suppress(OSError, ValueError):
        place, files = json.loads(_receipt(name, revision).read_text(encoding="utf-8"))
        if _files(Path(place)) == files:
            return Path(place), Path(place).name
    with _quiet_hub():
        try:
            folder = _download(name, revision)
        except SgcError:
            raise
        except Exception as error:  # Each HTTP library has its own.
            folder = _cached(name, revision, error)
        else:
            with suppress(SgcError):
                for each in {revision, folder.name}:
                    write_text(_receipt(name, each), json.dumps([str(folder), _files(folder)]))
    return folder, folder.name


def checksum(folder: Path) -> str:
    """Of all the files that decide the encoder's vectors."""
    digest = hashlib.sha256()
    for name in _files(folder):
        with (folder / name).open("rb") as file:
            digest.update(name.encode() + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def _receipt(name: str, revision: str | None) -> Path:
    """It lists a download's files. The hub's cache does not show whether one was cut short."""
    key = hashlib.sha256(f"{name} {revision}".encode()).hexdigest()[:24]
    return data_folder() / "encoders" / f"{key}.json"


def _files(folder: Path) -> list[str]:
    paths = (path for pattern in _FILES for path in folder.glob(pattern) if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _has_weights(folder: Path) -> bool:
    return any(path.is_file() for pattern in _WEIGHTS for path in folder.glob(pattern))


def _download(name: str, revision: str | None) -> Path:
    from huggingface_hub import constants, snapshot_download
    from tqdm import tqdm

    class Silent(tqdm):
        def __init__(self, *arguments: object, **how: object) -> None:
            super().__init__(*arguments, **how | {"disable": True})  # type: ignore[call-overload]

    how = {"revision": revision, "allow_patterns": list(_FILES)}
    files = snapshot_download(name, **how, dry_run=True, tqdm_class=Silent)
    if not any(file.filename.endswith(".safetensors") for file in files):
        raise SgcError(f"that model {_NO_WEIGHTS}")
    if size := sum(file.file_size for file in files if file.will_download):
        print(
            f"Downloading the encoder {name} ({max(size / 1e6, 1):,.0f} MB) from "
            f"{constants.ENDPOINT} to {constants.HF_HUB_CACHE}",
            file=sys.stderr,
            flush=True,
        )
    bar = None if size and sys.stderr.isatty() else Silent
    return Path(snapshot_download(name, **how, tqdm_class=bar))


def _cached(name: str, revision: str | None, error: BaseException) -> Path:
    """What an earlier download has left, since the hub has failed with this error."""
    from huggingface_hub import constants, try_to_load_from_cache

    with suppress(ValueError):
        config = try_to_load_from_cache(name, "config.json", revision=revision)
        if isinstance(config, str) and _has_weights(Path(config).parent):
            return Path(config).parent
    causes = error, error.__cause__
    status = next((c.response.status_code for c in causes if getattr(c, "response", None)), None)  # type: ignore[union-attr]
    if status in (401, 403, 404):
        cause = f"there is no such folder, and the hub offers no such model (HTTP {status})"
    elif constants.HF_HUB_OFFLINE:
        cause = "it has not been downloaded, and HF_HUB_OFFLINE is set"
    else:
        reason = str(error.__cause__ or error).strip().partition("\n")[0]
        cause = f"it has not been downloaded, and fetching it failed ({reason})"
    raise SgcError(cause) from error


@contextmanager
def _quiet_hub() -> Iterator[None]:
    """The hub's library logs each retry, and advice that is meant for its own users."""
    from huggingface_hub.utils import logging as hub_logging

    before = hub_logging.get_verbosity()
    hub_logging.set_verbosity(logging.ERROR)
    try:
        yield
    finally:
        hub_logging.set_verbosity(before)
