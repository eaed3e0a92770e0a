"""A folder of images as a table of local binary pattern (LBP) histograms."""

import hashlib
import io
import os
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from PIL import Image, ImageOps
from skimage.feature import local_binary_pattern
from tqdm import tqdm

from sgc_cli.arrays import Floats
from sgc_cli.columns.table import check_size, counted, listing
from sgc_cli.errors import SgcError, SgcWarning
from sgc_cli.files import atomic_path, data_folder
from sgc_cli.formats.archive import folder_members

GRID = 4
PATTERNS = 59  # the uniform patterns of 8 neighbours, and one bin for all others
N_FEATURES = GRID * GRID * PATTERNS
SHORTEST_SIDE, LONGEST_SIDE = 16, 256
_FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm")
_CACHE_VERSION = 1
_TRAIN, _TEST = ("train", "training"), ("test", "testing")
_VALIDATION, _NO_LABEL = ("val", "valid", "validation", "dev"), ("unlabelled", "unlabeled")


@dataclass(frozen=True)
class ImageSet:
    """A row for each distinct image, in the order of the paths."""

    features: Floats
    labels: list[str]  # "" for an image that lies in no class's folder
    groups: list[str] | None  # the subfolder below the class, if any image has one
    names: list[str]  # paths within the folder
    notes: list[str]


def read_image_folder(path: Path | str) -> ImageSet:
    """Read FOLDER/CLASS/IMAGE or FOLDER/CLASS/GROUP/IMAGE. Other kinds of file are ignored.

    The classes may also lie one level down, in train/ beside test/, val/ or unlabelled/.
    """
    folder = Path(path)
    readers = folder_members(folder)
    names = [name for name in readers if name.lower().endswith(SUFFIXES)]
    check_size(str(folder), N_FEATURES, len(names))
    splits = _splits(names)
    by_content: dict[str, str] = {}
    copies = []
    # Of two equal images, one that has a class is the one to keep.
    unlabelled = {name for name in names if _class_and_group(name, splits)[0] in ("", *_NO_LABEL)}
    for name in sorted(names, key=unlabelled.__contains__):
        first = by_content.setdefault(hashlib.sha256(readers[name]()).hexdigest(), name)
        if first != name:
            copies.append(f"{name} = {first}")
    _warn_left_out(folder, "repeated image", copies)

    by_content = dict(sorted(by_content.items(), key=lambda item: item[1]))
    features = _cached_features(folder, {key: readers[name] for key, name in by_content.items()})
    readable = ~np.isnan(features[:, 0])
    found = np.array(list(by_content.values()), dtype=object)
    _warn_left_out(folder, "unreadable image", found[~readable].tolist())
    if not readable.any():
        raise SgcError(
            f"{folder} holds no readable image ({', '.join(SUFFIXES)}); "
            "a folder of data has a subfolder of images for each class, or the Parquet parts of "
            "a table. Any other table must be one file"
        )
    names = found[readable].tolist()
    labels, groups = zip(*(_class_and_group(name, splits) for name in names), strict=True)
    own = [group or name for group, name in zip(groups, names, strict=True)]
    notes = [f"Splits, not classes: {listing(splits)}"] if splits else []
    for test in (split for split in splits if split.lower() in _TEST):
        if any(name.startswith(f"{test}/") and name.count("/") > 1 for name in names):
            notes.append(
                f"The labels in {test}/ are not read; `sgc predict MODEL {folder / test}` "
                "scores a model on them"
            )
    rows = features[readable].astype(float)
    return ImageSet(rows, list(labels), own if any(groups) else None, names, notes)


def _splits(names: list[str]) -> list[str]:
    """The top folders if they are splits. Beside car/, a folder train/ is a class."""
    paths = [name.split("/") for name in names]
    tops = sorted({path[0] for path in paths if len(path) > 1})
    named = all(top.lower() in (*_TRAIN, *_TEST, *_VALIDATION, *_NO_LABEL) for top in tops)
    has_classes = any(path[0].lower() in _TRAIN and len(path) > 2 for path in paths)
    return tops if named and has_classes else []


