"""Decoding pictures. Each is shrunk as soon as it is read, so that no run holds many pixels."""

import io
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from PIL import ExifTags, Image

from sgc_cli.columns.pictures import Picture
from sgc_cli.threads import thread_count

Result = TypeVar("Result")

_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
_TURNS = {  # by EXIF's orientation
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_LONGEST = 4  # in shorter sides. An encoder scales that side, which would make a strip huge.
_AHEAD = 64  # pictures that may wait, already shrunk, for their turn


def decode(picture: Picture, side: int | None = None) -> Image.Image | None:
    """The picture, upright and opaque; None if it is unreadable.

    A JPEG is read at a fraction of its size, if that leaves `side` pixels each way.
    """
    try:
        image = Image.open(io.BytesIO(picture.read()), formats=_FORMATS)
        if side is not None:
            image.draft(None, (side, side))
        return plain(image)
    except MemoryError:
        raise
    except Exception:  # Pillow's readers raise nearly anything on a damaged file.
        return None


def plain(image: Image.Image) -> Image.Image:
    """Upright, with 8 bits to a channel, and on white where it is transparent."""
    image.load()
    turn = None
    # Pillow's own exif_transpose writes the other tags back, and fails on odd ones.
    with suppress(Exception):
        turn = _TURNS.get(image.getexif().get(ExifTags.Base.Orientation, 1))
    if turn is not None:
        image = image.transpose(turn)
    if image.mode.startswith(("I", "F")):  # Pillow would clip deep images at 255
        values = np.nan_to_num(np.asarray(image, dtype=float))
        stretched = 255 * (values - values.min()) / (np.ptp(values) or 1)
        return Image.fromarray(stretched.round().astype(np.uint8))
    if image.has_transparency_data:
        return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image.convert("RGB") if image.mode == "LAB" else image


def in_colour(image: Image.Image, side: int) -> Image.Image:
    """In RGB, and with no more than `side` pixels on its shorter side."""
    shrink = min(1, side / min(image.size))
    size = [max(1, round(min(each, _LONGEST * min(image.size)) * shrink)) for each in image.size]
    image = image if image.mode in ("RGB", "L") else image.convert("RGB")
    return image.resize((size[0], size[1]), Image.Resampling.BICUBIC, None, 2).convert("RGB")


def thumbnail(picture: Picture, side: int) -> bytes | None:
    """A JPEG of at most `side` pixels each way, without the original's tags."""
    if (image := decode(picture, side)) is None:
        return None
    image, file = in_colour(image, side), io.BytesIO()
    image.thumbnail((side, side))
    image.info.clear()
    image.save(file, "JPEG", quality=85)
    return file.getvalue()


def map_pictures(
    work: Callable[[Picture], Result], pictures: Iterable[Picture]
) -> Generator[Result, None, None]:
    """The results in order, from several threads. Pillow releases the interpreter lock."""
    pool, waiting = ThreadPoolExecutor(thread_count()), deque[Future[Any]]()
    try:
        for picture in pictures:
            waiting.append(pool.submit(work, picture))
            if len(waiting) > _AHEAD:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
