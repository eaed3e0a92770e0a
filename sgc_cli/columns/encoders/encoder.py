"""An encoder whose files are at hand, and its vectors."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from sgc_cli.arrays import Floats
from sgc_cli.columns.cache import Computed, cached_vectors
from sgc_cli.columns.encoders import hub
from sgc_cli.columns.encoders.choice import INSTALL, EncoderSource, Medium, is_installed
from sgc_cli.columns.pictures import Picture
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.errors import SgcError

_VERSION = 1  # of the way in which network.py applies an encoder; it is part of the cache's key


@dataclass(frozen=True)
class Encoder:
    """A vector has unit length."""

    name: str
    revision: str | None
    folder: Path
    digest: str

    @classmethod
    def named(cls, name: str, medium: Medium, reader: ColumnReader) -> "Encoder":
        """For a column that is being learned."""
        off = f"{medium.flag} none" if reader.table.takes_flags else f"{medium.variable}=none"
        with _explained(f"{reader.place}: cannot use the encoder {name}", f"{off} does without"):
            return cls._located(name, None)

    @classmethod
    def of_model(cls, source: EncoderSource, medium: Medium, reader: ColumnReader) -> "Encoder":
        """The one that a model was trained with. The options may say where it is now."""
        needs = f"{reader.place}: the model needs the encoder {source.name}"
        named = getattr(reader.options, medium.option)
        if named is not None and medium.named(reader.options) is None:
            raise SgcError(f"{needs}; leave out {medium.flag} none, or train again with it")
        with _explained(needs, f"{medium.flag} FOLDER takes a copy of it"):
            is_own = named in (None, source.name)
            found = cls._located(*(source.name, source.revision) if is_own else (named, None))
        if found.digest != source.digest:
            raise SgcError(
                f"{needs} with the checksum {source.digest[:12]}, but {found.name} has "
                f"{found.digest[:12]}; use the same files, or train again"
            )
        return found

    @classmethod
    def _located(cls, name: str, revision: str | None) -> "Encoder":
        if not is_installed():
            raise SgcError(f"the extra `encoders` is not installed ({INSTALL})")
        folder, revision = hub.locate(name, revision)
        stamps = [
            (path.name, path.stat().st_mtime_ns) for path in folder.glob("*") if path.exists()
        ]
        digest = _checksum(folder, frozenset(stamps))
        return cls(name if revision else str(folder), revision, folder, digest)

    def source(self, width: int) -> EncoderSource:
        """What a model keeps."""
        return EncoderSource(
            name=self.name, revision=self.revision, digest=self.digest, width=width
        )

    def of_pictures(self, pictures: Sequence[Picture], title: str | None) -> Floats:
        """A row for each picture, of NaN if it is unreadable."""

        def compute(missing: list[Picture]) -> Computed:
            with _explained(f"cannot apply the encoder {self.name} to pictures"):
                from sgc_cli.columns.encoders.network import encode_pictures

                yield from encode_pictures(self.folder, self.digest, missing)

        keys = [picture.digest for picture in pictures]
        return cached_vectors(f"pictures {_VERSION} {self.digest}", pictures, keys, compute, title)

    def of_texts(self, texts: Sequence[str], title: str | None) -> Floats:
        """A row for each text, of zeros if it is empty."""

        def compute(missing: list[bytes]) -> Computed:
            with _explained(f"cannot apply the encoder {self.name} to text"):
                from sgc_cli.columns.encoders.network import encode_texts

                yield from encode_texts(self.folder, self.digest, [t.decode() for t in missing])

        # JSON can hold half of a surrogate pair, which a tokenizer refuses.
        valid = [text.encode(errors="replace") for text in texts]
        keys = [hashlib.sha256(text).hexdigest() if text else None for text in valid]
        recipe = f"texts {_VERSION} {self.digest}"
        return np.nan_to_num(cached_vectors(recipe, valid, keys, compute, title), copy=False)


@cache
def _checksum(folder: Path, stamps: object) -> str:
    """Computed once for all the chunks of a table, unless a file's stamp changes."""
    return hub.checksum(folder)


@contextmanager
def _explained(what: str, advice: str = "") -> Iterator[None]:
    """torch and transformers raise errors of many kinds, often of many lines."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise SgcError(f"{what}: {cause}" + (f"; {advice}" if advice else "")) from error