def _class_and_group(name: str, splits: list[str]) -> tuple[str, str]:
    """Each is "" if the path has no folder for it."""
    folders = name.split("/")[:-1]
    split = folders.pop(0).lower() if splits and folders else ""
    if split in _NO_LABEL:
        folders.insert(0, "")
    label, group, *_ = (*folders, "", "")
    return "" if split in _TEST else label, group


def lbp_features(image: Image.Image) -> Floats:
    """For each cell of a 4 × 4 grid, the shares of the uniform patterns at radius 1."""
    codes = local_binary_pattern(_grey(image), 8, 1, "nri_uniform").astype(int)
    down, across = (np.arange(side) * GRID // side for side in codes.shape)
    bins = (down[:, None] * GRID + across) * PATTERNS + codes
    counts = np.bincount(bins.ravel(), minlength=N_FEATURES).reshape(-1, PATTERNS)
    shares: Floats = counts / counts.sum(axis=1, keepdims=True)
    return shares.ravel()


def _grey(image: Image.Image) -> np.ndarray:
    image = ImageOps.exif_transpose(image)
    if image.mode.startswith(("I", "F")):  # Pillow would clip deep images at 255
        values = np.nan_to_num(np.asarray(image, dtype=float))
        stretched = 255 * (values - values.min()) / (np.ptp(values) or 1)
        image = Image.fromarray(stretched.round().astype(np.uint8))
    elif image.has_transparency_data:
        white = Image.new("RGBA", image.size, "white")
        image = Image.alpha_composite(white, image.convert("RGBA"))
    shrink = min(1, LONGEST_SIDE / max(image.size))
    width, height = (max(SHORTEST_SIDE, round(side * shrink)) for side in image.size)
    return np.array(image.convert("L").resize((width, height), Image.Resampling.BILINEAR))


def _features_or_nan(read: Callable[[], bytes]) -> Floats:
    try:
        with Image.open(io.BytesIO(read()), formats=_FORMATS) as image:
            return lbp_features(image)
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError):
        return np.full(N_FEATURES, np.nan)


def _cached_features(folder: Path, images: dict[str, Callable[[], bytes]]) -> Floats:
    """Each folder has one cache file, whose rows are found by the hash of an image's content."""
    settings = f"{_CACHE_VERSION} {GRID} {PATTERNS} {SHORTEST_SIDE} {LONGEST_SIDE} "
    key = hashlib.sha256(settings.encode() + os.fsencode(folder.resolve())).hexdigest()
    cache = data_folder() / "features" / f"{key[:24]}.npz"
    rows = _read_cache(cache)
    missing = [digest for digest in images if digest not in rows]
    # Decoding and LBP both release the interpreter lock.
    computed = Parallel(n_jobs=-1, prefer="threads", return_as="generator")(
        delayed(_features_or_nan)(images[digest]) for digest in missing
    )
    progress = tqdm(computed, "LBP features", len(missing), unit="image", delay=1, disable=None)
    rows.update(zip(missing, progress, strict=True))
    features = np.array([rows[digest] for digest in images], np.float32).reshape(-1, N_FEATURES)
    if missing:
        try:
            with atomic_path(cache) as scratch:
                np.savez(scratch, digests=np.array(list(images), "S64"), features=features)
        except SgcError as error:
            warnings.warn(f"the image features are not cached: {error}", SgcWarning, stacklevel=2)
    return features


def _read_cache(cache: Path) -> dict[str, Floats]:
    try:
        with cache.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            features = stored["features"].reshape(-1, N_FEATURES)
            return dict(zip(stored["digests"].astype(str).tolist(), features, strict=True))
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
        return {}  # absent or damaged, and made again


def _warn_left_out(folder: Path, what: str, names: list[str]) -> None:
    if names:
        message = f"{folder}: left out {counted(len(names), what)}: {listing(names, 4)}"
        warnings.warn(message, SgcWarning, stacklevel=3)
