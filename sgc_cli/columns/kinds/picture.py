"""Columns of pictures: a pretrained encoder's vector for each, or else its texture."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from sgc_cli.arrays import Floats, Integers
from sgc_cli.columns.encoders.choice import IMAGE, INSTALL, EncoderSource
from sgc_cli.columns.kinds.contract import Form, Kind, Values
from sgc_cli.columns.pictures import Picture, base_folder, find_picture, is_address, names_pictures
from sgc_cli.columns.reader import ColumnReader
from sgc_cli.columns.table import check_size, counted
from sgc_cli.errors import SgcError

if TYPE_CHECKING:
    from sgc_cli.columns.encoders.encoder import Encoder

NOT_FOUND, ADDRESSES = "pictures that are not found", "addresses, which are never fetched"
UNREADABLE = "unreadable pictures"
WHERE = "Paths start from the table's folder, or from the one that --picture-folder names"
_NOTE = (
    "Pictures are compared by their grey texture alone. For photos, a pretrained encoder makes far "
    f"fewer errors: {INSTALL}"
)
_N_TEXTURES = 944
_NAMED, _LONGEST_NAME = 20, 100


class Pictures(Kind):
    """An encoded column for each coordinate. A gap or an unreadable file takes the mean vector."""

    title = "Pictures"
    is_readable = False

    kind: str = "picture"
    encoder: EncoderSource | None = None  # None for the texture
    fill: list[float] = Field(min_length=1)

    @classmethod
    def learn(cls, reader: ColumnReader) -> Values | str | None:
        is_wanted = reader.find_text or reader.kept
        if not (is_wanted and names_pictures(reader.column, reader.missing_words)):
            return None
        if texture_columns(reader.table.names):
            return None  # sgc wrote the table from a folder, and these describe its pictures.
        codes, pictures = _find(reader)
        if all(picture.source is None for picture in pictures):
            if reader.kept or not reader.seldom_repeats:
                return None  # They may serve as text or as categories.
            return ADDRESSES if any(map(is_address, pictures)) else NOT_FOUND
        name = IMAGE.chosen(reader.options)
        encoder = IMAGE.load(name, reader) if name else None
        vectors = _vectors(reader, pictures, encoder)
        if not (readable := ~np.isnan(vectors[:, 0])).any():
            return UNREADABLE
        rule = cls(
            column=reader.column.name,
            encoder=encoder.source(vectors.shape[1]) if encoder else None,
            fill=vectors[readable].mean(axis=0).tolist(),
        )
        values = rule._filled(reader, codes, pictures, vectors)
        return replace(values, note=_NOTE) if not name and IMAGE.is_open(reader.options) else values

    def encode(self, reader: ColumnReader) -> Values:
        codes, pictures = _find(reader)
        is_absent = [picture.source is None for picture in pictures if picture]
        if reader.table.positions is None and len(is_absent) > 1 and all(is_absent):
            first = _shortened(next(filter(None, pictures)))
            raise SgcError(
                f"{reader.place}: none of its pictures, such as {first}, is found. {WHERE}"
            )
        encoder = IMAGE.load(self.encoder, reader) if self.encoder else None
        return self._filled(reader, codes, pictures, _vectors(reader, pictures, encoder))

    def _filled(
        self, reader: ColumnReader, codes: Integers, pictures: list[Picture], vectors: Floats
    ) -> Values:
        check_size(reader.place, self.width, len(codes))
        gaps = codes[np.isnan(vectors[codes, 0])]
        lost = Counter(_with_cause(pictures[code]) for code in gaps if pictures[code])
        block = np.where(np.isnan(vectors), self.fill, vectors)[codes]
        return Values(self, block, len(gaps) - lost.total(), unseen=lost)

    @property
    def names(self) -> list[str]:
        if self.encoder is None:
            return texture_names(len(self.fill))
        return [f"{self.column}[{number}]" for number in range(len(self.fill))]

    @property
    def widths(self) -> dict[Form, int]:
        return {"picture": len(self.fill)}

    def describe(self) -> str:
        return f"{self.column} ({self.encoder.short_name if self.encoder else 'texture'})"

    def describe_unseen(self, values: list[str], n_rows: int) -> str:
        more = " and others" if len(values) > _NAMED else ""
        return f"no picture in {counted(n_rows, 'row')}: {', '.join(values[:_NAMED])}{more}"


def texture_names(width: int) -> list[str]:
    """As the models, workbooks and outputs of every release have them."""
    return [f"texture {number + 1}" for number in range(width)]


def texture_columns(names: Iterable[object]) -> list[str]:
    """Those names, if all are among these."""
    wanted = texture_names(_N_TEXTURES)
    return wanted if set(names).issuperset(wanted) else []


def _find(reader: ColumnReader) -> tuple[Integers, list[Picture]]:
    """Each row's code, and a picture for each code. A gap is one without a name."""
    (codes, cells), missing = reader.column.coded(), reader.missing_words
    folder = base_folder(reader.table, reader.options)
    return codes, [Picture() if cell in missing else find_picture(cell, folder) for cell in cells]


def _vectors(reader: ColumnReader, pictures: list[Picture], encoder: "Encoder | None") -> Floats:
    if encoder is not None:
        return encoder.of_pictures(pictures, reader.title("Encoding pictures"))
    from sgc_cli.columns.texture import textures  # Most tables need neither it nor Pillow.

    return textures(pictures, reader.title("Reading pictures"))


def _with_cause(picture: Picture) -> str:
    cause = "not found" if picture.source is None else "unreadable"
    return f"{_shortened(picture)} ({'an address' if is_address(picture) else cause})"


def _shortened(name: str) -> str:
    """The end of a path says the most."""
    name = " ".join(name.splitlines())
    return name if len(name) <= _LONGEST_NAME else "..." + name[3 - _LONGEST_NAME :]
